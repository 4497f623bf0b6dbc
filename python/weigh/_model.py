"""Models, and the questions that they answer."""

import contextlib
import dataclasses
import functools
import inspect
import itertools
import os
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, ParamSpec, Unpack, overload

from weigh._answer import Answer, Cost, Draws, Explanation, Fit
from weigh._circuit import Circuit
from weigh._errors import Error, InputError, ModelWarning, UsageError, issue, warning_from_library, wrong_type
from weigh._formats import FORMATS, CircuitFormat, extension_of
from weigh._function import SOURCE_ATTRIBUTE, read_function
from weigh._lines import LineMap
from weigh._native import Handle
from weigh._options import Request, Settings, configure, names_of, settings_of
from weigh._program import write_program
from weigh._spread import Executor, Outcome, Part, add_counts, may_cancel, spread
from weigh._values import (
    FilePath,
    Frame,
    columns_of,
    integer_of,
    is_frame,
    path_of,
    read_file,
    read_json,
    text_of,
    write_examples,
    write_frame,
    write_json,
    write_state,
)

Arguments = ParamSpec("Arguments")
Report = Callable[[list[ModelWarning]], None]


def _pairs(given: object, what: str, write: Callable[[object, str], str]) -> Settings:
    if not isinstance(given, Mapping):
        raise wrong_type(what, "a mapping from names to values", given)
    try:
        return tuple((text_of(name, f"a name in {what}"), write(given[name], f"{what} {name!r}")) for name in given)
    except RecursionError:
        raise InputError(f"{what} is nested too deeply, or holds itself") from None


@dataclasses.dataclass(frozen=True)
class _Columns:
    """A DataFrame as data.  It goes the way of a file, which may hold more than the model asks for."""

    text: bytes

    def apply(self, handle: Handle) -> None:
        with tempfile.NamedTemporaryFile(prefix="weigh-frame-", suffix=".json") as file:
            file.write(self.text)
            file.flush()
            handle.read_data(os.fsencode(file.name))


def _data_of(given: object) -> tuple[tuple[str, str] | bytes | _Columns, ...]:
    if isinstance(given, str | os.PathLike):
        return (os.path.abspath(path_of(given)),)
    return (_Columns(write_frame(given)),) if is_frame(given) else _pairs(given, "the data", write_json)


