"""What of NumPy, SciPy, pandas and Polars a model may use, and how Python runs it.

A listed call is pure: its result follows from its arguments.  Python runs it for the arguments that _forecast.py
foresees, and the program gets a table from those to the results.  The program works out each call's arguments itself,
and looks them up (src/read/wg/library/_numpy_arrays.wg).  So a result is never stale, however a variable is assigned or
data are replaced: what was not foreseen is not found.  Nothing else is run, since one draw would pass for a constant.
"""

import collections
import dataclasses
import datetime
import functools
import hashlib
import inspect
import itertools
import math
import random
import sys
import warnings
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from types import ModuleType
from typing import Any

import numpy as np

from weigh._values import write_number, write_string

PACKAGES = frozenset({"numpy", "scipy", "pandas", "polars"})
MOST_ITEMS = 2**20

# Every ufunc of these modules is listed too.
_FUNCTIONS = {
    "numpy": """all allclose amax amin any append arange argmax argmin argsort around array array_equal asarray
        average bincount bool_ clip column_stack concatenate convolve copy corrcoef count_nonzero cov cumprod cumsum
        delete diag diff digitize dot einsum empty empty_like eye flatnonzero float32 float64 full full_like
        geomspace histogram hstack identity inner int32 int64 interp isclose isin kron linspace logspace max mean median
        min nan_to_num nanmax nanmean nanmin nansum nonzero ones ones_like outer percentile polyfit polyval prod ptp
        quantile repeat roll round searchsorted select sort stack std sum tile trace transpose tril triu unique var
        vstack where zeros zeros_like""",
    "numpy.linalg": """det inv matrix_power norm solve""",
    "scipy.linalg": """expm inv solve""",
    "scipy.special": """comb factorial log_softmax logsumexp perm polygamma softmax zeta""",
    "pandas": """DataFrame Series isna notna""",
    # Python runs these too, since a library call's argument must be the very number that Python had.
    "math": """acos asin atan atan2 cos cosh erf erfc exp expm1 gamma hypot isnan lgamma log log10 log1p log2 pow sin
        sinh sqrt tan tanh""",
}
# The program does these itself.  What np.empty() holds is as good as a draw.
_NEVER_RUN = ("numpy.empty", "numpy.empty_like")
_DRAWS = """binomial choice default_rng geometric hypergeometric multinomial negative_binomial permutation poisson
    rand randint random random_sample RandomState seed shuffle uniform"""
# A family's other arguments follow these methods' own.
_OF_FAMILIES = """cdf entropy interval isf logcdf logpdf logpmf logsf mean median moment pdf pmf ppf sf std support
    var"""
# None of these takes a function, or the name of one, that might draw.
_METHODS = """abs all any argmax argmin argsort astype between clip copy corr count cum_sum cumprod cumsum diff dot
    drop drop_nulls dropna endswith eq fill_null fillna filter flatten ge get get_column get_group groupby gt head
    idxmax idxmin is_in is_null isin isna item items iter_rows iterrows itertuples keys le lower lt max mean median
    min n_unique ne nlargest nonzero notna nsmallest nunique prod quantile reindex reset_index round row rows select
    set_index shift size sort_index sort_values startswith std sum tail to_dict to_dicts to_list to_numpy tolist
    total_seconds unique upper value_counts var weekday"""
# The program does these on random numbers far faster than it would look them up.
_CHEAP = """abs absolute arange ceil clip floor full maximum minimum ones round sign square where zeros"""


def package_of(value: object) -> str:
    module = getattr(value, "__module__", None) if isinstance(value, type) or inspect.isroutine(value) else None
    owner = getattr(value, "__self__", value) if inspect.isroutine(value) else value
    name = module or (owner.__name__ if isinstance(owner, ModuleType) else type(owner).__module__)
    return name.partition(".")[0]


@functools.cache
def _names_in(module: str) -> dict[int, str]:
    found = vars(sys.modules[module])
    if module == "scipy.stats":
        family = found["rv_discrete"] | found["rv_continuous"]
        return {id(value): name for name, value in found.items() if isinstance(value, family)}
    ufuncs = [name for name, value in found.items() if isinstance(value, np.ufunc) and value.__name__ == name]
    listed = (_DRAWS if module == "numpy.random" else _FUNCTIONS[module]).split()
    return {id(found[name]): name for name in listed + ufuncs if name in found}


@dataclasses.dataclass(frozen=True)
class Function:
    """By its full name, such as "numpy.exp", "scipy.stats.norm", or "scipy.stats.norm.cdf"."""

    name: str


