"""What the questions return."""

import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from weigh._distribution import Distribution, Prior, _label
from weigh._errors import UsageError, unknown_name
from weigh._estimates import below, with_error
from weigh._native import Handle
from weigh._values import Real, column_of, read_fraction, read_integer, read_json, read_outcomes, read_real

if TYPE_CHECKING:
    from weigh._model import Model
    from weigh._native import Query, Summary

Reword = Callable[[str], str]


class Result(dict[str, Any]):
    """A mapping from names, with the `engine` that made it and `statistics` for people to read.

    It is a dict, because pandas takes any other mapping for a list of its keys.
    """

    _kind = "query"

    def __init__(self, summary: "Summary", items: dict[str, Any], reword: Reword) -> None:
        super().__init__(items)
        self.engine = summary["engine"]
        texts = ((name.decode(), value.decode(errors="replace")) for name, value in summary["statistics"])
        # A line's number may be the whole value, after a name such as "hardest line".
        self.statistics = {name: reword(f"{name} {value}")[len(name) + 1 :] for name, value in texts}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Earlier releases' pickles have the items in `_items`."""
        vars(self).update(state)
        self.update(vars(self).pop("_items", {}))

    def __missing__(self, name: str) -> NoReturn:
        raise unknown_name(self._kind, name, self)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __repr__(self) -> str:
        return f"{type(self).__name__}({super().__repr__()})"


def _value_of(query: "Query") -> Real | Distribution:
    name, values, reals, prior, *_, limit, errors = query
    if values is None:
        return read_real(reals)
    outcomes = read_outcomes(values)
    found = (Prior if prior else Distribution)(name, zip(outcomes, map(read_real, reals), strict=True))
    found._upper_limit = limit
    for value, error in zip(outcomes, errors or (), strict=False):  # two reals may round to one float
        found.standard_errors[value] = math.hypot(found.standard_errors.get(value, 0), error)
    return found


class Answer(Result):
    """From each query to its `Distribution`, or to a number if it is Boolean, a mean or a variance.

    `weight` is the probability of the evidence or the weighted count.  As a float it may be 0 or infinite where
    `log10_weight`, of its magnitude, is not.  `count` is the same in full, for a count with integer weights.
    `error_bound` is 0 unless a loop was cut.

    An estimate has `samples` and `effective_samples`, which are None for an exact answer; `relative_weight_error`; and
    by query, `standard_errors` and the `upper_limits` of what no sample hit.  `log10_weight_lower` and
    `log10_weight_upper` are certain bounds, and None unless `approximate` or `samples` was given.
    """

    # For earlier releases' pickles.
    samples: int | None = None
    effective_samples: float | None = None
    log10_weight_lower: float | None = None
    log10_weight_upper: float | None = None
    _moments: frozenset[str] = frozenset()  # the queries whose number is no probability

    def __init__(self, summary: "Summary", handle: Handle | None = None, reword: Reword = str) -> None:
        queries = handle.queries() if handle else []
        super().__init__(summary, {query[0]: _value_of(query) for query in queries}, reword)
        self.weight: Real = read_fraction(summary["fraction"]) if summary["fraction"] else summary["weight"]
        self.log10_weight = summary["log10_weight"]
        self.count = read_integer(summary["count"]) if summary["count"] else None
        self.error_bound = summary["error_bound"]
        self.relative_weight_error = summary["relative_weight_error"]
        self.samples, self.effective_samples = summary["samples"], summary["effective_samples"]
        self.log10_weight_lower, self.log10_weight_upper = summary["log10_weight_lower"], summary["log10_weight_upper"]
        self.standard_errors = {query[0]: query[4] for query in queries if self.samples is not None}
        self.upper_limits = {query[0]: query[7] for query in queries if query[7]}
        self._moments = frozenset(query[0] for query in queries if query[6])
        self._chart: Handle | str | None = handle if queries else None

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__({"upper_limits": {}} | state)

    def _spell(self, name: str) -> str:
        """One query of an estimate."""
        found = self[name]
        if isinstance(found, Distribution):
            return repr(found)
        missed = name in self.upper_limits and found == 0
        return below(self.upper_limits[name]) if missed else with_error(found, self.standard_errors.get(name, 0))

    def _spell_weight(self) -> str:
        exponent = math.floor(self.log10_weight) if 300 <= abs(self.log10_weight) < math.inf else 0
        weight = 10 ** (self.log10_weight - exponent) if exponent else float(self.weight)
        return with_error(weight, weight * self.relative_weight_error, exponent)

    def __repr__(self) -> str:
        if self.samples is not None:
            items = ", ".join(f"{name!r}: {self._spell(name)}" for name in self)
            shown = f"{{{items}}}" if self else f"weight={self._spell_weight()}"
            return f"Answer({shown}, estimated from {self.samples} samples)"
        if self:
            return super().__repr__()
        if self.count is not None and self.log10_weight < 300:
            return f"Answer(count={self.count})"
        in_range = abs(self.log10_weight) < 300 or self.log10_weight == -math.inf
        return f"Answer(weight={float(self.weight)})" if in_range else f"Answer(log10_weight={self.log10_weight})"

    def __eq__(self, other: object) -> bool:
        """Counts have no queries, and would otherwise all be equal."""
        if isinstance(other, Answer) and (self.weight, self.count) != (other.weight, other.count):
            return False
        return super().__eq__(other)

    def __getstate__(self) -> dict[str, Any]:
        self._repr_svg_()
        return self.__dict__

    def _repr_svg_(self) -> str | None:
        chart = self._chart
        self._chart = text = chart.text("svg") if isinstance(chart, Handle) else chart
        return text

    def to_pandas(self) -> Any:
        """A DataFrame with a row for each `query` and `value`, and its `probability`.

        A Boolean query has the one row of True.  A mean or a variance is the value of a row without a probability.
        An estimate also has each row's `standard_error`.
        """
        import pandas

        rows: list[tuple[str, Any, Real]] = []
        errors: list[float] = []
        for name, found in self.items():
            if isinstance(found, Distribution):
                rows += [(name, value, probability) for value, probability in found.items()]
                errors += [found.standard_errors.get(value, 0) for value in found]
            else:
                rows.append((name, found, math.nan) if name in self._moments else (name, True, found))
                errors.append(self.standard_errors.get(name, 0))
        names, values, probabilities = map(list, zip(*rows, strict=True)) if rows else ([], [], [])
        columns = {"query": names, "value": column_of(values), "probability": probabilities}
        return pandas.DataFrame(columns if self.samples is None else columns | {"standard_error": errors})

    def svg(self) -> str:
        """The chart that a notebook shows."""
        chart = self._repr_svg_()
        if chart is None:
            raise UsageError("this answer has no queries to draw")
        return chart

    def plot(self, *names: str) -> Any:
        """A new Matplotlib figure of the named queries, or of all."""
        from matplotlib import pyplot

        chosen = {name: self[name] for name in names or self}
        listed = [value for value in chosen.values() if isinstance(value, Distribution)]
        numbers = {name: float(value) for name, value in chosen.items() if not isinstance(value, Distribution)}
        panels = len(listed) + bool(numbers)
        if not 0 < panels <= 36:
            raise UsageError(f"a figure has from 1 to 36 panels, not {panels}; name the queries to draw")
        columns = min(panels, 3)
        rows = math.ceil(panels / columns)
        figure = pyplot.figure(figsize=(4.2 * columns, 3 * rows), layout="constrained")
        for position, distribution in enumerate(listed, 1):
            distribution.plot(figure.add_subplot(rows, columns, position))
        if numbers:
            self._plot_numbers(figure.add_subplot(rows, columns, panels), numbers)
        if self.samples is not None:
            figure.suptitle(f"Estimated from {self.samples} samples, ± one standard error", fontsize="medium")
        return figure

    def _plot_numbers(self, ax: Any, numbers: dict[str, float]) -> None:
        """The error bar of an event that no sample hit goes from 0 to its upper limit."""
        names, widths = list(map(_label, numbers)), list(numbers.values())
        if self.samples is None:
            ax.bar_label(ax.barh(names, widths), fmt="%.4g", padding=2)
        else:
            errors = [self.standard_errors.get(name, 0) for name in numbers]
            spans = [
                (0, self.upper_limits[name]) if name in self.upper_limits and numbers[name] == 0 else (error, error)
                for name, error in zip(numbers, errors, strict=True)
            ]
            labels = [
                self._spell(name) if any(span) else f"{numbers[name]:.4g}"
                for name, span in zip(numbers, spans, strict=True)
            ]
            ax.bar_label(ax.barh(names, widths, xerr=np.transpose(spans)), labels, padding=2)
        ax.margins(x=0.2 if self.samples is None else 0.7)
        ax.invert_yaxis()


