"""The particles of a study's `radiation.species`: conventions, names, tables and its own."""

import difflib
from collections import Counter
from pathlib import Path

from stochorizon.errors import InputError
from stochorizon.parsing.cells import read_sheet
from stochorizon.radiation.particles import CONVENTIONS, Particle, particles_of
from stochorizon.study.sections import ParticleSection
from stochorizon.study.values import is_file_name

_COLUMNS = ("name", "spin", "states", "threshold")


def particles_in(species: tuple[str | ParticleSection, ...]) -> tuple[Particle, ...]:
    groups = [_particles(item) for item in species]
    names = Counter(name for group in groups for name in {one.name for one in group})
    for name in (name for name, count in names.items() if count > 1):
        raise InputError(f"radiation.species holds {name} twice; remove or rename one")
    return tuple(particle for group in groups for particle in group)


def convention_of(species: tuple[str | ParticleSection, ...]) -> str:
    return " + ".join(
        item.name if not isinstance(item, str) else Path(item).name for item in species
    )


def _particles(item: str | ParticleSection) -> tuple[Particle, ...]:
    if not isinstance(item, str):
        return (Particle(**dict(item)),)
    if is_file_name(item):
        return _from_table(Path(item))
    word = item.strip().lower().translate(str.maketrans("_ ", "--"))
    if word in CONVENTIONS:
        return particles_of(word)
    known = particles_of(CONVENTIONS[0])
    if found := [one for one in known if one.name.lower().replace(" ", "-") == word]:
        return tuple(found)
    close = difflib.get_close_matches(word, [*CONVENTIONS, *(one.name for one in known)], 1)
    raise InputError(
        f"no particle is called {item[:40]!r}; {f'did you mean {close[0]}? ' if close else ''}"
        f"give {' or '.join(CONVENTIONS)}, one of their particles, or a table in a .csv file"
    )


def _from_table(path: Path) -> tuple[Particle, ...]:
    sheet = read_sheet(path, "particle table")
    titles: list[str] = []
    found: dict[str, Particle] = {}
    for row in sheet.rows:
        words = [cell.strip().lower().removesuffix("[gev]").strip() for cell in row.cells]
        if not titles and set(_COLUMNS[:3]) <= set(words):
            titles = words
            if len(set(words) & set(_COLUMNS)) < len(words):
                raise sheet.error(row, f"use the columns {', '.join(_COLUMNS)} and no other")
        elif titles and not row.is_comment:
            if not len(titles) - 1 <= len(words) <= len(titles):
                raise sheet.error(row, f"found {len(words)} cells; give {', '.join(titles)}")
            cells = {
                title: cell if title == "name" else cell.replace(",", ".")
                for title, cell in zip(titles, row.cells, strict=False)
                if cell
            }
            try:
                particle = Particle(**dict(ParticleSection.of(cells)))
            except InputError as error:
                raise sheet.error(row, str(error)) from None
            if found.setdefault(particle.name, particle) is not particle:
                raise sheet.error(row, f"{particle.name} comes twice; remove or rename one")
    if not found:
        raise InputError(
            f"{sheet.label} has no particles; give the header {', '.join(_COLUMNS)}, and rows"
        )
    return tuple(found.values())
