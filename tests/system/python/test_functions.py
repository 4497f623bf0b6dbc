"""Functions as models."""

import math
import pickle
import types
from fractions import Fraction
from typing import Any

import numpy as np
import pytest
import weigh
from weigh import data, discrete, flip, observe, param, query, uniform
from weigh import flip as toss

from python.replay import line_of

SCALE = 10
TABLE = np.array([[1, 2, 3], [4, 5, 6]])
SETTINGS = types.SimpleNamespace(sides=4)


def scaled(x: int, by: int = SCALE + 1) -> int:
    return max(x * SCALE, by)


def is_even(n: int) -> bool:
    return n == 0 or is_odd(n - 1)


def is_odd(n: int) -> bool:
    return n != 0 and is_even(n - 1)


def risky(x: int) -> int:
    return 6 // x


def test_arguments_are_data() -> None:
    @weigh.model
    def dice(count: int, sides: int = 6, *, least: int = 0) -> int:
        """A docstring is no obstacle.

Nor is its indentation."""  # fmt: skip
        total: int = sum(uniform(1, sides + 1) for _ in range(count))
        observe(total >= least)
        return total

    assert dice(2).run()["result"].mean() == pytest.approx(7)
    assert dice(2, least=12).run()["result"] == {12: 1}
    assert pickle.loads(pickle.dumps(dice(1, 2))).run(data={"count": 4})["result"].mean() == pytest.approx(6)
    assert dice(2).run(evidence={"total": 3})["result"] == {3: 1}
    with pytest.raises(TypeError, match="count"):
        dice()  # type: ignore[call-arg]


def test_names_mean_what_they_mean_in_python() -> None:
    def shifted_by(SCALE: int) -> Any:
        def scaled(x: int) -> int:
            return x + SCALE

        return scaled

    first, second, original = shifted_by(100), shifted_by(1000), scaled

    def calculate(data: int, operation: Any) -> Any:
        max = SCALE_ = 3
        return first(data), second(max), original(data), operation(SCALE_), is_even(data), SCALE, TABLE[data % 2, 2]

    for x in range(3):
        assert list(weigh.model(calculate)(x, abs).run()["result"]) == [calculate(x, abs)]
        assert list(weigh.model(calculate)(x, scaled).run()["result"]) == [calculate(x, scaled)]


@pytest.mark.parametrize(
    "value",
    [None, -3, 10**5000, 1e-7, 'q"\\\n{é}', (), (1,), [[1.5], []], np.arange(3), np.float32(0.5), np.True_],
    ids=type,
)
def test_constants_arrive_unchanged(value: Any) -> None:
    @weigh.model
    def echo(given: Any) -> Any:
        return given, value

    expected = ((1.5,), ()) if isinstance(value, list) else tuple(value) if isinstance(value, np.ndarray) else value
    assert list(echo(value).run()["result"]) == [(expected, expected)]


def test_fractions_dicts_ranges_and_dotted_names() -> None:
    odds, faces = {(0, 1): Fraction(1, 3)}, range(1, 9, 2)

    @weigh.model
    def dotted(settings: Any) -> None:
        mean = weigh.uniform(0, SETTINGS.sides) + settings.sides + TABLE.shape[1]
        weigh.mean(mean, "mean")
        query(weigh.flip(odds[0, 1]) and toss(0.5))
        query(weigh.choice(faces) < math.pi, "low")

    assert dotted(SETTINGS).run(exact=True) == {
        "mean": 8.5,
        "flip(odds[0, 1]) and toss(0.5)": Fraction(1, 6),
        "low": 0.5,
    }


def test_a_model_calls_another_and_may_be_one_line() -> None:
    @weigh.model
    def tries(p: float) -> int:
        return 1 if flip(p) else 1 + tries(p)  # type: ignore[operator]

    @weigh.model
    def twice() -> Any: return tries(0.5) + tries(data("p", 0.5))  # type: ignore[operator]  # fmt: skip

    answer = twice().run()
    assert answer["result"].mean() == pytest.approx(4)
    assert 0 < answer.error_bound < 1e-9


def test_a_circuit_for_a_label_grows_linearly() -> None:
    def number(name: str, digits: int) -> Any:
        return sum(10**i * discrete(param(f"{name}{i}", [0.1] * 10)) for i in range(digits))

    @weigh.model
    def adds_up(digits: int) -> Any:
        return number("a", digits) + number("b", digits) == number("total", digits + 1)

    circuit = adds_up(15).compile()
    assert circuit.nb_edges() < 3.5 * adds_up(5).compile().nb_edges()
    rows = np.full((2, 46, 10), 0.1)
    labels = [10**15 - 1, 123456789012345]
    rows[:, 30:] = np.eye(10)[[[label // 10**i % 10 for i in range(16)] for label in labels]]
    assert circuit.evaluate(rows.reshape(2, -1))[:, 0] * 1e30 == pytest.approx([label + 1 for label in labels])


def test_errors_point_into_the_python_source() -> None:
    def body() -> Any:
        return weigh.uniform(0, 2) + TABLE[0, 1] + len("é") + missing  # type: ignore[name-defined]  # noqa: F821

    with pytest.raises(weigh.InputError) as caught:
        weigh.model(body)().run()
    error = caught.value
    assert (error.file, error.line) == (__file__, line_of(body, "missing"))
    assert (error.source_line or "")[(error.column or 0) - 1 :].startswith("missing")

    @weigh.model
    def caller() -> int:
        return risky(uniform(0, 2))

    with pytest.raises(weigh.InputError) as caught:
        caller().run()
    assert (caught.value.file, caught.value.line) == (__file__, line_of(risky, "//"))


def test_choices_and_costs_name_their_python_lines() -> None:
    def body() -> None:
        observe(flip(0.1) or flip(0.2 * SCALE / 10))

    names = list(weigh.model(body)().mpe())
    assert names
    assert all(str(line_of(body, "flip")) in name for name in names)
    assert weigh.model(body)().cost()["hardest line"] == str(line_of(body, "flip"))


def test_only_a_def_with_source_is_a_model() -> None:
    scope: dict[str, Any] = {}
    exec("def typed(): return 1", scope)
    with pytest.raises(weigh.UsageError, match="source"):
        weigh.model(scope["typed"])
    with pytest.raises(weigh.UsageError, match="plain def"):
        weigh.model(lambda: 1)
    with pytest.raises(TypeError, match="a function"):
        weigh.model(print)
    with pytest.raises(TypeError, match="not object"):
        weigh.model(scaled)(object())  # type: ignore[arg-type]
