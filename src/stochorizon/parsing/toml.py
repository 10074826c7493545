"""TOML as people type it."""

import re
import tomllib
from typing import Any

from stochorizon.errors import InputError


def parse_toml(text: str, label: str) -> dict[str, Any]:
    """The document in the text, which messages call `label`."""
    try:
        return tomllib.loads(text.replace("\N{NO-BREAK SPACE}", " "))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{label} is not valid TOML: {error}; {_advice(text, error)}") from None


def _advice(text: str, error: Exception) -> str:
    where = re.search(r"line (\d+)", str(error))
    line = text.rstrip().split("\n")[-1] if where is None else text.split("\n")[int(where[1]) - 1]
    if re.search("[“”‘’„]", line):
        return "replace the curly quotes with straight ones"
    if "\\" in line:
        return "write the path with / or put it in single quotes"
    if re.search(r"=\s*[-−]?\d+,\d+\s*(#|$)", line):
        return "write the number with a decimal point, or the list in [brackets]"
    if re.search(r"=\s*(−|-?\.\d|-?\d+\.(\s|$))", line):
        return "write numbers as 0.5, 2.0 and -1, with a plain minus sign"
    return "correct that line: words and formulas go in straight quotes"
