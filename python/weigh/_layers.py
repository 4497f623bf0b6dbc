"""A circuit as lists of indices, which a tensor library can run on any device.

All the indices share one array, so that a module moves them together.  A span is a start and a stop within it.
"""

import collections
import math
from collections.abc import Container
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from weigh._kernels import Recipe
from weigh._native import Handle

CONSTANT, INPUT, LITERAL, SUM, PRODUCT, ADD, SUBTRACT, MULTIPLY, DIVIDE = range(9)
# Beyond weigh.h's kinds of unit: a difference that is 0 where it would be negative, and a more careful quotient.
REMAINDER, SHARE = 9, 10
ONE = 1  # both the unit, and its position among the leaves

FINE_EXCESS = 1e-4  # by which any sum of weights may exceed 1
FUSING_ALLOWANCE = 4096  # the further edges that cost about as much as the operations that fusing saves

Span = tuple[int, int]
Indices = NDArray[np.int64]
Unit = tuple[int, int, Any, Any]  # its number, its kind and two details, such as operands


class Layer(NamedTuple):
    """It gathers its sources, and cuts them into pieces of these sizes.  The first piece only passes through.

    Sums have one more piece, which is scattered to the targets.  Each further piece of products holds those of one
    arity, padded with ones to a power of two, and is multiplied half by half: a scattered product would be slower, and
    JAX could not differentiate it.

    In PyTorch an operation's fixed cost outweighs a narrow layer's arithmetic.  So there, narrow products and the sums
    above them are one fused layer of one piece: terms, padded to one arity, that are multiplied and scattered.
    """

    is_sum: bool
    sources: Span
    sizes: tuple[int, ...]
    counts: tuple[int, ...]  # of the nodes that each piece makes
    targets: Span
    fused_terms: int = 0


class Arithmetic(NamedTuple):
    """Operations of one kind, whose results are appended to the numbers so far."""

    kind: int
    left: Span
    right: Span


class Totals(NamedTuple):
    """The sums of weights that may exceed 1 by their rounding and no more, as src/circuit/remainder.h has it."""

    size: int
    numbers: Span
    columns: Span  # that are among their terms
    owners: Span  # for each of those, its sum


class Stages(NamedTuple):
    """What a model's circuit has around its layers.  Its numbers begin as constants, columns and any complements."""

    constant_count: int
    before: tuple[Arithmetic, ...]
    leaves: Span
    after: tuple[Arithmetic, ...]
    outputs: Span
    forbidden: tuple[Span, Span, Span]  # the numbers that may not be negative, zero and positive
    totals: Totals | None = None
    has_complements: bool = True


class Plan(NamedTuple):
    layers: tuple[Layer, ...]
    roots: Span
    stages: Stages | None


