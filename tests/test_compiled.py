"""The cache of compiled code is never stale, and never ends a run."""

import resource
import sys
import types
from contextlib import contextmanager

import pytest

CONSTANTS = """
import enum, typing, numpy as np
from stochorizon.compiled import compiled

NUMBER, DOTTED, TABLE, UNUSED = 1, 10, np.array([100]), 0
Kind = enum.IntEnum("Kind", {"ONE": 1000})
Pair = typing.NamedTuple("Pair", [("left", int), ("right", int)])

@compiled
def inner():
    return 10_000
"""
LOOP = """
from stochorizon import constants
from stochorizon.compiled import compiled
from stochorizon.constants import NUMBER, TABLE, Kind, inner

@compiled
def total(pair):
    return NUMBER + constants.DOTTED + TABLE[0] + Kind.ONE.value + inner() + pair.left
"""


@pytest.fixture
def start(tmp_path, monkeypatch):
    """As a new process would, import a loop and its edited constants: (total, was it cached?)."""
    (tmp_path / "loop.py").write_text(LOOP)

    def start(old="", new=""):
        (tmp_path / "constants.py").write_text(CONSTANTS.replace(old, new))
        for file in tmp_path / "constants.py", tmp_path / "loop.py":
            module = types.ModuleType(f"stochorizon.{file.stem}")
            monkeypatch.setitem(sys.modules, module.__name__, module)
            exec(compile(file.read_text(), file, "exec"), vars(module))
        total = module.total(module.constants.Pair(100_000, 200_000))
        return total, bool(module.total.stats.cache_hits)

    return start


@contextmanager
def small_files_only():
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (4096, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@pytest.mark.parametrize(
    ("old", "new", "total"),
    [
        ("= 1, 10", "= 2, 10", 111_112),
        ("= 1, 10", "= 1, 20", 111_121),
        ("[100]", "[200]", 111_211),
        ("1000}", "2000}", 112_111),
        ("10_000", "20_000", 121_111),
        ('("left", int), ("right", int)', '("right", int), ("left", int)', 211_111),
    ],
    ids=["number", "dotted name", "array", "enum", "callee", "record"],
)
def test_an_edit_to_another_file_is_noticed(start, old, new, total):
    assert start() == (111_111, False)
    assert start(old, new) == (total, False)


def test_an_edit_that_the_loop_does_not_see_keeps_the_cache(start):
    start()
    assert start("]), 0", "]), 5") == (111_111, True)


def test_a_failed_write_neither_ends_the_run_nor_revives_the_old_code(start):
    start()
    with small_files_only():
        assert start("[100]", "[200]") == (111_211, False)
    assert start("[100]", "[200]") == (111_211, False)


@pytest.mark.parametrize(
    "damage",
    [lambda code: code[:999], lambda code: code[:999] + bytes([code[999] ^ 1]) + code[1000:]],
    ids=["truncated", "one bit"],
)
def test_a_damaged_cache_is_replaced(start, tmp_path, damage):
    start()
    for file in tmp_path.rglob("*.nbc"):
        file.write_bytes(damage(file.read_bytes()))
    assert start() == (111_111, False)
    assert start() == (111_111, True)
