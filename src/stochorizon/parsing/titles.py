"""What the title of a column says: which quantity it holds, and in which unit."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from stochorizon.parsing.cells import is_number
from stochorizon.parsing.tokens import spelled_out

_MARKUP = re.compile(r"\\\[(\w+)\]|\\(?:math\w+|text\w*|rm|left|right|[,;!])|[$\\{}]")
_EXPLANATION = re.compile(r"\s*(?:[,;:=](?![^(\[]*[)\]])|\s-+\s(?=\w{3})|\s\s(?![\s(\[]))\s*")
_BRACKET = re.compile(r"\s*(?:\(([^()]*)\)|\[([^\[\]]*)\])$")
_DIVISOR = re.compile(r"(?:\s*/\s*|[ _](?:over|per)[ _]|\sin\s(?:units\sof\s)?)(.+)$")
# What programs call a column that was given no name.
_PLACEHOLDER = re.compile(
    r"(|[xyz]|var|col(umn)?|curve|series|field|data|values?|unnamed|index)[\s:.#_-]*\d*"
    r"|[vc]\d+|\(\d+\)"
)
_FILLERS = {"the", "of", "function", "metric", "areal", "radial", "coordinate", "values", "vals"}
_OPERATION = re.compile(
    r"[-+*/^'′√]|(?<![a-z])"
    r"(log|ln|lg|sqrt|exp|abs|inv|inverse|minus|neg|prime|squared|star|tortoise)(?![a-z])"
)
_OTHER_QUANTITY = re.compile(
    r"-?(g_?(tt|rr|00|11)|g\^(tt|rr)|m|mass|v|potential|rho|density|(semi)?variogram)\b"
)

_LENGTH = r"(?:(\d+(?:\.\d+)?)\*?)?(?:G?M(?:_?(?:BH|ADM))?(?:/c\^?2)?|(?i:(r_?s(?:ch\w*)?)))"
_NO_UNIT = re.compile(
    r"1?|-+|none|(dimension|unit)less|(geometri\w+|natural|code|arb\w*\.?)(units?)?|a\.u\."
    r"|([Gc]=)*M=([Gc]=)*1",
    re.IGNORECASE,
)
_POWER_OF_M = re.compile(r"(1/)?M(\^?-?\d)?")
_PHYSICAL_LENGTH = r"[kcmnf]?m|k?pc|au|AU|(?:kilo)?met(?:er|re)s|[rR]_?[gh+]"
_UNIT_IN_PROSE = re.compile(
    r"\b(?:in\s+units\s+of\s+(?:the\s+)?|unit:\s)(?P<named>(?:\d+ )?[^\s,;)]*[^\s,;.)])"
    rf"|(?:\bin\s+|[\[(])(?P<known>{_LENGTH}|{_PHYSICAL_LENGTH})(?=[)\],;]|\.?(?:\s(?![=/])|$))"
)


@dataclass(frozen=True)
class Title:
    """`meaning` is the name of the wanted column that `text` stands for, if there is one."""

    text: str = ""
    meaning: str = ""
    unit: str = ""

    @property
    def is_placeholder(self) -> bool:
        """Whether it says nothing of the column, like V1, x or no title at all."""
        bare = _BRACKET.sub("", self.text) or self.text
        return not self.meaning and _PLACEHOLDER.fullmatch(bare.lower()) is not None


class Vocabulary:
    """The columns that are wanted, and their spellings. The others are functions of the first."""

    def __init__(
        self, names: Sequence[str], optional: Sequence[str], aliases: Mapping[str, Sequence[str]]
    ) -> None:
        self.required = list(names)
        self.wanted = [*names, *optional]
        self._meanings = {
            spelling.lower(): name
            for name in self.wanted
            for spelling in (name, *aliases.get(name, ()))
        }

    def title(self, text: str) -> Title:
        """Read `r`, `Radius [2M]`, `r/r_s`, `f(r)`, `x = r/M` or `r, the radius in km`."""
        head, *rest = _EXPLANATION.split(_plain(text), maxsplit=1)
        if rest and Title(head).is_placeholder:
            head, *rest = _EXPLANATION.split(rest[0], maxsplit=1)
        name, units = head, []
        divisor = _DIVISOR.search(_masked(name))
        if divisor and re.search(r"[+-]\s*\w", name[divisor.start() :]):
            return Title(text)  # r/(1 + r) is a formula.
        if divisor:
            name, unit = name[: divisor.start()], name[divisor.start(1) :]
            units.append(re.sub(r"^\((.*)\)$", r"\1", unit))
        while bracket := _BRACKET.search(name):
            name = name[: bracket.start()]
            units.append(bracket[1] or bracket[2] or "")
        meaning = self._meaning(name)
        is_axis = meaning == self.wanted[0]
        if divisor and "/" in divisor[0][:2] and not is_axis and units[0] != "M":
            return Title(text)  # J/omega is another quantity, whereas r/2M is r in a unit.
        units = [unit for unit in units if not self._is_remark(unit, meaning)]
        if is_axis and rest and not units:
            units.append(_unit_of(_UNIT_IN_PROSE.search(rest[0])))
        return Title(text, meaning, units[0] if units else "")

    def is_something_else(self, title: Title, name: str) -> bool:
        """Whether a title plainly is not `name`: for f, any of 1/f, f', log(f) and g_tt."""
        if title.is_placeholder:
            return False
        text = re.sub(r"\[.*\]", "", _plain(title.text).lower())
        word = f"(?:{self._spellings(name)})"
        is_derivative = re.fullmatch(rf"d{word}_?(dr)?|{word}(p+|prime)", text)
        is_changed = _OPERATION.search(text) and re.search(rf"(?<![a-z])d?{word}(?![a-z])", text)
        return bool(is_derivative or is_changed or _OTHER_QUANTITY.match(text) or is_number(text))

    def unit_of_axis(self, prose: str) -> str:
        """The unit in a remark such as "r is in units of 2M" or "radius [km]"."""
        # The name must be the subject: "horizon radius (2M)" says nothing of a column.
        remark = re.compile(
            rf"(?i)(?:^|[,;:.=])\s*(?:(?:the|all)\s+)?(?:{self._spellings(self.wanted[0])}|lengths)"
            r"\b(?:[\s,:]|\b(?:is|are|given|measured|expressed)\b)*+"
        )
        text = _plain(prose)
        units = (_UNIT_IN_PROSE.match(text, mention.end()) for mention in remark.finditer(text))
        return _unit_of(next(filter(None, units), None))

    def _spellings(self, name: str) -> str:
        return "|".join(re.escape(word) for word in self._meanings if self._meanings[word] == name)

    def _meaning(self, name: str) -> str:
        name = name.strip().lower()
        if name in self._meanings:
            return self._meanings[name]
        if name == "radial coordinate":
            return self._meanings.get("r", "")
        words = {word for word in re.split(r"[ _]+", name) if word not in _FILLERS}
        meanings = {self._meanings.get(word, "") for word in words}
        return meanings.pop() if len(meanings) == 1 else ""

    def _is_remark(self, bracket: str, meaning: str) -> bool:
        """Whether a bracket holds a synonym, an argument or a parameter's value, and no unit."""
        if meaning and self._meaning(bracket) == meaning:
            return True
        argument = rf"(?i)(?:x|{self._spellings(self.wanted[0])})\s*(?:[/,;].*)?|.*=.*"
        return meaning != self.wanted[0] and re.fullmatch(argument, bracket) is not None