@dataclasses.dataclass(frozen=True)
class _Inputs:
    """A request, checked and turned into text."""

    settings: Settings = ()
    data: tuple[tuple[str, str] | bytes | _Columns, ...] = ()  # names with values, and files; the later prevail
    evidence: Settings = ()
    queries: tuple[str, ...] = ()

    def updated(self, request: Mapping[str, Any]) -> "_Inputs":
        options = {name: value for name, value in request.items() if value is not None}
        data, evidence, query = options.pop("data", {}), options.pop("evidence", {}), options.pop("query", None)
        return _Inputs(
            self.settings + settings_of(options),
            self.data + _data_of(data),
            tuple(dict(self.evidence + _pairs(evidence, "the evidence", write_state)).items()),
            self.queries if query is None else names_of(query, "a query"),
        )

    def setting(self, name: str) -> str | None:
        return dict(self.settings).get(name)

    def apply(self, handle: Handle) -> None:
        for given in self.data:
            if isinstance(given, bytes):
                handle.read_data(given)
            elif isinstance(given, _Columns):
                given.apply(handle)
            else:
                handle.set(*given)
        for query in self.queries:
            handle.select(query)
        for name, value in self.evidence:
            handle.observe(name, value)


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Model:
    """A model with its data, evidence and options, as `load`, `loads` and a decorated function make it.

    It never changes, so threads may share it.  Each question takes the keywords of `given`, for that call alone.
    """

    format: str
    _files: tuple[tuple[bytes, bytes], ...]  # names and contents
    _lines: LineMap = LineMap()
    _inputs: _Inputs = _Inputs()
    # Loading parses the files to report their errors, and the first question need not parse them again.
    _parsed: list[Handle] = dataclasses.field(default_factory=list)

    def __repr__(self) -> str:
        return f"<weigh.Model {os.fsdecode(self._files[0][0])!r}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Model, (self.format, self._files, self._lines, self._inputs)

    def given(self, **request: Unpack[Request]) -> "Model":
        """The same model with more `data` or `evidence`, another `query`, or other options."""
        return dataclasses.replace(self, _inputs=self._inputs.updated(request), _parsed=[])

    def _parse(self, handle: Handle) -> None:
        handle.read_model(*self._files[0], self.format)
        for file in self._files[1:]:
            handle.add_text(*file)

    @contextlib.contextmanager
    def _relocating(self, handle: Handle, report: Report) -> Iterator[None]:
        """Puts errors and warnings at Python's own lines, and reports the warnings even if the call fails."""
        try:
            yield
        except Error as error:
            self._lines.relocate(error)
            raise
        finally:
            found = list(map(warning_from_library, handle.take_warnings()))
            for warning in found:
                self._lines.relocate(warning)
            report(found)

    @contextlib.contextmanager
    def _open(self, request: Mapping[str, Any], report: Report = issue) -> Iterator[Handle]:
        inputs = self._inputs.updated(request)
        try:
            handle, parsed = self._parsed.pop(), True
        except IndexError:
            handle, parsed = Handle(), False
        with self._relocating(handle, report):
            configure(handle, inputs.settings)
            if not parsed:
                self._parse(handle)
                handle.take_warnings()  # loading has issued these
            inputs.apply(handle)
            yield handle

    def _checked(self) -> "Model":
        handle = configure(Handle(), self._inputs.settings)
        with self._relocating(handle, issue):
            self._parse(handle)
        self._parsed.append(handle)
        return self

    def _ask(
        self,
        question: str,
        request: Mapping[str, Any],
        report: Report = issue,
        until_interrupted: bool = False,
        drawn: Iterable[bytes] = (),
    ) -> Handle:
        with self._open(request, report) as handle:
            for part in drawn:
                handle.add_part(part)
            handle.ask(question, until_interrupted)
            return handle

    def _answer_of(self, handle: Handle) -> Answer:
        return Answer(handle.summary(), handle, self._lines.reword)

    def _with(self, request: Mapping[str, Any]) -> "Model":
        """Unlike `given`, it shares the parsed files."""
        return dataclasses.replace(self, _inputs=self._inputs.updated(request))

    def _answer_here(self, question: str) -> Answer:
        return self._answer_of(self._ask(question, {}, until_interrupted=self._inputs.setting("approximate") == "true"))

    def _estimates(self) -> bool:
        return self._inputs.setting("approximate") == "true" or self._inputs.setting("samples") not in (None, "0")

    def _estimate_on(self, executor: Executor, question: str, parts: int) -> Answer:
        """The workers draw the samples, and a run here adds them up.  That run issues the same warnings."""
        if self._inputs.setting("approximate") == "true":
            raise UsageError(
                "approximate=True races the exact engines in one process, so it takes no executor; give samples=N"
            )
        if not self._estimates():
            raise UsageError("an exact run cannot be split, so an executor needs samples=N; sweep spreads whole runs")
        parts = integer_of(parts, "parts", 1, 2**20)
        draw = functools.partial(_draw_part, self._for_workers(executor, {}), question == "count", parts)
        drawn, _ = _do_each(executor, draw, range(parts))
        return self._answer_of(self._ask(question, {}, drawn=drawn))

    def run(self, *, executor: Executor | None = None, parts: int = 32, **request: Unpack[Request]) -> Answer:
        """Answers the queries.  An executor draws the `samples` of an estimate in that many parts.

        With `approximate`, Ctrl-C gives the best estimate so far, if there is one.
        """
        whole = self._with(request)
        return whole._answer_here("run") if executor is None else whole._estimate_on(executor, "run", parts)

    def cost(self, **request: Unpack[Request]) -> Cost:
        """Estimates what each engine would cost, without running one."""
        return Cost(self._ask("cost", request), self._lines.reword)

    def mpe(self, **request: Unpack[Request]) -> Explanation:
        """The most probable explanation."""
        return Explanation(self._ask("mpe", request), self._lines.reword)

    def sample(self, n: int, **request: Unpack[Request]) -> Draws:
        """Exact and independent draws of the queries.  The same `seed`, by default 0, gives the same draws."""
        with self._open(request) as handle:
            handle.sample(integer_of(n, "the number of draws", 1, 2**32 - 1))
        return Draws(handle, self._lines.reword)

    def learn(
        self, examples: FilePath | Frame | Mapping[str, Any] | Iterable[Mapping[str, Any]], **request: Unpack[Request]
    ) -> Fit:
        """Fits the parameters to a file, a DataFrame, columns by name, or rows.  None and NaN are missing values."""
        file = (
            read_file(examples)
            if isinstance(examples, str | os.PathLike)
            else (b"<examples>", write_examples(examples))
        )
        with self._open(request) as handle:
            handle.learn(*file)
        return Fit(handle, self._lines.reword, self.given(**request)._refit)

    def _refit(self, text: str) -> "Model":
        row = FORMATS[self.format]
        if row.fitted == "json":
            return self.given(data=read_json(text))
        # Further files in the model's own format are written with it; any others are evidence.
        further = () if row.name in row.companions.split() else self._files[1:]
        return dataclasses.replace(self, _files=((self._files[0][0], text.encode()), *further), _parsed=[])

    def compile(
        self, *, boolean: bool = False, observed: str | Iterable[str] | None = None, **request: Unpack[Request]
    ) -> Circuit:
        """A circuit from the `param`s to the answers; or a Boolean one, of the evidence and the one Boolean query.

        A CNF's is always Boolean, and a Boolean one is smooth.  `observed` names the queries that each row will give a
        label.  Then the outputs are only those that `query` picks, or else the weight of the evidence.
        """
        whole = self._with(request)
        if observed is not None:
            if boolean:
                raise UsageError("a Boolean circuit needs no observed=: any of its variables can have labels")
            return Circuit._around(whole._observed(names_of(observed, "an observed query")), whole._inputs.settings)
        with whole._open({}) as handle:
            handle.compile(boolean)
            if boolean:
                handle.smooth()
        return Circuit._around(handle, whole._inputs.settings, None if handle.shape()[4] else whole._observed)

    def _observed(self, names: tuple[str, ...]) -> Handle:
        with self._open({}) as handle:
            handle.compile_observed(*names)
        return handle

    def save(self, path: FilePath, format: str | None = None, **request: Unpack[Request]) -> None:
        """Writes the evidence and the one Boolean query as a `.cnf`, or a Prop program's derivation as a `.dot`."""
        with self._open(request) as handle:
            handle.write_model(path_of(path), None if format is None else text_of(format, "the format"))

    def count(self, *, executor: Executor | None = None, parts: int = 32, **request: Unpack[Request]) -> Answer:
        """Finds only the weight, which may be 0.

        An executor draws the `samples` of an estimate in that many parts, or else counts a CNF in up to that many.
        """
        whole = self._with(request)
        if executor is None:
            return whole._answer_here("count")
        if whole._estimates():
            return whole._estimate_on(executor, "count", parts)
        whole = whole._for_workers(executor, {})
        with whole._open({}) as handle:
            variables = handle.split(integer_of(parts, "parts", 1, 2**20).bit_length() - 1)
        observed = dict(whole._inputs.evidence)
        names = [name for name in map(str, variables) if name not in observed]
        cubes = [dict(zip(names, cube, strict=True)) for cube in itertools.product((False, True), repeat=len(names))]
        answers = _ask_each(executor, whole, "count", "evidence", cubes)
        if may_cancel(answers):
            answers = _ask_each(executor, whole.given(exact=True), "count", "evidence", cubes)
        return add_counts(answers, whole._inputs.setting("exact") == "true")

    def sweep(
        self,
        datasets: Frame | Iterable[Mapping[str, Any]],
        /,
        *,
        executor: Executor | None = None,
        **request: Unpack[Request],
    ) -> list[Answer]:
        """Runs the model on each mapping of data, or each row of a DataFrame, and returns the answers in order."""
        if is_frame(datasets):
            columns = columns_of(datasets)
            datasets = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        if isinstance(datasets, Mapping) or not isinstance(datasets, Iterable):
            raise wrong_type("a sweep's data", "a list of mappings, one for each run", datasets)
        return _ask_each(executor, self._for_workers(executor, request), "run", "data", datasets)

    def _for_workers(self, executor: Executor | None, request: Request) -> "Model":
        """The executor's workers already fill the processors."""
        whole = self.given(**request)
        return whole if executor is None or whole._inputs.setting("threads") else whole.given(threads=1)


