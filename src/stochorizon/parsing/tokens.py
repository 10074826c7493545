"""The words of a formula: numbers, names and signs, however they were typed."""

import difflib
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from stochorizon.errors import InputError, note, warn
from stochorizon.parsing.functions import FORTRAN_SPELLINGS, FUNCTIONS, function_named
from stochorizon.parsing.latex import greek_letter
from stochorizon.parsing.operations import CONSTANTS

MINUS_SIGNS = "−–—‐‑‒－"
MAX_NAME_LENGTH = 64

_RAISED_DIGITS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
NAME = rf"[^\W\d{_RAISED_DIGITS}π][^\W{_RAISED_DIGITS}π]*"
# One character for one, so that positions in messages stay those of the user's text.
_PLAIN_SIGNS = str.maketrans(
    dict.fromkeys(MINUS_SIGNS, "-")
    | dict.fromkeys("×·⋅∙∗", "*")
    | dict.fromkeys("÷∕⁄", "/")
    | dict.fromkeys("\u200b\u2061\u2062\ufeff", " ")
    | {"ˆ": "^"}
)
_LEFT_SIDE = re.compile(r"\s*\w+\s*(\([\w\s,]*\)|\[[\w\s,]*\])?\s*:?=")
_DECIMAL = r"([0-9]+\.?[0-9]*|\.[0-9]+)"
_LIBRARY = r"((np|numpy|jnp|[mM]ath|scipy|special|sp|sympy|torch)\.|std::)*"
_FORTRAN_NUMBER = re.compile(rf"(?<!\w){_DECIMAL}[dD]([+-]?[0-9]+)(?![\w.])")
_WORD = re.compile(
    rf"(?P<number>{_DECIMAL}(([eE]|\*\^)[+-]?[0-9]+)?)(_(4|8|16|[A-Za-z][A-Za-z0-9]*)\b)?"
    rf"|(?P<raised>[⁺⁻]?[{_RAISED_DIGITS}]+)"
    rf"|(?P<library>{_LIBRARY})(?P<name>[π√]|{NAME})"
    r"|\.?(?P<sign>\*\*|[*/^])|(?P<mark>[-+,|()\[\]{}])"
    r"|\S"
)
_ADVICE = {
    "=": "give only the right-hand side",
}


@dataclass(frozen=True)
class Token:
    """A word, and where it starts and stops in the text."""

    kind: Literal["number", "name", "function", "sign", "end"]
    text: str
    start: int
    stop: int
    library: str = ""


Remark = tuple[Callable[[str], None], str]


@dataclass(frozen=True)
class Source:
    """A formula's text, the names that it may use, and what is said of how it is read."""

    text: str
    variables: tuple[str, ...]
    parameters: tuple[str, ...]
    what: str
    constants: Mapping[str, float] = field(default_factory=CONSTANTS.copy)
    remarks: list[Remark] = field(default_factory=list)
    # Where there are definitions: how many arguments each takes. Any other name is then free.
    defined: Mapping[str, int] | None = None

    @property
    def names(self) -> tuple[str, ...]:
        return self.variables + self.parameters

    @cached_property
    def known(self) -> dict[str, str]:
        """The names and constants by their spellings. A name wins over a constant."""
        spellings = {spelled_out(name): name for name in (*self.constants, *self.names)}
        return {other: name for name in self.names for other in _other_spellings(name)} | spellings

    def note(self, reading: str) -> None:
        self.remarks.append((note, f"{self.what}: {reading}"))

    def doubt(self, reading: str) -> None:
        self.remarks.append((warn, f"{self.what}: {reading}"))

    def error(self, position: int, cause: str, fix: str) -> InputError:
        """A message that quotes the text around the position."""
        start, stop = max(0, position - 40), position + 40
        excerpt = "…" * (start > 0) + self.text[start:stop] + "…" * (stop < len(self.text))
        return InputError(f"{self.what} {excerpt!r}: {cause} at position {position + 1}; {fix}")


def tokens_of(source: Source) -> Iterator[Token]:
    """The words after any leading `f(r) =`, and then an end mark."""
    text = _plain_text(source)
    left_side = _LEFT_SIDE.match(text)
    for match in _WORD.finditer(text, left_side.end() if left_side else 0):
        word, span = match[0], match.span()
        if match["number"]:
            yield Token("number", match["number"].replace("*^", "e"), *span)
        elif match["raised"]:
            exponent = unicodedata.normalize("NFKC", word).translate(_PLAIN_SIGNS)
            yield from (Token("sign", sign, *span) for sign in "^(")
            yield Token("number", exponent, *span)
            yield Token("sign", ")", *span)
        elif match["name"]:
            yield from _name_tokens(source, match["name"], *span, match["library"])
        elif sign := match["sign"] or match["mark"]:
            yield Token("sign", sign.replace("**", "^"), *span)
        else:
            fix = _ADVICE.get(word, "use numbers, names, brackets and + - * / ^")
            raise source.error(span[0], f"unexpected character {word!r}", fix)
    yield Token("end", "", len(text), len(text))


