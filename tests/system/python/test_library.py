"""NumPy, SciPy and DataFrames in decorated functions.  CPython and scipy.stats are the judges."""

import itertools
import math
import pickle
import random
from typing import Any

import numpy as np
import pytest
import weigh
from numpy.random import poisson as count_of
from weigh import choice, flip, query, uniform

from python.replay import answer_of, check, line_of, refusal_of
from python.support import extra

RATES = np.array([0.1, 0.5, 2.0])
STEP = np.array([[0.9, 0.1], [0.4, 0.6]])
RNG = np.random.default_rng(1)


def logistic(x: Any) -> Any:
    return 1 / (1 + np.exp(-x))


def constants_of_every_scope(t: float = 0.3, weights: Any = RATES[::-1]) -> Any:
    survival = np.exp(-RATES * t)
    shares = weights / weights.sum()
    return choice(range(3), shares), flip(survival.prod()), np.linalg.matrix_power(STEP, 5)[0, 1], shares @ survival


def variables_that_change() -> Any:
    xs, x, found = [1.0, 2], 1.0, []
    alias = xs
    for i in range(3):
        found.append((np.percentile(xs, 30), np.arcsinh(x)))
        alias.append(i * 0.1)
        x = x * 0.7 + i**0.5 + math.sqrt(2)
    while x < 20:
        x += np.cbrt(x)
    return found, x, [logistic(0.1 * k) for k in range(3)], list(map(np.cosh, (1, 2)))


def random_arguments() -> Any:
    k = uniform(0, 4)
    x: float = 1
    if flip(0.3):
        x = 2.5
    return np.arctan(k / 2 + x), flip(logistic(k - 1)), np.maximum(k, 2), np.clip(k, 1, 2)


def guarded_failures() -> Any:
    return [np.linalg.inv([[k]])[0, 0] if flip(k / 2) else 0 for k in range(3)]


def arrays_of_random_values() -> Any:
    dice = np.array([uniform(1, 4) for _ in range(3)])
    high = dice > 1
    reduced = dice.sum(), np.mean(dice), dice.argmax(), high.any(), np.var(dice), np.median(dice), dice[high].sum()
    mapped = np.where(high, dice, -1), 2 * dice - RATES, high + high, ~high & True, np.sort(dice), dice.cumsum()
    return reduced, [list(a) for a in mapped], dice @ RATES, len(np.unique(dice)), RATES[dice - 1].tolist()


def views_and_dtypes() -> Any:
    counts, grid = np.zeros(3, dtype=int), np.zeros((2, 3))
    tail, column, before = counts[1:], grid[:, 1], counts.copy()
    for _ in range(2):
        counts[uniform(0, 3)] += 1.5
        grid[uniform(0, 2), 1] = 2
    same = counts
    same *= 2
    tail[-1] = 7
    grid.T[0] += [1, 2]
    grid[grid > 1] = 5
    sums = grid.sum(axis=0).tolist(), grid.max(axis=1).tolist(), (grid[:, ::-1] * RATES).reshape(3, -1).tolist()
    return list(counts), list(tail), list(column), list(before), sums, np.zeros(3, dtype=int).sum()


def a_chain_of_states() -> Any:
    state = np.array([1, 0])
    for _ in range(3):
        state = state @ STEP if flip(0.5) else state[::-1]
    return list(state)


def orders_and_runs() -> Any:
    x = np.array([uniform(0, 3) for _ in range(3)])
    path, (values, counts) = np.cumsum(x - 1), np.unique(x, return_counts=True)
    filled = np.empty(2, dtype=int)
    filled[:] = np.clip(x[1:], a_min=1, a_max=None)
    runs = np.maximum.accumulate(path), np.cumprod(x), np.roll(x, 1), np.argsort(x, kind="stable"), np.nonzero(x)[0]
    points = np.percentile(x, [30, 100]), np.average(x, weights=RATES), np.searchsorted([0, 1], x, side="right")
    square = np.vstack([x, np.zeros_like(x), x])
    return runs, points, values, counts, filled, np.diag(square), square.cumsum(axis=1), square[x[0]] >= 1


def syntax_that_arrays_share() -> Any:
    items, nan = list(range(int(np.sqrt(25)))), np.nan
    items[1:3] = [uniform(0, 2)]
    del items[:1]
    text = f"{items[0] < 1} {len(items[1:])}"
    return items[::-1], "hello"[1 : items[0] + 2], text, (items[0]) == (1), 1 if nan == nan else 0, nan != nan


