"""The arithmetic in a lesson file, such as `price.target > 2 * price.start`. It is never run as Python."""

import ast
import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

# Pressure equations and mixed-integer solves are no more exact than this share.
SAME = 1e-4
LONGEST = 300


def same(left: float, right: float) -> bool:
    return math.isclose(left, right, rel_tol=SAME, abs_tol=1e-6)


ARITHMETIC: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
}
COMPARISONS: dict[type, Callable[[float, float], bool]] = {
    ast.Eq: same,
    ast.Lt: lambda left, right: left < right and not same(left, right),
    ast.Gt: lambda left, right: left > right and not same(left, right),
    ast.LtE: lambda left, right: left < right or same(left, right),
    ast.GtE: lambda left, right: left > right or same(left, right),
}


@dataclass(frozen=True)
class Formula:
    """Numbers and `names`, joined by + − * / and brackets. A claim compares such sums."""

    text: str
    tree: ast.expr
    names: tuple[str, ...]

    @classmethod
    def parse(cls, text: Any, claim: bool = False) -> "Formula":
        """Raises ValueError with the cause."""
        if not isinstance(text, str) or len(text) > LONGEST:
            raise ValueError(f"must be a formula in quotes, of at most {LONGEST} characters")
        try:
            tree = ast.parse(text.strip(), mode="eval").body
        except (SyntaxError, ValueError):
            raise ValueError(f"'{text}' is not a formula") from None
        sums = [tree]
        if claim:
            if not isinstance(tree, ast.Compare) or not all(type(sign) in COMPARISONS for sign in tree.ops):
                raise ValueError(f"'{text}' must compare figures with <, <=, ==, >= or >")
            sums = [tree.left, *tree.comparators]
        return cls(text, tree, tuple(dict.fromkeys(name for part in sums for name in _names(part))))

    def value(self, lookup: Callable[[str], Any]) -> Any:
        return _value(self.tree, lookup)


def _names(node: ast.expr) -> list[str]:
    match node:
        case ast.Constant(value=int() | float()):
            return []
        case ast.Name() | ast.Attribute(value=ast.Name()):
            return [ast.unparse(node)]
        case ast.UnaryOp(op=ast.USub()):
            return _names(node.operand)
        case ast.BinOp() if type(node.op) in ARITHMETIC:
            return [*_names(node.left), *_names(node.right)]
    raise ValueError(f"'{ast.unparse(node)}' is not allowed: use numbers, names, + - * / and brackets")


def _value(node: ast.expr, lookup: Callable[[str], Any]) -> Any:
    match node:
        case ast.Constant():
            return node.value
        case ast.UnaryOp():
            return -_value(node.operand, lookup)
        case ast.BinOp():
            try:
                return ARITHMETIC[type(node.op)](_value(node.left, lookup), _value(node.right, lookup))
            except ZeroDivisionError:
                return math.nan
        case ast.Compare():
            sums = pairwise(_value(part, lookup) for part in (node.left, *node.comparators))
            return all(COMPARISONS[type(sign)](*pair) for sign, pair in zip(node.ops, sums, strict=True))
    return lookup(ast.unparse(node))
