"""From a formula's words to its tree.

Python's own grammar will not do: it has no implicit products, and it reserves `lambda`.
"""

import math

import numpy as np

from stochorizon.errors import InputError
from stochorizon.parsing.exponents import BarePower, may_reach_further
from stochorizon.parsing.functions import argument_counts, function_named, meaning_of
from stochorizon.parsing.latex import MAX_NESTING
from stochorizon.parsing.operations import Call, Node, Rounded, names_in, value_of
from stochorizon.parsing.tokens import Source, Token, spelled_out, tokens_of

MAX_EXPONENT = 1000

# The operation of a name that is called like a function, until its definition is put in.
USE = "use"

_CLOSING = {"(": ")", "[": "]", "{": "}", "|": "|"}
_OPENING = ("(", "[", "{")


def parse_tree(source: Source) -> Node:
    """The tree of a formula, with its constant parts already worked out."""
    parser = _Parser(source)
    tree = parser.sum()
    if parser.next.kind != "end":
        raise parser.unexpected()
    return tree


class _Parser:
    """Recursive descent, with one method for each level of precedence."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.tokens = list(tokens_of(source))
        self.index = 0
        self.depth = 0
        self.brackets: list[str] = []
        # The powers whose exponents have no brackets, by the index of the word after them.
        self.bare_powers: dict[int, BarePower] = {}

    @property
    def next(self) -> Token:
        return self.tokens[self.index]

    @property
    def last(self) -> Token:
        return self.tokens[self.index - 1]

    def typed(self, first: Token, last: Token) -> str:
        """The text from one word to another, shortened for a message."""
        text = " ".join(self.source.text[first.start : last.stop].split())
        return text if len(text) <= 40 else f"{text[:20]}…{text[-20:]}"

    def take(self) -> Token:
        self.index += 1
        return self.tokens[self.index - 1]

    def sum(self) -> Node:
        first = self.next
        terms = [self.product()]
        while self.next.text in ("+", "-"):  # The sign is read as part of the term.
            terms.append(self.product())
        return self.apply(first, "sum", *terms) if len(terms) > 1 else terms[0]

    def product(self) -> Node:
        first = self.next
        factors = [self.signed()]
        dividing = False
        while self.next.text in ("*", "/") or self.factor_follows():
            before, token = self.last, self.next
            power, was_dividing = self.bare_powers.get(self.index), dividing
            explicit = token.text in ("*", "/")
            dividing = explicit and self.take().text == "/"
            start = self.next
            if (
                was_dividing
                and not explicit
                and (token.kind == "name" or token.start <= before.stop)
            ):
                raise self.source.error(
                    token.start, "ambiguous product after a division", "write a/(b*c) or (a/b)*c"
                )
            factor = self.signed()
            following = self.typed(start, self.last)
            if power and may_reach_further(
                power, factor, self.source.variables, divides=dividing, is_divisor=was_dividing
            ):
                base, exponent, sign = power.base_text, power.exponent_text, "*/"[dividing]
                self.source.doubt(
                    f"{base}^{exponent}{sign}{following} is read as ({base}^{exponent}){sign}"
                    f"{following}; write that, or else {base}^({exponent}{sign}{following})"
                )
            if was_dividing and not explicit:
                quotient = self.typed(first, before).lstrip("+-− ")
                self.source.note(f"{quotient} {following} is read as ({quotient})*{following}")
            factors.append(self.apply(token, "reciprocal", factor) if dividing else factor)
        return self.apply(first, "product", *factors) if len(factors) > 1 else factors[0]

    def factor_follows(self) -> bool:
        if self.next.text == "|":
            return self.brackets[-1:] != ["|"]
        return self.next.kind in ("name", "function") or self.next.text in _CLOSING

    def signed(self) -> Node:
        first = self.next
        if self.depth > MAX_NESTING:
            raise self.source.error(
                first.start, f"nesting deeper than {MAX_NESTING} levels", "simplify the formula"
            )
        negative = False
        while self.next.text in ("+", "-"):
            negative ^= self.take().text == "-"
        self.depth += 1
        node = self.power()
        self.depth -= 1
        return self.apply(first, "negative", node) if negative else node

    def power(self) -> Node:
        first = self.next
        base = self.atom()
        if self.next.text != "^":
            return base
        base_text, is_group = self.typed(first, self.last), self.last.kind == "sign"
        caret = self.take()
        start = self.next
        exponent = self.signed()
        last = self.last
        if last.kind != "sign" and self.next.kind == "name" and self.next.start <= last.stop:
            raise self.source.error(
                self.next.start, "ambiguous product in an exponent", "write a^(b*c) or a^b*c"
            )
        if start.text not in _OPENING:
            texts = base_text, self.typed(start, last)
            self.bare_powers[self.index] = BarePower(base, exponent, *texts, is_group)
        if base in ("e", "E") and names_in(exponent) & set(self.source.variables):
            self.source.doubt(
                f"{base}^… is a power of the parameter {base}; for Euler's, write exp(…)"
            )
        return self.apply(caret, "pow", base, exponent)

    def atom(self) -> Node:
        token = self.next
        if token.kind == "number":
            return self.finite(token, float(self.take().text))
        if token.kind == "name":
            return self.name(token.text)
        if token.kind == "function":
            parameter = self.parameter_meant()
            return self.name(parameter) if parameter else self.call()
        if token.text not in _CLOSING:
            raise self.unexpected()
        (inside,) = self.bracketed(several=False)
        return self.apply(token, "abs", inside) if token.text == "|" else inside

    def name(self, name: str) -> Node:
        token = self.take()
        if self.source.defined is not None and self.is_called(token):
            return Call(USE, (name, *self.bracketed(several=True)))
        match self.tokens[self.index : self.index + 3]:
            case [Token(text="(" | "["), Token(kind="name") as inner, Token(text=")" | "]")]:
                raise self.source.error(
                    token.start,
                    f"{name} is not a function",
                    f"write it out, or write {name}*{inner.text} for a product",
                )
        if (name in self.source.names or name not in self.source.constants) and not token.library:
            return name
        if name in ("G", "c"):
            self.source.note(f"{name} is 1, as in geometric units, since it is not a parameter")
        return self.source.constants[name]

    def is_called(self, name: Token) -> bool:
        """Whether the bracket after a name holds arguments, and no factor."""
        if self.next.text not in ("(", "["):
            return False
        match self.tokens[self.index + 1 : self.index + 3]:
            case [Token(kind="name"), Token(text=")" | "]" | ",")]:
                return True
        return bool((self.source.defined or {}).get(name.text)) and self.next.start == name.stop

    def parameter_meant(self) -> str | None:
        """The parameter that has the name of the next function, unless that is being called."""
        token, bracket = self.tokens[self.index : self.index + 2]
        name = self.source.known.get(spelled_out(token.text))
        if not name or token.library or self.comma_follows():
            return None
        is_apart = bracket.start > token.stop
        if is_apart or not (name + token.text).isascii():
            return name
        if bracket.text != "[":
            self.source.doubt(
                f"{token.text}(…) is read as the function; write {token.text}[…] for that, "
                f"or {name}*(…) for the parameter"
            )
        return None

    def comma_follows(self) -> bool:
        """Whether the bracket after the next word holds several arguments."""
        depth = 0
        for token in self.tokens[self.index + 1 :]:
            depth += (token.text in _OPENING) - (token.text in (")", "]", "}"))
            if depth == 0 or (depth == 1 and token.text == ","):
                break
        return token.text == ","

    def call(self) -> Node:
        token = self.take()
        name, bracket = token.text, self.next.text
        if bracket not in _OPENING:
            raise self.source.error(
                token.start,
                f"{name} lacks its brackets",
                f"write {name}(...), or give it a value in geometry.parameters",
            )
        arguments = self.bracketed(several=True)
        counts = argument_counts(function_named(name) or name)
        if len(arguments) not in counts:
            raise self.source.error(
                token.start,
                f"{name} is given {len(arguments)} argument(s)",
                f"it takes {' or '.join(map(str, counts))}, and decimals are written with a point",
            )
        tree, doubt = meaning_of(name, token.library, bracket, arguments)
        if doubt:
            self.source.doubt(doubt)
        return self.apply(token, tree.operation, *tree.arguments)

    def bracketed(self, *, several: bool) -> list[Node]:
        opening = self.take()
        self.brackets.append(opening.text)
        parts = [self.sum()]
        while several and self.next.text == ",":
            self.take()
            parts.append(self.sum())
        closing = _CLOSING[self.brackets.pop()]
        if self.next.kind == "end":
            raise self.source.error(opening.start, f"unclosed {opening.text!r}", f"add {closing!r}")
        if self.next.text != closing:
            raise self.unexpected()
        self.take()
        return parts

    def apply(self, token: Token, operation: str, *arguments: Node) -> Node:
        exponent = arguments[1] if operation == "pow" else None
        if isinstance(exponent, float) and abs(exponent) > MAX_EXPONENT:
            raise self.source.error(
                token.start, f"exponent {exponent:g}", f"keep exponents within ±{MAX_EXPONENT}"
            )
        call = Call(operation, arguments)
        if names_in(call):
            return call
        with np.errstate(all="ignore"):
            return Rounded.of(call, self.finite(token, float(value_of(call, {}))))

    def finite(self, token: Token, value: float) -> float:
        if math.isnan(value):
            raise self.source.error(token.start, "complex or undefined value", "keep it real")
        if math.isinf(value):
            raise self.source.error(
                token.start, "infinite value", "keep numbers below 1e308 and do not divide by zero"
            )
        return value

    def unexpected(self) -> InputError:
        token = self.next
        if token.kind == "end":
            return self.source.error(token.start, "the text ends early", "complete the formula")
        if token.kind == "number":
            fix = "put * or ^ before it"
        elif token.text == ",":
            fix = "write decimals with a point"
        else:
            fix = "check the brackets and signs around it"
        return self.source.error(token.start, f"unexpected {token.text!r}", fix)