def unit_size(unit: str, *, is_length: bool) -> float | None:
    """A unit as a multiple of the product's own, in which M = 1; None if that is unknown."""
    unit = re.sub(r"^(in )?(units of )?| ", "", _plain(unit))
    if _NO_UNIT.fullmatch(unit) or (not is_length and _POWER_OF_M.fullmatch(unit)):
        return 1.0
    length = re.fullmatch(_LENGTH, unit) if is_length else None
    return (float(length[1] or 1) * (2 if length[2] else 1) or None) if length else None


def is_length_unit(text: str) -> bool:
    """Whether the text is a unit of length, be it one that cannot be converted."""
    return re.fullmatch(f"{_LENGTH}|{_PHYSICAL_LENGTH}", text.replace(" ", "")) is not None


def cut(text: str, separator: str) -> list[str]:
    """Split at a pattern, except within brackets and quotes."""
    edges = [edge for gap in re.finditer(separator, _masked(text)) for edge in gap.span()]
    return [text[a:b] for a, b in zip([0, *edges[1::2]], [*edges[::2], len(text)], strict=True)]


def _masked(text: str) -> str:
    """The text with the insides of brackets and quotes blanked out, so that no search hits them."""
    enclosed = r"""\([^()]*\)|\[[^\[\]]*\]|"[^"]*\""""
    return re.sub(enclosed, lambda match: match[0][0].ljust(len(match[0]), "\0"), text)


def _plain(text: str) -> str:
    text = _MARKUP.sub(r"\1", text[:200].replace("²", "^2"))
    return re.sub(r"(?i)Schwarzschild radi(us|i)", "r_s", spelled_out(text)).strip()


def _unit_of(match: re.Match[str] | None) -> str:
    unit = (match["named"] or match["known"]) if match else ""
    return "M" if unit == "mass" else unit
