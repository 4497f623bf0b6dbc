"""Estimates: what they hold and show, Ctrl-C, and samples on several workers."""

import contextlib
import json
import math
import multiprocessing
import pickle
import signal
import threading
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from decimal import Decimal
from typing import Any

import pytest
import weigh
from cli.harness import DICE, HARD, PATIENCE_SECONDS, output_of
from cli.test_estimates import CLAUSES, HASH, MIXED, UNLIKELY, check_digits
from weigh._estimates import below, with_error

from python.support import extra

SMOKERS = "p = {1, ..., 60}\nS(p)\nF(p, p)\n-4 F(x, y)\n0.1 S(x)\n1 F(x, y) ^ S(x) => S(y)"


def test_an_estimate_has_what_the_command_gives() -> None:
    answer = weigh.loads(MIXED).run(samples=5000, bound="auto")
    written = json.loads(output_of("-", "--samples", "5000", "--json", model=MIXED))
    queries = {query["name"]: query for query in written["queries"]}
    for name in ("samples", "effective_samples", "relative_weight_error", "log10_weight_upper"):
        assert getattr(answer, name) == written[name]
    assert answer.log10_weight_lower == -math.inf
    assert answer.standard_errors == {name: query["standard_error"] for name, query in queries.items()}
    assert answer.upper_limits == {name: queries[name]["upper_limit"] for name in ("rare", "word")}
    outcomes = queries["digit"]["distribution"]
    assert answer["digit"].standard_errors == {outcome["value"]: outcome["standard_error"] for outcome in outcomes}
    assert repr(pickle.loads(pickle.dumps(answer))) == repr(answer)
    assert "Estimated from 5000 samples" in answer.svg()


def test_an_exact_answer_has_none_of_that() -> None:
    plain, raced = weigh.loads(DICE).run(), weigh.loads(DICE).run(approximate=True, timeout=PATIENCE_SECONDS)
    assert (plain.log10_weight_lower, plain.log10_weight_upper) == (None, None)
    assert (raced.log10_weight_lower, raced.log10_weight_upper) == pytest.approx((plain.log10_weight,) * 2)
    assert (plain.samples, plain.effective_samples, plain.standard_errors, plain.upper_limits) == (None, None, {}, {})
    assert plain["a"].standard_errors == {}
    assert "estimate" not in repr(plain)


def test_what_an_earlier_release_pickled_is_exact() -> None:
    answer = weigh.loads(DICE).run()
    for name in ("samples", "effective_samples", "log10_weight_lower", "log10_weight_upper", "upper_limits"):
        delattr(answer, name)
    del answer["a"].standard_errors, answer["a"]._upper_limit
    old = pickle.loads(pickle.dumps(answer))
    assert (old.samples, old.log10_weight_upper, old.upper_limits, old["a"].standard_errors) == (None, None, {}, {})
    assert repr(old) == repr(weigh.loads(DICE).run())


# ---- Showing ----


def test_repr_says_that_it_is_an_estimate() -> None:
    answer = weigh.loads(MIXED).run(samples=5e3)
    low, limit = with_error(answer["low"], answer.standard_errors["low"]), below(answer.upper_limits["rare"])
    assert repr(answer).startswith(f"Answer({{'low': {low}, 'rare': {limit}, 'coin': 0.25, ")
    assert repr(answer).endswith(f"any other: {limit}}}, estimated)}}, estimated from 5000 samples)")
    assert repr(answer["digit"]).count("±") == 8
    count = weigh.loads(UNLIKELY).count(samples=1000)
    weight = 10 ** Decimal(count.log10_weight)
    shown = repr(count).removeprefix("Answer(weight=").removesuffix(", estimated from 1000 samples)")
    check_digits(shown, weight, weight * Decimal(count.relative_weight_error))


def test_digits_at_every_magnitude() -> None:
    for power in range(-300, 300, 7):
        for value, error in ((1.23456, 0.0996), (-9.9999, 0.0123), (0.004, 3.3), (0, 1), (123456.789, 0.5)):
            check_digits(with_error(value * 10.0**power, error * 10.0**power), value * 10.0**power, error * 10.0**power)
    assert with_error(0.5, 1e-30) == "0.500000000000000 ± 0.000000000000001"
    assert (below(0.003), below(3.01e-7)) == ("< 0.003", "< 3.1e-07")


def test_only_an_estimates_frame_has_errors() -> None:
    extra("pandas")
    answer = weigh.loads(MIXED).run(samples=5000)
    errors = answer.to_pandas().set_index("query")["standard_error"]
    assert errors["minus"] == answer.standard_errors["minus"]
    assert list(errors["digit"]) == list(answer["digit"].standard_errors.values())
    assert answer["digit"].to_pandas().name == "estimated probability"
    assert list(weigh.loads(DICE).run().to_pandas()) == ["query", "value", "probability"]


