"""A circuit as steps on numbered slots, for a tensor library or a GPU.  It is the C kernels' tape without their limits.

A step is a sum of products of two slots, or one operation on two.  Chains of sums are flattened, products become
balanced trees, and each step is as early as its operands allow, so that there are few levels.
"""

import dataclasses
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from weigh._kernels import Recipe

# The kinds of unit, as weigh.h numbers them.  A step is a DOT, a SUBTRACT, a DIVIDE, a LOGARITHM or a REMAINDER,
# which is a difference that is 0 where it would be negative.
CONSTANT, INPUT, LITERAL, SUM, PRODUCT, ADD, SUBTRACT, MULTIPLY, DIVIDE, VECTOR, DOT, CODE, MATCH, LOGARITHM = range(14)
REMAINDER = 14
ZERO, ONE = 0, 1  # both the units and their slots
FINE_EXCESS = 1e-4  # by which any sum of weights may exceed 1, as src/circuit/remainder.h has it

Indices = NDArray[np.int64]
Reals = NDArray[np.float64]
UNIT = np.dtype([("value", "f8"), ("log10", "f8"), ("kind", "u4"), ("arity", "u4"), ("input", "u4"), ("padding", "u4")])


class Totals(NamedTuple):
    """The sums of weights that may exceed 1 by their rounding and no more."""

    slots: Indices
    columns: list[list[int]]  # among the terms of each
    coarse_excesses: Reals  # that each may have in half precision


@dataclasses.dataclass(frozen=True)
class Steps:
    """The slots hold the constants, the columns, one minus each column, the matches, any seeds, and then the steps."""

    constants: Reals  # (2, count): mantissas, and exponents of 2
    bounds: Reals  # (2, columns)
    matches: Indices  # (2, count): codes, and the values that they are to have
    seed_count: int
    operations: Indices  # by step, like the next two
    vectors: Indices  # of a row of a matrix product, a number that its rows share; else 0
    levels: Indices
    owners: Indices  # by term, like the next two: the slot of its step, ascending
    left: Indices
    right: Indices
    outputs: Indices  # slots, like those below
    slopes: Indices
    forbidden: tuple[Indices, Indices, Indices]  # that may not be negative, zero and positive
    totals: Totals

    @property
    def first_column(self) -> int:
        return int(self.constants.shape[1])

    @property
    def first_match(self) -> int:
        return self.first_column + 2 * int(self.bounds.shape[1])

    @property
    def first_step(self) -> int:
        return self.first_match + int(self.matches.shape[1]) + self.seed_count

    def starts(self) -> Indices:
        """Of each step's terms, and then their end."""
        return np.searchsorted(self.owners, self.first_step + np.arange(len(self.operations) + 1))

    def renumbered(self, slots: Indices) -> "Steps":
        """With the terms and the results in those slots."""
        order = np.argsort(slots[self.owners], kind="stable")
        negative, zero, positive = (slots[each] for each in self.forbidden)
        return dataclasses.replace(
            self,
            owners=slots[self.owners[order]],
            left=slots[self.left[order]],
            right=slots[self.right[order]],
            outputs=slots[self.outputs],
            slopes=slots[self.slopes],
            forbidden=(negative, zero, positive),
            totals=self.totals._replace(slots=slots[self.totals.slots]),
        )


def ranges(starts: Indices, counts: Indices) -> Indices:
    """Those runs of integers, one after another."""
    offsets: Indices = np.repeat(starts - (np.cumsum(counts) - counts), counts)
    return offsets + np.arange(len(offsets))


def _levels(steps: Steps) -> Indices:
    """By Kahn's algorithm, a level at a time.  The leaves are at 0."""
    first, count = steps.first_step, steps.first_step + len(steps.operations)
    sources, readers = np.concatenate([steps.left, steps.right]), np.tile(steps.owners, 2)
    sources, readers = sources[sources >= first], readers[sources >= first]
    readers = readers[np.argsort(sources, kind="stable")]
    counts, waiting = np.bincount(sources, minlength=count), np.bincount(readers, minlength=count)
    starts, levels = np.cumsum(counts) - counts, np.zeros(count, np.int64)
    ready, level = first + np.flatnonzero(waiting[first:] == 0), 1
    while len(ready):
        levels[ready] = level
        woken, times = np.unique(readers[ranges(starts[ready], counts[ready])], return_counts=True)
        waiting[woken] -= times
        ready, level = woken[waiting[woken] == 0], level + 1
    return levels[first:]


def _scheduled(steps: Steps) -> Steps:
    """In order of level, operation, vector and number of terms."""
    first, count = steps.first_step, len(steps.operations)
    levels, arities = _levels(steps), np.bincount(steps.owners - first, minlength=count)
    order = np.lexsort([arities, steps.vectors, steps.operations, levels])
    slots = np.arange(first + count)
    slots[first + order] = first + np.arange(count)
    return dataclasses.replace(
        steps.renumbered(slots), operations=steps.operations[order], vectors=steps.vectors[order], levels=levels[order]
    )


