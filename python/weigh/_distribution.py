"""The distribution of one query."""

import bisect
import functools
import itertools
import math
import numbers
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from weigh._errors import UnknownNameError, UsageError, unknown_name, wrong_type
from weigh._estimates import below, with_error
from weigh._values import Real, column_of, integer_of, plain

SHOWN_OUTCOMES = 12
MOST_BARS = 100


def _total(terms: Iterable[Any]) -> Any:
    listed = list(terms)
    return sum(listed) if listed and all(isinstance(term, Fraction) for term in listed) else math.fsum(listed)


def _kind(value: object) -> type:
    return numbers.Real if isinstance(value, numbers.Real) else type(value)


def _share(q: Real) -> Fraction:
    """The decimal that was written, so that the complement of 0.999999 is a millionth."""
    if not isinstance(q, numbers.Real):
        raise wrong_type("a quantile's share", "a number", q)
    if not 0 <= q <= 1:
        raise UsageError(f"a quantile's share must be from 0 to 1, not {q}")
    return Fraction(q) if isinstance(q, int | Fraction) else Fraction(str(q))


def _point(x: Real) -> Real:
    if x != x:
        raise UsageError("a bound must be a number, not NaN")
    return x


def _each(function: Callable[[Any], Any], given: Any) -> Any:
    """Of one number, or of each in an array."""
    given = plain(given)
    if isinstance(given, list | tuple | range):
        return np.array([_each(function, item) for item in given])
    return function(given)


def _axes(given: Any) -> Any:
    if given is not None:
        return given
    from matplotlib import pyplot

    return pyplot.subplots()[1]