def test_a_figure_has_error_bars() -> None:
    pyplot = extra("matplotlib.pyplot")
    answer = weigh.loads(MIXED + "query(h % 200, 'many')").run(samples=5000)
    figure = answer.plot()
    *panels, numbers = figure.axes
    for ax, name in zip(panels, ("digit", "word", "many"), strict=True):
        spans = [high - low for (_, low), (_, high) in ax.collections[-1].get_segments()]
        assert spans == pytest.approx([2 * error for error in answer[name].standard_errors.values()])
    assert panels[1].get_xlabel().endswith(below(answer.upper_limits["word"]))
    labels = [text.get_text() for text in numbers.texts]
    check_digits(labels[0], answer["low"], answer.standard_errors["low"])
    assert labels[1:3] == [below(answer.upper_limits["rare"]), "0.25"]
    assert figure.texts[0].get_text().startswith("Estimated from 5000 samples")
    pyplot.close(figure)


# ---- Ctrl-C ----


@contextlib.contextmanager
def raising(exception: type[BaseException], seconds: float) -> Iterator[None]:
    def handle(*_: object) -> None:
        raise exception

    previous = signal.signal(signal.SIGUSR1, handle)
    timer = threading.Timer(seconds, signal.raise_signal, [signal.SIGUSR1])
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        signal.signal(signal.SIGUSR1, previous)


@pytest.fixture
def hard() -> weigh.Model:
    model: weigh.Model = weigh.loads(HARD, approximate=True, timeout=1000, memory="1G", threads=2)
    return model


def test_ctrl_c_gives_the_estimate(hard: weigh.Model) -> None:
    """A slow build may have none yet, and is given longer."""
    for seconds in (0.5, 4, 30):
        with contextlib.suppress(KeyboardInterrupt), raising(KeyboardInterrupt, seconds):
            answer = hard.run()
            assert answer.samples
            assert "Estimated from" in answer.svg()
            return
    pytest.fail("Ctrl-C was never taken to ask for the estimate")


def test_other_exceptions_and_sweeps_still_stop(hard: weigh.Model) -> None:
    with pytest.raises(SystemExit), raising(SystemExit, 0.5):
        hard.run()
    with pytest.raises(KeyboardInterrupt), raising(KeyboardInterrupt, 0.5):
        hard.sweep([{}, {}])
    with pytest.raises(KeyboardInterrupt), raising(KeyboardInterrupt, 0.2):
        hard.run(approximate=False, samples=4 * 10**9)


# ---- Executors ----


def digits(answer: weigh.Answer) -> object:
    errors = {name: found.standard_errors for name, found in answer.items() if isinstance(found, weigh.Distribution)}
    return dict(answer), errors, answer.standard_errors, answer.log10_weight, answer.relative_weight_error


@pytest.mark.parametrize(
    ("text", "format", "options"),
    [
        (MIXED, "wg", {"samples": 100_000}),
        (CLAUSES, "cnf", {"samples": 5000, "bound": 0}),
        (SMOKERS, "mln", {"samples": 1000, "bound": 0, "query": "S(1)"}),
    ],
    ids=["program", "clauses", "theory"],
)
def test_workers_change_no_digit(text: str, format: str, options: Any) -> None:
    model = weigh.loads(text, format, seed=3, **options)
    with ThreadPoolExecutor(2) as executor:
        for ask in (model.run, model.count):
            assert digits(ask(executor=executor, parts=3)) == digits(ask())


def test_processes_give_the_same_digits_and_our_errors() -> None:
    model = weigh.loads(MIXED, samples=100_000)
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        assert digits(model.run(executor=executor, parts=2)) == digits(model.run())
        with pytest.raises(weigh.InputError) as caught:
            weigh.loads(HASH + "query(h + missing)").run(samples=100, executor=executor, parts=2)
    assert caught.value.line == 4


def test_dask_gives_the_same_digits() -> None:
    distributed, model = extra("distributed"), weigh.loads(MIXED, samples=100_000)
    with distributed.Client(processes=False, n_workers=1, threads_per_worker=2, dashboard_address=None) as client:
        assert digits(model.run(executor=client, parts=3)) == digits(model.run())


@pytest.mark.parametrize("ending", ["query(h < a)", "query(missing)"])
def test_warnings_are_issued_once(ending: str, capsys: Any) -> None:
    model = weigh.loads(HASH + "slip = uniform(0, 1)\nprint('hello')\n" + ending)
    with warnings.catch_warnings(record=True) as found, ThreadPoolExecutor(2) as executor:
        warnings.simplefilter("always")
        with contextlib.suppress(weigh.InputError):
            model.run(samples=1000, executor=executor, parts=4)
    assert [warning.filename for warning in found] == [__file__]
    assert capsys.readouterr().err.count("hello") <= 1


def test_an_executor_needs_a_number_of_samples() -> None:
    model = weigh.loads(DICE)
    with ThreadPoolExecutor(1) as executor:
        with pytest.raises(weigh.UsageError, match="needs samples=N"):
            model.run(executor=executor)
        for ask in (model.run, model.count):
            with pytest.raises(weigh.UsageError, match="takes no executor"):
                ask(executor=executor, approximate=True)
        with pytest.raises(weigh.UsageError, match="parts"):
            model.run(executor=executor, samples=100, parts=0)
