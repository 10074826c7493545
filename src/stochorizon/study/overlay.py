"""Laying changes over a study's tables: a file over its preset, and settings over the file."""

from collections.abc import Mapping
from typing import Any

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

# A key that says by itself what kind of thing its table describes.
_IMPLIED = {
    "geometry": ("kind", {"lapse": "formula", "density": "formula", "file": "table"}),
    "bath": ("density", {"file": "table"}),
    "source": ("kernel", {key: kernel for kernel, key in KERNEL_KEYS.items()}),
}


_CHOICES = {"preset", "kind", "kernel", "calibration", "method", "barrier"}


def with_plain_choices(document: Mapping[str, Any]) -> Document:
    """The document with choices such as "Reissner–Nordström" in their plain spelling."""
    plain = dict(document)
    for key, value in document.items():
        if isinstance(value, Mapping) and key not in ("parameters", "reference"):
            plain[key] = with_plain_choices(value)
        elif isinstance(value, str) and key in _CHOICES:
            plain[key] = value.strip().lower().translate(str.maketrans("öé–_ ", "oe---"))
    return plain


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
    if {"lapse", "density"} & set(new_geometry):
        geometry.pop("lapse", None)
        geometry.pop("density", None)
    if new_source.get("kernel", source.get("kernel")) != source.get("kernel"):
        for key in KERNEL_KEYS.values():
            source.pop(key, None)
    return merged(document, changes)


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