class Distribution(dict[Any, Real]):
    """From values to their probabilities, in order of value.  An unlisted number or tuple has probability 0.

    The methods have SciPy's names.  It is a dict, because pandas takes any other mapping for a list of its keys.
    `standard_errors` maps each value of an estimate to its probability's error, and is otherwise empty.
    """

    _upper_limit = 0.0  # of each value that no sample hit

    def __init__(self, name: str, outcomes: Iterable[tuple[Any, Real]]) -> None:
        self.name = name
        table: dict[Any, Real] = {}
        for value, probability in outcomes:  # two reals may round to one float
            table[value] = table.get(value, 0) + probability
        super().__init__(table)
        self.standard_errors: dict[Any, float] = {}
        self._exact = isinstance(next(iter(table.values()), None), Fraction)
        self._kinds = set(map(_kind, {type(value): value for value in table}.values()))

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Earlier releases' pickles have the items in `_table`, and no errors."""
        vars(self).update({"standard_errors": {}} | state)
        self.update(vars(self).pop("_table", {}))

    def __getitem__(self, value: Any) -> Real:
        value = plain(value)
        value = tuple(value) if isinstance(value, list) else float(value) if isinstance(value, Fraction) else value
        if value in self:
            return super().__getitem__(value)
        if isinstance(value, str) and str in self._kinds:  # likelier a slip than a question
            raise unknown_name(f"possible value of {self.name} called", value, map(str, self))
        if _kind(value) not in self._kinds:
            raise UnknownNameError(f"the values of {self.name} are like {next(iter(self), None)!r}, not {value!r}")
        return Fraction(0) if self._exact else 0.0

    def get(self, value: Any, default: Any = None) -> Any:
        return super().get(value, default)

    def __repr__(self) -> str:
        shown = [f"{value!r}: {self._spell(value, p)}" for value, p in itertools.islice(self.items(), SHOWN_OUTCOMES)]
        more = [f"... {len(self) - SHOWN_OUTCOMES} more"] if len(self) > SHOWN_OUTCOMES else []
        unseen = [f"any other: {below(self._upper_limit)}"] if self._upper_limit else []
        note = ", estimated" if self.standard_errors else ""
        return f"{type(self).__name__}({{{', '.join(shown + more + unseen)}}}{note})"

    def _spell(self, value: Any, p: Real) -> str:
        return with_error(float(p), self.standard_errors.get(value, 0)) if self.standard_errors else str(p)

    def _quantity(self, name: str) -> str:
        return f"estimated {name}" if self.standard_errors else name

    def _numbers(self) -> list[Any]:
        if self._kinds != {numbers.Real}:
            raise UsageError(f"the values of {self.name} must all be numbers for that")
        return list(self)

    def _moment(self, values: list[Any], center: Any, power: int) -> Any:
        return _total(p * (x - center) ** power for x, p in zip(values, self.values(), strict=True))

    def mean(self) -> Real:
        mean: Real = self._moment(self._numbers(), 0, 1)
        return mean

    def variance(self) -> Real:
        # Subtracting while they are integers keeps the spread of huge ones.
        origin = self.mode()
        values = [x - origin for x in self._numbers()]
        variance: Real = self._moment(values, self._moment(values, 0, 1), 2)
        return variance

    def var(self) -> Real:
        return self.variance()

    def std(self) -> float:
        return math.sqrt(self.variance())

    def mode(self) -> Any:
        """The likeliest value, or the least of them."""
        return max(self, key=super().__getitem__)

    def pmf(self, x: Any) -> Any:
        """The probability of x.  Where the values are numbers, this and the next four also take arrays."""
        return _each(self.__getitem__, x) if self._kinds == {numbers.Real} else self[x]

    def cdf(self, x: Any) -> Any:
        """The probability of at most x."""
        return _each(functools.partial(self._tail, upper=False), x)

    def sf(self, x: Any) -> Any:
        """The probability of more than x, summed from the top, so that it keeps its digits however small it is."""
        return _each(functools.partial(self._tail, upper=True), x)

    def ppf(self, q: Any) -> Any:
        """The least value whose cdf reaches q."""
        return _each(lambda share: self._inverse(_share(share)), q)

    def isf(self, q: Any) -> Any:
        """The least value whose sf is at most q."""
        return _each(lambda share: self._inverse(1 - _share(share)), q)

    def quantile(self, q: Real) -> Any:
        """The same as `ppf`."""
        return self._inverse(_share(q))

    def median(self) -> Any:
        return self._inverse(Fraction(1, 2))

    def interval(self, confidence: Real) -> tuple[Any, Any]:
        """The quantiles that leave at most half of the rest on either side."""
        outside = (1 - _share(confidence)) / 2
        return self._inverse(outside), self._inverse(1 - outside)

    def _tail(self, x: Real, upper: bool) -> Real:
        self._numbers()
        point = _point(x)
        return _total([self._zero(), *(p for value, p in self.items() if (value > point) == upper)])  # type: ignore[no-any-return]

    def _zero(self) -> Real:
        return Fraction(0) if self._exact else 0.0

    def _inverse(self, share: Fraction) -> Any:
        """It counts from the nearer end.  Without the allowance, rounding would decide if a die's median is 3 or 4."""
        values, probabilities = self._numbers(), list(self.values())
        if share in (0, 1):
            return values[-int(share)]
        upper = share > Fraction(1, 2)
        wanted: Real = min(share, 1 - share)
        terms: list[Any] = probabilities[::-1] if upper else probabilities
        if self._exact:
            sums = list(itertools.accumulate(terms))
        else:
            sums = np.array(terms, np.longdouble).cumsum().astype(float).tolist()
            wanted *= 1 + 1e-12 if upper else 1 - 1e-12
        passed = min((bisect.bisect_right if upper else bisect.bisect_left)(sums, wanted), len(self) - 1)
        return values[-1 - passed if upper else passed]

    def tail_mean(self, q: Real) -> Real:
        """The mean of the top 1 - q of the runs: the expected shortfall.  Of the quantile's own runs, a part counts."""
        share = _share(q)
        least = self._inverse(share)
        excess = _total([self._zero(), *(p * (value - least) for value, p in self.items() if value > least)])
        mean: Real = least + excess / (1 - share if share < 1 else 1)
        return mean

    def expect(
        self,
        func: Callable[[Any], Any] | None = None,
        lb: Real | None = None,
        ub: Real | None = None,
        conditional: bool = False,
    ) -> Real:
        """The sum of func(x) times the probability of x, from lb to ub inclusive; or its mean, given that range."""
        if func is None or lb is not None or ub is not None:
            self._numbers()
        low, high = (None if bound is None else _point(bound) for bound in (lb, ub))
        inside = {x: p for x, p in self.items() if (low is None or x >= low) and (high is None or x <= high)}
        total: Real = _total([self._zero(), *(p * (x if func is None else plain(func(x))) for x, p in inside.items())])
        if conditional and not inside:
            raise UsageError(f"{self.name} is never from {lb} to {ub}")
        return total / _total(inside.values()) if conditional else total

    def entropy(self, base: float = math.e) -> float:
        """In nats, or with base 2 in bits."""
        if not base > 0 or base == 1:
            raise UsageError(f"a logarithm's base must be positive and not 1, as {base} is")
        *others, likeliest = sorted(map(float, self.values()))
        # The logarithm of a probability near 1 is in the digits that it has lost, and that the others have.
        terms = [p * math.log(p) for p in others if p] + [likeliest * math.log1p(-math.fsum(others))]
        return abs(math.fsum(terms)) / math.log(base)

    def to_pandas(self) -> Any:
        """A Series of probabilities, indexed by the values.  Tuples of one length become a MultiIndex."""
        import pandas

        if self._kinds == {tuple} and len(set(map(len, self))) == 1 and () not in self:
            index = pandas.MultiIndex.from_tuples(list(self))
        else:
            values = column_of(list(self))
            index = pandas.Index(values, values.dtype, name=self.name, tupleize_cols=False)
        return pandas.Series(list(self.values()), index, name=self._quantity("probability"))

    def plot(self, ax: Any = None) -> Any:
        """Draws on Matplotlib's axes, or on new ones, and returns them."""
        ax = _axes(ax)
        heights = [float(p) for p in self.values()]
        places: list[Any] = list(self)
        kept: Any = range(len(self))
        numeric = self._kinds == {numbers.Real} and all(abs(value) < 2**53 for value in self)
        if numeric and len(self) > MOST_BARS:
            ax.vlines(places, 0, heights)
        elif numeric:
            ax.bar(places, heights, 0.8 * min(np.diff(np.array(places, float)), default=1))
            ax.locator_params("x", integer=all(isinstance(value, int) for value in self))
        else:
            kept = sorted(np.argsort(heights)[::-1][:MOST_BARS])
            labels, places = [_label(places[i]) for i in kept], list(range(len(kept)))
            ax.bar(places, [heights[i] for i in kept], tick_label=labels)
        if self.standard_errors:
            errors = np.array([self.standard_errors.get(value, 0) for value in self])
            ax.errorbar(places, np.take(heights, kept), errors[kept], fmt="none", ecolor="black", elinewidth=1)
            ax.set_ylim(bottom=0)
        if self._upper_limit:
            ax.set_xlabel(f"values that no sample hit: each {below(self._upper_limit)}")
        ax.set(title=_label(self.name), ylabel=self._quantity("probability"))
        return ax