@pytest.mark.parametrize(
    "function",
    [
        orders_and_runs,
        syntax_that_arrays_share,
        constants_of_every_scope,
        variables_that_change,
        random_arguments,
        guarded_failures,
        arrays_of_random_values,
        views_and_dtypes,
        a_chain_of_states,
    ],
)
def test_numpy_means_what_it_means_in_python(function: Any) -> None:
    check(function)


def test_an_array_that_is_passed_on_has_its_methods() -> None:
    def share(a: Any, i: int) -> Any:
        return (a / a.sum())[i]

    def passes_it_on() -> Any:
        return flip(share(RATES, uniform(0, 3)))

    check(passes_it_on)
    assert RATES.tolist() == [0.1, 0.5, 2.0]


@pytest.mark.parametrize("use", [lambda a: a[0] * 0.5, lambda a: a[uniform(0, 2), 1], lambda a: sum(a[1] == 0.4)])
def test_an_array_that_is_passed_on_has_its_operators(use: Any) -> None:
    def passes_it_on(tables: dict[str, Any]) -> Any:
        return use(tables["step"])

    check(passes_it_on, {"step": STEP})


def test_a_list_that_stands_for_an_array_joins_with_a_warning() -> None:
    def joined(a: Any) -> Any:
        return a + a  # here

    def passes_it_on() -> Any:
        return len(joined(RATES))

    def follows_the_hint() -> Any:
        return len(joined(np.asarray(RATES)))

    with pytest.warns(weigh.ModelWarning, match="np.asarray") as caught:
        assert answer_of(passes_it_on) == {6: 1}
    assert vars(caught[0].message)["line"] == line_of(joined, "# here")
    check(follows_the_hint)


def test_a_view_never_misses_a_change() -> None:
    whole, square = np.zeros(3), np.zeros((2, 2))
    part = whole[1:]

    def transposes() -> Any:
        square[0, 1] = uniform(0, 2)
        return square.T[1, 0]

    def has_both() -> Any:
        whole[1] = 1  # here
        return part[0]

    assert answer_of(transposes) == {0: 0.5, 1: 0.5}
    assert "copy()" in refusal_of(has_both)


def test_arrays_are_data_and_params() -> None:
    @weigh.model
    def weighted(scores: Any) -> None:
        query((2 * scores)[weigh.discrete(weigh.param("w", np.ones(2) / 2))] > 2, "high")

    model = weighted(np.array([1, 3]))
    assert model.run(data={"scores": [3, 1], "w": [1, 3]})["high"] == 0.25
    assert model.compile().evaluate([0.1, 0.9]) == pytest.approx([0.9])


def test_scipys_functions_and_densities() -> None:
    stats, special = extra("scipy.stats"), extra("scipy.special")
    norm, lifetime = stats.norm, stats.weibull_min(1.5, scale=10)

    def tail(x: Any, shape: float) -> Any:
        return stats.gamma.sf(x, shape)

    def densities(grid: Any) -> Any:
        mu = choice(grid, [norm.pdf(x, loc=1) for x in grid])
        local = stats.poisson(2.5)
        on_a_draw = stats.binom.pmf(2, 5, special.expit(mu)), norm(mu, 2).cdf(1)
        return on_a_draw, lifetime.sf(4), local.pmf(range(3)).sum(), tail(1, 2), tail(2, 2**0.5), special.comb(5, 2)

    check(densities, np.linspace(-1, 1, 5))


def test_a_frame_is_indexed_by_python() -> None:
    pandas, expit = extra("pandas"), extra("scipy.special").expit
    columns = {"age": [30, 50, 70], "ward": ["a", "b", "a"], "dose": [0.5, math.nan, 2.0]}
    frame = pandas.DataFrame(columns, index=[2, 0, 1])
    ages = frame.age

    def by_label(beta: float) -> Any:
        return [flip(expit(beta * frame.age[i])) for i in range(len(frame))], ages[0], frame.loc[uniform(0, 3), "ward"]

    def by_rows(table: Any) -> Any:
        total = sum(row.age * flip(np.tanh(row.age / 100)) for row in table.itertuples())
        return total, [0 if pandas.isna(row["dose"]) else row.dose for _, row in table.iterrows()]

    def by_groups() -> Any:
        ward = choice(frame["ward"].unique())
        old = frame[frame.age > 40]
        means = frame.groupby("ward").age.mean()
        return (
            means[ward],
            old.shape,
            sum(old.age),
            choice(frame.age, frame.age),
            frame.iloc[1:, 0].max(),
            "age" in frame,
        )

    check(by_label, 0.02)
    check(by_rows, frame)
    check(by_groups)

    def as_python_picks() -> Any:
        return random.choices(ages, [1, 0, 0])[0], random.choice(frame.ward[frame.index == 0])

    assert answer_of(as_python_picks) == {as_python_picks(): 1}


