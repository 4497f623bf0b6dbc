"""Running independent parts on an executor, and adding up the parts of a count."""

import functools
import math
import pickle
import sys
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any, Protocol, TypeVar

from weigh._answer import Answer
from weigh._errors import wrong_type

Shared = TypeVar("Shared")
Part = TypeVar("Part")
Outcome = TypeVar("Outcome")


class Executor(Protocol):
    """One of concurrent.futures, or a Dask client."""

    @property
    def submit(self) -> Callable[..., Any]: ...


def _work(function: Callable[[Any, Any], Outcome], shared: bytes, part: bytes) -> Outcome:
    return function(pickle.loads(shared), pickle.loads(part))


def spread(
    executor: Executor | None, function: Callable[[Shared, Part], Outcome], shared: Shared, parts: Iterable[Part]
) -> list[Outcome]:
    """The results in order.  Arguments travel as bytes, because Dask would look inside tuples and dicts for tasks."""
    if executor is None:
        return [function(shared, part) for part in parts]
    if not callable(getattr(executor, "submit", None)):
        raise wrong_type("the executor", "a concurrent.futures.Executor or a Dask client", executor)
    submit, packed = executor.submit, pickle.dumps(shared)
    if hasattr(executor, "scheduler_info"):
        # As a task's result it is sent once, and unlike scattered data it outlives the worker that held it.
        submit = functools.partial(submit, pure=False)
        packed = submit(bytes, packed)
    futures = []
    try:
        for part in parts:
            futures.append(submit(_work, function, packed, pickle.dumps(part)))
        return [future.result() for future in futures]
    except BaseException:
        for future in futures:
            future.cancel()
        raise


def _sign(answer: Answer) -> float:
    """A float that underflowed still has its sign."""
    return math.copysign(1, answer.weight) if isinstance(answer.weight, float) else -1 if answer.weight < 0 else 1


def may_cancel(parts: list[Answer]) -> bool:
    """Whether their sum could lose the digits that they have."""
    rounded = any(part.count is None and isinstance(part.weight, float) for part in parts)
    return rounded and len({_sign(part) for part in parts if part.log10_weight > -math.inf}) > 1


def _nearest_float(total: Fraction) -> float:
    return float(total) if abs(total) <= sys.float_info.max else math.inf if total > 0 else -math.inf


def _as_fraction(part: Answer) -> Fraction:
    if part.count is not None:
        return Fraction(part.count)
    if isinstance(part.weight, Fraction) or abs(part.log10_weight) < 300 or part.log10_weight == -math.inf:
        return Fraction(part.weight)
    exponent = math.floor(part.log10_weight)
    return Fraction(_sign(part) * 10 ** (part.log10_weight - exponent)) * Fraction(10) ** exponent


def add_counts(parts: list[Answer], exact: bool) -> Answer:
    total = sum(map(_as_fraction, parts), Fraction(0))
    weight = _nearest_float(total)
    in_range = sys.float_info.min < abs(weight) < math.inf
    if total == 0:
        log10 = -math.inf
    else:
        log10 = (
            math.log10(abs(weight)) if in_range else math.log10(abs(total.numerator)) - math.log10(total.denominator)
        )
    answer = Answer(
        {
            "engine": parts[0].engine,
            "weight": weight,
            "fraction": None,
            "log10_weight": log10,
            "error_bound": 0,
            "relative_weight_error": 0,
            "count": None,
            "derivations": None,
            "log_probability": 0,
            "iterations": 0,
            "statistics": [(b"parts", b"%d" % len(parts))],
            "entries": [],
            "samples": None,
            "effective_samples": None,
            "log10_weight_lower": None,
            "log10_weight_upper": None,
        }
    )
    answer.weight = total if exact else weight
    answer.count = int(total) if all(part.count is not None for part in parts) else None
    return answer
