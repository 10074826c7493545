"""Laying changes over a study's tables: a file over its preset, and settings over the file."""

import difflib
import re
from collections.abc import Mapping
from typing import Any

from stochorizon.errors import InputError
from stochorizon.geometry.catalogue import CATALOGUE
from stochorizon.parsing.formula import plain_name
from stochorizon.parsing.tokens import spelled_out
from stochorizon.study.sections import KERNEL_KEYS

Document = dict[str, Any]

PAPER: Document = {
    "geometry": {"kind": "dressed", "epsilon": [0, 100, 700, 1100], "n": 5},
    "source": {
        "kernel": "exponential",
        "length": 0.18,
        "envelope": "smooth",
        "strength": [step / 10 for step in range(21)],
        "quadratic": 0.2,
        "lapse_width": 0.045,
        "reference": {"epsilon": 100},
        "calibration": "sample",
    },
    "grid": {"start": 1.0, "stop": 9.0, "points": 680},
    "selection": {"window": [0.65, 0.90], "max_temperature": 0.25, "min_valid": 140},
    "sampling": {"samples": 650, "seed": 12345},
    "radiation": {"method": "wkb", "l_max": 2},
}

_FORMULAS = ("metric", "lapse", "density")
# A key that says by itself what kind of thing its table describes.
_IMPLIED = {
    "geometry": ("kind", dict.fromkeys(_FORMULAS, "formula") | {"file": "table"}),
    "bath": ("density", {"file": "table"}),
    "source": ("kernel", {key: kernel for kernel, key in KERNEL_KEYS.items()}),
}


_NAME = re.compile(r"(?:[^\W\d]|[-–'’ ])+")
_CHOICES = {"preset", "kind", "kernel", "calibration", "method", "barrier", "noise"}


def with_plain_choices(document: Mapping[str, Any]) -> Document:
    """The document with choices such as "Reissner–Nordström" in their plain spelling."""
    plain = dict(document)
    for key, value in document.items():
        if isinstance(value, Mapping) and key not in ("parameters", "reference"):
            plain[key] = with_plain_choices(value)
        elif isinstance(value, str) and key in _CHOICES:
            plain[key] = _plain_choice(value)
        elif key == "metric" and isinstance(value, str) and _NAME.fullmatch(value):
            plain["kind"] = _plain_choice(plain.pop(key))
            if plain["kind"] not in CATALOGUE:
                close = difflib.get_close_matches(plain["kind"], CATALOGUE, 1)
                hint = f"did you mean {close[0]}? " if close else ""
                raise InputError(
                    f"no metric is called {value[:40]!r}; {hint}`stochorizon metrics` lists them"
                )
    return plain


def _plain_choice(text: str) -> str:
    return text.strip().lower().translate(str.maketrans("öé–_ ", "oe---", "'’"))


def overlay(base: Mapping[str, Any], changes: Mapping[str, Any]) -> Document:
    """`base` with `changes`. Keys that belonged to a replaced geometry or kernel are dropped."""
    document = {name: dict(v) if isinstance(v, Mapping) else v for name, v in base.items()}
    changes = {
        name: _with_implied_kind(name, table) for name, table in with_plain_choices(changes).items()
    }
    geometry, source = _table(document, "geometry"), _table(document, "source")
    new_geometry, new_source = _table(changes, "geometry"), _table(changes, "source")
    if geometry and new_geometry.get("kind", geometry.get("kind")) != geometry.get("kind"):
        geometry.clear()
        source.pop("reference", None)
    if set(_FORMULAS) & set(new_geometry):
        for key in _FORMULAS:
            geometry.pop(key, None)
    if new_source.get("kernel", source.get("kernel")) != source.get("kernel"):
        for key in KERNEL_KEYS.values():
            source.pop(key, None)
    document = merged(document, changes)
    if geometry := _table(document, "geometry"):
        document["geometry"] = _with_parameters_in_place(geometry)
    return document


def _with_parameters_in_place(geometry: Document) -> Document:
    """A named metric's parameters are keys of its own, however they were given."""
    kind, given = geometry.get("kind"), geometry.get("parameters")
    if not isinstance(given, Mapping):
        return geometry
    values = {plain_name(name) if isinstance(name, str) else name: given[name] for name in given}
    if not (isinstance(kind, str) and kind in CATALOGUE):
        return {**geometry, "parameters": values}
    names = {name: spelled_out(str(name)) for name in values}
    own = {
        names[name]: values.pop(name)
        for name in names
        if names[name] in (*CATALOGUE[kind].parameters, "M")
    }
    return {**geometry, **own, "parameters": values or None}


def merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> Document:
    """Nested tables, merged key by key."""
    document = dict(base)
    for key, value in changes.items():
        both_tables = isinstance(value, Mapping) and isinstance(document.get(key), Mapping)
        document[key] = merged(document[key], value) if both_tables else value
    return document


def _table(document: Mapping[str, Any], name: str) -> Document:
    table = document.get(name)
    return table if isinstance(table, dict) else {}


def _with_implied_kind(name: str, table: Any) -> Any:
    if name not in _IMPLIED or not isinstance(table, Mapping):
        return table
    kind_key, implied_by = _IMPLIED[name]
    kinds = [kind for key, kind in implied_by.items() if table.get(key) is not None]
    return {kind_key: kinds[0], **table} if kinds else table
