"""NumPy's syntax in a function's body.

Arrays are nested lists, which cost least, until a model asks something of one that a list would get wrong.  Then they
are the class Array of src/read/wg/library/_numpy_arrays.wg, and the syntax that no class can take over becomes calls.
"""

import ast
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from weigh._edits import Edits, end_of, start_of
from weigh._function import Source, children, walk
from weigh._library import is_held

_CALLED = {
    ast.MatMult: "matmul",
    ast.Pow: "power",
    ast.Eq: "eq",
    ast.NotEq: "ne",
    ast.Lt: "lt",
    ast.LtE: "le",
    ast.Gt: "gt",
    ast.GtE: "ge",
}


def is_array(value: Any) -> bool:
    """Whether a list can stand for it.  That is so of a tensor, and of a Series whose labels are its positions."""
    if isinstance(value, type) or not hasattr(type(value), "tolist") or not getattr(value, "ndim", 0):
        return isinstance(value, np.ndarray)
    return not is_held(value) or not hasattr(value, "iloc") or value.index.tolist() == list(range(len(value)))


def base_of(array: object) -> int:
    """Views of one array have the same."""
    return id(array.base if isinstance(array, np.ndarray) and array.base is not None else array)


def _axes_of(node: ast.expr, value_of: Callable[[ast.expr], Any]) -> int:
    """Above 0 only for what is surely an array."""
    if isinstance(node, ast.Subscript):
        indices = node.slice.elts if isinstance(node.slice, ast.Tuple) else [node.slice]
        return _axes_of(node.value, value_of) - sum(not isinstance(index, ast.Slice) for index in indices)
    value = value_of(node)
    return value.ndim if is_array(value) else 0


def write_for_lists(node: ast.AST, edits: Edits, value_of: Callable[[ast.expr], Any]) -> bool:
    """Whether lists serve at this node.  `table[i, j]` becomes `table[i][j]`."""
    match node:
        case ast.Subscript(owner, ast.Tuple(indices)) if _axes_of(owner, value_of) >= len(indices):
            for before, after in zip(indices, indices[1:], strict=False):
                between = b"".join(text for _, text in edits.written(end_of(before), start_of(after)))
                if isinstance(before, ast.Slice) or before.end_lineno != after.lineno or b"," not in between:
                    return False
                edits.replace(end_of(before), start_of(after), re.sub(r",\s*", "][", between.decode()))
        case ast.Subscript(owner, index) if _axes_of(owner, value_of) > 0:
            return not isinstance(index, ast.List | ast.Tuple) and _axes_of(index, value_of) <= 0
        case ast.Compare(_, [ast.In() | ast.NotIn() | ast.Is() | ast.IsNot(), *_], [right, *_]):
            return not hasattr(type(value_of(right)), "iloc")  # `in` looks among the labels
        case ast.BinOp() | ast.UnaryOp() | ast.Compare() | ast.Attribute() | ast.AugAssign():
            return all(_axes_of(child, value_of) <= 0 for child in children(node) if isinstance(child, ast.expr))
    return True


def may_pass_arrays_on(source: Source, value_of: Callable[[ast.expr], Any], reads: Callable[[ast.Call], bool]) -> bool:
    """Whether an array that it names may get another name.  `reads` tells the calls that only read their items."""
    for parent in (source.tree, *source.nodes):
        for child in children(parent):
            axes = _axes_of(child, value_of) if isinstance(child, ast.Name | ast.Attribute | ast.Subscript) else 0
            if axes > 0 and not isinstance(parent, ast.Subscript | ast.Attribute):
                loops = isinstance(parent, ast.For | ast.comprehension)
                if axes > 1 or not (loops or (isinstance(parent, ast.Call) and reads(parent))):
                    return True
    return False


def write_for_arrays(source: Source, edits: Edits, module: Callable[[], str]) -> None:
    """In the language a comparison is always a Boolean, only a list or the like is sliced, and there is no `@`.

    A root is a call too, since as a library call's argument it must be the very number that Python had.
    """
    left_alone: set[ast.AST] = set()
    for node in source.nodes:
        if isinstance(node, ast.JoinedStr):
            left_alone.update(x for x in walk(node) if isinstance(x, ast.expr) and not edits.stands_as_written(x))
        left_alone.update(test for test in _conditions_in(node) if _is_plain_test(test))
        if node in left_alone:
            continue
        match node:
            case ast.BinOp(_, ast.Pow(), ast.Constant(int())):
                continue
            case ast.BinOp(left, sign, right) | ast.Compare(left, [sign], [right]) if type(sign) in _CALLED:
                edits.wrap(start_of(node), end_of(node), f"{module()}.{_CALLED[type(sign)]}")
                edits.replace(*next(edits.find(rb"[@*=!<>]+", end_of(left), start_of(right))), ",")
            case ast.UnaryOp(ast.Invert()):
                edits.wrap(start_of(node), end_of(node), f"{module()}.invert")
                edits.replace(start_of(node), (node.lineno, node.col_offset + 1), "")
            case ast.Subscript(owner, ast.Slice()):
                edits.wrap(start_of(node), end_of(owner), f"{module()}.sliceable")
            case ast.Slice():
                _write_slice(node, edits, module())
            case _:
                continue
        edits.reworded.add(node)


def _conditions_in(node: ast.AST) -> list[ast.expr]:
    """Only their truth matters, so as comparisons they can stay, and keep the language's warnings."""
    match node:
        case ast.BoolOp(_, tests) | ast.comprehension(_, _, tests) | ast.Call(ast.Name("observe"), tests):
            return tests
        case ast.If(test) | ast.IfExp(test) | ast.While(test) | ast.Assert(test) | ast.UnaryOp(ast.Not(), test):
            return [test]
    return []


def _is_plain_test(node: ast.expr) -> bool:
    """`x == x` looks for a NaN, but in the language everything equals itself."""
    return isinstance(node, ast.Compare) and ast.dump(node.left) != ast.dump(node.comparators[0])


def _write_slice(node: ast.Slice, edits: Edits, module: str) -> None:
    parts = [node.lower, node.upper, node.step]
    present = [part for part in parts if part]
    gaps = zip([start_of(node), *map(end_of, present)], [*map(start_of, present), end_of(node)], strict=True)
    edits.wrap(start_of(node), end_of(node), f"{module}.Slice")
    for before, colon in zip(parts, (colon for gap in gaps for colon in edits.find(b":", *gap)), strict=False):
        edits.replace(*colon, "," if before else "None,")