# ---- From units ----


class _Units:
    def __init__(self, recipe: Recipe) -> None:
        self.handle = recipe.open()
        records, operands = self.handle.units()
        self.records = np.frombuffer(records, UNIT)
        self.kinds, self.arities = self.records["kind"].astype(np.int64), self.records["arity"].astype(np.int64)
        self.operands = np.frombuffer(operands, np.uint32).astype(np.int64)
        self.starts = np.cumsum(self.arities) - self.arities
        self.readers = np.repeat(np.arange(len(self.kinds)), self.arities)  # by operand

    def of_kind(self, *kinds: int) -> Indices:
        return np.flatnonzero(np.isin(self.kinds, kinds))

    def operand(self, units: Any, position: int) -> Any:
        return self.operands[self.starts[units] + position]

    def flattened(self, kinds: tuple[int, int], private: NDArray[np.bool_]) -> tuple[Indices, Indices]:
        """The edges from the top of each chain of those kinds to its operands, by top."""
        member = np.isin(self.kinds, kinds)
        readers, operands = self.readers[member[self.readers]], self.operands[member[self.readers]]
        inside = member[operands] & private[operands]
        tops = np.arange(len(member))
        tops[operands[inside]] = readers[inside]
        while not np.array_equal(tops[tops], tops):
            tops = tops[tops]
        order = np.argsort(tops[readers[~inside]], kind="stable")
        return tops[readers[~inside]][order], operands[~inside][order]

    def terms_of_dots(self) -> tuple[Indices, Indices, Indices]:
        dots = self.of_kind(DOT)
        u, v = self.operand(dots, 0), self.operand(dots, 1)
        shifts = self.records["value"][self.operand(dots, 2)].astype(np.int64)
        firsts = np.maximum(-shifts, 0)
        counts = np.maximum(np.minimum(self.arities[u], self.arities[v] - shifts) - firsts, 0)
        left, right = ranges(self.starts[u] + firsts, counts), ranges(self.starts[v] + firsts + shifts, counts)
        return np.repeat(dots, counts), self.operands[left], self.operands[right]

    def matrix_rows(self) -> Indices:
        """The dots whose second vector holds constants so near 1 that the first can have one exponent for them all."""
        dots, near = self.of_kind(DOT), (self.kinds == CONSTANT) & (np.abs(self.records["log10"]) <= 12)
        u, v = self.operand(dots, 0), self.operand(dots, 1)
        far_counts = np.bincount(self.readers, ~near[self.operands], len(self.kinds))
        rows: Indices = dots[
            (far_counts[v] == 0) & (self.arities[u] == self.arities[v]) & (self.operand(dots, 2) == ZERO)
        ]
        return rows

    def remainders(self) -> list[int]:
        """Each is one minus a sum of the first stage, and must not be negative."""
        found = []
        for unit, *allowed in self.handle.conditions():
            is_complement = self.kinds[unit] == SUBTRACT and self.operand(unit, 0) == ONE
            if allowed == [0, 1, 1] and is_complement and self.kinds[self.operand(unit, 1)] == ADD:
                found += [unit] if self._is_early(int(self.operand(unit, 1))) else []
        return found

    def _is_early(self, total: int) -> bool:
        seen, pending = {total}, [total]
        while pending:
            if self.kinds[unit := pending.pop()] in (SUM, PRODUCT, DOT):
                return False
            fresh = set(self.operands[self.starts[unit] :][: self.arities[unit]].tolist()) - seen
            seen |= fresh
            pending += fresh
        return True

    def terms_of(self, total: int) -> list[int]:
        """Empty if there are too many, as a sum that is doubled again and again has."""
        found: list[int] = []
        pending = [total]
        while pending and len(found) <= len(self.kinds):
            if self.kinds[unit := pending.pop()] == ADD:
                pending += [self.operand(unit, 0), self.operand(unit, 1)]
            else:
                found.append(unit)
        return [] if pending else found


def _paired(owners: Indices, factors: Indices, next_unit: int) -> tuple[Indices, Indices, Indices]:
    """Products of two factors each, from those of many.  New units are numbered from that one."""
    made = [(owners[:0], factors[:0], factors[:0])]
    while len(owners):
        firsts, ends = np.searchsorted(owners, owners), np.searchsorted(owners, owners, "right")
        places = np.arange(len(owners))
        leads = ((places - firsts) % 2 == 0) & (places + 1 < ends)
        last = (ends - firsts == 2)[leads]
        results = np.where(last, owners[leads], next_unit + np.cumsum(~last) - 1)
        next_unit += int((~last).sum())
        made.append((results, factors[leads], factors[places[leads] + 1]))
        factors = factors.copy()
        factors[leads] = results
        kept = ((places - firsts) % 2 == 0) & (ends - firsts > 2)
        owners, factors = owners[kept], factors[kept]
    results, left, right = map(np.concatenate, zip(*made, strict=True))
    return results, left, right


