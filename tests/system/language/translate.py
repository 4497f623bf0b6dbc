"""Compiles a .wg file for CPython, changing only what the language defines differently from Python."""

import ast
import math
from fractions import Fraction
from types import CodeType
from typing import Any

FILE_NAME = "<model>"


def as_real(value: Any) -> Fraction:
    if not isinstance(value, (int, float, Fraction)):
        raise TypeError("not a number")
    return Fraction(value)


def as_divisor(value: Any) -> Any:
    return Fraction(value) if isinstance(value, int) else value


def as_exponent(value: Any) -> Any:
    """An integer to a negative power would be a float."""
    return Fraction(value) if isinstance(value, int) and value < 0 else value


class RealType(type):
    """Stands for `float`, whose instances are fractions here."""

    def __call__(cls, value: Any = 0) -> Any:
        return Fraction(value) if math.isfinite(float(value)) else float(value)

    def __instancecheck__(cls, value: Any) -> bool:
        return isinstance(value, (float, Fraction))


def call(name: str, *arguments: ast.expr) -> ast.expr:
    return ast.Call(ast.Name(name, ast.Load()), list(arguments), [])


def exact_operand(operator: ast.operator, right: ast.expr) -> ast.expr:
    """A Fraction on the right is enough to keep a quotient or a power exact."""
    if isinstance(operator, ast.Div):
        return call("_divisor", right)
    return call("_exponent", right) if isinstance(operator, ast.Pow) else right


class Translator(ast.NodeTransformer):
    def __init__(self, source: str) -> None:
        self.lines = source.encode().splitlines(keepends=True)
        self.function_depth = 0
        self.names: dict[str, Any] = {
            "_divisor": as_divisor,
            "_exponent": as_exponent,
            "float": RealType("float", (), {}),
        }

    def text(self, node: ast.expr) -> str:
        lines = self.lines[node.lineno - 1 : node.end_lineno]
        lines[-1] = lines[-1][: node.end_col_offset]
        return b"".join(lines)[node.col_offset :].decode()

    def visit_Constant(self, node: ast.Constant) -> ast.expr:
        if not isinstance(node.value, float):
            return node
        name = f"_literal{len(self.names)}"
        self.names[name] = Fraction(self.text(node).replace("_", ""))
        return ast.Name(name, ast.Load())

    def visit_MatchValue(self, node: ast.MatchValue) -> ast.pattern:
        """A bare name would capture, so a real becomes an attribute of its fraction: `.real` is the number itself."""
        if isinstance(node.value, ast.Constant) and isinstance(node.value.value, float):
            node.value = ast.Attribute(self.visit_Constant(node.value), "real", ast.Load())
        return node

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        self.generic_visit(node)
        node.right = exact_operand(node.op, node.right)
        return node

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.stmt:
        self.generic_visit(node)
        node.value = exact_operand(node.op, node.value)
        return node

    def visit_Call(self, node: ast.Call) -> ast.expr:
        kind = node.func.id if isinstance(node.func, ast.Name) else None
        if kind in ("query", "marginals", "mean", "variance") and node.args:
            name = self.text(node if kind in ("mean", "variance") else node.args[0])
            node.func = call("_with_default_name", node.func, ast.Constant(name))
        self.generic_visit(node)
        return node

    def visit_While(self, node: ast.While) -> ast.stmt:
        self.generic_visit(node)
        node.body.insert(0, ast.Expr(call("_step")))
        return node

    def visit_For(self, node: ast.For) -> ast.stmt:
        self.generic_visit(node)
        node.body.insert(0, ast.Expr(call("_turn")))
        return node

    def visit_comprehension(self, node: ast.comprehension) -> ast.comprehension:
        self.generic_visit(node)
        node.ifs.insert(0, call("_turn"))
        return node

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.stmt:
        self.function_depth += 1
        self.generic_visit(node)
        self.function_depth -= 1
        node.body.insert(0, ast.Expr(call("_step")))
        return node

    def visit_Return(self, node: ast.Return) -> ast.stmt:
        self.generic_visit(node)
        if self.function_depth:
            return node
        return ast.copy_location(ast.Expr(call("_finish", node.value or ast.Constant(None))), node)


def translate(source: str) -> tuple[CodeType, dict[str, Any]]:
    """Returns the code and some of the names it needs. A `Run` supplies the others."""
    translator = Translator(source)
    tree = ast.fix_missing_locations(translator.visit(ast.parse(source)))
    return compile(tree, FILE_NAME, "exec", dont_inherit=True, optimize=0), translator.names