# ---- On workers ----


def _ask_part(whole: Model, question: str, keyword: str, part: Mapping[str, Any], report: Report) -> Answer:
    return whole._answer_of(whole._ask(question, {keyword: part}, report))


def _draw_part(whole: Model, counting: bool, parts: int, part: int, report: Report) -> bytes:
    with whole._open({}, report) as handle:
        return handle.draw_part(counting, part, parts)


def _do_part(work: Callable[[Part, Report], Outcome], part: Part) -> tuple[Outcome, list[ModelWarning]]:
    found: list[ModelWarning] = []
    try:
        return work(part, found.extend), found
    except Error as error:
        vars(error)["_warnings"] = found
        raise


def _do_each(
    executor: Executor | None, work: Callable[[Part, Report], Outcome], parts: Iterable[Part]
) -> tuple[list[Outcome], list[ModelWarning]]:
    """The parts' warnings come back to the caller's process.  Those of one that fails are issued with its error."""
    try:
        results = spread(executor, _do_part, work, parts)
    except Error as error:
        issue(vars(error).pop("_warnings", ()))
        raise
    return [outcome for outcome, _ in results], [warning for _, found in results for warning in found]


def _ask_each(
    executor: Executor | None, whole: Model, question: str, keyword: str, parts: Iterable[Mapping[str, Any]]
) -> list[Answer]:
    """Each part is the keyword's value.  Their warnings are issued once."""
    answers, found = _do_each(executor, functools.partial(_ask_part, whole, question, keyword), parts)
    issue(found)
    return answers


