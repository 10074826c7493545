"""TOML as people type it, or paste it from a document."""

import re
import tomllib
from typing import Any

from stochorizon.errors import InputError, note, warn
from stochorizon.parsing.cells import PLAIN_SIGNS

# Comments and strings are matched whole, so that nothing within them is taken for syntax.
_PIECE = re.compile(
    r"""(?P<kept>\#.*|'{3}[\s\S]*?'{3}|"{3}[\s\S]*?"{3}|'[^'\n]*')"""
    r"""|(?P<file>\bfile[ \t]*=[ \t]*)?"(?P<string>(?:[^"\\\n]|\\.)*+)\""""
    r"""|[“”„«‘’‚](?P<curly>[^“”„«»‘’‚"'\n]*)[“”»‘’"']"""
    r"|(?P<fence>^```\w*$)"
    r"|(?P<lists>\[\d+,\d+(?:, \d+,\d+)+\])"
    r"|(?P<truth>\b(?:True|False|TRUE|FALSE)\b)"
    r"|(?<![\w.])(?P<short>\.\d+|\d+\.(?![\d.]))"
    r"|[^\x00-\x7f]",
    re.MULTILINE,
)
_ESCAPES = r"""\\(?:[\\"]|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8})"""
_BLANKS = r"\\(?:n(?!u)|r(?!ho|ight|m)|t(?!a[nu]|heta|imes|ext|frac))"


def parse_toml(text: str, label: str) -> dict[str, Any]:
    """The document in the text, which messages call `label`.

    Slips with one possible meaning are forgiven: curly quotes, `.5`, `True`, a code fence, and
    the backslashes of a Windows path or of LaTeX.
    """
    text = _PIECE.sub(lambda piece: _mended(piece, label), text)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{label} is not valid TOML: {error}; {_advice(text, error)}") from None


def _mended(piece: re.Match[str], label: str) -> str:
    text = piece[0]
    match piece.lastgroup:
        case "string":
            # TOML would turn the \t of "data\table.csv" and the \f of "\frac" into blanks.
            meant = _ESCAPES if piece["file"] else f"{_ESCAPES}|{_BLANKS}"
            if "\\" not in re.sub(meant, "", piece["string"]):
                return text
            if piece["file"]:
                note(f"{label}: the backslashes in {text} are read as /")
                return text.replace("\\", "/")
            return text.replace("\\", "\\\\")
        case "curly":
            return f"'{piece['curly']}'"
        case "fence":
            return ""
        case "lists":
            warn(f"{label}: {text} is read as whole numbers; write decimals with a point")
        case "truth":
            return text.lower()
        case "short":
            return f"0{text}" if text[0] == "." else f"{text}0"
        case None:
            return text.translate(PLAIN_SIGNS)
    return text


def _advice(text: str, error: Exception) -> str:
    where = re.search(r"line (\d+)", str(error))
    line = text.rstrip().split("\n")[-1] if where is None else text.split("\n")[int(where[1]) - 1]
    if re.search("[“”‘’„]", line):
        return "replace the curly quotes with straight ones"
    if "\\" in line:
        return "write the path with / or put it in single quotes"
    if re.search(r"=\s*-?\d+,\d+\s*(#|$)|\d;", line):
        return "write numbers with a decimal point, and a list in [brackets] with commas"
    return "correct that line: words and formulas go in straight quotes"
