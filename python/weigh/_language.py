"""The calls of the .wg language.  weigh reads a decorated function and never runs it, so these only give the calls a
name to import, a signature and help."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from weigh._errors import UsageError
from weigh._values import Real

Item = TypeVar("Item")


def _outside(name: str) -> UsageError:
    return UsageError(f"{name}() has a meaning only in a function decorated with @weigh.model, or one that it calls")


def flip(p: Real) -> bool:
    """True with probability p."""
    raise _outside("flip")


def uniform(lo: int, hi: int) -> int:
    """One of range(lo, hi), so never hi."""
    raise _outside("uniform")


def discrete(weights: Iterable[Real]) -> int:
    """An index, with probability in proportion to its weight."""
    raise _outside("discrete")


def choice(values: Iterable[Item], weights: Iterable[Real] | None = None) -> Item:
    """One of the values, evenly or by weight."""
    raise _outside("choice")


def binomial(n: int, p: Real) -> int:
    """How many of n flips come up."""
    raise _outside("binomial")


def poisson(rate: Real) -> int:
    """A count of independent events, whose mean is the rate."""
    raise _outside("poisson")


def geometric(p: Real) -> int:
    """The number of trials up to and with the first success, so at least 1."""
    raise _outside("geometric")


def negative_binomial(r: Real, p: Real) -> int:
    """The number of failures before the r-th success."""
    raise _outside("negative_binomial")


def hypergeometric(good: int, bad: int, draws: int) -> int:
    """How many good ones are drawn, without replacement."""
    raise _outside("hypergeometric")


def multinomial(n: int, weights: Iterable[Real]) -> tuple[int, ...]:
    """How often each index comes up in n draws by weight."""
    raise _outside("multinomial")


def sample(items: Iterable[Item], k: int) -> list[Item]:
    """k of the items, without replacement, in the order drawn.  `Model.sample` draws from a model's answer."""
    raise _outside("sample")


def shuffled(items: Iterable[Item]) -> list[Item]:
    """The items in a random order."""
    raise _outside("shuffled")


def expect(f: Callable[..., Real], *args: object) -> float:
    """The mean of f(*args) as a plain number.  The draws and the evidence of f stay inside it."""
    raise _outside("expect")


def beta(a: int, b: int) -> float:
    """An unknown probability, for flip."""
    raise _outside("beta")


def dirichlet(counts: Iterable[int]) -> list[float]:
    """Unknown weights, for discrete and choice."""
    raise _outside("dirichlet")


def observe(condition: object) -> None:
    """Discards the runs in which the condition is false."""
    raise _outside("observe")


def factor(weight: Real) -> None:
    """Multiplies a run's weight."""
    raise _outside("factor")


def query(x: object, name: str = "") -> None:
    """Asks for the distribution of x."""
    raise _outside("query")


def marginals(xs: Iterable[object], name: str = "") -> None:
    """Asks for the distribution of each item."""
    raise _outside("marginals")


def mean(x: float, name: str = "") -> None:
    """Asks for the mean alone, however many values x has."""
    raise _outside("mean")


def variance(x: float, name: str = "") -> None:
    """Asks for the variance alone."""
    raise _outside("variance")


def data(name: str, default: object = ...) -> Any:
    """A constant that `data=` replaces."""
    raise _outside("data")


def param(name: str, default: object = ...) -> Any:
    """The same for a probability or a list of weights, which is also an input of the compiled circuit."""
    raise _outside("param")
