"""A circuit as lists of indices, which a tensor library can run on any device.

All the indices share one array, so that a module moves them together.  A span is a start and a stop within it.
"""

import itertools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from weigh._kernels import Recipe
from weigh._steps import DIVIDE, DOT, ONE, Indices, Reals, Steps, steps_of

# Beyond the operations of steps: a more careful quotient, and a product by a matrix of constants.
SHARE, MATRIX = 15, 16
FUSING_ALLOWANCE = 4096  # the further edges that cost about as much as the operations that fusing saves
LEAF_GROUPS = 4  # the constants, the columns, their complements and the matches

Span = tuple[int, int]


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


class Delivery(NamedTuple):
    """A group's numbers are taken once, and cut into a piece for each later group that reads some.  Keeping all numbers
    in one array would copy it, or its gradient, at every step.
    """

    taken: Span
    sizes: tuple[int, ...]
    receivers: tuple[int, ...]


class Group(NamedTuple):
    """Steps of a model's circuit that have one level and one operation."""

    operation: int
    operands: Span  # among the pieces that it has received: all the left ones, and then any right ones
    sizes: tuple[int]  # its terms
    counts: tuple[int]  # its steps
    targets: Span  # of its terms, unless each step has one
    matrix: Span  # among the reals


class Ends(NamedTuple):
    """What a model's circuit has around its groups.  The results are the last to receive pieces."""

    constant_count: int
    match_codes: Span
    match_values: Span
    deliveries: tuple[Delivery, ...]  # of the leaves, and then of each group
    outputs: Span
    forbidden: tuple[Span, Span, Span]  # the results that may not be negative, zero and positive
    totals: Span  # the sums of weights that may exceed 1 by their rounding and no more
    total_columns: Span  # that are among their terms
    total_owners: Span  # for each of those, its sum


class Plan(NamedTuple):
    layers: tuple[Any, ...]  # of a Boolean circuit, or the groups of a model's
    roots: Span
    stages: Ends | None


class Stages(tuple[Any, ...]):
    """A module that an earlier release pickled names these three in its plan, which is made again."""

    def __new__(cls, *fields: Any) -> "Stages":
        return super().__new__(cls, fields)


Arithmetic = Totals = Stages


class Planner:
    """`reals` holds the constants' mantissas and exponents of 2, the columns' lower and upper bounds, the excess that
    each of the totals may have in half precision, and the matrices.
    """

    def __init__(self, recipe: Recipe, boolean: bool, fusing: bool = False) -> None:
        self._pieces: list[Indices] = []
        self._length = 0
        self.reals: Reals = np.zeros(0)
        self.plan = self._plan_layers(recipe, fusing) if boolean else self._plan_groups(steps_of(recipe), recipe.logits)
        self.indices: Indices = np.concatenate(self._pieces)

    def _plan_layers(self, recipe: Recipe, fusing: bool) -> Plan:
        leaves, _, layers = recipe.open().layers()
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
        return Plan(tuple(layer for layer in made if layer), self._add(self._positions), None)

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

    # ---- A model's circuit ----

    def _add_matrix(self, entries: Reals, known: dict[bytes, Span]) -> Span:
        """A chain has the same one at every step."""
        if (content := entries.tobytes()) not in known:
            known[content] = len(self.reals), len(self.reals) + len(entries)
            self.reals = np.concatenate([self.reals, entries])
        return known[content]

    def _add_deliveries(self, firsts: Indices, needs: list[Indices]) -> tuple[Delivery, ...]:
        """`firsts` has the first slot of each leaf and group, and `needs` the slots that each receives, ascending."""
        receivers = np.repeat(np.arange(len(needs)), list(map(len, needs)))
        slots = np.concatenate(needs)
        senders = np.searchsorted(firsts, slots, "right") - 1
        order = np.argsort(senders, kind="stable")
        ends = np.searchsorted(senders[order], np.arange(len(firsts) + 1))
        made = []
        for first, (start, end) in zip(firsts, itertools.pairwise(ends), strict=True):
            own, sizes = np.unique(receivers[order[start:end]], return_counts=True)
            made.append(
                Delivery(self._add(slots[order[start:end]] - first), tuple(sizes.tolist()), tuple(own.tolist()))
            )
        return tuple(made)

    def _plan_groups(self, steps: Steps, logits: bool) -> Plan:
        self.reals = np.concatenate([steps.constants.ravel(), steps.bounds.ravel(), steps.totals.coarse_excesses])
        starts, matrices = steps.starts(), dict[bytes, Span]()
        firsts = np.flatnonzero(np.diff([steps.levels, steps.operations, steps.vectors], prepend=-1).any(0))
        groups, needs = [], []
        for first, end in itertools.pairwise([*firsts.tolist(), len(steps.operations)]):
            terms, operation, matrix = slice(starts[first], starts[end]), int(steps.operations[first]), (0, 0)
            left, right, targets = steps.left[terms], steps.right[terms], steps.owners[terms] - steps.first_step - first
            if steps.vectors[first]:
                matrix = self._add_matrix(
                    np.ldexp(steps.constants[0, right], steps.constants[1, right].astype(int)), matrices
                )
                operation, left, right, targets = MATRIX, left[: len(left) // (end - first)], right[:0], targets[:0]
            elif operation == DOT and (right == ONE).all():
                right = right[:0]
            needed, operands = np.unique(np.concatenate([left, right]), return_inverse=True)
            needs.append(needed)
            targets = targets[:0] if np.array_equal(targets, np.arange(end - first)) else targets
            operation = SHARE if logits and operation == DIVIDE else operation
            groups.append(
                Group(operation, self._add(operands), (len(left),), (end - first,), self._add(targets), matrix)
            )
        results = steps.outputs, *steps.forbidden, steps.totals.slots
        needs.append(np.unique(np.concatenate(results)))
        outputs, negative, zero, positive, totals = (self._add(np.searchsorted(needs[-1], own)) for own in results)
        leaves = 0, steps.first_column, (steps.first_column + steps.first_match) // 2, steps.first_match
        members = steps.totals.columns
        ends = Ends(
            steps.first_column,
            self._add(steps.matches[0]),
            self._add(steps.matches[1]),
            self._add_deliveries(np.append(leaves, steps.first_step + firsts), needs),
            outputs,
            (negative, zero, positive),
            totals,
            self._add([column for columns in members for column in columns]),
            self._add([owner for owner, columns in enumerate(members) for _ in columns]),
        )
        return Plan(tuple(groups), (0, 0), ends)


def _numbers(content: bytes) -> Indices:
    return np.frombuffer(content, np.uint32).astype(np.int64)
