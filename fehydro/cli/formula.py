"""Arithmetic in a case file, evaluated without running any of its text."""

import ast
from typing import Any

import numpy as np

from ..errors import InputError, unknown

OPERATORS: dict[type, Any] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}
FUNCTIONS: dict[str, Any] = {
    name: getattr(np, name) for name in ("sin", "cos", "tan", "tanh", "exp", "log", "sqrt", "abs", "hypot", "radians")
}
FUNCTIONS |= {"atan2": np.arctan2, "min": np.minimum, "max": np.maximum}


def evaluated(value: Any, x: Any = None, y: Any = None) -> Any:
    """Text as a formula in pi and, if they are given, x and y. Lists go item by item, and numbers stay."""
    if isinstance(value, list):
        return [evaluated(each, x, y) for each in value]
    if not isinstance(value, str):
        return value
    names = {"pi": np.pi, "inf": np.inf} | ({} if x is None else {"x": x, "y": y})
    with np.errstate(all="ignore"):
        return _value(_tree(value), names, value)


def varies(value: Any) -> bool:
    """Whether any formula in a value depends on position."""
    if isinstance(value, dict | list):
        return any(map(varies, value.values() if isinstance(value, dict) else value))
    return isinstance(value, str) and any(getattr(node, "id", "") in ("x", "y") for node in ast.walk(_tree(value)))


def _tree(text: str) -> ast.expr:
    try:
        if len(text) > 500:
            raise SyntaxError
        return ast.parse(text.strip().lower().replace("^", "**"), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise InputError(f"{text!r:.60} is neither a number nor a formula. Give a number in SI units.") from None


def _value(node: ast.expr, names: dict[str, Any], text: str) -> Any:
    def of(child: ast.expr) -> Any:
        return _value(child, names, text)

    if isinstance(node, ast.Constant) and type(node.value) in (int, float):
        return float(str(node.value))
    if isinstance(node, ast.Name):
        if node.id not in names:
            raise unknown("name in a formula", node.id, names)
        return names[node.id]
    if isinstance(node, ast.BinOp) and type(node.op) in OPERATORS:
        return OPERATORS[type(node.op)](of(node.left), of(node.right))
    if isinstance(node, ast.UnaryOp) and type(node.op) in OPERATORS:
        return OPERATORS[type(node.op)](of(node.operand))
    if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and not node.keywords:
        if node.func.id not in FUNCTIONS:
            raise unknown("function", node.func.id, FUNCTIONS)
        if len(node.args) == FUNCTIONS[node.func.id].nin:
            return FUNCTIONS[node.func.id](*map(of, node.args))
    raise InputError(
        f"{text!r:.60} is not a formula of numbers with decimal points, + - * / ^ and {', '.join(FUNCTIONS)}."
    )