def spelled_out(name: str) -> str:
    """One spelling for all forms of a name: ε, ϵ and epsilon; r₁ and r1."""
    return "".join(map(_letter_name, unicodedata.normalize("NFKC", name)))


def _other_spellings(name: str) -> list[str]:
    """r_0 is also r0, and ell is also l."""
    spelling = spelled_out(name)
    lettered = re.sub(r"^(ell|l)(?=_|$)", lambda l: "l" if l[0] == "ell" else "ell", spelling)
    subscripted = re.sub(r"^([A-Za-z])([^\W_])$", r"\1_\2", spelling)
    return [lettered, subscripted, spelling.replace("_", "")]


def _letter_name(letter: str) -> str:
    greek = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(letter, ""))
    if not greek:
        return letter
    name = greek[2].lower().replace("lamda", "lambda")
    return name.capitalize() if greek[1] == "CAPITAL" else name


def _plain_text(source: Source) -> str:
    text = source.text.translate(_PLAIN_SIGNS).rstrip().removesuffix(";")
    # Where d is a name, 4d+1 is a sum, unless some number can only be Fortran's, like 1d0.
    tails = [match[0][len(match[1]) :] for match in _FORTRAN_NUMBER.finditer(text)]
    if any(
        tail not in source.known
        and (tail[0] not in source.known or tail[1].isdigit() or tail[2] == "0")
        for tail in tails
    ):
        return _FORTRAN_NUMBER.sub(r"\1e\2", text)
    return text


def _name_tokens(source: Source, word: str, start: int, stop: int, library: str) -> list[Token]:
    known = source.known.get(spelled_out(word))
    if library and word in source.constants:  # np.e is never a parameter.
        return [Token("name", word, start, stop, library)]
    has_bracket = source.text[stop:].lstrip().startswith(("(", "[", "{"))
    is_free = (
        source.defined is not None and not has_bracket and bool(greek_letter(spelled_out(word)))
    )
    if (
        function_named(word)
        and (has_bracket or not known)
        and not is_free
        and known not in (source.defined or ())
    ):
        if word.lower() in FORTRAN_SPELLINGS and word[0] in source.names and not known:
            source.doubt(
                f"{word} is read as Fortran's {word[1:]}; write d*{word[1:]} for a product"
            )
        return [Token("function", word, start, stop, library)]
    if known:
        return [Token("name", known, start, stop)]
    factors = _factors(source, word)
    if source.defined is not None and (not factors or greek_letter(word)):
        return [Token("name", spelled_out(word), start, stop)]
    if len(factors) != 1:
        products = " or ".join("*".join(names) for names in factors)
        fix = f"write {products}" if factors else _suggestion(spelled_out(word), source)
        raise source.error(start, f"unknown name {word!r}", fix)
    if factors != [("M", "r")]:
        source.note(f"{word} is read as the product {'*'.join(factors[0])}")
    return [Token("name", name, start, stop) for name in factors[0]]


def _factors(source: Source, word: str) -> list[tuple[str, ...]]:
    """Up to two ways to write the word as a product of different known names."""
    # Most words with an e in them are mistyped names, and rc is a radius unless G goes with c.
    unlikely = {"e", "E", *(() if "G" in source.text else ("c",))} - set(source.names)
    ways: list[list[tuple[str, ...]]] = [[()]]
    for stop in range(1, len(word) + 1 if len(word) <= MAX_NAME_LENGTH else 0):
        names = (source.known.get(spelled_out(word[start:stop])) for start in range(stop))
        found = [
            (*way, name)
            for name, before in zip(names, ways, strict=True)
            for way in before
            if name and name not in unlikely and name not in way
        ]
        ways.append(found[:2])
    return [way for way in ways[-1] if way]


def _suggestion(word: str, source: Source) -> str:
    candidates = {name.lower(): name for name in (*sorted(FUNCTIONS), "M", "pi", *source.names)}
    allowed = f"the names defined here are {', '.join((*source.names, 'M', 'pi'))}"
    for close in difflib.get_close_matches(word.lower(), candidates, n=1):
        return f"did you mean {candidates[close]}? ({allowed})"
    return f"write its value there, or for a metric, use --param or geometry.parameters ({allowed})"