# ---- Making one ----


def _make(files: tuple[tuple[bytes, bytes], ...], format: str, request: Request) -> Model | Circuit:
    inputs = _Inputs().updated(request)
    if text_of(format, "the format") not in FORMATS or not FORMATS[format].is_circuit:
        return Model(format, files, _inputs=inputs)._checked()
    if len(files) > 1 or inputs != _Inputs(inputs.settings):
        raise UsageError("a circuit takes no further files, data, evidence or query")
    circuit = Circuit._read(*files[0], inputs.settings)
    issue(map(warning_from_library, circuit._handle.take_warnings()))
    return circuit if format == "wgc" else circuit.smooth()


@overload
def load(path: FilePath, *, format: CircuitFormat, **request: Unpack[Request]) -> Circuit: ...
@overload
def load(path: FilePath, *more: FilePath, format: str | None = None, **request: Unpack[Request]) -> Model | Any: ...
def load(path: FilePath, *more: FilePath, format: str | None = None, **request: Unpack[Request]) -> Model | Circuit:
    """Reads a model, with any further files of evidence or clauses.  The format goes by the extension.

    A `.wgc` gives a `Circuit`, and an `.sdd` or `.nnf` a smoothed one.
    """
    files = tuple(map(read_file, (path, *more)))
    return _make(files, extension_of(path) if format is None else format, request)


@overload
def loads(text: str | bytes, *, format: CircuitFormat, **request: Unpack[Request]) -> Circuit: ...
@overload
def loads(text: str | bytes, format: str = "wg", **request: Unpack[Request]) -> Model | Any: ...
def loads(text: str | bytes, format: str = "wg", **request: Unpack[Request]) -> Model | Circuit:
    """The same as `load`, from a string."""
    if not isinstance(text, str | bytes):
        raise wrong_type("a model's text", "a string or bytes", text)
    content = text.encode(errors="surrogatepass") if isinstance(text, str) else text
    return _make(((b"<string>", content),), format, request)


def model(function: Callable[Arguments, object]) -> Callable[Arguments, Model]:
    """Makes a function's source a .wg program.  Calling it gives a `Model` whose data are the arguments."""
    source = read_function(function)
    if function.__name__ == "<lambda>":
        raise UsageError("a model must be a plain def, not a lambda", source.file, source.tree.lineno)
    signature = inspect.signature(function)

    @functools.wraps(function)
    def build(*positional: Arguments.args, **named: Arguments.kwargs) -> Model:
        arguments = signature.bind(*positional, **named)
        arguments.apply_defaults()
        text, lines, warnings = write_program(source, arguments.arguments)
        issue(warnings)
        return Model("wg", ((lines.name.encode(), text.encode()),), lines)._checked()

    build.__dict__[SOURCE_ATTRIBUTE] = build, source
    return build
