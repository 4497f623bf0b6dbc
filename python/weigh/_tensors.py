"""Runs a plan on PyTorch's or JAX's tensors, which differentiate it themselves.

The first axis of a tensor is the nodes, so that an index moves a whole row of the batch.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, Protocol

from weigh._kernels import LOGARITHMIC
from weigh._layers import LEAF_GROUPS, MATRIX, SHARE, Ends, Group, Layer, Plan, Span
from weigh._steps import DIVIDE, DOT, FINE_EXCESS, LOGARITHM, REMAINDER

Tensor = Any
LOG_2 = math.log(2)
# The exponent of a zero that has no slope.  With any other, its slope could overflow, and then be multiplied by 0.
HOPELESS = -1e31


class Library(Protocol):
    """`xp` has the functions that both libraries spell alike.  A span stands for its indices."""

    xp: Any

    def take(self, x: Tensor, span: Span) -> Tensor: ...
    def indices(self, span: Span) -> Tensor: ...
    def split(self, x: Tensor, sizes: Sequence[int]) -> Sequence[Tensor]: ...
    def add_up(self, x: Tensor, targets: Span, count: int) -> Tensor: ...
    def largest(self, x: Tensor, targets: Span, count: int) -> Tensor: ...
    def detach(self, x: Tensor) -> Tensor: ...
    def full(self, like: Tensor, shape: Sequence[int], value: float) -> Tensor: ...
    def reals(self, like: Tensor) -> Tensor: ...
    def product(self, matrix: Tensor, x: Tensor) -> Tensor: ...


# ---- Semirings ----


class Real:
    zero, one = 0.0, 1.0

    def __init__(self, library: Library) -> None:
        self.library, self.xp = library, library.xp

    def weigh(self, x: Tensor, log_inputs: bool) -> Tensor:
        return self.xp.exp(x) if log_inputs else x

    def complement(self, x: Tensor, log_inputs: bool) -> Tensor:
        return -self.xp.expm1(x) if log_inputs else 1 - x

    def constants(self, like: Tensor) -> list[Tensor]:
        return [self.library.full(like, (1, *like.shape[1:]), value) for value in (self.zero, self.one)]

    def multiply(self, a: Tensor, b: Tensor) -> Tensor:
        return a * b

    def add_up(self, x: Tensor, targets: Span, count: int) -> Tensor:
        return self.library.add_up(x, targets, count)

    def finish(self, x: Tensor, logarithm: bool) -> Tensor:
        return x


class Mpe(Real):
    def add_up(self, x: Tensor, targets: Span, count: int) -> Tensor:
        return self.library.largest(x, targets, count)


class Godel(Mpe):
    def multiply(self, a: Tensor, b: Tensor) -> Tensor:
        return self.xp.minimum(a, b)


class Log(Real):
    """Both arms of a `where` are differentiated, so each gets only arguments at which its slope is finite."""

    zero, one = -math.inf, 0.0

    def weigh(self, x: Tensor, log_inputs: bool) -> Tensor:
        return x

    def complement(self, x: Tensor, log_inputs: bool) -> Tensor:
        xp = self.xp
        near, certain = x > -LOG_2, x == 0
        of_near = xp.log(-xp.expm1(xp.where(certain, -1.0, x)))
        of_far = xp.log1p(-xp.exp(xp.where(near, -1.0, x)))
        return xp.where(certain, -math.inf, xp.where(near, of_near, of_far))

    def multiply(self, a: Tensor, b: Tensor) -> Tensor:
        return a + b

    def add_up(self, x: Tensor, targets: Span, count: int) -> Tensor:
        """A total is at least 1 unless all its terms are minus infinity, and then it passes nothing back."""
        library, xp = self.library, self.xp
        top = library.largest(library.detach(x), targets, count)
        shift = library.take(xp.clip(top, xp.finfo(x.dtype).min, None), targets)
        return xp.log(xp.clip(library.add_up(xp.exp(x - shift), targets, count), 0.5, None)) + top

    def finish(self, x: Tensor, logarithm: bool) -> Tensor:
        return self.xp.where(x == -math.inf, -math.inf, x)


class LogMpe(Log):
    def weigh(self, x: Tensor, log_inputs: bool) -> Tensor:
        return x if log_inputs else self.xp.where(x == 0, -math.inf, self.xp.log(self.xp.where(x == 0, 1.0, x)))

    def complement(self, x: Tensor, log_inputs: bool) -> Tensor:
        return super().complement(x, log_inputs) if log_inputs else self.weigh(1 - x, False)

    def add_up(self, x: Tensor, targets: Span, count: int) -> Tensor:
        return self.library.largest(x, targets, count)


class Scaled(Real):
    """Real numbers whose second axis holds a mantissa and an exponent of 2, which is not differentiated.

    They have the range of logarithms, but also signs, and slopes at 0.  A zero's exponent is the scale of its slope.
    """

    def parts(self, x: Tensor) -> tuple[Tensor, Tensor]:
        return x[:, 0], self.library.detach(x)[:, 1]

    def number(self, mantissa: Tensor, exponent: Tensor) -> Tensor:
        xp = self.xp
        size = xp.abs(self.library.detach(mantissa))
        shift = self._within_range(xp.round(xp.log2(xp.where(size == 0, 1.0, size))))
        return xp.stack([mantissa * 2.0**-shift, exponent + shift], 1)

    def _within_range(self, exponent: Tensor) -> Tensor:
        most = math.frexp(self.xp.finfo(exponent.dtype).max)[1] - 4
        return self.xp.clip(exponent, -most, most)

    def _shifted(self, mantissa: Tensor, exponent: Tensor) -> Tensor:
        return mantissa * 2.0 ** self.xp.where(mantissa == 0, self._within_range(exponent), exponent)

    def weigh(self, x: Tensor, log_inputs: bool) -> Tensor:
        xp = self.xp
        if not log_inputs:
            return self.number(x, xp.zeros_like(x))
        # A mask such as -1e9 has no digits after its point, and the rest that it leaves is only rounding.
        exponent = xp.round(xp.where(x < -1e30, 0.0, self.library.detach(x)) / LOG_2)
        mantissa = xp.exp(xp.clip(x - exponent * LOG_2, None, 1.0))
        return self.number(mantissa, xp.where(x < -1e30, HOPELESS, exponent))

    def complement(self, x: Tensor, log_inputs: bool) -> Tensor:
        if not log_inputs:
            return self.weigh(1 - x, False)
        # From here on 1 is lost beside the weight, and expm1 might overflow.
        huge = x > 40
        mantissa, exponent = self.parts(self.weigh(x, True))
        near = -self.xp.expm1(self.xp.where(huge, 0.0, x))
        return self.number(self.xp.where(huge, -mantissa, near), self.xp.where(huge, exponent, 0.0))

    def constants(self, like: Tensor) -> list[Tensor]:
        return [self.weigh(value, False) for value in super().constants(like)]

    def multiply(self, a: Tensor, b: Tensor) -> Tensor:
        (m, e), (n, f) = self.parts(a), self.parts(b)
        return self.number(m * n, e + f)

    def add_up(self, x: Tensor, targets: Span, count: int) -> Tensor:
        library, xp = self.library, self.xp
        mantissa, exponent = self.parts(x)
        top = library.largest(xp.where(mantissa == 0, -math.inf, exponent), targets, count)
        top = xp.where(top == -math.inf, library.largest(exponent, targets, count), top)
        terms = self._shifted(mantissa, exponent - library.take(top, targets))
        return self.number(library.add_up(terms, targets, count), top)

    def transform(self, matrix: Tensor, x: Tensor) -> Tensor:
        """The matrix has no small entries, so what its vector loses by having one exponent does not matter."""
        xp = self.xp
        mantissa, exponent = self.parts(x)
        top = xp.amax(xp.where(mantissa == 0, -math.inf, exponent), 0)
        top = xp.where(top == -math.inf, xp.amax(exponent, 0), top)
        sums = self.library.product(matrix, self._shifted(mantissa, exponent - top))
        return self.number(sums, xp.broadcast_to(top, sums.shape))

    def _share(self, m: Tensor, n: Tensor) -> Tensor:
        """In this form the two slopes of w / (w + 1) cancel exactly once the 1 is lost, and leave no rounding."""
        rounded = self.library.detach(m / n)
        return rounded + (m - rounded * n) / n

    def apply(self, kind: int, a: Tensor, b: Tensor) -> Tensor:
        xp = self.xp
        (m, e), (n, f) = self.parts(a), self.parts(b)
        if kind == LOGARITHM:
            return self.number(m * xp.where(n == 0, 0.0, xp.log(xp.where(n == 0, 1.0, n)) + f * LOG_2), e)
        if kind in (DIVIDE, SHARE):
            undefined = n == 0
            n = xp.where(undefined, 1.0, n)
            return self.number(xp.where(undefined, 0.0, m / n if kind == DIVIDE else self._share(m, n)), e - f)
        top = xp.where((m == 0) == (n == 0), xp.maximum(e, f), xp.where(m == 0, f, e))
        total = self._shifted(m, e - top) - self._shifted(n, f - top)
        if kind == REMAINDER:  # it keeps the slope that it has just short of 0
            total = total - xp.clip(self.library.detach(total), None, 0.0)
        return self.number(total, top)

    def finish(self, x: Tensor, logarithm: bool) -> Tensor:
        xp = self.xp
        mantissa, exponent = self.parts(x)
        if not logarithm:
            return self._shifted(mantissa, exponent)
        return xp.where(mantissa == 0, -math.inf, xp.log(xp.where(mantissa == 0, 1.0, mantissa)) + exponent * LOG_2)


def semiring_of(library: Library, name: str) -> Real:
    return {"real": Real, "log": Log, "mpe": Mpe, "log_mpe": LogMpe, "godel": Godel}[name](library)


# ---- Passes ----

# From the position of a layer of sums and its terms, to the terms that it adds up.
EdgeWeights = Callable[[int, Tensor], Tensor]


def _multiply_halves(ring: Real, x: Tensor, count: int) -> Tensor:
    size = x.shape[0]
    while size > count:
        size //= 2
        left, right = ring.library.split(x, (size, size))
        x = ring.multiply(left, right)
    return x


def _run_layer(ring: Real, layer: Layer, x: Tensor, position: int, edge_weights: EdgeWeights | None) -> Tensor:
    sizes = (
        layer.sizes if layer.is_sum else [layer.sizes[0], *[size // 2 for size in layer.sizes[1:] for _ in range(2)]]
    )
    pieces = ring.library.split(ring.library.take(x, layer.sources), sizes)
    if layer.is_sum:
        terms = pieces[1] if edge_weights is None else edge_weights(position, pieces[1])
        made = [ring.add_up(terms, layer.targets, layer.counts[1])]
    else:
        made = [
            _multiply_halves(ring, ring.multiply(pieces[2 * i - 1], pieces[2 * i]), layer.counts[i])
            for i in range(1, len(layer.counts))
        ]
    return ring.xp.concatenate([pieces[0], *made])


def _run_fused(ring: Real, layer: Layer, x: Tensor) -> Tensor:
    terms = _multiply_halves(ring, ring.library.take(x, layer.sources), layer.fused_terms)
    return ring.add_up(terms, layer.targets, layer.counts[0]) if layer.is_sum else terms


def _run_layers(ring: Real, plan: Plan, x: Tensor, edge_weights: EdgeWeights | None = None) -> Tensor:
    for position, layer in enumerate(plan.layers):
        x = _run_fused(ring, layer, x) if layer.fused_terms else _run_layer(ring, layer, x, position, edge_weights)
    return ring.library.take(x, plan.roots)


def _run_boolean(
    ring: Real, plan: Plan, pos: Tensor, neg: Tensor | None, log_inputs: bool, edge_weights: EdgeWeights | None
) -> Tensor:
    negative = ring.complement(pos, log_inputs) if neg is None else ring.weigh(neg, log_inputs)
    literals = ring.xp.stack([ring.weigh(pos, log_inputs), negative], 1).reshape(2 * pos.shape[0], *negative.shape[1:])
    return _run_layers(ring, plan, ring.xp.concatenate([*ring.constants(pos), literals]), edge_weights)


def _run_group(ring: Scaled, group: Group, received: Tensor, reals: Tensor) -> Tensor:
    (terms,), (count,) = group.sizes, group.counts
    x = ring.library.take(received, group.operands)
    if group.operation == MATRIX:
        return ring.transform(reals[group.matrix[0] : group.matrix[1]].reshape(count, terms), x)
    if x.shape[0] > terms:
        left, right = ring.library.split(x, (terms, terms))
        x = ring.multiply(left, right) if group.operation == DOT else ring.apply(group.operation, left, right)
    return ring.add_up(x, group.targets, count) if group.targets[0] < group.targets[1] or terms < count else x


def _within_rounding(ring: Scaled, ends: Ends, results: Tensor, given: Tensor, coarse: Tensor) -> Tensor:
    """For each row, whether no sum exceeds 1 by more.  Numbers of up to 11 bits are taken for half precision."""
    library, xp = ring.library, ring.xp
    digits = xp.frexp(library.take(library.detach(given), ends.total_columns))[0] * 2048
    is_long = xp.where(digits == xp.floor(digits), 0.0, xp.ones_like(digits))
    allowed = xp.where(library.add_up(is_long, ends.total_owners, coarse.shape[0]) > 0, FINE_EXCESS, coarse)
    mantissa, exponent = ring.parts(library.take(library.detach(results), ends.totals))
    return (mantissa * 2.0**exponent - 1 <= allowed).all(0)


def _matches(ring: Scaled, ends: Ends, given: Tensor, codes: Tensor | None) -> Tensor:
    library, xp = ring.library, ring.xp
    values = library.indices(ends.match_values).reshape(-1, *[1] * (given.ndim - 1))
    ones = library.full(given, (values.shape[0], *given.shape[1:]), 1.0)
    if codes is not None:
        own = library.take(codes, ends.match_codes)
        ones = xp.where((own < 0) | (own == values), ones, 0.0)
    return xp.stack([ones, (1 - ones) * HOPELESS], 1)


def _run_model(ring: Scaled, plan: Plan, ends: Ends, given: Tensor, codes: Tensor | None, log_inputs: bool) -> Tensor:
    """A compiled program cannot raise an error, so a row that the kernels would refuse gives NaN."""
    library, xp = ring.library, ring.xp
    reals = library.reals(given)
    sizes = *[ends.constant_count] * 2, *[given.shape[0]] * 2, ends.totals[1] - ends.totals[0]
    mantissas, exponents, lows, highs, coarse = library.split(
        reals[: sum(sizes)].reshape(-1, *[1] * (given.ndim - 1)), sizes
    )
    received: list[list[Tensor]] = [[] for _ in range(len(plan.layers) + 1)]
    for position, delivery in enumerate(ends.deliveries):
        if not delivery.sizes:
            continue
        if position >= LEAF_GROUPS:
            pieces = received[position - LEAF_GROUPS] or [library.full(given, (0, 2, *given.shape[1:]), 0.0)]
            x = _run_group(ring, plan.layers[position - LEAF_GROUPS], xp.concatenate(pieces), reals)
        elif position in (1, 2):
            x = ring.weigh(given, log_inputs) if position == 1 else ring.complement(given, log_inputs)
        else:
            x = xp.stack([mantissas, exponents], 1) if position == 0 else _matches(ring, ends, given, codes)
        taken = xp.broadcast_to(library.take(x, delivery.taken), (sum(delivery.sizes), 2, *given.shape[1:]))
        for receiver, piece in zip(delivery.receivers, library.split(taken, delivery.sizes), strict=True):
            received[receiver].append(piece)
    results = xp.concatenate(received[-1])
    if log_inputs:
        lows, highs = xp.log(xp.clip(lows, 0.0, None)), xp.log(xp.clip(highs, 0.0, None))
    negative, zero, positive = [library.take(results[:, 0], span) for span in ends.forbidden]
    valid = ((given >= lows) & (given <= highs)).all(0)
    valid = valid & (negative >= 0).all(0) & (zero != 0).all(0) & (positive <= 0).all(0)
    if coarse.shape[0] > 0:
        valid = valid & _within_rounding(ring, ends, results, given, coarse)
    kept = xp.where(valid, library.full(given, (), 1.0), 0.0)  # an older PyTorch cannot save a program that spells NaN
    return library.take(results, ends.outputs) * (kept / kept)


def evaluate(
    library: Library,
    plan: Plan,
    semiring: str,
    log_inputs: bool,
    pos: Tensor,
    neg: Tensor | None,
    edge_weights: EdgeWeights | None = None,
    codes: Tensor | None = None,
) -> Tensor:
    """The last axes of the arguments are the columns, and that of the result the outputs."""
    batch = pos.shape[:-1]

    def nodes_first(x: Tensor) -> Tensor:
        return x.reshape(math.prod(batch), x.shape[-1]).T if batch else x

    pos, neg = nodes_first(pos), None if neg is None else nodes_first(neg)
    ring: Real
    if plan.stages is None:
        ring = Scaled(library) if semiring == "log" and not log_inputs else semiring_of(library, semiring)
        y = _run_boolean(ring, plan, pos, neg, log_inputs, edge_weights)
    else:
        ring = Scaled(library)
        y = _run_model(ring, plan, plan.stages, pos, None if codes is None else nodes_first(codes), log_inputs)
    y = ring.finish(y, semiring in LOGARITHMIC)
    return y.T.reshape(*batch, y.shape[0]) if batch else y