def _label(value: object) -> str:
    """Matplotlib would read what stands between two dollar signs as mathematics."""
    return str(value).replace("$", r"\$")


def _log_power(x: NDArray[np.float64], exponent: Any) -> Any:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(exponent == 0, 0.0, exponent * np.log(x))


def _beta_tail(a: int, b: int, x: float, upper: bool) -> float:
    """The chance of at least a successes in a + b - 1 trials, or for the upper tail of fewer.

    Only the terms near the mode count, and those from there to a if they are not too small for a float.
    """
    trials = a + b - 1
    mode, reach = int(trials * x), 40 + math.ceil(10 * math.sqrt(trials * x * (1 - x)))
    edge = min(max(a, mode - 10 * reach), mode + 10 * reach)
    successes = np.arange(max(0, min(mode, edge) - reach), min(trials, max(mode, edge) + reach) + 1)
    steps = np.log((trials - successes[:-1]) / successes[1:]) + math.log(x / (1 - x))
    logarithms = np.concatenate([[0], np.cumsum(steps)])
    terms = np.exp(logarithms - logarithms.max())
    return float(terms[(successes < a) == upper].sum() / terms.sum())


class Prior(Distribution):
    """The posterior of a `beta` or `dirichlet`: a mixture, from parameter vectors to their shares.

    The moments, tails and quantiles are those of the unknown probability.  Of a Dirichlet, take a `marginal`.
    """

    def _size(self) -> int:
        return len(next(iter(self)))

    def marginal(self, index: int) -> "Prior":
        """The mixture of Betas that one of the weights follows."""
        index = integer_of(index, "the index", 0, self._size() - 1)
        pairs = (((counts[index], sum(counts) - counts[index]), p) for counts, p in self.items())
        return Prior(f"{self.name}[{index}]", sorted(pairs))

    def _betas(self) -> list[tuple[int, int, Real]]:
        if self._size() != 2:
            raise UsageError(f"{self.name} has {self._size()} weights; pick one with marginal(index)")
        return [(a, b, p) for (a, b), p in self.items()]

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

    def _tail(self, x: Real, upper: bool) -> float:
        betas = self._betas()
        if not 0 < _point(x) < 1:
            return float((x <= 0) == upper)
        return math.fsum(p * _beta_tail(a, b, float(x), upper) for a, b, p in betas)

    def _inverse(self, share: Fraction) -> float:
        upper = share > Fraction(1, 2)
        wanted, low, high = min(share, 1 - share), 0.0, 1.0
        while wanted and high - low > max(1e-13 * high, 1e-300):
            middle = (low + high) / 2
            low, high = (middle, high) if (self._tail(middle, upper) < wanted) != upper else (low, middle)
        return high if share else low

    def tail_mean(self, q: Real) -> float:
        """A Beta's density times x is its mean times the density of the Beta with a + 1."""
        share = _share(q)
        least = self._inverse(share)
        if not 0 < least < 1:
            return least or float(self.mean())
        parts = (p * a / (a + b) * _beta_tail(a + 1, b, least, True) for a, b, p in self._betas())
        return math.fsum(parts) / self._tail(least, True)

    def pmf(self, x: Any) -> NoReturn:
        raise UsageError(f"{self.name} is continuous, so it has a density(x) and no pmf")

    def expect(self, *arguments: Any, **named: Any) -> NoReturn:
        raise UsageError(f"{self.name} is continuous; integrate over its density(x), as scipy.integrate.quad does")

    def entropy(self, base: float = math.e) -> NoReturn:
        self.expect()

    def density(self, x: ArrayLike) -> Any:
        """At probabilities; or for more than two weights, at points whose last axis holds them all."""
        points = np.asarray(x, dtype=float)
        points = np.stack([points, 1 - points], -1) if self._size() == 2 else points
        if points.shape[-1:] != (self._size(),):
            raise UsageError(f"expected points of {self._size()} weights, not the shape {points.shape}")
        inside = (points >= 0).all(-1) & np.isclose(points.sum(-1), 1)
        total = np.zeros(points.shape[:-1])
        for counts, p in self.items():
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
        ax.set(title=_label(self.name), ylabel=self._quantity("density"), xlim=(0, 1), ylim=(0, None))
        return ax
