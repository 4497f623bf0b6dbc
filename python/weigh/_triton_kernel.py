"""One Triton kernel that runs a circuit's steps (_steps.py), forward and backward, in a single launch.

A program takes a few rows through all the steps.  Its lanes hold those rows, neighbouring steps and their terms, and a
barrier ends each level.  Programs share nothing, so there are no atomics and the results do not vary from run to run.
Numbers are a mantissa and an exponent of 2, as in the C kernels, and a zero has a hopeless exponent.
"""

import triton
import triton.language as tl

from weigh import _steps

DOT, DIVIDE = tl.constexpr(_steps.DOT), tl.constexpr(_steps.DIVIDE)
LOGARITHM, REMAINDER = tl.constexpr(_steps.LOGARITHM), tl.constexpr(_steps.REMAINDER)
FINE_EXCESS = tl.constexpr(_steps.FINE_EXCESS)
ZERO_EXPONENT, LEAST_EXPONENT = tl.constexpr(-(2.0**100)), tl.constexpr(-(2.0**90))
INFINITY = tl.constexpr(float("inf"))
LOG_2, LOG2_E = tl.constexpr(0.6931471805599453), tl.constexpr(1.4426950408889634)
LOG_2_HIGH, LOG_2_LOW = tl.constexpr(0.693359375), tl.constexpr(-2.1219444005469058e-4)  # the first has few bits
TILE = tl.constexpr(256)  # steps times terms
STRIPE_FIELDS = tl.constexpr(6)
Number = tuple[tl.tensor, tl.tensor]  # Triton refuses such an annotation unless it is quoted

# ---- Numbers ----


@triton.jit
def _power_of_two(exponent: tl.tensor) -> tl.tensor:
    """For a whole exponent in the range of normal numbers, and 0 below that."""
    if exponent.dtype == tl.float64:
        return ((tl.maximum(exponent, -1023.0).to(tl.int64) + 1023) << 52).to(tl.float64, bitcast=True)
    else:  # noqa: RET505  Triton would compile what follows a return too
        return ((tl.maximum(exponent, -127.0).to(tl.int32) + 127) << 23).to(tl.float32, bitcast=True)


@triton.jit
def _settled(mantissa: tl.tensor, exponent: tl.tensor) -> "Number":
    """With a mantissa of 0, or of a magnitude from 1 to below 2.  The given one is not subnormal."""
    if mantissa.dtype == tl.float64:
        bits = mantissa.to(tl.int64, bitcast=True)
        shift = ((bits >> 52) & 2047) - 1023
        scaled = (bits - (shift << 52)).to(tl.float64, bitcast=True)
    else:
        bits = mantissa.to(tl.int32, bitcast=True)
        shift = ((bits >> 23) & 255) - 127
        scaled = (bits - (shift << 23)).to(tl.float32, bitcast=True)
    zero = (mantissa == 0) | (exponent < LEAST_EXPONENT)
    return tl.where(zero, 0.0, scaled), tl.where(zero, ZERO_EXPONENT, exponent + shift.to(exponent.dtype))


@triton.jit
def _from_real(x: tl.tensor) -> "Number":
    lift = tl.where(tl.abs(x) < 1e-30, 64.0, 0.0).to(x.dtype)
    mantissa, exponent = _settled(x * _power_of_two(lift), -lift)
    return mantissa, exponent


@triton.jit
def _to_real(mantissa: tl.tensor, exponent: tl.tensor) -> tl.tensor:
    """In two halves, so that it underflows and overflows as a product does."""
    if mantissa.dtype == tl.float64:
        limited = tl.minimum(tl.maximum(exponent, -2040.0), 2040.0)
    else:
        limited = tl.minimum(tl.maximum(exponent, -250.0), 250.0)
    half = tl.floor(limited * 0.5)
    return mantissa * _power_of_two(half) * _power_of_two(limited - half)


@triton.jit
def _sum(m: tl.tensor, e: tl.tensor, n: tl.tensor, f: tl.tensor) -> "Number":
    top = tl.maximum(e, f)
    return m * _power_of_two(e - top) + n * _power_of_two(f - top), top


@triton.jit
def _quotient(m: tl.tensor, n: tl.tensor) -> tl.tensor:
    """Rounded to nearest, so that a share that has come to 1 is exactly that."""
    if m.dtype == tl.float64:
        return m / n
    else:  # noqa: RET505  Triton would compile what follows a return too
        return tl.math.div_rn(m, n)