def _terms(units: _Units, results: Indices) -> tuple[Indices, Indices, Indices]:
    """The owners and the two sides of all terms.  A sum takes in the products that only it reads."""
    count = len(units.kinds)
    private = np.bincount(np.concatenate([units.operands, results, results]), minlength=count) == 1
    products, first, second = _paired(*units.flattened((PRODUCT, MULTIPLY), private), count)
    sums, addends = units.flattened((SUM, ADD), private)
    pair_of = np.full(count + len(products), -1)
    pair_of[products] = np.arange(len(products))
    fused = private[addends] & (pair_of[addends] >= 0)
    taken = pair_of[addends[fused]]
    alone = np.ones(len(products), bool)
    alone[taken] = False
    binary = units.of_kind(SUBTRACT, DIVIDE, LOGARITHM)
    parts = [
        (products[alone], first[alone], second[alone]),
        (sums[fused], first[taken], second[taken]),
        (sums[~fused], addends[~fused], np.full((~fused).sum(), ONE)),
        (binary, units.operand(binary, 0), units.operand(binary, 1)),
        units.terms_of_dots(),
    ]
    owners, left, right = map(np.concatenate, zip(*parts, strict=True))
    return owners, left, right


def _split(values: Reals, logarithms: Reals) -> Reals:
    """Mantissas and exponents.  The logarithms serve beyond the range of floats."""
    far = np.isfinite(logarithms) & (np.abs(logarithms) >= 300)
    exponents, fractions = np.divmod(np.where(far, logarithms, 0) * math.log2(10), 1)
    return np.where(far, [np.copysign(2**fractions, values), exponents], np.frexp(np.where(far, 0, values)))


def _bounds(units: _Units, recipe: Recipe) -> Reals:
    """Only the real semiring has negative weights.  In the others, a weight whose complement is taken is at most 1."""
    _, _, input_count, _, boolean, *_ = units.handle.shape()
    if boolean and recipe.semiring != "real":
        return np.tile([[0], [1 if len(recipe.columns) < input_count else math.inf]], len(recipe.columns))
    inputs = units.handle.inputs()
    return np.array([inputs[index][2:] for index in recipe.columns]).reshape(-1, 2).T