class Planner:
    """`reals` holds the constants' mantissas and exponents of 2, the columns' lower and upper bounds, and the excess
    that each of the totals may have in half precision.
    """

    def __init__(self, recipe: Recipe, fusing: bool = False) -> None:
        self._pieces: list[Indices] = []
        self._length = 0
        self.reals: NDArray[np.float64] = np.zeros(0)
        handle = recipe.open()
        leaves, roots, layers = handle.layers()
        self._positions: Indices = np.arange(len(_numbers(leaves)))  # of the last layer's nodes
        self._one = ONE
        edges = [(_numbers(sources), _numbers(targets)) for sources, targets in layers]
        made: list[Layer | None] = []
        for i in range(0, len(edges), 2):
            # A minimum would share its gradient with the padding.
            fused = (
                fusing and recipe.semiring != "godel" and i + 1 < len(edges) and self._fuse(*edges[i], *edges[i + 1])
            )
            made += [fused] if fused else [self._add_layer(j > 0, *pair) for j, pair in enumerate(edges[i : i + 2])]
        stages = None if handle.shape()[4] else self._add_stages(handle, recipe, _numbers(leaves), _numbers(roots))
        self.plan = Plan(tuple(layer for layer in made if layer), self._add(self._positions), stages)
        self.indices: Indices = np.concatenate(self._pieces)

    def _add(self, indices: ArrayLike) -> Span:
        self._pieces.append(np.asarray(indices, np.int64))
        self._length += len(self._pieces[-1])
        return self._length - len(self._pieces[-1]), self._length

    def _padded(self, sources: Indices, starts: Indices, arities: Indices, width: int) -> Indices:
        """A row for each place among the operands, and a column for each product."""
        turns = np.arange(width)[:, None]
        return np.where(turns < arities, sources.take(starts + turns, mode="clip"), self._one)

    def _fuse(self, factors: Indices, products: Indices, terms: Indices, sums: Indices) -> Layer | None:
        """The constant one is the first term, and the first node."""
        arities = np.bincount(products)
        width = 1 << int(arities.max(initial=1) - 1).bit_length()
        count = int(sums.max(initial=-1)) + 1
        is_sum = count < len(terms)
        if width * len(terms) > len(factors) + len(terms) + FUSING_ALLOWANCE or (width == 1 and not is_sum):
            return None
        starts = np.cumsum(arities) - arities
        padded = self._padded(
            self._positions[factors], np.append(0, starts[terms]), np.append(0, arities[terms]), width
        )
        self._positions, self._one = 1 + np.arange(count), 0
        targets = self._add(np.append(0, 1 + sums) if is_sum else [])
        return Layer(is_sum, self._add(padded.ravel()), (padded.size,), (1 + count,), targets, 1 + len(terms))

    def _add_layer(self, is_sum: bool, sources: Indices, targets: Indices) -> Layer | None:
        """Nodes are put in the order of their pieces, after the constant one."""
        sources = self._positions[sources]
        arities = np.bincount(targets)
        if not (arities > 1).any():
            self._positions = sources
            return None
        starts = np.cumsum(arities) - arities
        widths = np.minimum(arities, 2) if is_sum else 2 ** np.ceil(np.log2(arities)).astype(np.int64)
        pieces = [np.concatenate([[self._one], sources[starts[arities == 1]]])]
        counts = [len(pieces[0])]
        for width in np.unique(widths[widths > 1]):
            members = widths == width
            padded = self._padded(sources, starts[members], arities[members], width)
            pieces.append(sources[members[targets]] if is_sum else padded.ravel())
            counts.append(int(members.sum()))
        self._positions = 1 + np.argsort(np.argsort(widths, kind="stable"))
        self._one = 0
        scattered: ArrayLike = np.repeat(np.arange(counts[1]), arities[arities > 1]) if is_sum else []
        return Layer(
            is_sum, self._add(np.concatenate(pieces)), tuple(map(len, pieces)), tuple(counts), self._add(scattered)
        )

    # ---- The arithmetic of a model's circuit ----

    def _add_stages(self, handle: Handle, recipe: Recipe, leaves: Indices, roots: Indices) -> Stages:
        units, inputs = handle.units(), handle.inputs()
        columns = {index: column for column, index in enumerate(recipe.columns)}
        constants = {unit: _split(a, b) for unit, kind, a, b in units if kind == CONSTANT}
        constants |= {unit: _split(inputs[a][1]) for unit, kind, a, _ in units if kind == INPUT and a not in columns}
        bounds = [inputs[index][2:] for index in recipe.columns]

        slots = {unit: slot for slot, unit in enumerate(constants)}
        given = {unit: len(constants) + columns[a] for unit, kind, a, _ in units if kind == INPUT and a in columns}
        complements = {
            unit: given[b] + len(columns) for unit, kind, a, b in units if (kind, a) == (SUBTRACT, ONE) and b in given
        }
        slots |= given | complements
        self._slot_count = len(constants) + (2 if complements else 1) * len(columns)
        remainders = _find_remainders(units, handle.conditions())
        kinds = {DIVIDE: SHARE} if recipe.logits else {}
        units = [(unit, REMAINDER if unit in remainders else kinds.get(kind, kind), a, b) for unit, kind, a, b in units]
        conditions = [condition for condition in handle.conditions() if not _guards(condition, remainders)]
        before = self._add_arithmetic(units, slots)
        self._allot(roots.tolist(), slots)
        after = self._add_arithmetic(units, slots)
        negative, zero, positive = (
            self._add([slots[unit] for unit, *allowed in conditions if not allowed[sign]]) for sign in range(3)
        )
        leaf_slots = self._add([slots[unit] for unit in leaves.tolist()])
        outputs = self._add([slots[unit] for _, unit in handle.outputs()])

        additions = {unit: (a, b) for unit, kind, a, b in units if kind == ADD}
        members = [
            [given[term] - len(constants) for term in _terms(total, additions, len(units)) if term in given]
            for total in remainders.values()
        ]
        totals = self._add_totals([slots[total] for total in remainders.values()], members) if remainders else None
        excesses = [_coarse_excess(len(columns), recipe.log_inputs) for columns in members]
        self.reals = np.concatenate([np.ravel(list(constants.values()), "F"), np.ravel(bounds, "F"), excesses])
        forbidden = negative, zero, positive
        return Stages(len(constants), before, leaf_slots, after, outputs, forbidden, totals, bool(complements))

    def _add_totals(self, slots: list[int], members: list[list[int]]) -> Totals:
        owners = [owner for owner, columns in enumerate(members) for _ in columns]
        columns = [column for columns in members for column in columns]
        return Totals(len(slots), self._add(slots), self._add(columns), self._add(owners))

    def _allot(self, units: list[int], slots: dict[int, int]) -> None:
        slots.update((unit, self._slot_count + i) for i, unit in enumerate(units))
        self._slot_count += len(units)

    def _add_arithmetic(self, units: list[Unit], slots: dict[int, int]) -> tuple[Arithmetic, ...]:
        """All that can be computed from the units that have slots, a depth at a time."""
        depths = dict.fromkeys(slots, 0)
        groups = collections.defaultdict(list)
        for unit, kind, a, b in units:
            if unit not in depths and a in depths and b in depths:
                depths[unit] = 1 + max(depths[a], depths[b])
                groups[depths[unit], kind].append((unit, a, b))
        made = []
        for (_, kind), group in sorted(groups.items()):
            results, left, right = zip(*group, strict=True)
            made.append(Arithmetic(kind, self._add([slots[a] for a in left]), self._add([slots[b] for b in right])))
            self._allot(list(results), slots)
        return tuple(made)


