"""Rows with labels, and draws as a table."""

import collections
import datetime
import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pytest
import weigh

from python.support import STAGED, VARIABLES, extra, sketch, weights

COINS = "query(flip(param('a', 0.5)) and not flip(param('b', 0.5)), 'hit')"
COLUMNS = {"b": [0.1, 0.5], "a": [0.7, 0.2]}
HITS = np.array([[0.7 * 0.9], [0.2 * 0.5]])


class Frame:
    """As much of Polars's as is read."""

    def __init__(self, columns: dict[str, list[float]]) -> None:
        self.columns, self._values = list(columns), columns

    def __getitem__(self, name: str) -> list[float]:
        return self._values[name]


def test_any_table_is_matched_by_name() -> None:
    circuit: Any = weigh.loads(COINS).compile()
    row = collections.namedtuple("row", ["b", "a"])
    records = np.array([(0.1, 0.7), (0.5, 0.2)], [("b", float), ("a", float)])
    listed = [{"b": 0.1, "a": 0.7}, {"a": 0.2, "b": 0.5}], [row(0.1, 0.7), row(0.5, 0.2)], list(records)
    for table in (COLUMNS, Frame(COLUMNS), records, *listed):
        assert circuit.evaluate(table) == pytest.approx(HITS)
    assert circuit.evaluate([listed[0]]) == pytest.approx(HITS[None])
    unnamed = Frame({"column_0": COLUMNS["a"], "column_1": COLUMNS["b"]})
    assert circuit.evaluate(unnamed) == pytest.approx(HITS)


def test_a_frame_is_matched_by_name_unless_its_labels_are_the_defaults() -> None:
    pandas, circuit = extra("pandas"), weigh.loads(STAGED).compile()
    x = weights(7, 5)
    frame = pandas.DataFrame(x, columns=circuit.inputs).iloc[:, [3, 0, 4, 2, 1]]
    rows = [row for _, row in frame.iterrows()]
    for table in (frame, frame.astype("Float64"), rows, pandas.DataFrame(x)):
        assert np.array_equal(circuit.evaluate(table), circuit.evaluate(x))
        assert np.array_equal(circuit.jacobian(table), circuit.jacobian(x))
    for series in (frame.iloc[2], pandas.Series(x[2])):
        assert np.array_equal(circuit.evaluate(series), circuit.evaluate(x[2]))
    assert circuit.evaluate(frame.astype(np.float32)).dtype == np.float32
    with ThreadPoolExecutor(2) as executor:
        found = circuit.evaluate(frame.drop(columns="gain"), inputs=["faces", "p"], executor=executor)
    assert np.array_equal(found, circuit.evaluate(x[:, :4], inputs=["p", "faces"]))
    with pytest.raises(weigh.UsageError, match="'p' names two columns"):
        circuit.evaluate(pandas.concat([frame, frame["p"]], axis=1))
    with pytest.raises(weigh.UnknownNameError, match="no input '4'"):
        circuit.evaluate(pandas.DataFrame(x).iloc[:, ::-1])


@pytest.mark.parametrize("width", [VARIABLES, 2 * VARIABLES])
def test_a_boolean_circuits_columns_are_named_for_literals(width: int) -> None:
    drawn, row = sketch(0), weights(width)
    circuit = drawn.build()
    for label in (str, int):
        table: Any = {label(circuit.inputs[i]): row[i] for i in reversed(range(width))}
        assert circuit.evaluate(table) == pytest.approx(drawn.judge("real", row))


@pytest.mark.parametrize(
    ("table", "inputs", "words"),
    [
        ({"a": [0.5]}, None, "no column gives the input 'b'"),
        ({"a": [0.5], "bb": [0.5]}, None, "no input 'bb'; did you mean 'b'"),
        (COLUMNS, ["a"], "'b' is not among the inputs that were picked"),
        ({"a": [0.5], "b": [0.5, 0.5]}, None, "equally long"),
    ],
)
def test_wrong_labels_are_named(table: Any, inputs: Any, words: str) -> None:
    with pytest.raises(weigh.UsageError, match=words):
        weigh.loads(COINS).compile().evaluate(table, inputs=inputs)


def test_a_frame_holds_the_draws() -> None:
    draws = weigh.loads("x = uniform(0, 9)\nquery(x)\nquery((x, 'a'), 'pair')\nquery(x > 3, 'high')").sample(20)
    for given in (draws, pickle.loads(pickle.dumps(draws))):
        assert (given != draws, given.engine) == (False, draws.engine)
        assert extra("pandas").DataFrame(given).to_dict("list") == {name: list(draws[name]) for name in draws}
    with pytest.raises(weigh.UnknownNameError, match="did you mean 'high'"):
        draws["hihg"]


