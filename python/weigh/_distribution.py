"""The distribution of one query."""

import bisect
import itertools
import math
import numbers
from collections.abc import ItemsView, Iterable, Iterator, Mapping, ValuesView
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from weigh._errors import UnknownNameError, UsageError, unknown_name, wrong_type
from weigh._values import Real, integer_of, plain

SHOWN_OUTCOMES = 12
MOST_BARS = 100


def _total(terms: Iterable[Any]) -> Any:
    listed = list(terms)
    return sum(listed) if listed and all(isinstance(term, Fraction) for term in listed) else math.fsum(listed)


def _kind(value: object) -> type:
    return numbers.Real if isinstance(value, numbers.Real) else type(value)


def _check_share(q: Real) -> None:
    if not isinstance(q, numbers.Real):
        raise wrong_type("a quantile's share", "a number", q)
    if not 0 <= q <= 1:
        raise UsageError(f"a quantile's share must be from 0 to 1, not {q}")


def _axes(given: Any) -> Any:
    if given is not None:
        return given
    from matplotlib import pyplot

    return pyplot.subplots()[1]


class Distribution(Mapping[Any, Real]):
    """From values to their probabilities, in order of value.  An unlisted number or tuple has probability 0."""

    def __init__(self, name: str, outcomes: Iterable[tuple[Any, Real]]) -> None:
        self.name = name
        self._table: dict[Any, Real] = {}
        for value, probability in outcomes:  # two reals may round to one float
            self._table[value] = self._table.get(value, 0) + probability
        self._exact = isinstance(next(iter(self._table.values()), None), Fraction)
        self._kinds = set(map(_kind, {type(value): value for value in self._table}.values()))

    def __getitem__(self, value: Any) -> Real:
        value = plain(value)
        value = tuple(value) if isinstance(value, list) else float(value) if isinstance(value, Fraction) else value
        if value in self._table:
            return self._table[value]
        if isinstance(value, str) and str in self._kinds:  # likelier a slip than a question
            raise unknown_name(f"possible value of {self.name} called", value, map(str, self._table))
        if _kind(value) not in self._kinds:
            raise UnknownNameError(f"the values of {self.name} are like {next(iter(self), None)!r}, not {value!r}")
        return Fraction(0) if self._exact else 0.0

    def __contains__(self, value: object) -> bool:
        return value in self._table

    def get(self, value: Any, default: Any = None) -> Any:
        return self._table.get(value, default)

    def items(self) -> ItemsView[Any, Real]:
        return self._table.items()

    def values(self) -> ValuesView[Real]:
        return self._table.values()

    def __iter__(self) -> Iterator[Any]:
        return iter(self._table)

    def __len__(self) -> int:
        return len(self._table)

    def __repr__(self) -> str:
        shown = [f"{value!r}: {p}" for value, p in itertools.islice(self._table.items(), SHOWN_OUTCOMES)]
        more = [f"... {len(self) - SHOWN_OUTCOMES} more"] if len(self) > SHOWN_OUTCOMES else []
        return f"{type(self).__name__}({{{', '.join(shown + more)}}})"

    def _numbers(self) -> list[Any]:
        if self._kinds != {numbers.Real}:
            raise UsageError(f"the values of {self.name} must all be numbers for that")
        return list(self._table)

    def _moment(self, values: list[Any], center: Any, power: int) -> Any:
        return _total(p * (x - center) ** power for x, p in zip(values, self._table.values(), strict=True))

    def mean(self) -> Real:
        mean: Real = self._moment(self._numbers(), 0, 1)
        return mean

    def variance(self) -> Real:
        # Subtracting while they are integers keeps the spread of huge ones.
        origin = self.mode()
        values = [x - origin for x in self._numbers()]
        variance: Real = self._moment(values, self._moment(values, 0, 1), 2)
        return variance

    def std(self) -> float:
        return math.sqrt(self.variance())

    def mode(self) -> Any:
        """The likeliest value, or the least of them."""
        return max(self._table, key=self._table.__getitem__)

    def cdf(self, x: Real) -> Real:
        """The probability of at most x."""
        self._numbers()
        share: Real = _total(p for value, p in self._table.items() if value <= x)
        return share

    def quantile(self, q: Real) -> Any:
        """The least value whose cdf reaches q."""
        _check_share(q)
        self._numbers()
        # Without the allowance, rounding would decide whether the median of a die is 3 or 4.
        wanted = Fraction(str(q)) if self._exact else q - 1e-12 * min(q, 1 - q)
        sums = list(itertools.accumulate(self._table.values())) if self._exact else self._running_sums()
        return list(self._table)[-1 if q == 1 else min(bisect.bisect_left(sums, wanted), len(self) - 1)]

    def _running_sums(self) -> list[Real]:
        sums: list[Real] = np.fromiter(self._table.values(), np.longdouble).cumsum().astype(float).tolist()
        return sums

    def plot(self, ax: Any = None) -> Any:
        """Draws on Matplotlib's axes, or on new ones, and returns them."""
        ax = _axes(ax)
        heights = [float(p) for p in self._table.values()]
        numeric = self._kinds == {numbers.Real} and all(abs(value) < 2**53 for value in self._table)
        if numeric and len(self) > MOST_BARS:
            ax.vlines(list(self._table), 0, heights)
        elif numeric:
            ax.bar(list(self._table), heights, 0.8 * min(np.diff(np.array(list(self._table), float)), default=1))
            ax.locator_params("x", integer=all(isinstance(value, int) for value in self._table))
        else:
            kept = sorted(np.argsort(heights)[::-1][:MOST_BARS])
            values = list(self._table)
            ax.bar(range(len(kept)), [heights[i] for i in kept], tick_label=[_label(values[i]) for i in kept])
        ax.set(title=_label(self.name), ylabel="probability")
        return ax


