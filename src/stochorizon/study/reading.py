"""Studies from files and from the command line's settings."""

import tomllib
from collections.abc import Iterable
from datetime import time
from pathlib import Path
from typing import Any

from stochorizon.errors import InputError
from stochorizon.parsing.text import read_text
from stochorizon.parsing.toml import parse_toml
from stochorizon.study.overlay import PAPER, Document, merged, overlay
from stochorizon.study.schema import Study
from stochorizon.study.values import is_file_name


def read_study(path: str | Path) -> Study:
    """Read a TOML study file. The tables that it names are found relative to it."""
    return Study(**_read_document(Path(path)))


def assemble_study(
    path: Path | None,
    settings: Iterable[str],
    lapse: str | None,
    metric: str | None = None,
    parameters: Iterable[str] = (),
) -> Study:
    """The study of a command: a file or the preset, its metric, each `--param` and each `--set`."""
    if lapse is not None and metric is not None:
        raise InputError("--metric and --lapse each give the whole geometry; keep one")
    own = {key: text for key, text in (("lapse", lapse), ("metric", metric)) if text is not None}
    if path is not None:
        document = overlay({}, _read_document(path))
    else:
        document = {} if own else {"preset": "paper"}
    changes: Document = {"geometry": own} if own else {}
    for parameter in parameters:
        name, _, text = parameter.partition("=")
        if not (name.strip() and text.strip()):
            raise InputError(f"--param {parameter!r} sets nothing; write --param NAME=VALUE")
        changes = merged(changes, {"geometry": {"parameters": {name.strip(): parse_value(text)}}})
    for setting in settings:
        changes = merged(changes, _parse_setting(setting))
    document = overlay(document, changes)
    geometry = document.get("geometry")
    kind = geometry.get("kind") if isinstance(geometry, dict) else None
    if path is None and not own and "preset" not in changes and kind not in (None, "dressed"):
        # Nobody asked for the paper, whose WKB rule would make another metric a third too faint.
        document = overlay({"radiation": dict.fromkeys(PAPER["radiation"])}, document)
    return Study(**document)


def parse_value(text: str) -> Any:
    """A TOML value, a list without its brackets, or else the bare word itself."""
    for candidate in text, f"[{text}]" if "," in text else text:
        try:
            document = tomllib.loads(f"value = {candidate}")
        except (ValueError, RecursionError):
            continue
        if len(document) == 1 and not isinstance(document["value"], time):  # 10:20:11 is a range.
            return document["value"]
    return text.strip()


def _parse_setting(setting: str) -> Document:
    key, equals, text = setting.partition("=")
    names = [name.strip() for name in key.split(".")]
    if not (equals and all(names) and text.strip()) or len(names) > 3:
        raise InputError(f"--set {setting!r} is not a setting; write --set section.key=VALUE")
    document = parse_value(text)
    for name in reversed(names):
        document = {name: document}
    return dict(document)


def _read_document(path: Path) -> Document:
    document = parse_toml(read_text(path, "study file"), str(path))
    if not document:
        raise InputError(f"{path} holds no keys; `stochorizon init` writes a study to start from")
    for table in document.values():
        if isinstance(table, dict) and isinstance(table.get("file"), str) and table["file"]:
            table["file"] = path.parent.absolute() / table["file"]
        if isinstance(table, dict) and (species := table.get("species")):
            items = species.split(",") if isinstance(species, str) else species
            table["species"] = [
                str(path.parent.absolute() / item.strip())
                if isinstance(item, str) and is_file_name(item)
                else item
                for item in (items if isinstance(items, list) else [items])
            ]
    return document