def function_of(value: object) -> Function | None:
    """If it is listed, or is a draw that the program understands."""
    if value is random.shuffle:  # the language's own cannot change an array
        return Function("numpy.random.shuffle")
    for module in (*_FUNCTIONS, "numpy.random", "scipy.stats"):
        if module in sys.modules and (name := _names_in(module).get(id(value))):
            return Function(f"{module}.{name}")
    if inspect.isbuiltin(value) and value.__name__ == "accumulate" and (ufunc := function_of(value.__self__)):
        return Function(f"{ufunc.name}.accumulate")
    if inspect.ismethod(value) and (family := function_of(value.__self__)):
        return Function(f"{family.name}.{value.__name__}") if value.__name__ in f"{_OF_FAMILIES} rvs".split() else None
    return None


@dataclasses.dataclass(frozen=True)
class Frozen:
    """A family of scipy.stats with its parameters."""

    family: str
    arguments: tuple[Any, ...]
    named: dict[str, Any]


def frozen_of(value: Any) -> Frozen | None:
    family: Any = getattr(value, "dist", None) if package_of(value) == "scipy" else None
    original = getattr(sys.modules.get("scipy.stats"), getattr(family, "name", ""), None)
    if original is None or type(original) is not type(family):
        return None
    return Frozen(f"scipy.stats.{family.name}", value.args, value.kwds)


@dataclasses.dataclass(frozen=True, eq=False)
class Held:
    """What stays in Python, as a DataFrame does.  The program knows it by its number."""

    number: int
    value: Any


def is_held(value: object) -> bool:
    if isinstance(value, np.ndarray):
        return type(value) is not np.ndarray or value.dtype.kind not in "biufUO"
    if isinstance(value, datetime.date | datetime.timedelta | np.datetime64 | np.timedelta64 | np.dtype):
        return True
    if package_of(value) not in ("pandas", "polars") or isinstance(value, type | ModuleType | Iterator):
        return False
    # A plan of Polars may hold a draw.
    is_plan = any(kind.__name__ in ("Col", "Expr", "LazyFrame") for kind in type(value).__mro__)
    return not is_plan and not inspect.isroutine(value)


def as_array(value: Any) -> np.ndarray[Any, Any]:
    """Of an array or a tensor."""
    return value if isinstance(value, np.ndarray) else np.array(value.tolist())


def kind_of(array: np.ndarray[Any, Any]) -> str:
    return {"u": "i", "U": "O"}.get(array.dtype.kind, array.dtype.kind)


@functools.cache
def _named_tuple(fields: tuple[str, ...]) -> Any:
    return collections.namedtuple("Row", fields, rename=True)


def tuple_like(original: tuple[Any, ...], items: Iterable[Any]) -> Any:
    """With the original's fields, if it has any, but none of its methods."""
    return _named_tuple(original._fields)(*items) if hasattr(original, "_fields") else tuple(items)


class NotConstant(Exception):
    """An argument is unknown, or is nothing that a library may be given."""


def _is_pure(operation: str) -> bool:
    """A function has been found in the lists already, but a method is only named."""
    if operation.startswith("."):
        return operation[1:] in _METHODS.split()
    if operation.startswith("scipy.stats."):
        return operation.rpartition(".")[2] in _OF_FAMILIES.split()
    return not operation.startswith("numpy.random.") and operation not in _NEVER_RUN


def _labels_of(series: Any) -> str:
    """A digest, by which the program sees that two Series would be matched by position."""
    labels = series.index.tolist() if hasattr(series, "iloc") else list(range(len(series)))
    return hashlib.sha256(repr(labels).encode()).hexdigest()


def _resolve(operation: str) -> Any:
    """It is a function's full name, or "." and a method's."""
    if operation.startswith("."):
        return lambda owner, *arguments, **named: getattr(owner, operation[1:])(*arguments, **named)
    module, _, name = operation.rpartition(".")
    special = {"getattr": getattr, "len": len, "iter": iter, "labels": _labels_of}
    return getattr(sys.modules.get(module) or _resolve(module), name) if module else special[name]


def _is_dtype(value: Function | type) -> bool:
    """No other function is passed to a library, which might call it."""
    if isinstance(value, Function):
        return value.name.removeprefix("numpy.") in ("bool_", "float32", "float64", "int32", "int64")
    return value in (bool, int, float, str)


