"""LaTeX as people copy it, rewritten as the plain text that the grammar reads.

A general LaTeX parser would find the groups, but not what `^`, `_` and a bare function apply to.
"""

import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress

from stochorizon.errors import InputError
from stochorizon.parsing.functions import function_named

MAX_NESTING = 30
ACCENTS = ("tilde", "bar", "hat")

_IS_LATEX = re.compile(r"\\(?!\[[A-Z][A-Za-z]+\])|\$|_[{+*-]")
_MATHEMATICA_LETTER = re.compile(r"\\\[(?:Capital|Curly|Script)*([A-Z][A-Za-z]*)\]")
_WRAPPING = re.compile(
    r"(?<!\\)%.*|\\(?:begin|end)\s*\{\w+\*?\}(?:\{[lcr\d]+\})?"
    r"|\\(?:label|tag|[hv]space|[hv]?phantom)\*?\s*\{[^{}]*\}"
    r"|\\(?:left|right|[bB]igg?[lrm]?)(?![A-Za-z])\s*\.?|\\[][()]|[$&]"
)
_LINE_BREAK = re.compile(r"\\\\(?:\[[\d.]+\w\w\])?|\\q?quad(?![A-Za-z])")
_TOKEN = re.compile(
    r"\\[A-Za-z]+|\\.|[A-Za-z]+|[0-9]*\.?[0-9]+(?:[eE][+-]?[0-9]+)?|\s+|.", re.DOTALL
)
_FONTS = {"text", "textrm", "textit", "mbox", "operatorname", "boxed", "ensuremath", "bm"}
_FONTS |= {"boldsymbol", *(f"math{style}" for style in ("rm", "it", "bf", "sf", "cal", "scr"))}
_SIGNS = {
    **dict.fromkeys(
        ["rm", "it", "cal", "bf", "displaystyle", "textstyle", "nonumber", "notag"], ""
    ),
    **dict.fromkeys([*",;:! ", "thinspace", "enspace"], " "),
    **dict.fromkeys(["cdot", "times", "ast", "otimes"], "*"),
    **dict.fromkeys(["equiv", "coloneqq"], "="),
    **dict.fromkeys(["vert", "lvert", "rvert"], "|"),
    **dict.fromkeys(["d", "dd", "ud", "dif", "diff", "rmd"], "d"),
    **{"{": "(", "}": ")", "lbrack": "[", "rbrack": "]", "lbrace": "(", "rbrace": ")"},
}
_SUBSCRIPT_SIGNS = {"+": "plus", "-": "minus", "−": "minus", "*": "star"}
_CLOSING = {"(": ")", "[": "]"}


def as_plain_text(text: str, is_name: Callable[[str], bool], what: str) -> str:
    """Letters side by side are factors, unless together they are a function or `is_name`."""
    is_latex = _IS_LATEX.search(text)
    text = _MATHEMATICA_LETTER.sub(_mathematica_letter, text)
    if not is_latex:
        return text
    bare = _WRAPPING.sub("", _LINE_BREAK.sub("\n", text))
    bare = re.sub(r"\\(?:text\w*|mbox)\s*\{\s*(where|with|and|here)\s*\}", r"\n\1 ", bare)
    plain = _Rewriter(bare, is_name, what).sequence("").strip().rstrip(".,; \n")
    # An accent is part of a name only where it tells two names apart.
    for letter, accent in set(re.findall(rf"(\w)_({'|'.join(ACCENTS)})\b", plain)):
        name = f"{letter}_{accent}"
        if not is_name(name) and not re.search(rf"(?<![^\W\dd]){letter}(?!\w)", plain):
            plain = plain.replace(name, letter)
    return plain


def greek_letter(name: str) -> str | None:
    """The letter that is called alpha, varepsilon or Omega."""
    case = "CAPITAL" if name[:1].isupper() else "SMALL"
    called = name.lower().removeprefix("var").replace("lambda", "lamda")
    with suppress(KeyError):
        return unicodedata.lookup(f"GREEK {case} LETTER {called}")
    return None


def _mathematica_letter(match: re.Match[str]) -> str:
    name = match[1] if "Capital" in match[0] else match[1].lower()
    return {"differentiald": "d"}.get(name) or (
        name if len(name) == 1 else greek_letter(name) or match[0]
    )