@triton.jit
def _logarithm(mantissa: tl.tensor, exponent: tl.tensor) -> tl.tensor:
    """Of the magnitude, and 0 for 0."""
    high = tl.abs(mantissa) > 1.4142
    near_one = tl.where(mantissa == 0, 1.0, tl.abs(mantissa) * tl.where(high, 0.5, 1.0))
    return tl.log(near_one) + tl.where(mantissa == 0, 0.0, exponent + tl.where(high, 1.0, 0.0)) * LOG_2


@triton.jit
def _exponential(x: tl.tensor) -> "tuple[tl.tensor, ...]":
    """exp(x), and 1 - exp(x), which keeps its digits when it is tiny."""
    limited = tl.maximum(x, ZERO_EXPONENT)
    exponent = tl.floor(limited * LOG2_E + 0.5)
    rest = tl.minimum(tl.maximum(limited - exponent * LOG_2_HIGH - exponent * LOG_2_LOW, -0.5), 0.5)
    excess = tl.zeros_like(rest)
    for term in tl.static_range(14, 0, -1):
        excess = (excess + 1.0) * rest * (1.0 / term)
    m, e = _settled(excess + 1.0, exponent)
    n, f = _sum(tl.zeros_like(m) + 1.0, tl.zeros_like(m), -m, e)
    n, f = _settled(n, f)
    small, small_exponent = _from_real(-excess)
    return m, e, tl.where(exponent == 0, small, n), tl.where(exponent == 0, small_exponent, f)


# ---- Slots ----  `slots` points at the mantissas of slot 0, one for each row.  The exponents follow them.


@triton.jit
def _fetch(slots: tl.tensor, slot: tl.tensor, ROWS: tl.constexpr) -> "Number":
    place = slots + slot.to(tl.int64) * (2 * ROWS)
    return tl.load(place), tl.load(place + ROWS)


@triton.jit
def _put(
    slots: tl.tensor, slot: tl.tensor, mantissa: tl.tensor, exponent: tl.tensor, live: tl.tensor, ROWS: tl.constexpr
) -> None:
    place = slots + slot.to(tl.int64) * (2 * ROWS)
    tl.store(place, tl.broadcast_to(mantissa, place.shape), live)
    tl.store(place + ROWS, tl.broadcast_to(exponent, place.shape), live)


@triton.jit
def _fetch_listed(
    slots: tl.tensor, listed: tl.tensor, first: tl.tensor, count: tl.tensor, ROWS: tl.constexpr
) -> "tuple[tl.tensor, ...]":
    """A tile of the slots in a list, where those past its end are the constant 1."""
    items = first + tl.arange(0, TILE)[:, None]
    mantissa, exponent = _fetch(slots, tl.load(listed + items, items < count, 1), ROWS)
    return items, mantissa, exponent


@triton.jit
def _any(flags: tl.tensor) -> tl.tensor:
    return tl.max(flags.to(tl.int32), 0, keep_dims=True) > 0


# ---- Steps ----