def steps_of(recipe: Recipe) -> Steps:
    units = _Units(recipe)
    handle, width, remainders = units.handle, len(recipe.columns), np.array(units.remainders(), np.int64)
    conditions = np.array(handle.conditions(), np.int64).reshape(-1, 4)
    conditions = conditions[~(np.isin(conditions[:, 0], remainders) & (conditions[:, 1:] == (0, 1, 1)).all(1))]
    outputs, totals = np.array([unit for _, unit in handle.outputs()], np.int64), units.operand(remainders, 1)
    owners, left, right = _terms(units, np.concatenate([outputs, conditions[:, 0], totals]))

    # A negative literal without a column is one minus its variable.
    input_count, boolean = handle.shape()[2], handle.shape()[4]
    column_of = np.full(input_count, -1)
    column_of[: input_count * boolean] = width + np.arange(input_count * boolean) % max(input_count // 2, 1)
    column_of[list(recipe.columns)] = np.arange(width)
    leaves = units.of_kind(INPUT, LITERAL)
    columns = np.full(max(len(units.kinds), owners.max(initial=0) + 1), -1)
    columns[leaves] = column_of[units.records["input"][leaves]]
    differences = units.of_kind(SUBTRACT)
    complements = differences[(units.operand(differences, 0) == ONE) & (columns[units.operand(differences, 1)] >= 0)]
    columns[complements] = width + columns[units.operand(complements, 1)]

    fixed, constants, matches = leaves[columns[leaves] < 0], units.of_kind(CONSTANT), units.of_kind(MATCH)
    defaults = np.array([default for _, default, *_ in handle.inputs()])[units.records["input"][fixed]]
    kept = columns[owners] < 0
    made = np.union1d(owners[kept], units.of_kind(DOT))
    first_column = len(constants) + len(fixed)
    slots = first_column + columns
    slots[np.concatenate([constants, fixed])] = np.arange(first_column)
    slots[np.concatenate([matches, made])] = first_column + 2 * width + np.arange(len(matches) + len(made))

    operations, vectors, rows = np.full(len(columns), DOT), np.zeros(len(columns), np.int64), units.matrix_rows()
    binary = units.of_kind(SUBTRACT, DIVIDE, LOGARITHM)
    operations[binary], operations[remainders], vectors[rows] = units.kinds[binary], REMAINDER, units.operand(rows, 0)
    members = [[int(columns[term]) for term in units.terms_of(total) if 0 <= columns[term] < width] for total in totals]
    excesses = [2**-7 * (2 + recipe.log_inputs * math.log(len(own))) if own else FINE_EXCESS for own in members]
    negative, zero, positive = (conditions[conditions[:, 1 + sign] == 0, 0] for sign in range(3))
    steps = Steps(
        _split(
            np.append(units.records["value"][constants], defaults),
            np.append(units.records["log10"][constants], 0 * defaults),
        ),
        _bounds(units, recipe),
        np.array(
            [units.records["input"][units.operand(matches, 0)], units.records["value"][units.operand(matches, 1)]],
            np.int64,
        ),
        0,
        operations[made],
        vectors[made],
        made,
        owners[kept],
        left[kept],
        right[kept],
        outputs,
        outputs[:0],
        (negative, zero, positive),
        Totals(totals, members, np.array(excesses)),
    )
    return _scheduled(steps.renumbered(slots))


# ---- Derivatives ----


class _Extender:
    """Adds steps after those that there are."""

    def __init__(self, steps: Steps) -> None:
        self.next_slot = steps.first_step + len(steps.operations)
        self.operations = [steps.operations]
        self.terms = [(steps.owners, steps.left, steps.right)]

    def reserve(self, operation: int, count: int) -> Indices:
        self.operations.append(np.full(count, operation))
        self.next_slot += count
        return np.arange(self.next_slot - count, self.next_slot)

    def add_terms(self, owners: Indices, left: Any, right: Any) -> Indices:
        self.terms.append((owners, np.broadcast_to(left, owners.shape), np.broadcast_to(right, owners.shape)))
        return owners

    def apply(self, operation: int, left: Any, right: Any) -> Indices:
        return self.add_terms(self.reserve(operation, np.broadcast(left, right).size), left, right)


def with_slopes(forward: Steps, recipe: Recipe) -> Steps:
    """Adds a seed for each output, and the steps of the backward pass.  Each slot gathers its own slope from those that
    read it, so that no two steps write to one slot and the sums have a fixed order.
    """
    seeds, width = len(forward.outputs), len(recipe.columns)
    slots = np.arange(forward.first_step + len(forward.operations))
    steps = dataclasses.replace(forward.renumbered(slots + seeds * (slots >= forward.first_step)), seed_count=seeds)
    more = _Extender(steps)
    slots = np.arange(more.next_slot)
    varies = (slots >= steps.first_step) | ((slots >= steps.first_column) & (slots < steps.first_match))
    slopes = np.zeros(len(slots), np.int64)
    slopes[varies] = more.reserve(DOT, int(varies.sum()))

    def credit(targets: Indices, upstream: Any, factors: Any) -> None:
        kept = varies[targets]
        more.add_terms(slopes[targets[kept]], upstream[kept], np.broadcast_to(factors, kept.shape)[kept])

    given = np.arange(steps.first_step - seeds, steps.first_step)
    credit(steps.outputs, more.apply(DIVIDE, given, steps.outputs) if recipe.semiring == "log" else given, ONE)
    minus_one = more.apply(SUBTRACT, ZERO, np.array([ONE]))
    for operation in (DOT, SUBTRACT, REMAINDER, DIVIDE, LOGARITHM):
        own = steps.operations[steps.owners - steps.first_step] == operation
        result, a, b = steps.owners[own], steps.left[own], steps.right[own]
        upstream, by_a, by_b = slopes[result], b, a
        if operation in (SUBTRACT, REMAINDER):
            by_a, by_b = np.array([ONE]), minus_one
        elif operation == DIVIDE:
            upstream, by_a, by_b = more.apply(DIVIDE, upstream, b), np.array([ONE]), more.apply(SUBTRACT, ZERO, result)
        elif operation == LOGARITHM:
            by_a, by_b = more.apply(LOGARITHM, ONE, b), more.apply(DIVIDE, a, b)
        credit(a, upstream, by_a)
        credit(b, upstream, by_b)
    columns = steps.first_column + np.arange(width)
    totals = more.apply(SUBTRACT, slopes[columns], slopes[columns + width])
    totals = more.apply(DOT, totals, columns) if recipe.log_inputs else totals
    operations = np.concatenate(more.operations)
    owners, left, right = map(np.concatenate, zip(*more.terms, strict=True))
    return _scheduled(
        dataclasses.replace(
            steps, operations=operations, vectors=0 * operations, owners=owners, left=left, right=right, slopes=totals
        )
    )
