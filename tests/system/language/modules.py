"""What `import` gives a replayed program: CPython's own modules, but for `random` and `weigh`."""

import importlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from types import SimpleNamespace
from typing import Any

from .replay import Run, require
from .translate import as_real


@dataclass
class Interval:
    """All that a run has found out about one real from random()."""

    run: Run
    low: Fraction = Fraction(0)
    high: Fraction = Fraction(1)

    def is_below(self, threshold: Fraction) -> bool:
        if not self.low < threshold < self.high:
            return threshold >= self.high
        below: bool = self.run.flip((threshold - self.low) / (self.high - self.low))
        self.low, self.high = (self.low, threshold) if below else (threshold, self.high)
        return below


@dataclass(eq=False)
class Variate:
    """offset + scale * random(), of which only so much is drawn as a comparison needs. It never equals a number."""

    real: Interval
    scale: Fraction = Fraction(1)
    offset: Fraction = Fraction(0)

    def line(self, scale: Fraction, offset: Fraction) -> Any:
        return Variate(self.real, scale, offset) if scale else offset

    def __add__(self, other: Any) -> Any:
        if isinstance(other, Variate) and other.real is self.real:
            return self.line(self.scale + other.scale, self.offset + other.offset)
        return self.line(self.scale, self.offset + as_real(other))

    def __mul__(self, other: Any) -> Any:
        return self.line(self.scale * as_real(other), self.offset * as_real(other))

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Any:
        return self * -1

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __truediv__(self, other: Any) -> Any:
        return self * (1 / as_real(other))

    def __floordiv__(self, other: Any) -> int:
        return int(math.floor(Variate.__truediv__(self, other)))

    def __lt__(self, other: Any) -> bool:
        difference = self - other
        if not isinstance(difference, Variate):
            return bool(difference < 0)
        return self.real.is_below(-difference.offset / difference.scale) == (difference.scale > 0)

    def __gt__(self, other: Any) -> bool:
        return bool(-self < -other)

    def __le__(self, other: Any) -> bool:
        return not self > other

    def __ge__(self, other: Any) -> bool:
        return not self < other

    def __floor__(self) -> int:
        whole = math.floor(self.offset + min(self.scale * self.real.low, self.scale * self.real.high))
        while self > whole + 1:
            whole += 1
        return whole

    def __ceil__(self) -> int:
        return math.floor(self) + 1

    def __int__(self) -> int:
        return math.ceil(self) if self < 0 else math.floor(self)

    __trunc__ = __int__

    def __round__(self) -> int:
        return int(math.floor(self + Fraction(1, 2)))


class RandomModule:
    def __init__(self, run: Run) -> None:
        self.run = run
        self.__all__ = [name for name in vars(RandomModule) if not name.startswith("_")]

    def Random(self, _: Any = None) -> "RandomModule":
        return self

    def seed(self, _: Any = None) -> None:
        pass

    def random(self) -> Variate:
        return Variate(Interval(self.run))

    def uniform(self, a: Any, b: Any) -> Any:
        return a + (b - a) * self.random()

    def randint(self, a: int, b: int) -> Any:
        return self.run.uniform(a, b + 1)

    def randrange(self, *bounds: int) -> Any:
        return self.run.choice(range(*bounds))

    def getrandbits(self, k: int) -> Any:
        return self.randrange(2**k)

    def choice(self, seq: Sequence[Any]) -> Any:
        return self.run.choice(seq)

    def choices(self, population: Sequence[Any], weights: Any = None, *, cum_weights: Any = None, k: int = 1) -> Any:
        if cum_weights is not None:
            require(weights is None)
            weights = [after - before for before, after in pairwise([0, *cum_weights])]
        weights = None if weights is None else list(weights)
        return [self.run.choice(population, weights) for _ in range(k)]

    def sample(self, population: Sequence[Any], k: int, *, counts: Any = None) -> Any:
        return self.run.sample(population, k, counts=counts)

    def shuffle(self, x: Any) -> None:
        for place, item in enumerate(self.run.shuffled(x)):
            x[place] = item


def importer(run: Run) -> Callable[..., Any]:
    stand_ins = {"random": RandomModule(run), "weigh": SimpleNamespace(**run.functions())}
    return lambda name, *rest: stand_ins[name] if name in stand_ins else importlib.__import__(name, *rest)
