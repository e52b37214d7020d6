"""From the tokens of a formula to SymPy, with one method for each rule of the grammar."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterator
from functools import cache, partial
from importlib.resources import files
from typing import Any

import lark
import sympy as sp
from sympy.logic.boolalg import Boolean

from ...numeric.errors import InputError
from . import neighbours
from .brackets import Brackets
from .cases import Span
from .claim_lexer import ClaimLexer
from .derivatives import Derivatives
from .folded import Listed
from .lexer import Lexer
from .limits import DEEPEST_TREE, build
from .passage import Passage
from .piecewise import by_cases
from .scope import Scope
from .tokens import DIFFERENTIAL, LIST, TERM, Node, Token
from .vocabulary import CLAIMS_ONLY, FUNCTIONS, GREEK, RELATIONS

_DECIMAL_COMMA = "A comma only separates a function's arguments. Write decimals with a point: 1.5."
_MISPLACED = {
    "COMMA": _DECIMAL_COMMA,
    "RELATION": "A relation cannot stand here. Check the brackets and signs around it.",
    "SUPERSCRIPT": "This power follows nothing that it could raise. Add brackets.",
    "OVER": r"\over needs braces around its fraction, as in {a \over b}.",
}
_ANGLE_FUNCTIONS = ("sin", "cos", "tan", "cot", "sec", "csc")
_DEEPEST_CASES = 20
Parts = list[Any]


class _Tokens(lark.lexer.Lexer):
    def __init__(self, configuration: object) -> None:
        pass

    def lex(self, tokens: list[Token]) -> Iterator[lark.Token]:  # type: ignore[override]
        return (lark.Token(token.kind, token, token.start) for token in tokens)


@cache
def _grammar() -> lark.Lark:
    source = files(__package__).joinpath("formula.lark").read_text(encoding="utf-8")
    return lark.Lark(source, start="claim", parser="lalr", lexer=_Tokens)


class Reader:
    def __init__(self, passage: Passage, scope: Scope) -> None:
        self._passage, self._scope = passage, scope
        self._brackets = Brackets(passage, scope, self.value)
        self._derivatives = Derivatives(passage, scope, self.value)
        self._products: dict[int, tuple[object, sp.Expr]] = {}
        self._open_cases = 0

    def read(self, start: int = 0, end: int | None = None) -> Parts:
        """The sides, with the tokens of the relations between them."""
        passage = self._passage
        lexer = ClaimLexer if self._scope.in_claim else Lexer
        tokens = lexer(passage, self._scope, start, end).tokens()
        if not tokens:
            passage.refuse(start, "The formula is empty. Write one, such as a*T^4/3.")
        try:
            tree = _grammar().parse(tokens)
        except lark.UnexpectedToken as error:
            if error.token.type == "$END":
                passage.refuse(tokens[-1].end, "The formula ends too early. Add the missing term.")
            token = error.token.value
            missing = "A number, a name or a bracket is missing before this sign."
            passage.refuse(token.start, _MISPLACED.get(token.kind, missing))
        return self._visit(tree, 0)

    def value(self, node: Node) -> sp.Expr:
        """Products and lists are built only now, when it is clear what they are part of."""
        if node.kind == "product":
            # Kept, since a bracket may be asked for its value more than once.
            if id(node.parts) not in self._products:
                self._products[id(node.parts)] = node.parts, self._multiplied(node, 1)
            return self._products[id(node.parts)][1]
        if node.kind == "group":
            return self.value(node.parts[0])
        if node.kind == "arguments":
            return self._list(node)
        if node.value is None:
            if node.unraised.kind == "arguments":
                return self._list(node.unraised)
            self._passage.refuse(
                node.start, f"{node.unraised.name} needs its arguments. Give them."
            )
        if (
            node.value == DIFFERENTIAL
            or node.unraised.value == DIFFERENTIAL
            or node.kind == "operator"
        ):
            self._passage.refuse(node.start, "This derivative is incomplete. Write diff(f, x).")
        return node.value

    def _visit(self, tree: lark.Tree[lark.Token] | lark.Token, depth: int) -> Any:
        if not isinstance(tree, lark.Tree):
            return tree.value
        if depth > DEEPEST_TREE:
            first = next(tree.scan_values(lambda token: True))
            self._passage.refuse(first.start_pos or 0, "This nests too deeply. Name a part of it.")
        return getattr(self, f"_{tree.data}")([self._visit(c, depth + 1) for c in tree.children])

    def _made(self, place: int, make: Callable[..., sp.Expr], *arguments: object) -> sp.Expr:
        try:
            return make(*arguments)
        except InputError as error:
            self._passage.refuse(place, str(error))

    def _claim(self, parts: Parts) -> Parts:
        return parts

    def _number(self, parts: list[Token]) -> Node:
        return Node(parts[0].value, parts[0].start, parts[0].end, "number")

    def _constant(self, parts: list[Token]) -> Node:
        return Node(parts[0].value, parts[0].start, parts[0].end, "constant")

    def _name(self, parts: list[Token]) -> Node:
        name, scope = parts[0].value, self._scope
        declared = scope.bare.get(name) or scope.applied.get(name)
        if declared is None:
            value = sp.Symbol(name)
        else:
            value = declared.value() if scope.stands_alone(declared) else None
        return Node(value, parts[0].start, parts[0].end, "name", name)

    def _cases(self, parts: list[Token]) -> Node:
        [token] = parts
        self._open_cases += 1
        if self._open_cases > _DEEPEST_CASES:
            self._passage.refuse(token.start, f"Cases may nest {_DEEPEST_CASES} deep. Name a part.")
        # A case need not have a value where another applies, so its divisors may vanish.
        divisors = len(self._scope.divisors)
        cases = [
            (
                self._formula_in(value) if value else sp.S.Zero,
                sp.Or(*(sp.And(*map(self._comparison_in, spans)) for spans in alternatives)),
            )
            for value, alternatives in token.value
        ]
        del self._scope.divisors[divisors:]
        self._open_cases -= 1
        return Node(self._made(token.start, by_cases, cases), token.start, token.end, "call")

    def _formula_in(self, span: Span) -> sp.Expr:
        formula, *more = self.read(*span)
        if more:
            self._passage.refuse(more[0].start, _MISPLACED["RELATION"])
        return self.value(formula)

    def _comparison_in(self, span: Span) -> Boolean:
        """One, or a chain of them."""
        parts = self.read(*span)
        signs, sides = [RELATIONS.get(sign.value) for sign in parts[1::2]], parts[::2]
        if not signs or None in signs:
            self._passage.refuse(sides[0].start, "This is no condition. Write one as T < T_0.")
        values = list(map(self.value, sides))
        return sp.And(*map(partial(sp.Rel, evaluate=False), values, values[1:], signs))

    def _group(self, parts: Parts) -> Node:
        opening, *inner, closing = parts
        kind = "arguments" if len(inner) > 1 or opening.value == LIST else "group"
        node = Node(None, opening.start, closing.end, kind, opening=opening.value, parts=inner[::2])
        if opening.value == "|":
            value = self._made(opening.start, build, sp.Abs, self.value(node))
            return Node(value, node.start, node.end, "bars")
        return node

    def _list(self, node: Node) -> sp.Expr:
        is_list = node.opening in (LIST, "[", "\\{") or (
            node.opening == "{" and not self._passage.is_latex
        )
        if not is_list:
            self._passage.refuse(node.parts[0].end, f"{_DECIMAL_COMMA} Write a list in braces.")
        return Listed(*map(self.value, node.parts))

    def _over(self, parts: Parts) -> Node:
        above, _, below = parts
        return self._quotient(above, below, above.start)

    def _fraction(self, parts: Parts) -> Node:
        command, above, below = parts
        return self._quotient(above, below, command.start)._replace(opening=command.value or "")

    def _quotient(self, above: Node, below: Node, start: int) -> Node:
        if derivative := self._derivatives.stacked(above, below):
            return derivative._replace(start=start, end=below.end)
        inverse = self._inverse(below.start, self.value(below))
        value = self._made(start, build, sp.Mul, self.value(above), inverse)
        return Node(value, start, below.end, "fraction")

    def _inverse(self, place: int, value: sp.Expr) -> sp.Expr:
        # SymPy cancels x/x at once, which a claim must not get away with at x = 0.
        if self._scope.in_claim and not value.is_Rational:
            self._scope.divisors.append(value)
        return self._made(place, build, sp.Pow, value, sp.S.NegativeOne)

    def _point(self, parts: Parts) -> Node:
        """What stands under a bar or a bracket: name == value, or names."""
        mark, *inner, closing = parts
        items = [part if isinstance(part, Token) else self.value(part) for part in inner]
        return Node(sp.S.One, mark.start, closing.end, "point", opening=mark.value, parts=items)

    def _root(self, parts: Parts) -> Node:
        head, argument = parts
        value = self._made(head.start, build, sp.Pow, self.value(argument), head.value)
        return Node(value, head.start, argument.end, "call")

    def _call(self, parts: Parts) -> Node:
        head, argument = parts
        passage, function = self._passage, FUNCTIONS[head.value]
        if head.value in CLAIMS_ONLY and not self._scope.in_claim:
            passage.refuse(
                head.start, f"{head.value}(...) can stand only in a claim. Leave it out."
            )
        nodes = (
            argument.parts
            if argument.kind == "arguments" and argument.opening != LIST
            else [argument]
        )
        if argument.kind == "arguments" and argument.opening in ("{", "\\{") and function.most == 1:
            nodes = [argument]
        for left, right in itertools.pairwise(nodes):
            written = passage.text[left.end - 1 : right.end]
            is_order = function.takes_order and written[-2:] in (",0", ",1", ",2")
            if (
                argument.opening != TERM
                and re.match("[0-9],[0-9]", written)
                and function.fewest == 1
                and not is_order
            ):
                passage.refuse(left.end, _DECIMAL_COMMA)
        if not function.fewest <= len(nodes) <= function.most:
            counts = " to ".join(map(str, sorted({function.fewest, function.most})))
            passage.refuse(
                head.start, f"{head.value} takes {counts} argument(s), not {len(nodes)}."
            )
        arguments = [self.value(node) for node in nodes]
        if head.value in ("diff", "D", "Derivative") and not isinstance(arguments[1], Listed):
            self._derivatives.allow(head.start, arguments[0])
        value = self._made(head.start, function.make, *arguments)
        is_closed = argument.kind in ("group", "arguments", "bars", "call")
        return Node(
            value,
            head.start,
            argument.end,
            "call" if is_closed else "open call",
            base=argument,
            head=head,
        )

    def _raised_call(self, parts: Parts) -> Node:
        head, sign, exponent, argument = parts
        return self._call_to_a_power(head, sign.start, self.value(exponent), argument)

    def _superscript_call(self, parts: Parts) -> Node:
        head, mark, argument = parts
        return self._call_to_a_power(head, mark.start, mark.value, argument)

    def _call_to_a_power(self, head: Token, place: int, exponent: sp.Expr, argument: Node) -> Node:
        if not (exponent.is_Integer and exponent > 0):
            message = "This could be an inverse or a power. Write asin(x) and the like, or f(x)^n."
            self._passage.refuse(place, message)
        call = self._call([head, argument])
        value = self._made(place, build, sp.Pow, call.value, exponent)
        return call._replace(value=value, exponent=exponent)

    def _superscript(self, parts: Parts) -> Node:
        base, mark = parts
        return self._raise(base, mark.start, mark.value, mark.end)

    def _power(self, parts: Parts) -> Node:
        base, sign, *signs, exponent = parts
        value = self.value(exponent)
        for token in signs:
            value = -value if token.kind == "MINUS" else value
        if base.name in ("e", "E") and not (value.is_Integer and value > 0):
            passage, scope = self._passage, self._scope
            is_printed = passage.is_latex or (
                scope.in_claim and scope.has_latex and "e" not in scope and not value.is_Number
            )
            is_usual = is_printed if base.name == "e" else passage.is_mathematica
            if is_usual and (scope.in_claim or base.name not in scope):
                exponential = self._made(sign.start, build, sp.exp, value)
                return Node(exponential, base.start, exponent.end)
            message = f"{base.name} is read as a parameter. For the exponential write exp(...)."
            if (is_usual or not passage.is_latex) and not value.is_Number:
                passage.doubt(base.start, message)
        return self._raise(base, sign.start, value, exponent.end)

    def _raise(self, base: Node, place: int, exponent: sp.Expr, end: int) -> Node:
        passage = self._passage
        if base.kind == "open call":
            if base.base.kind not in ("name", "constant"):
                passage.refuse(
                    place, "This could raise the function or its argument. Add brackets."
                )
            return self._with_argument(base, self._raise(base.base, place, exponent, end))
        if passage.is_latex and base.head and base.head.value in ("ln", "log"):
            passage.doubt(
                place, r"This is read as a power of the logarithm. Write \ln^n(x) or \ln(x^n)."
            )
        if (base.kind == "arguments" and base.opening == "(") or (
            base.value is None and base.kind == "name"
        ):
            value = None  # A call may follow from this.
        elif base.value == DIFFERENTIAL:
            value = DIFFERENTIAL
        else:
            value = self._made(place, build, sp.Pow, self.value(base), exponent)
            if exponent.is_negative:
                self._inverse(place, self.value(base))
        return Node(value, base.start, end, "power", base=base, exponent=exponent)

    def _with_argument(self, call: Node, argument: Node) -> Node:
        assert call.head
        return self._call_to_a_power(call.head, call.start, call.exponent, argument)

    def _sum(self, parts: Parts) -> Node:
        if len(parts) == 1:
            return parts[0]
        signs = [1, *(-1 if token.kind == "MINUS" else 1 for token in parts[1::2])]
        terms = list(map(self._multiplied, parts[::2], signs))
        self._scope.typed.note(terms)
        return Node(
            self._made(parts[0].start, build, sp.Add, *terms), parts[0].start, parts[-1].end
        )

    def _product(self, parts: Parts) -> Node:
        """The factors, still apart: SymPy would distribute a sign over the first sum it met."""
        joined = parts[:1]
        for part in parts[1:]:
            both = (
                isinstance(part, Node)
                and isinstance(joined[-1], Node)
                and self._joined(joined[-1], part)
            )
            joined[-1:] = [both] if both else [joined[-1], part]
        return Node(None, parts[0].start, parts[-1].end, "product", parts=joined)

    def _joined(self, left: Node, right: Node) -> Node | None:
        """Two neighbours as one, if the second is an argument of the first."""
        if left.unraised.kind == "name" and self._brackets.may_call(left, right):
            value = self._brackets.call(left, right)
            if value is not None:
                value = self._made(left.start, build, sp.Pow, value, left.exponent * right.exponent)
                return Node(value, left.start, right.end, "call")
        if (
            left.kind == "open call"
            and left.head
            and left.base.kind == "number"
            and right.kind in ("name", "constant")
        ):
            # sin 2 beta and ln 4 pi
            is_angle = left.head.value in _ANGLE_FUNCTIONS and right.name.split("_")[0] in GREEK
            if is_angle or right.value is sp.pi:
                argument = Node(left.base.value * right.value, left.base.start, right.end)
                return self._with_argument(left, argument)
        return None

    def _multiplied(self, product: Node, sign: int) -> sp.Expr:
        parts = self._derivatives.within(product.parts)
        factors, divides = [sp.Integer(sign)], False
        nodes = []
        for part in parts:
            if isinstance(part, Token):
                divides = part.kind == "DIVIDE" or (divides and part.kind != "TIMES")
                if part.kind == "MINUS":
                    factors.append(sp.S.NegativeOne)
                nodes.append(part)
                continue
            value = self.value(part)
            nodes.append(part._replace(value=value))
            factors.append(self._inverse(part.start, value) if divides else value)
            divides = False
        neighbours.judge(self._passage, nodes, is_subtracted=sign < 0)
        return self._made(product.start, build, sp.Mul, *factors)
