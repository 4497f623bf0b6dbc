"""Puts plain Python to both weigh and CPython."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from .command import weigh

IMPORTS = "import math\nimport statistics\nfrom fractions import Fraction\n"
PYTHON_ERRORS = (ValueError, TypeError, ZeroDivisionError, IndexError, KeyError, OverflowError)


def listed(cases: str) -> list[str]:
    """Expressions between semicolons and line ends."""
    return [one.strip() for one in cases.replace("\n", ";").split(";") if one.strip()]


def python_value(expression: str, prelude: str = "", **variables: Any) -> Any:
    exec(IMPORTS + prelude, variables)
    return eval(expression, variables)


def printed(expressions: Sequence[str], prelude: str = "") -> list[str]:
    """The repr() that weigh gives of each."""
    reply = weigh(IMPORTS + prelude + "".join(f"print(repr({one}))\n" for one in expressions) + "query(True)\n")
    assert reply.status == 0, reply.errors[-500:]
    return reply.errors.split("\n")[:-1]


def check_constants(expressions: Iterable[str], prelude: str = "", errors: int = 8) -> None:
    """Each error needs a run of its own, so only the first few are tried."""
    expected = {}
    failing = []
    for expression in expressions:
        try:
            expected[expression] = repr(python_value(expression, prelude))
        except PYTHON_ERRORS:
            failing.append(expression)
    assert dict(zip(expected, printed(list(expected), prelude), strict=True)) == expected
    for expression in failing[:errors]:
        reply = weigh(f"{IMPORTS}{prelude}query({expression})\n")
        assert reply.place()[0] == (IMPORTS + prelude).count("\n") + 1, (expression, reply.errors)


def canonical(value: Any) -> Any:
    """Lists as tuples, and reals to ten digits."""
    if isinstance(value, (list, tuple)):
        return tuple(map(canonical, value))
    return float(f"{float(value):.9e}") if isinstance(value, (float, Fraction)) else value


def check_distribution(expression: str, domains: Mapping[str, Sequence[Any]]) -> None:
    """Each variable is drawn evenly from its domain."""
    runs = [dict(zip(domains, values, strict=True)) for values in itertools.product(*domains.values())]
    expected = Counter(canonical(python_value(expression, **run)) for run in runs)
    draws = "".join(f"{name} = choice({domain!r})\n" for name, domain in domains.items())
    (query,) = weigh(f"{IMPORTS}{draws}query(({expression},))\n").answer()["queries"]
    found: dict[Any, float] = {}
    for outcome in query["distribution"]:
        value = canonical(outcome["value"][0])
        found[value] = found.get(value, 0) + outcome["probability"]
    assert found.keys() == expected.keys()
    assert all(math.isclose(found[value], count / len(runs)) for value, count in expected.items())