def test_a_test_statistic_of_a_count() -> None:
    stats = extra("scipy.stats")

    def power(count: Any) -> Any:
        return stats.binom.sf(count() - 1, 20, 0.5) < 0.05

    for count, judge in [
        (lambda: sum(random.random() < 0.6 for _ in range(20)), stats.binom(20, 0.6)),
        (lambda: stats.binom.rvs(n=20, p=0.6), stats.binom(20, 0.6)),
        (lambda: RNG.poisson(12), stats.poisson(12)),
    ]:
        assert answer_of(power, count)[True] == pytest.approx(judge.sf(14))


def test_a_series_meets_random_values() -> None:
    pandas = extra("pandas")
    loans = pandas.DataFrame({"loss": [3, 5, 9], "share": [0.5, 1, 0.25]}, index=[2, 0, 1])

    def losses() -> Any:
        fails = np.array([flip(0.3) for _ in range(len(loans))])
        lost = fails * loans.loss * loans.share
        spreads = lost.var(), np.var(lost), lost.values.var(), lost.abs().var()
        made = pandas.Series([1, 2], index=["a", "b"])
        return spreads, loans.loss[fails].sum(), (lost > 2).any(), list(lost.cumsum()), made[choice("ab")]

    def by_label() -> Any:
        return (loans.loss * np.array([uniform(0, 2), 1, 1]))[0]  # here

    def out_of_order() -> Any:
        return (loans.loss * np.array([uniform(0, 2), 1, 1]) + loans.share.sort_index()).sum()  # here

    check(losses)
    assert "to_numpy()" in refusal_of(by_label)
    assert "different labels" in refusal_of(out_of_order)


def test_polars_is_indexed_too() -> None:
    polars = extra("polars")
    frame, shuffled = polars.DataFrame({"p": [0.1, 0.7], "loss": [3, 5]}), polars.col("p").shuffle()

    def hides_a_draw() -> Any:
        return frame.select(shuffled)["p"][0]  # here

    def losses() -> Any:
        return sum(row["loss"] * flip(row["p"]) for row in frame.iter_rows(named=True)), frame["p"][1], frame.height

    check(losses)
    assert "Expr" in refusal_of(hides_a_draw)