class Cost(Result):
    """The forecast, as a mapping of its statistics.  `engine` is the one that a run would try first."""

    _kind = "statistic"

    def __init__(self, handle: Handle, reword: Reword) -> None:
        summary = handle.summary()
        super().__init__(summary, {}, reword)
        self.update(self.statistics)
        self.derivations = read_integer(summary["derivations"]) if summary["derivations"] else None


class Explanation(Result):
    """The most probable assignment.  `log_probability` is the natural logarithm of it and the evidence together."""

    _kind = "choice"

    def __init__(self, handle: Handle, reword: Reword) -> None:
        summary = handle.summary()
        super().__init__(summary, {reword(name): read_json(value) for name, value in summary["entries"]}, reword)
        self.log_probability = summary["log_probability"]

    @property
    def assignment(self) -> dict[str, Any]:
        return dict(self)

    def to_pandas(self) -> Any:
        """A Series from each choice to its value."""
        import pandas

        values = column_of(list(self.values()))
        return pandas.Series(values, pandas.Index(list(self), name="choice"), values.dtype, "value")


def _drawn(values: list[str] | None, indices: bytes) -> NDArray[Any]:
    drawn = np.frombuffer(indices, np.uint32)
    return drawn.astype(bool) if values is None else column_of(read_outcomes(values))[drawn]


class Draws(Result):
    """From each query to an array of its draws.  One position in all the arrays is one joint draw."""

    def __init__(self, handle: Handle, reword: Reword) -> None:
        columns = {name: _drawn(values, drawn) for name, values, _, _, _, drawn, *_ in handle.queries() if drawn}
        super().__init__(handle.summary(), columns, reword)

    def to_pandas(self) -> Any:
        """A DataFrame with a column for each query, and a row for each draw."""
        import pandas

        return pandas.DataFrame(self)

    def __eq__(self, other: object) -> bool:
        alike = isinstance(other, Mapping) and self.keys() == other.keys()
        return alike and all(np.array_equal(column, dict(other)[name]) for name, column in self.items())  # type: ignore[call-overload]


class Fit(Result):
    """The fitted parameters by name.  `model` has them in place, and `text` is what `weigh learn -o` writes."""

    _kind = "parameter"

    def __init__(self, handle: Handle, reword: Reword, refit: Callable[[str], "Model"]) -> None:
        summary = handle.summary()
        super().__init__(summary, {name: read_json(value) for name, value in summary["entries"]}, reword)
        self.log_likelihood = summary["log_probability"]
        self.iterations = summary["iterations"]
        self.text = handle.text("model")
        self.model = refit(self.text)

    @property
    def parameters(self) -> dict[str, Any]:
        return dict(self)