def _label(value: object) -> str:
    """Matplotlib would read what stands between two dollar signs as mathematics."""
    return str(value).replace("$", r"\$")


def _log_power(x: NDArray[np.float64], exponent: Any) -> Any:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(exponent == 0, 0.0, exponent * np.log(x))


def _beta_cdf(a: int, b: int, x: float) -> float:
    """The chance of at least a successes in a + b - 1 trials.  Only the terms near the mode count."""
    trials = a + b - 1
    reach = 40 + math.ceil(10 * math.sqrt(trials * x * (1 - x)))
    successes = np.arange(max(0, int(trials * x) - reach), min(trials, int(trials * x) + reach) + 1)
    steps = np.log((trials - successes[:-1]) / successes[1:]) + math.log(x / (1 - x))
    logarithms = np.concatenate([[0], np.cumsum(steps)])
    terms = np.exp(logarithms - logarithms.max())
    return float(terms[successes >= a].sum() / terms.sum())


class Prior(Distribution):
    """The posterior of a `beta` or `dirichlet`: a mixture, from parameter vectors to their shares.

    The mean, variance, cdf and quantiles are those of the unknown probability.  Of a Dirichlet, take a `marginal`.
    """

    def _size(self) -> int:
        return len(next(iter(self._table)))

    def marginal(self, index: int) -> "Prior":
        """The mixture of Betas that one of the weights follows."""
        index = integer_of(index, "the index", 0, self._size() - 1)
        pairs = (((counts[index], sum(counts) - counts[index]), p) for counts, p in self._table.items())
        return Prior(f"{self.name}[{index}]", sorted(pairs))

    def _betas(self) -> list[tuple[int, int, Real]]:
        if self._size() != 2:
            raise UsageError(f"{self.name} has {self._size()} weights; pick one with marginal(index)")
        return [(a, b, p) for (a, b), p in self._table.items()]

    def mean(self) -> Real:
        mean: Real = _total(p * a / (a + b) for a, b, p in self._betas())
        return mean

    def variance(self) -> Real:
        mean = self.mean()
        variance: Real = _total(
            p * (Fraction(a * b, (a + b) ** 2 * (a + b + 1)) + (Fraction(a, a + b) - mean) ** 2)
            for a, b, p in self._betas()
        )
        return variance

    def cdf(self, x: Real) -> float:
        betas = self._betas()
        return math.fsum(p * _beta_cdf(a, b, float(x)) for a, b, p in betas) if 0 < x < 1 else float(x >= 1)

    def quantile(self, q: Real) -> float:
        _check_share(q)
        low, high = 0.0, 1.0
        while q not in (0, 1) and high - low > 1e-13 * high:
            middle = (low + high) / 2
            low, high = (middle, high) if self.cdf(middle) < q else (low, middle)
        return high if q else low

    def density(self, x: ArrayLike) -> Any:
        """At probabilities; or for more than two weights, at points whose last axis holds them all."""
        points = np.asarray(x, dtype=float)
        points = np.stack([points, 1 - points], -1) if self._size() == 2 else points
        if points.shape[-1:] != (self._size(),):
            raise UsageError(f"expected points of {self._size()} weights, not the shape {points.shape}")
        inside = (points >= 0).all(-1) & np.isclose(points.sum(-1), 1)
        total = np.zeros(points.shape[:-1])
        for counts, p in self._table.items():
            scale = math.lgamma(sum(counts)) - sum(map(math.lgamma, counts))
            total += float(p) * np.exp(scale + _log_power(points, np.array(counts, float) - 1).sum(-1))
        return np.where(inside, total, 0.0)[()]

    def plot(self, ax: Any = None) -> Any:
        """Draws the density, or that of each weight."""
        ax = _axes(ax)
        for curve in [self] if self._size() == 2 else map(self.marginal, range(self._size())):
            close = float(curve.mean()) + curve.std() * np.linspace(-5, 5, 201)
            points = np.union1d(np.linspace(0, 1, 201), close.clip(0, 1))
            ax.plot(points, curve.density(points), label=_label(curve.name))
        if self._size() > 2:
            ax.legend()
        ax.set(title=_label(self.name), ylabel="density", xlim=(0, 1), ylim=(0, None))
        return ax