@triton.jit
def _add_up(
    slots: tl.tensor,
    starts: tl.tensor,
    left: tl.tensor,
    right: tl.tensor,
    first: tl.tensor,
    count: tl.tensor,
    longest: tl.tensor,
    TERMS: tl.constexpr,
    ROWS: tl.constexpr,
) -> None:
    """Sums of products, so many terms of each at a time.  Terms past the end of a sum are the constant 0."""
    slots = tl.expand_dims(slots, 0)
    for base in range(0, count, TILE // TERMS):
        steps = base + tl.arange(0, TILE // TERMS)[:, None, None]
        begin, end = tl.load(starts + steps, steps < count, 0), tl.load(starts + steps + 1, steps < count, 0)
        total = tl.zeros((TILE // TERMS, TERMS, ROWS), slots.dtype.element_ty)
        top = total + ZERO_EXPONENT
        for offset in range(0, longest, TERMS):
            terms = begin + offset + tl.arange(0, TERMS)[None, :, None]
            m, e = _fetch(slots, tl.load(left + terms, terms < end, 0), ROWS)
            n, f = _fetch(slots, tl.load(right + terms, terms < end, 0), ROWS)
            total, top = _sum(total, top, m * n, e + f)
        highest = tl.max(top, 1, keep_dims=True)
        mantissa, exponent = _settled(tl.sum(total * _power_of_two(top - highest), 1, keep_dims=True), highest)
        _put(slots, first + steps, mantissa, exponent, steps < count, ROWS)


@triton.jit
def _operate(
    slots: tl.tensor,
    operation: tl.tensor,
    left: tl.tensor,
    right: tl.tensor,
    first: tl.tensor,
    count: tl.tensor,
    ROWS: tl.constexpr,
) -> None:
    for base in range(0, count, TILE):
        steps, m, e = _fetch_listed(slots, left, base, count, ROWS)
        steps, n, f = _fetch_listed(slots, right, base, count, ROWS)
        if operation == DIVIDE:
            m, e = tl.where(n == 0, 0.0, _quotient(m, tl.where(n == 0, 1.0, n))), tl.where(n == 0, e, e - f)
        elif operation == LOGARITHM:
            m = m * _logarithm(n, f)
        else:
            m, e = _sum(m, e, -n, f)
            m = tl.where((operation == REMAINDER) & (m < 0), 0.0, m)
        m, e = _settled(m, e)
        _put(slots, first + steps, m, e, steps < count, ROWS)


@triton.jit
def _run_stripes(
    slots: tl.tensor,
    stripes: tl.tensor,
    stripe_count: tl.tensor,
    starts: tl.tensor,
    left: tl.tensor,
    right: tl.tensor,
    first_step: tl.tensor,
    ROWS: tl.constexpr,
) -> None:
    """A stripe has an operation, its first slot, a count of steps, the most terms of one, how many of those go side by
    side, and whether it begins a level.
    """
    for index in range(stripe_count):
        stripe = stripes + index * STRIPE_FIELDS
        operation, first, count = tl.load(stripe), tl.load(stripe + 1), tl.load(stripe + 2)
        longest, breadth, own = tl.load(stripe + 3), tl.load(stripe + 4), starts + (first - first_step)
        if tl.load(stripe + 5) != 0:
            tl.debug_barrier()
        if operation != DOT:
            _operate(slots, operation, left + tl.load(own), right + tl.load(own), first, count, ROWS)
        elif breadth == 1:
            _add_up(slots, own, left, right, first, count, longest, 1, ROWS)
        elif breadth == 16:
            _add_up(slots, own, left, right, first, count, longest, 16, ROWS)
        else:
            _add_up(slots, own, left, right, first, count, longest, TILE, ROWS)
    tl.debug_barrier()


# ---- Rows ----


@triton.jit
def _load_columns(
    slots: tl.tensor,
    x: tl.tensor,
    bounds: tl.tensor,
    width: tl.tensor,
    first_column: tl.tensor,
    LOG_INPUTS: tl.constexpr,
    ROWS: tl.constexpr,
) -> "Number":
    """Returns which rows are out of bounds, and which have a number that half precision could not hold."""
    flawed = tl.zeros((1, ROWS), tl.int1)
    precise = tl.zeros((1, ROWS), tl.int1)
    for base in range(0, width, TILE):
        columns = base + tl.arange(0, TILE)[:, None]
        live = columns < width
        given = tl.load(x + columns, live, 0.0)
        within = (given >= tl.load(bounds + columns, live, 0.0)) & (
            given <= tl.load(bounds + width + columns, live, 0.0)
        )
        given = tl.where(within, given, 0.0)
        m, e = _from_real(tl.where(given == -INFINITY, 0.0, given))
        flawed, precise = flawed | _any(~within), precise | _any(m * 1024.0 != tl.floor(m * 1024.0))
        if LOG_INPUTS:
            m, e, n, f = _exponential(given)
        else:
            n, f = _from_real(1.0 - given)
        _put(slots, first_column + columns, m, e, live, ROWS)
        _put(slots, first_column + width + columns, n, f, live, ROWS)
    return flawed, precise


@triton.jit
def _load_matches(
    slots: tl.tensor, codes: tl.tensor, matches: tl.tensor, count: tl.tensor, first: tl.tensor, ROWS: tl.constexpr
) -> None:
    for base in range(0, count, TILE):
        items = base + tl.arange(0, TILE)[:, None]
        code = tl.load(codes + tl.load(matches + items, items < count, 0), items < count, 0)
        holds = (code < 0) | (code == tl.load(matches + count + items, items < count, 0))
        mantissa, exponent = _from_real(tl.where(holds, 1.0, 0.0).to(slots.dtype.element_ty))
        _put(slots, first + items, mantissa, exponent, items < count, ROWS)


@triton.jit
def _load_seeds(
    slots: tl.tensor, seeds: tl.tensor, count: tl.tensor, first: tl.tensor, ROWS: tl.constexpr
) -> tl.tensor:
    """Returns which rows have one that is not finite."""
    wild = tl.zeros((1, ROWS), tl.int1)
    for base in range(0, count, TILE):
        items = base + tl.arange(0, TILE)[:, None]
        seed = tl.load(seeds + items, items < count, 0.0)
        finite = tl.abs(seed) < INFINITY
        mantissa, exponent = _from_real(tl.where(finite, seed, 0.0))
        _put(slots, first + items, mantissa, exponent, items < count, ROWS)
        wild = wild | _any(~finite)
    return wild


@triton.jit
def _breaks_conditions(
    slots: tl.tensor,
    conditions: tl.tensor,
    count: tl.tensor,
    totals: tl.tensor,
    total_count: tl.tensor,
    excesses: tl.tensor,
    precise: tl.tensor,
    ROWS: tl.constexpr,
) -> tl.tensor:
    """`conditions` has slots, and then the sign that each may not have."""
    broken = tl.zeros((1, ROWS), tl.int1)
    for base in range(0, count, TILE):
        items, m, _ = _fetch_listed(slots, conditions, base, count, ROWS)
        sign = tl.where(m > 0, 1, tl.where(m < 0, -1, 0))
        broken = broken | _any(sign == tl.load(conditions + count + items, items < count, 2))
    for base in range(0, total_count, TILE):
        items, m, e = _fetch_listed(slots, totals, base, total_count, ROWS)
        allowed = tl.where(precise, FINE_EXCESS, tl.load(excesses + items, items < total_count, 0.0))
        broken = broken | _any(_to_real(m, e) - 1.0 > allowed)
    return broken


@triton.jit
def _store(
    slots: tl.tensor,
    to: tl.tensor,
    listed: tl.tensor,
    count: tl.tensor,
    spoilt: tl.tensor,
    present: tl.tensor,
    LOGARITHMS: tl.constexpr,
    ROWS: tl.constexpr,
) -> None:
    """Rows that are spoilt get NaN."""
    for base in range(0, count, TILE):
        items, m, e = _fetch_listed(slots, listed, base, count, ROWS)
        y = tl.where(m == 0, -INFINITY, _logarithm(m, e)) if LOGARITHMS else _to_real(m, e)
        tl.store(to + items, tl.where(spoilt, float("nan"), y), (items < count) & present)


COUNTED = "row code constant match seed stripe condition total output slope slot"
SIZES = ["width", *(f"{name}_count" for name in COUNTED.split())]


# One compiled kernel serves all circuits.  Triton would make another for each size that is 1 or a multiple of 16.
@triton.jit(do_not_specialize=SIZES)
def run_steps(
    x: tl.tensor, codes: tl.tensor, seeds: tl.tensor, y: tl.tensor, gradients: tl.tensor, flaws: tl.tensor,
    memory: tl.tensor,
    constants: tl.tensor, bounds: tl.tensor, excesses: tl.tensor, matches: tl.tensor, stripes: tl.tensor,
    starts: tl.tensor, left: tl.tensor, right: tl.tensor, conditions: tl.tensor, totals: tl.tensor, outputs: tl.tensor,
    slopes: tl.tensor,
    row_count: tl.tensor, code_count: tl.tensor, width: tl.tensor, constant_count: tl.tensor, match_count: tl.tensor,
    seed_count: tl.tensor, stripe_count: tl.tensor, condition_count: tl.tensor, total_count: tl.tensor,
    output_count: tl.tensor, slope_count: tl.tensor, slot_count: tl.tensor,
    LOG_INPUTS: tl.constexpr, LOG_OUTPUTS: tl.constexpr, ROWS: tl.constexpr,
) -> None:  # fmt: skip
    """The lanes past the last row repeat it."""
    program, lanes = tl.program_id(0).to(tl.int64), tl.arange(0, ROWS)[None, :]
    present = program * ROWS + lanes < row_count
    rows = tl.minimum(program * ROWS + lanes, row_count - 1)
    slots = memory + program * slot_count * (2 * ROWS) + lanes
    for base in range(0, constant_count, TILE):
        items = base + tl.arange(0, TILE)[:, None]
        live = items < constant_count
        m, e = _settled(tl.load(constants + items, live, 0.0), tl.load(constants + constant_count + items, live, 0.0))
        _put(slots, items, m, e, live, ROWS)
    first_match = constant_count + 2 * width
    flawed, precise = _load_columns(slots, x + rows * width, bounds, width, constant_count, LOG_INPUTS, ROWS)
    _load_matches(slots, codes + rows * code_count, matches, match_count, first_match, ROWS)
    wild = _load_seeds(slots, seeds + rows * seed_count, seed_count, first_match + match_count, ROWS)
    _run_stripes(slots, stripes, stripe_count, starts, left, right, first_match + match_count + seed_count, ROWS)
    flawed = flawed | _breaks_conditions(
        slots, conditions, condition_count, totals, total_count, excesses, precise, ROWS
    )
    _store(slots, y + rows * output_count, outputs, output_count, flawed, present, LOG_OUTPUTS, ROWS)
    _store(slots, gradients + rows * slope_count, slopes, slope_count, flawed | wild, present, False, ROWS)
    tl.store(flaws + rows, flawed.to(tl.int8), present)
