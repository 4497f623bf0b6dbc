"""The judge of a decorated function: CPython runs it once for every way that its choices can fall."""

import collections
import copy
import inspect
from collections.abc import Callable, Sequence
from typing import Any
from unittest import mock

import numpy as np
import pytest
import weigh


def line_of(function: Any, text: str) -> int:
    lines, first = inspect.getsourcelines(function)
    return first + next(i for i, line in enumerate(lines) if text in line)


def _outcome(value: Any) -> Any:
    value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    if isinstance(value, list | tuple):
        return tuple(map(_outcome, value))
    return value if value is None or isinstance(value, str) else float(f"{float(value):.10g}")


def replay(function: Callable[..., Any], *arguments: Any) -> dict[Any, float]:
    """The function's module must have imported `flip`, `uniform` and `choice` by those names."""
    shares: dict[Any, float] = collections.defaultdict(float)
    pending: list[list[int]] = [[]]
    taken: list[int] = []
    weight = 1.0

    def choose(values: Sequence[Any], weights: Any = None) -> Any:
        nonlocal weight
        values = list(values)
        weights = [1] * len(values) if weights is None else list(weights)
        if len(taken) == len(script):
            first, *others = (i for i, each in enumerate(weights) if each > 0)
            pending.extend([*taken, i] for i in others)
            script.append(first)
        taken.append(script[len(taken)])
        weight *= weights[taken[-1]] / sum(weights)
        return values[taken[-1]]

    calls = {
        "choice": choose,
        "flip": lambda p: choose([False, True], [1 - p, p]),
        "uniform": lambda *x: choose(range(*x)),
    }
    with mock.patch.dict(function.__globals__, calls):
        while pending:
            script, weight = pending.pop(), 1.0
            taken.clear()
            result = _outcome(function(*copy.deepcopy(arguments)))
            shares[result] += weight
    return shares


def answer_of(function: Callable[..., Any], *arguments: Any) -> dict[Any, float]:
    found = weigh.model(function)(*arguments).run(timeout=60)["result"]
    shares: dict[Any, float] = collections.defaultdict(float)
    for value, share in (found if isinstance(found, dict) else {False: 1 - found, True: found}).items():
        shares[_outcome(value)] += share
    return {value: share for value, share in shares.items() if share > 0}


def check(function: Callable[..., Any], *arguments: Any) -> None:
    assert answer_of(function, *arguments) == pytest.approx(replay(function, *arguments), rel=1e-9)


def refusal_of(function: Callable[..., Any], *arguments: Any) -> str:
    """It must point at the line that says "# here"."""
    with pytest.raises(weigh.InputError) as caught:
        weigh.model(function)(*arguments).run()
    assert (caught.value.file, caught.value.line) == (function.__code__.co_filename, line_of(function, "# here"))
    return caught.value.message
