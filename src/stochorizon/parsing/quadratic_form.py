"""A quadratic form in differentials, with definitions after it, as the tree of each coefficient."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations_with_replacement, pairwise
from typing import NamedTuple

from stochorizon.errors import InputError
from stochorizon.parsing.algebra import call, power, substituted, times
from stochorizon.parsing.derivatives import NoDerivativeError, TooIntricateError, derivative
from stochorizon.parsing.formula import plain_text
from stochorizon.parsing.functions import function_named
from stochorizon.parsing.grammar import USE, parse_tree
from stochorizon.parsing.latex import MAX_NESTING, greek_letter
from stochorizon.parsing.operations import Call, Node, names_in
from stochorizon.parsing.tokens import MINUS_SIGNS, NAME, Remark, Source, spelled_out

MAX_OPERATIONS = 4000
MAX_COORDINATES = 12

_GREEK = "theta|phi|psi|chi|tau|rho|eta|xi|zeta|sigma|Sigma|Omega|ell"
_COORDINATE = rf"(?:(?:var)?(?:{_GREEK})|[^\W\d_⁰¹²³⁴-⁹])(?:_[^\W⁰¹²³⁴-⁹]+|[₀-₉]+)?"
_DIFFERENTIALS = re.compile(rf"(\w*?)((?:d{_COORDINATE})+)(2?)")
_POWER = r"(?:\s*(?:\^|\*\*)\s*(?:[({]\s*-?\d\s*[)}]|-?\d)|⁻?[¹²³⁴])"
_ARGUMENTS = r"\s*[(\[](?P<arguments>[\w\s,]*)[)\]]"
_LEFT_SIDE = re.compile(
    r"(?:^|[,;.\n])[\s,;.:]*+"
    r"(?P<exponential>e\s*\^\s*[({]\s*(?P<rate>-?\s*\d?)\s*\*?\s*)?"
    rf"(?P<name>{NAME})(?P<before>{_POWER})?(?:{_ARGUMENTS})?(?P<after>{_POWER})?"
    r"(?(exponential)\s*[)}])\s*$"
)
_INTERVAL = re.compile(r"d(s|S|tau|l|ell)(_\w+|2)?")


class Definition(NamedTuple):
    arguments: tuple[str, ...]
    tree: Node


@dataclass(frozen=True)
class QuadraticForm:
    """Σ coefficients[a, b]·da·db over pairs of coordinates in alphabetical order.

    `defaults` are the names that are defined as numbers, and `undefined` the unknown functions.
    """

    coefficients: Mapping[tuple[str, str], Node]
    defaults: Mapping[str, float]
    undefined: tuple[str, ...]
    remarks: tuple[Remark, ...]


def parse_form(text: str, parameters: tuple[str, ...], what: str) -> QuadraticForm:
    """Read `ds² = …, where f(r) = …`. A parameter wins over a definition without arguments."""
    plain = plain_text(text, parameters, what).translate(
        str.maketrans(MINUS_SIGNS, "-" * len(MINUS_SIGNS))
    )
    plain = re.sub(r"\b(where|with|and|here)\b", ",", plain)
    plain, coordinates = _with_plain_differentials(plain, parameters)
    if len(coordinates) > MAX_COORDINATES:
        raise InputError(f"{what} has {len(coordinates)} coordinates; give four dimensions")
    # f²(r) is f(r)², and so is sin²θ.
    letter = rf"\s*(?:[(\[]\s*({_COORDINATE})\s*[)\]])"
    plain = re.sub(
        rf"(?i)(?<![A-Za-z])sin({_POWER})(?:{letter}|\s*({_COORDINATE}))", r"sin(\2\3)\1", plain
    )
    plain = re.sub(rf"({NAME})({_POWER}){letter}", r"\1(\3)\2", plain)
    form, sides = _statements(plain, what)
    own = {spelled_out(name): name for name in parameters}
    defined = {name: len(_arguments(side)) for name, (side, _) in sides.items()}
    differentials = tuple(f"d{name}" for name in coordinates)
    names, remarks = (*parameters, "M", *differentials, *defined), list[Remark]()

    def tree_of(body: str, arguments: tuple[str, ...] = ()) -> Node:
        variables = tuple(name for name in (*coordinates, *arguments) if name not in own)
        return parse_tree(Source(body, variables, names, what, remarks=remarks, defined=defined))

    definitions, defaults = {}, {}
    for name, (side, body) in sides.items():
        tree = _solved(side, tree_of(body, _arguments(side)), what)
        if isinstance(tree, float) and not defined[name] and name not in differentials:
            defaults[own.get(name, name)] = float(tree)
        elif defined[name] or name not in own:
            definitions[name] = Definition(_arguments(side), tree)
    expander = _Expander(definitions, {*own, "M", *coordinates}, set(defaults), what)
    tree = expander.expanded(tree_of(form), {}, ())
    coefficients = _coefficients(tree, sorted(names_in(tree) & set(differentials)), what)
    return QuadraticForm(coefficients, defaults, tuple(expander.undefined), tuple(remarks))


def _with_plain_differentials(text: str, parameters: tuple[str, ...]) -> tuple[str, list[str]]:
    """The text with each differential spelled out as a factor of its own, and their coordinates."""
    text = re.sub(rf"\b(?:Dt|d)\[\s*({_COORDINATE})\s*\]", r"d\1", text.replace("ⅆ", "d"))
    if "d" not in parameters:
        text = re.sub(rf"(?<![^\W\d²])d +({_COORDINATE})(?![^\W²])", r"d\1", text)
    coordinates: dict[str, None] = {}

    def apart(word: re.Match[str]) -> str:
        found = _DIFFERENTIALS.fullmatch(word[0])
        is_word = word[0] in parameters or function_named(word[0]) or greek_letter(word[0])
        if not found or is_word or "_" in found[1]:
            return word[0]
        names = [
            spelled_out(x).removeprefix("var") for x in re.findall(f"d({_COORDINATE})", found[2])
        ]
        coordinates.update(dict.fromkeys(names))
        return found[1] + "".join(f"\0d{name}" for name in names) + "^2" * bool(found[3])

    text = re.sub(r"\(\s*(\0\w+)\s*\)", r"\1", re.sub(NAME, apart, text))
    # After a quotient too, a differential multiplies.
    return re.sub(r"(?<=[\w)\]}])[ \t]*\0", "*", text).replace("\0", ""), list(coordinates)


def _statements(text: str, what: str) -> tuple[str, dict[str, tuple[re.Match[str], str]]]:
    """The form itself, and the two sides of each definition."""
    pieces = re.split(r":?==?|≡", text)
    sides = [_LEFT_SIDE.search(piece[-200:].rjust(len(piece), "?")) for piece in pieces[:-1]]
    bodies = [
        piece[: side.start() if side else None].strip(" \t\r\n,;.")
        for piece, side in zip(pieces, [*sides, None], strict=True)
    ]
    # In a = b = c, both a and b are the last.
    for index in reversed(range(1, len(sides))):
        if not (bodies[index] and sides[index]):
            bodies[index] = bodies[index + 1]
    forms = [bodies[0 if sides[0] else 1]] if sides else bodies
    definitions: dict[str, tuple[re.Match[str], str]] = {}
    for side, body in (
        (side, body) for side, (_, body) in zip(sides, pairwise(bodies), strict=True) if side
    ):
        name = spelled_out(side["name"])
        is_angle = name.startswith(("dOmega", "dsigma", "dSigma"))
        if _INTERVAL.fullmatch(name) or (not is_angle and re.search(r"\bd[tvuT]\b", body)):
            forms.append(body)
        elif definitions.setdefault(name, (side, body))[1] != body:
            raise InputError(f"{what} defines {name} twice; keep one definition")
    if len(found := set(filter(None, forms))) != 1:
        raise InputError(
            f"{what} must hold one line element, and holds {len(found)}; write "
            "-f dt^2 + dr^2/f + r^2 dOmega^2, and then definitions such as f = 1 - 2M/r"
        )
    return found.pop(), definitions


def _arguments(side: re.Match[str]) -> tuple[str, ...]:
    return tuple(
        spelled_out(name.rstrip("_")) for name in re.findall(r"\w+", side["arguments"] or "")
    )


def _solved(side: re.Match[str], tree: Node, what: str) -> Node:
    """What the name is, if the left side is a power or an exponential of it."""
    if side["exponential"]:
        rate = re.sub(r"^(-?)$", r"\g<1>1", re.sub(r"\s", "", side["rate"]))
        tree = times(power(float(rate), -1.0), call("log", tree))
    for text in filter(None, (side["before"], side["after"])):
        exponent = re.sub(r"[^-\d]", "", spelled_out(text).replace("−", "-"))
        if not float(exponent):
            raise InputError(f"{what} defines a power 0 of {side['name']}; correct it")
        tree = power(tree, 1 / float(exponent))
    return tree


@dataclass
class _Expander:
    """Puts definitions in. A bare name among the `variables` is no function, as M beside M(r)."""

    definitions: Mapping[str, Definition]
    variables: set[str]
    constants: set[str]
    what: str

    def __post_init__(self) -> None:
        self.undefined: dict[str, None] = {}
        self.operations = 0

    def expanded(
        self, tree: Node, bound: Mapping[str, Node], within: tuple[str, ...], depth: int = 0
    ) -> Node:
        self.operations += 1
        if self.operations > MAX_OPERATIONS or depth > 3 * MAX_NESTING:
            raise InputError(
                f"{self.what} is over the limit of {MAX_OPERATIONS:,} operations, or too deeply "
                "nested, once its definitions are put in; simplify it, or give a table"
            )
        name, given = tree, list[Node]()
        if isinstance(tree, Call):
            first = int(tree.operation == USE)
            given = [
                self.expanded(part, bound, within, depth + 1) for part in tree.arguments[first:]
            ]
            if not first:
                return call(tree.operation, *given)
            name = tree.arguments[0]
        if not isinstance(name, str):
            return name
        if not given and name in bound:
            return self.expanded(bound[name], {}, within, depth + 1)
        definition = self.definitions.get(name)
        if definition is None or (definition.arguments and not given and name in self.variables):
            if given and name not in self.constants:
                self.undefined[name] = None
                return Call("product", (name, *given))  # It keeps what the function depends on.
            return name
        if name in within:
            chain = " → ".join([*within[within.index(name) :], name])
            raise InputError(f"{self.what}: {name} refers to itself ({chain}); define it outright")
        if given and definition.arguments and len(given) != len(definition.arguments):
            raise InputError(f"{self.what}: {name} takes {len(definition.arguments)} argument(s)")
        inner = dict(zip(definition.arguments, given, strict=False)) or bound
        return self.expanded(definition.tree, inner, (*within, name), depth + 1)


def _coefficients(tree: Node, differentials: list[str], what: str) -> dict[tuple[str, str], Node]:
    zeros = dict.fromkeys(differentials, 0.0)
    tree = _with_squares_undone(tree)
    try:
        slopes = {name: derivative(tree, name) for name in differentials}
        found = {
            (a[1:], b[1:]): times(0.5 if a == b else 1.0, derivative(slopes[a], b))
            for a, b in combinations_with_replacement(differentials, 2)
        }
        is_quadratic = not any(names_in(part) & zeros.keys() for part in found.values())
    except (TooIntricateError, NoDerivativeError):
        is_quadratic = False
    if not is_quadratic or any(substituted(part, zeros) != 0 for part in (tree, *slopes.values())):
        raise InputError(
            f"{what} is no line element: each of its terms needs two differentials, as in "
            "-f dt^2 + dr^2/f + r^2 dOmega^2; for a lapse alone, use --lapse or geometry.lapse"
        )
    return {pair: part for pair, part in found.items() if part != 0}


def _with_squares_undone(tree: Node) -> Node:
    """dΩ² = … defines dΩ as a root, which the form squares again."""
    match tree:
        case Call("pow", (Call("pow", (inside, 0.5)), 2.0)):
            return inside
        case Call(operation, parts):
            return Call(operation, tuple(map(_with_squares_undone, parts)))
    return tree
