"""A distribution's methods, with scipy.stats as the judge."""

import math
import pickle
from fractions import Fraction
from typing import Any

import numpy as np
import pytest
import weigh

from python.support import extra


def result_of(expression: str, **options: Any) -> Any:
    return weigh.loads(f"return {expression}").run(**options)["result"]


def near(wanted: Any) -> Any:
    return pytest.approx(wanted, rel=1e-9, abs=0)


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_the_methods_agree_with_scipy(seed: int, exact: bool) -> None:
    draw = np.random.default_rng(seed)
    values, weights = np.sort(draw.choice(np.arange(-20, 20), 9, replace=False)), draw.integers(1, 50, 9)
    ours = result_of(f"choice({values.tolist()}, {weights.tolist()})", exact=exact)
    judge = extra("scipy.stats").rv_discrete(values=(values, weights / weights.sum()))
    points, shares = np.arange(-22, 22).reshape(4, 11), draw.uniform(0, 1, 30)
    for method, given in {"pmf": points, "cdf": points, "sf": points, "ppf": shares, "isf": shares}.items():
        assert getattr(ours, method)(given).astype(float) == pytest.approx(getattr(judge, method)(given), abs=1e-14)
    assert (ours.median(), ours.interval(0.8)) == (judge.median(), judge.interval(0.8))
    assert (ours.entropy(), ours.var()) == near((judge.entropy(), judge.var()))
    assert ours.entropy(2) == near(judge.entropy() / math.log(2))
    for options in ({}, {"lb": values[2]}, {"lb": values[1], "ub": values[6], "conditional": True}):
        assert ours.expect(np.cos, **options) == near(judge.expect(np.cos, **options))
    runs = np.repeat(values, weights * 20)
    for twentieths in range(20):
        assert ours.tail_mean(twentieths / 20) == near(runs[len(runs) * twentieths // 20 :].mean())
    assert ours.tail_mean(1) == values[-1]


def test_a_far_tail_keeps_its_digits() -> None:
    ours, judge = result_of("binomial(200, 0.1)"), extra("scipy.stats").binom(200, 0.1)
    assert ours.sf([60, 120, 199]) == near(judge.sf([60, 120, 199]))
    for share in (1e-20, 1e-100):
        assert judge.sf(ours.isf(share)) <= share < judge.sf(ours.isf(share) - 1)
    rare = result_of("choice([0, 1, 2], [1, 1e-30, 1e-40])")
    assert rare.ppf(1 - Fraction(1, 10**35)) == 1
    assert rare.entropy() == near(1e-30 * (1 + 30 * math.log(10)) + 1e-40 * (1 + 40 * math.log(10)))


def test_fractions_stay_exact_and_ties_are_not_left_to_rounding() -> None:
    die = result_of("uniform(1, 7)", exact=True)
    found = [die.sf(6), die.cdf(0), die.sf(2), die.tail_mean(0.75), die.expect(lambda x: x * x)]
    assert found == [0, 0, Fraction(2, 3), Fraction(17, 3), Fraction(91, 6)]
    assert set(map(type, found)) == {Fraction}
    assert result_of("uniform(1, 101)").ppf([k / 100 for k in range(1, 101)]).tolist() == list(range(1, 101))


def test_a_prior_agrees_with_scipy() -> None:
    ours, judge = result_of("beta(30, 70)"), extra("scipy.stats").beta(30, 70)
    points, shares = [-1, 0.001, 0.3, 0.9, 0.99, 2], [0, 1e-30, 0.2, 0.9, 1]
    for method, given in {"cdf": points, "sf": points, "ppf": shares, "isf": shares}.items():
        assert getattr(ours, method)(given) == near(getattr(judge, method)(given))
    assert (ours.median(), ours.var(), *ours.interval(0.9)) == near((judge.median(), judge.var(), *judge.interval(0.9)))
    assert ours.tail_mean(0.9) == near(judge.expect(lb=judge.ppf(0.9), conditional=True))
    assert (ours.tail_mean(0), ours.tail_mean(1)) == near((0.3, 1))
    for method in (ours.pmf, ours.expect, ours.entropy):
        with pytest.raises(weigh.UsageError, match="density"):
            method(2)


def test_values_that_are_no_numbers_and_wrong_arguments() -> None:
    pairs, die = result_of("(flip(0.25), choice('ab'))"), result_of("uniform(1, 7)")
    assert (pairs.pmf((True, "a")), pairs.expect(lambda pair: pair[0])) == near((0.125, 0.25))
    for wrong in (pairs.median, pairs.expect, lambda: pairs.sf(1), lambda: die.sf(math.nan), lambda: die.interval(95)):
        with pytest.raises(weigh.UsageError):
            wrong()
    with pytest.raises(weigh.UsageError, match="never"):
        die.expect(lb=7, conditional=True)


def test_what_an_earlier_release_pickled_keeps_its_items() -> None:
    def pickled(name: str, state: dict[str, Any]) -> Any:
        made = f"ccopyreg\n__newobj__\n(cweigh\n{name}\ntR".encode()
        return pickle.loads(made + pickle.dumps(state, protocol=0).removesuffix(b".") + b"b.")

    die = result_of("uniform(1, 3)")
    assert pickled("Distribution", {**vars(die), "_table": {1: 0.5, 2: 0.5}}).mean() == 1.5
    assert pickled("Answer", {"_items": {"a": 0.25}, "weight": 1})["a"] == 0.25