class _Rewriter:
    def __init__(self, text: str, is_name: Callable[[str], bool], what: str) -> None:
        self.pending: list[str] = _TOKEN.findall(text)[::-1]
        self.is_name, self.what, self.depth = is_name, what, 0

    def error(self, cause: str, fix: str) -> InputError:
        rest = " ".join("".join(self.pending[:-30:-1]).split())
        return InputError(f"{self.what}: {cause}{f' before {rest[:30]!r}' * bool(rest)}; {fix}")

    def peek(self) -> str:
        """The next token that is no space."""
        spaces = (token for token in reversed(self.pending) if not _is_space(token))
        return next(spaces, "")

    def take(self) -> str:
        while self.pending and _is_space(self.pending[-1]):
            self.pending.pop()
        if not self.pending:
            raise self.error("the text ends early", "complete the formula")
        return self.pending.pop()

    def sequence(self, closing: str) -> str:
        """Everything up to `closing`, which is taken too."""
        text, numerator = "", None
        while self.pending and self.pending[-1] != closing:
            token = self.pending.pop()
            if token == "}":
                raise self.error("unbalanced brace: a '}' closes nothing", "check the brackets")
            if token == r"\over":
                text, numerator = "", text
            else:
                text = _joined(text, token if token.isspace() else self.piece(token))
        if closing and not self.pending:
            kind = "brace" if closing == "}" else "bracket"
            raise self.error(f"unbalanced {kind}: a {closing!r} is missing", "add it")
        del self.pending[-1:]
        return text if numerator is None else f"({numerator})/({text})"

    def piece(self, token: str) -> str:
        self.depth += 1
        if self.depth > 3 * MAX_NESTING:
            raise self.error(f"nesting deeper than {MAX_NESTING} levels", "simplify the formula")
        text = self._piece(token)
        self.depth -= 1
        return text

    def _piece(self, token: str) -> str:
        if token == "{":
            inside = self.sequence("}").strip()
            is_whole = re.fullmatch(r"\w*(\^\(\d\))?|[\W_]", inside) or "=" in inside
            return self.named(inside) if is_whole else f"({inside})"
        if token in _CLOSING:
            return f"{token}{self.sequence(_CLOSING[token])}{_CLOSING[token]}"
        if token == "^":
            power = f"^({self.argument(whole_number=True)})"
            return self.subscript() + power  # As in r^2_+.
        if token.startswith("\\"):
            return self.command(token[1:])
        if not token.isalpha():
            return " " if token == "~" else token
        is_word = (
            function_named(token)
            or self.is_name(token)
            or greek_letter(token.removeprefix("d") or "d")
        )
        if len(token) == 1 or is_word or token in ("where", "with", "and", "here"):
            return self.named(token)
        self.pending.append(token[1:])
        return token[0]

    def command(self, name: str) -> str:
        if name in _SIGNS:
            return _SIGNS[name]
        if name in ("frac", "dfrac", "tfrac", "cfrac"):
            return f"(({self.argument()})/({self.argument()}))"
        if name == "sqrt":
            degree = self.piece(self.take()).strip("[]") if self.peek() == "[" else "2"
            function, inside = {"2": "sqrt", "3": "cbrt"}.get(degree), self.argument()
            return f"{function}({inside})" if function else f"(({inside})^(1/({degree})))"
        if name in _FONTS:
            self.pending.append(self.take())
            return ""
        if (accent := name.removeprefix("wide").replace("overline", "bar")) in ACCENTS:
            return f"{self.argument().strip()}_{accent}{self.subscript()}"
        if letter := "ell" if name == "ell" else greek_letter(name):
            return self.named(letter)
        if function_named(name):
            return self.named(name)
        raise self.error(f"unknown command \\{name}", "write out what it stands for")

    def named(self, name: str) -> str:
        """A name with its subscript, or a function with its power and its argument."""
        if not (name.isascii() and function_named(name)) or self.is_name(name):
            return name + self.subscript()
        base = self.subscript().lstrip("_")
        power = self.piece(self.take()) if self.peek() == "^" else ""
        if power.replace(" ", "") == "^(-1)" and function_named(f"arc{name}"):
            name, power = f"arc{name}", ""
        if self.peek() in ("(", "["):
            inside = self.piece(self.take())[1:-1]
        else:
            is_grouped, inside = self.peek() == "{", self.argument(whole_number=True)
            follows = re.match(r"[\^/]|(?!d)[^\W\d]|\\(?!d|text|math|rm|ud)[A-Za-z]", self.peek())
            if not is_grouped and follows and "θ" not in inside:
                raise self.error(f"it is unclear what {name} applies to", f"write {name}(...)")
        return f"({name}({inside})/log({base})){power}" if base else f"{name}({inside}){power}"

    def subscript(self) -> str:
        if self.peek() != "_":
            return ""
        self.take()
        text, level = self.take(), 1
        if text == "{":
            text = ""
            while level := level + {"{": 1, "}": -1}.get(token := self.take(), 0):
                text += "" if token[1:] in {*_FONTS, *_SIGNS} and token[0] == "\\" else token
        elif text[1:] in _FONTS:
            self.pending.append("_")
            return self.subscript()
        elif text.isalpha() and len(text) > 1:
            text = self._first_letter(text)
        return "_" + (_SUBSCRIPT_SIGNS.get(text) or re.sub(r"\W", "", text))

    def argument(self, whole_number: bool = False) -> str:
        """A group without its braces, or else one letter or digit, as in \\frac12."""
        token = self.take()
        if token == "{":
            self.depth += 1
            inside = self.sequence("}")
            self.depth -= 1
            return inside
        if token == "-" and self.peek() != "-":
            return token + self.argument(whole_number)
        if token.isalpha() and not self.is_name(token) and not greek_letter(token):
            return self.named(self._first_letter(token))
        if token.isdigit() and not whole_number:
            return self._first_letter(token)
        return self.piece(token) or self.piece(self.take())

    def _first_letter(self, token: str) -> str:
        if token[1:]:
            self.pending.append(token[1:])
        return token[0]


def _is_space(token: str) -> bool:
    return token.isspace() or (token[0] == "\\" and _SIGNS.get(token[1:]) == " ")


def _joined(text: str, piece: str) -> str:
    """Names stay apart, but for a d, which may start a differential."""
    if re.match(r"\.?\d", piece) and re.search(r"([^\W\d]|[)\]]) *$", text[-80:]):
        return f"{text}*{piece}"
    is_apart = re.match(r"[^\W_]", piece) and re.search(r"(?<!\bd)(?<=\w)$", text[-2:])
    return f"{text} {piece}" if is_apart else text + piece