def test_draws_that_the_first_release_pickled_keep_their_columns() -> None:
    state = pickle.dumps({"_items": {"x": [5, 6]}, "engine": "table", "statistics": {}}, protocol=0)
    draws = pickle.loads(b"ccopyreg\n__newobj__\n(cweigh._answer\nDraws\ntR" + state.removesuffix(b".") + b"b.")
    assert (dict(draws), draws.engine) == ({"x": [5, 6]}, "table")


def test_a_sweep_takes_a_frames_rows() -> None:
    frame = extra("pandas").DataFrame({"p": [0.5, 0.25], "n": [1, 2]})
    answers = weigh.loads("query(binomial(data('n'), data('p')) == 0, 'none')").sweep(frame)
    assert [answer["none"] for answer in answers] == pytest.approx([0.5, 0.75**2])


PATIENTS = {
    "age": [30, 50, None],
    "risk": [0.1, math.nan, 0.25],
    "ward": ["a", None, "007"],
    "ill": [True, False, True],
}


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_a_frame_is_taken_wherever_a_file_is(library: str) -> None:
    frame = extra(library).DataFrame
    echo = weigh.loads("for name in ['ward', 'age', 'risk', 'ill']:\n query(tuple(data(name)), name)")
    unused = {"seen": [datetime.date(2020, 1, day) for day in (1, 2, 3)]}
    answer = pickle.loads(pickle.dumps(echo.given(data=frame(unused | PATIENTS)))).run()
    wanted = PATIENTS | {"risk": [0.1, None, 0.25]}
    assert {name: list(answer[name].mode()) for name in answer} == wanted

    coins = weigh.loads(COINS)
    assert coins.run(data=frame({"b": [0.1], "a": [0.7]}))["hit"] == pytest.approx(HITS[0, 0])
    assert coins.compile().evaluate(frame(COLUMNS)) == pytest.approx(HITS)
    assert [answer["hit"] for answer in coins.sweep(frame(COLUMNS))] == pytest.approx(HITS[:, 0])

    dice = weigh.loads("query(discrete(param('w', [1, 1, 1])), 'die')\nquery(flip(param('p', 0.5)), 'coin')")
    fit = dice.learn(frame({"coin": [True, None, False, False, False], "die": [0, 2, None, 2, 1]}))
    assert (fit["p"], *np.divide(fit["w"], sum(fit["w"]))) == pytest.approx((0.25, 0.25, 0.25, 0.5), abs=1e-3)


def test_a_frame_with_a_repeated_name_is_refused() -> None:
    frame = extra("pandas").DataFrame([[0.1, 0.2]], columns=["a", "a"])
    with pytest.raises(weigh.UsageError, match="'a' names two columns"):
        weigh.loads(COINS).run(data=frame)


def test_results_become_pandas_objects() -> None:
    pandas = extra("pandas")
    model = weigh.loads("x = discrete([1, 3])\nquery(x)\nquery(x + 1, 'y')\nquery(x > 0, 'high')\nmean(2 * x, 'm')")
    answer = model.run()
    rows = [("x", 0, 0.25), ("x", 1, 0.75), ("y", 1, 0.25), ("y", 2, 0.75), ("high", True, 0.75), ("m", 1.5, -1)]
    assert list(answer.to_pandas().fillna(-1).itertuples(index=False)) == rows
    assert list(answer.to_pandas()) == list(model.count().to_pandas()) == ["query", "value", "probability"]
    wide = pandas.DataFrame(model.run(query=["x", "y"])).fillna(0)
    assert wide.to_dict() == {"x": {0: 0.25, 1: 0.75, 2: 0}, "y": {0: 0, 1: 0.25, 2: 0.75}}
    assert pandas.DataFrame([model.run(query=["high", "m"])]).to_dict("records") == [{"high": 0.75, "m": 1.5}]
    assert model.mpe().to_pandas().to_dict() == {"x": 1}
    draws = model.sample(5, query="x")
    assert draws.to_pandas().to_dict("list") == {"x": draws["x"].tolist()}


@pytest.mark.parametrize(
    "value", ["uniform(0, 3)", "10**30 + uniform(0, 2)", "(flip(0.2), choice('ab'))", "choice([None, 'a'])", "()"]
)
def test_a_series_holds_a_distribution(value: str) -> None:
    pandas, distribution = extra("pandas"), weigh.loads(f"return {value}").run()["result"]
    assert distribution.to_pandas().to_dict() == distribution
    assert pandas.Series(distribution).tolist() == list(distribution.values())