class Library:
    """The calls that Python has run for one program.

    The forecast's values are as the program has them, so a real is a Fraction.  `inward` and `outward` convert.
    """

    def __init__(self) -> None:
        self.results: dict[str, dict[str, Any]] = collections.defaultdict(dict)  # by operation, and then by key
        self.failures: dict[str, dict[str, str]] = collections.defaultdict(dict)
        self.on_random_values: set[str] = set()  # the operations that were run for each value of a random argument
        self.count = 0
        self.held: dict[int, Held] = {}

    def hold(self, value: object) -> Held:
        return self.held.setdefault(id(value), Held(len(self.held), value))

    def inward(self, value: Any) -> Any:
        if is_held(value) and not isinstance(value, tuple):
            return self.hold(value)
        if isinstance(value, np.generic) or (isinstance(value, np.ndarray) and value.ndim == 0):
            value = value.item()
        if isinstance(value, float):
            return Fraction(repr(value)) if math.isfinite(value) else value if value == value else self.hold(math.nan)
        if isinstance(value, np.ndarray | list | Iterator):
            if isinstance(value, np.ndarray) and value.size <= MOST_ITEMS:
                return value.copy()
            items = list(itertools.islice(getattr(value, "flat", value), MOST_ITEMS + 1))
            if len(items) > MOST_ITEMS:
                raise ValueError(f"the result has more than {MOST_ITEMS} items")
            return list(map(self.inward, items))
        if isinstance(value, tuple):
            return tuple_like(value, map(self.inward, value))
        if type(value) is dict:
            return {self.inward(key): self.inward(item) for key, item in value.items()}
        return value

    def outward(self, value: Any) -> Any:
        if isinstance(value, np.ndarray):
            view = value.view()
            view.flags.writeable = False  # so that it cannot be a call's `out`
            return view
        if isinstance(value, list | tuple):
            return (list if isinstance(value, list) else tuple)(map(self.outward, value))
        if isinstance(value, dict):
            return {self.outward(key): self.outward(item) for key, item in value.items()}
        if isinstance(value, Function):
            return _resolve(value.name)
        return float(value) if isinstance(value, Fraction) else value.value if isinstance(value, Held) else value

    def _scalar(self, value: Any) -> str:
        if value is None or isinstance(value, bool | str):
            return write_string(value) if isinstance(value, str) else repr(value)
        if isinstance(value, int):
            return write_number(value, "") or ""
        if isinstance(value, float) and math.isinf(value):
            return "-" * (value < 0) + "_math_.inf"
        if isinstance(value, Fraction):
            return f"{self._scalar(value.numerator)}/{self._scalar(value.denominator)}"
        raise NotConstant

    def key(self, value: Any) -> str:
        """The text of what the function `key` of _numpy_arrays.wg gives."""
        if isinstance(value, np.ndarray):
            items, kind = value.ravel().tolist(), kind_of(value)
            if kind == "O":
                flat = self.key(self.inward(items))
            elif np.isfinite(value).all():
                flat = f"({''.join(f'{item!r},' for item in items)})"
            else:
                flat = f"({''.join(f'{self._scalar(self.inward(item))},' for item in items)})"
            return f"('a',('{kind}',{value.shape},{flat}))"
        if isinstance(value, slice):
            return f"('c',{self.key((value.start, value.stop, value.step))})"
        if isinstance(value, Mapping):
            return f"('d',{self.key(list(value.items()))})"
        if isinstance(value, Function | type) and _is_dtype(value):
            return f"('F','{value.name if isinstance(value, Function) else value.__name__}')"
        if isinstance(value, list | tuple | range) and len(value) <= MOST_ITEMS:
            return f"('{'t' if isinstance(value, tuple) else 'l'}',({''.join(f'{self.key(x)},' for x in value)}))"
        if isinstance(value, Held):
            return f"('o',{value.number})"
        tag = {bool: "b", int: "i", Fraction: "f", float: "f"}.get(type(value), "s")
        return f"('{tag}',{self._scalar(value)})"

    def lifts(self, operation: str) -> bool:
        """Whether it is worth running for each value of a random argument."""
        return operation.removeprefix("numpy.") not in _CHEAP.split()

    def run(self, operation: str, arguments: tuple[Any, ...], named: dict[str, Any]) -> Any:
        """Raises NotConstant if there is no result.  A failure is kept for the program, in case a run gets there."""
        if not _is_pure(operation):
            raise NotConstant
        key = f"({self.key(arguments)},{self.key(named)})"
        if key not in self.results[operation] and key not in self.failures[operation]:
            self.count += 1
            try:
                self.results[operation][key] = self.inward(self._run(operation, arguments, named))
            except (NotConstant, MemoryError):
                raise NotConstant from None
            except Exception as error:
                self.failures[operation][key] = f"{type(error).__name__}: {error}"
        if key in self.failures[operation]:
            raise NotConstant
        found = self.results[operation][key]
        return self.inward(found) if isinstance(found, np.ndarray | list | tuple | dict) else found  # a copy

    def _run(self, operation: str, arguments: tuple[Any, ...], named: dict[str, Any]) -> Any:
        function = _resolve(operation)
        if named.get("inplace") or "out" in named or (isinstance(function, np.ufunc) and len(arguments) > function.nin):
            raise ValueError("a library call may not change its arguments in a model; assign its result")
        given = self.outward(arguments)
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")  # no run may ever get to this call
            result = function(*given, **self.outward(named))
        # The program makes its own views of arrays, and its own bound methods.
        views = (np.may_share_memory(result, each) for each in given if isinstance(each, np.ndarray))
        if inspect.isroutine(result) or (isinstance(result, np.ndarray) and any(views)):
            raise NotConstant
        return result