def test_nothing_that_might_draw_or_change_is_run() -> None:
    frame = extra("pandas").DataFrame({"x": [1.0, 2.0, math.nan]})
    norm, state = extra("scipy.stats").norm, RNG.bit_generator.state

    def samples() -> Any:
        return frame.sample().x.sum()  # here

    def samples_by_name() -> Any:
        return frame.x.agg("sample").sum()  # here

    def draws_a_real() -> Any:
        return np.random.normal()  # here

    def asks_a_generator() -> Any:
        return RNG.normal()  # here

    def asks_scipy() -> Any:
        return norm(0, 1).rvs()  # here

    def changes_it() -> Any:
        frame.fillna(0, inplace=True)  # here

    def assigns() -> Any:
        frame.x = 1  # here

    def writes_out() -> Any:
        return np.exp(RATES, RATES)  # here

    def meets_a_nan() -> Any:
        return np.max([uniform(0, 2), frame.x[2]])  # here

    def lacks_a_row() -> Any:
        return frame.x[uniform(2, 4) // 3 * 3]  # here

    def is_not_foreseen() -> Any:
        return np.arctan(weigh.geometric(0.5))  # here

    for body in (samples, samples_by_name, draws_a_real, asks_a_generator, asks_scipy, changes_it, assigns, writes_out):
        assert refusal_of(body)
    assert "KeyError" in refusal_of(lacks_a_row)
    assert "NaN" in refusal_of(meets_a_nan)
    assert "arctan" in refusal_of(is_not_foreseen)
    assert (frame.x.count(), RATES[0], RNG.bit_generator.state) == (2, 0.1, state)


def test_a_result_is_never_stale() -> None:
    scale = 1.0

    @weigh.model
    def decay(t: float) -> None:
        query(flip(np.exp(-scale * t)), "understood")
        if t < 3:
            query(flip(np.arctan(scale * t) / 2), "run")

    first, scale = pickle.loads(pickle.dumps(decay(1))), 2.0
    assert first.run() == pytest.approx({"understood": math.exp(-1), "run": math.atan(1) / 2})
    assert decay(1).run() == pytest.approx({"understood": math.exp(-2), "run": math.atan(2) / 2})
    assert first.run(data={"t": 3}) == pytest.approx({"understood": math.exp(-3)})
    with pytest.raises(weigh.InputError, match="arctan"):
        first.run(data={"t": 2})


def test_a_query_keeps_the_name_that_it_was_written_with() -> None:
    @weigh.model
    def named() -> None:
        query(np.sum(STEP[:, 0] @ STEP) ** 0.5)
        weigh.mean(np.exp(1))

    assert list(named().run()) == ["np.sum(STEP[:, 0] @ STEP) ** 0.5", "mean(np.exp(1))"]


def test_discrete_draws_are_understood() -> None:
    stats = extra("scipy.stats")
    frozen = stats.binom(4, 0.3)

    def own_generator() -> Any:
        rng = np.random.default_rng(7)
        return (rng.random(4) < 0.3).sum()

    cases = [
        (own_generator, frozen),
        (lambda: count_of(2.5), stats.poisson(2.5)),
        (lambda: np.random.binomial([1, 3], 0.3).sum(), frozen),
        (lambda: np.random.randint(2, 5), stats.randint(2, 5)),
        (lambda: RNG.integers(2, size=(2, 2)).sum(), stats.binom(4, 0.5)),
        (lambda: RNG.integers(1, 6, endpoint=True), stats.randint(1, 7)),
        (lambda: RNG.choice(2, 4, p=[0.7, 0.3]).sum(), frozen),
        (lambda: RNG.choice([1, 1, 0, 0, 0], size=3, replace=False).sum(), stats.hypergeom(5, 2, 3)),
        (lambda: (RNG.permutation(5)[:3] < 2).sum(), stats.hypergeom(5, 2, 3)),
        (lambda: (RNG.choice([[0, 1], [1, 0]]) * 2)[0], stats.rv_discrete(values=([0, 2], [0.5, 0.5]))),
        (lambda: RNG.binomial(1, 0.5, size=RNG.poisson(2)).sum(), stats.poisson(1)),
        (lambda: RNG.hypergeometric(2, 3, 3), stats.hypergeom(5, 2, 3)),
        (lambda: RNG.multinomial(4, [0.2, 0.5, 0])[2], frozen),
        (lambda: RNG.geometric(0.6), stats.geom(0.6)),
        (lambda: RNG.negative_binomial(2, 0.6), stats.nbinom(2, 0.6)),
        (lambda: frozen.rvs(), frozen),
        (lambda: stats.bernoulli.rvs(0.3, size=4).sum(), frozen),
        (lambda: stats.poisson(1, loc=2).rvs(), stats.poisson(1, loc=2)),
        (lambda: stats.hypergeom.rvs(7, 2, 3), stats.hypergeom(7, 2, 3)),
    ]

    def calls(draw: Any) -> Any:
        return draw()

    for draw, judge in cases:
        found = weigh.model(calls)(draw).run()["result"]
        assert found.pmf(range(12)) == pytest.approx(judge.pmf(range(12)), abs=1e-9)


def test_weighted_draws_without_replacement_and_shuffles() -> None:
    p = [0.2, 0.3, 0.5]

    def picks() -> Any:
        return list(RNG.choice(3, 2, replace=False, p=p))

    def shuffles() -> Any:
        cards = np.arange(3)
        np.random.shuffle(cards[1:])
        random.shuffle(cards)  # type: ignore[arg-type]
        return list(cards)

    assert answer_of(picks) == pytest.approx(
        {(i, j): p[i] * p[j] / (1 - p[i]) for i, j in itertools.permutations(range(3), 2)}
    )
    assert answer_of(shuffles) == pytest.approx(dict.fromkeys(itertools.permutations(range(3)), 1 / 6))