def _guards(condition: tuple[int, ...], units: Container[int]) -> bool:
    """Whether all that it asks is that one of the units is not negative."""
    return condition[0] in units and condition[1:] == (0, 1, 1)


def _find_remainders(units: list[Unit], conditions: list[tuple[int, int, int, int]]) -> dict[int, int]:
    """From each unit that is one minus a sum of the first stage, and must not be negative, to that sum."""
    early: dict[int, int] = {}
    for unit, kind, a, b in units:
        if kind in (CONSTANT, INPUT) or (a in early and b in early):
            early[unit] = kind
    sums = {unit: b for unit, kind, a, b in units if (kind, a, early.get(b)) == (SUBTRACT, ONE, ADD)}
    return {condition[0]: sums[condition[0]] for condition in conditions if _guards(condition, sums)}


def _terms(total: int, additions: dict[int, tuple[int, int]], most: int) -> list[int]:
    """Empty if there are too many, as a sum that is doubled again and again has."""
    found: list[int] = []
    pending = [total]
    while pending and len(found) <= most:
        if (unit := pending.pop()) in additions:
            pending += additions[unit]
        else:
            found.append(unit)
    return [] if pending else found


def _coarse_excess(column_count: int, log_inputs: bool) -> float:
    return 2**-7 * (2 + log_inputs * math.log(column_count)) if column_count else FINE_EXCESS


def _numbers(content: bytes) -> Indices:
    return np.frombuffer(content, np.uint32).astype(np.int64)


def _split(value: float, log10: float = 0) -> tuple[float, int]:
    """A mantissa and an exponent.  The logarithm serves beyond the range of floats."""
    if abs(log10) < 300 or log10 == -math.inf:
        return math.frexp(value)
    exponent, fraction = divmod(log10 * math.log2(10), 1)
    return math.copysign(2**fraction, value), int(exponent)
