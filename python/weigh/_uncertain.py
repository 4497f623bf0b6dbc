"""The values of a forecast (_forecast.py): a constant, one of a few constants, or unknown."""

import itertools
import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any

from weigh._library import NotConstant

MOST_OPTIONS = 4096
SCALARS = (type(None), bool, int, Fraction, float, str, range)
FAILURES = (NotConstant, ArithmeticError, LookupError, TypeError, ValueError, AttributeError, RecursionError)


class Uncertain:
    """Python's own functions fail on it, which makes their results unknown."""

    def __init__(self, options: list[Any]) -> None:
        self.options = options  # none if it may be anything

    def __bool__(self) -> bool:
        raise NotConstant

    def __eq__(self, other: object) -> bool:
        raise NotConstant

    def __str__(self) -> str:
        raise NotConstant

    __hash__ = object.__hash__


UNKNOWN = Uncertain([])


def options_of(value: Any) -> list[Any]:
    return value.options if isinstance(value, Uncertain) and value.options else [value]


def either(values: Iterable[Any]) -> Any:
    options: dict[object, Any] = {}
    for value in values:
        for option in options_of(value):
            options[(type(option), option) if isinstance(option, SCALARS) else id(option)] = option
        if value is UNKNOWN or len(options) > MOST_OPTIONS:
            return UNKNOWN
    for narrow, wide in ((bool, int), (int, Fraction)):  # what the program makes of a mixture
        if any(type(option) is wide for option in options.values()):
            options |= {(wide, wide(x)): wide(x) for x in options.values() if type(x) is narrow}
    return Uncertain(list(options.values())) if len(options) > 1 else next(iter(options.values()), UNKNOWN)


def lift(function: Callable[..., Any], *values: Any) -> Any:
    """For each combination of the options.  Those that fail are left out, as the runs with them would be."""
    choices = list(map(options_of, values))
    if math.prod(map(len, choices)) > MOST_OPTIONS:
        choices = [[value if len(options_of(value)) == 1 else UNKNOWN] for value in values]
    results = []
    for combination in itertools.product(*choices):
        try:
            results.append(function(*combination))
        except FAILURES:
            continue
    return results[0] if len(results) == 1 else either(results)
