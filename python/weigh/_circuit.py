"""Circuits: building, describing and evaluating them."""

import dataclasses
import itertools
import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, Unpack

import numpy as np
from numpy.typing import ArrayLike

from weigh._answer import Answer
from weigh._errors import Error, InputError, UsageError, unknown_name, wrong_type
from weigh._kernels import LOGARITHMIC, SEMIRINGS, Array, Kernels, Recipe, kernels_for
from weigh._labels import Evidence, labels_of
from weigh._native import Handle
from weigh._options import Options, Settings, configure, names_of, settings_of
from weigh._posterior import Posterior, Recompile
from weigh._rows import rows_of
from weigh._signature import BACKENDS, Signature
from weigh._spread import Executor, spread
from weigh._values import FilePath, integer_of, path_of, read_file, text_of

if TYPE_CHECKING:
    from weigh._jax import CircuitFunction
    from weigh._torch import CircuitModule

Semiring = Literal["real", "log", "mpe", "log_mpe", "godel"]
Backend = Literal["auto", "kernel", "tensor", "triton"]
Rows = ArrayLike | Mapping[str, ArrayLike] | Sequence[Mapping[str, ArrayLike]]
Work = Callable[[Kernels, Array], Array]
MOST_VARIABLES = 2**24
KEPT_SIGNATURES = 8
ZERO, ONE = 0, 1


@dataclasses.dataclass(frozen=True, slots=True)
class NodePtr:
    """A node of one circuit.  Equal nodes have equal handles."""

    _owner: object = dataclasses.field(repr=False)
    _unit: int

    def __lt__(self, other: "NodePtr") -> bool:
        return self._unit < other._unit


@dataclasses.dataclass(frozen=True)
class Properties:
    is_decomposable: bool
    is_smooth: bool

    @property
    def is_dnnf(self) -> bool:
        return self.is_decomposable

    @property
    def is_sdnnf(self) -> bool:
        return self.is_decomposable and self.is_smooth


def _one_of(value: str, kind: str, known: tuple[str, ...]) -> str:
    if text_of(value, f"the {kind}") not in known:
        raise unknown_name(kind, value, known)
    return value


def _literal_of(literal: int) -> int:
    return integer_of(literal, "a literal", -MOST_VARIABLES, MOST_VARIABLES)


def _replacements(true_lits: Iterable[int], false_lits: Iterable[int]) -> dict[int, bool]:
    return dict.fromkeys(map(_literal_of, false_lits), False) | dict.fromkeys(map(_literal_of, true_lits), True)


def _slopes(kernels: Kernels, rows: Array) -> Array:
    return kernels.jacobian(rows)[1]


def _play_part(shared: tuple[Work, Kernels], part: tuple[int, Array]) -> Array:
    (work, kernels), (rows_before, rows) = shared, part
    try:
        return work(kernels, rows)
    except Error as error:
        error.message = re.sub(r"(?<=^row )\d+", lambda row: str(rows_before + int(row[0])), error.message)
        raise


class Circuit:
    """A model's circuit, from `Model.compile`, or a Boolean one.  A new one is Boolean and takes KLay's calls.

    Of the options, `threads`, `vector` and `memory` matter to evaluation.
    """

    _recompile: Recompile | None = None

    def __init__(self, **options: Unpack[Options]) -> None:
        settings = settings_of(options)
        handle = configure(Handle(), settings)
        handle.new_circuit()
        self._adopt(handle, settings)

    def _adopt(self, handle: Handle, settings: Settings) -> None:
        self._state = handle, object()  # together, so that no thread sees a handle with another's nodes
        self._settings = settings
        self._signatures: dict[object, Signature] = {}

    @classmethod
    def _around(cls, handle: Handle, settings: Settings, recompile: Recompile | None = None) -> "Circuit":
        circuit = cls.__new__(cls)
        circuit._adopt(handle, settings)
        circuit._recompile = recompile
        return circuit

    @classmethod
    def _read(cls, name: bytes, content: bytes, settings: Settings, recompile: Recompile | None = None) -> "Circuit":
        handle = configure(Handle(), settings)
        handle.read_circuit(name, content)
        return cls._around(handle, settings, recompile)

    def __reduce__(self) -> tuple[Any, ...]:
        return self._read, (b"<circuit>", self._handle.write_circuit(), self._settings, self._recompile)

    @property
    def _handle(self) -> Handle:
        return self._state[0]

    def _copy(self, options: Options) -> "Circuit":
        return self._read(b"<circuit>", self._handle.write_circuit(), self._settings + settings_of(options))

    # ---- Describing ----

    def __repr__(self) -> str:
        nodes, edges, inputs, outputs, *_ = self._handle.shape()
        return f"<weigh.Circuit: {inputs} inputs, {outputs} outputs, {nodes} nodes, {edges} edges>"

    @property
    def inputs(self) -> list[str]:
        """A model's params, item by item; or the literals 1, 2, ... and then -1, -2, ..."""
        return [name for name, *_ in self._handle.inputs()]

    @property
    def defaults(self) -> Array:
        """A row of the inputs' own values, which are NaN where they have none."""
        return np.array([default for _, default, *_ in self._handle.inputs()])

    @property
    def outputs(self) -> list[str]:
        return [name for name, _ in self._handle.outputs()]

    @property
    def is_boolean(self) -> bool:
        return self._handle.shape()[4]

    def nb_nodes(self) -> int:
        """Unlike KLay's, they include no padding."""
        return self._handle.shape()[0]

    def nb_edges(self) -> int:
        return self._handle.shape()[1]

    def nb_root_nodes(self) -> int:
        return self._handle.shape()[3]

    def save(self, path: FilePath, format: str | None = None) -> None:
        """As a `.wgc`, `.nnf` or `.dot`."""
        self._handle.save_circuit(path_of(path), None if format is None else text_of(format, "the format"))

    # ---- Building ----

    def _building(self) -> tuple[Handle, object]:
        if not self.is_boolean:
            raise UsageError("that takes a Boolean circuit, not that of a model's answers")
        self._signatures = {}
        return self._state

    @staticmethod
    def _unit_of(node: NodePtr, owner: object) -> int:
        if not isinstance(node, NodePtr):
            raise wrong_type("a node", "a NodePtr", node)
        if node._owner is not owner:
            raise UsageError("the node belongs to another circuit, or was made before remove_unused_nodes")
        return node._unit

    def true_node(self) -> NodePtr:
        return NodePtr(self._building()[1], ONE)

    def false_node(self) -> NodePtr:
        return NodePtr(self._building()[1], ZERO)

    def literal_node(self, literal: int) -> NodePtr:
        """A variable's number, from 1, or minus that."""
        handle, owner = self._building()
        return NodePtr(owner, handle.literal(_literal_of(literal)))

    def _gate(self, is_sum: bool, children: Iterable[NodePtr]) -> NodePtr:
        handle, owner = self._building()
        if not isinstance(children, Iterable):
            raise wrong_type("the children", "a list of nodes", children)
        return NodePtr(owner, handle.combine(is_sum, tuple([self._unit_of(child, owner) for child in children])))

    def and_node(self, children: Iterable[NodePtr]) -> NodePtr:
        return self._gate(False, children)

    def or_node(self, children: Iterable[NodePtr]) -> NodePtr:
        """As in KLay, a true child makes it true."""
        return self._gate(True, children)

    def set_root(self, root: NodePtr) -> None:
        """Appends an output."""
        handle, owner = self._building()
        handle.add_root(self._unit_of(root, owner))

    def add_sdd_from_file(
        self, filename: FilePath, true_lits: Iterable[int] = (), false_lits: Iterable[int] = ()
    ) -> NodePtr:
        """Adds an `.sdd` or `.nnf` as a root, with constants in place of exactly the listed literals."""
        handle, owner = self._building()
        unit = handle.graft(*read_file(filename), _replacements(true_lits, false_lits))
        if unit is None:
            raise InputError("only a Boolean circuit with one root can be added", str(filename))
        handle.add_root(unit)
        return NodePtr(owner, unit)

    add_d4_from_file = add_sdd_from_file

    def add_sdd(self, sdd: Any, true_lits: Iterable[int] = (), false_lits: Iterable[int] = ()) -> NodePtr:
        """The same for a node of PySDD."""
        if not hasattr(sdd, "is_decision"):
            raise wrong_type("the SDD", "a node of PySDD", sdd)
        replacements = _replacements(true_lits, false_lits)
        made: dict[int, NodePtr] = {}
        pending = [sdd]
        while pending:
            node = pending.pop()
            if node.id in made:
                continue
            elements = node.elements() if node.is_decision() else []
            if missing := [child for pair in elements for child in pair if child.id not in made]:
                pending += [node, *missing]
            elif elements:
                made[node.id] = self.or_node([self.and_node([made[child.id] for child in pair]) for pair in elements])
            elif node.is_literal() and node.literal not in replacements:
                made[node.id] = self.literal_node(node.literal)
            else:
                truth = replacements[node.literal] if node.is_literal() else node.is_true()
                made[node.id] = self.true_node() if truth else self.false_node()
        self.set_root(made[sdd.id])
        return made[sdd.id]

    def remove_unused_nodes(self) -> None:
        """Drops what no root reaches.  Nodes made before can no longer be used.  Evaluation does not need this."""
        self._adopt(self._copy({})._handle, self._settings)

    # ---- Boolean circuits ----

    def smooth(self) -> "Circuit":
        """A new circuit, in which each root and each operand of a sum mentions every variable that it should."""
        self._building()
        circuit = self._copy({})
        circuit._handle.smooth()
        return circuit

    def count(self, **options: Unpack[Options]) -> Answer:
        """The models of the only root, with any weights that its file gave.  It must be deterministic."""
        handle = self._copy(options)._handle
        handle.count_circuit()
        return Answer(handle.summary())

    # ---- Evaluating ----

    def _columns(self, names: tuple[str, ...] | None) -> tuple[int, ...]:
        count, boolean = self._handle.shape()[2], self.is_boolean
        if names is None:
            return tuple(range(count // 2 if boolean else count))
        if boolean:
            raise UsageError("only a model's circuit has inputs to pick from")
        groups: dict[str, list[int]] = {}
        for index, name in enumerate(self.inputs):
            for end in [*(i for i, letter in enumerate(name) if letter == "["), len(name)]:
                groups.setdefault(name[:end], []).append(index)
        if unknown := [name for name in names if name not in groups]:
            raise unknown_name("input", unknown[0], groups)
        columns = tuple(index for name in names for index in groups[name])
        if len(set(columns)) < len(columns):
            raise UsageError("an input is listed twice")
        return columns

    def _signature(
        self, semiring: str, log_inputs: bool | None, inputs: Iterable[str] | None, logits: bool = False
    ) -> Signature:
        _one_of(semiring, "semiring", SEMIRINGS)
        if logits and log_inputs is not None:
            raise UsageError("logits are neither weights nor their logarithms, so leave out log_inputs")
        logarithms = bool(logits or semiring in LOGARITHMIC if log_inputs is None else log_inputs)
        names = None if inputs is None else names_of(inputs, "an input")
        known, key = self._signatures, (semiring, logarithms, names, bool(logits))
        if signature := known.get(key):
            return signature
        if semiring not in ("real", "log") and not self.is_boolean:
            raise UsageError(f"a model's circuit has the semirings real and log; {semiring} takes a Boolean one")
        if self.nb_root_nodes() == 0:
            raise UsageError("the circuit has no outputs; give it one with set_root, or its model a query")
        content, columns = self._handle.write_circuit(), self._columns(names)
        recipe = Recipe(content, self._settings, semiring, logarithms, columns, self.nb_root_nodes(), bool(logits))
        posterior = Posterior(recipe, self._handle.shape()[5], self._recompile)
        if logits and not self.is_boolean:
            handle = recipe.open()
            handle.over_odds(columns)
            recipe = dataclasses.replace(recipe, content=handle.write_circuit(), columns=tuple(range(len(columns))))
        if len(known) >= KEPT_SIGNATURES:
            known.clear()
        known[key] = signature = Signature(recipe, self.is_boolean, posterior)
        return signature

    def _rows_for(self, signature: Signature, rows: Rows) -> Array:
        def wanted(labels: list[str]) -> list[str]:
            names = self.inputs
            picked = [names[index] for index in signature.posterior.columns]
            if not (others := set(names).difference(picked).intersection(labels)):
                return picked
            if not signature.boolean:
                raise UsageError(f"the column {min(others)!r} is not among the inputs that were picked")
            return names  # with the negations

        return rows_of(rows, wanted)

    def _play(self, work: Work, signature: Signature, rows: Rows, executor: Executor | None, parts: int) -> Array:
        x, width = self._rows_for(signature, rows), signature.width
        both = signature.boolean and x.shape[-1:] == (2 * width,)
        if not both and x.shape[-1:] != (width,):
            widths = f"{width}, or {2 * width} with the negations" if signature.boolean else str(width)
            raise UsageError(f"expected a last axis of {widths}, not the shape {x.shape}")
        kernels = signature.with_negations if both else signature.alone
        if executor is None:
            return work(kernels, x)
        flat = x.reshape(math.prod(x.shape[:-1]), x.shape[-1])
        pieces = np.array_split(flat, max(1, min(len(flat), integer_of(parts, "parts", 1, 2**20))))
        starts = itertools.accumulate(map(len, pieces), initial=0)
        # The executor's workers already fill the processors.
        kernels = kernels_for(
            dataclasses.replace(kernels.recipe, settings=(("threads", "1"), *kernels.recipe.settings))
        )
        joined = np.concatenate(spread(executor, _play_part, (work, kernels), zip(starts, pieces, strict=False)))
        return joined.reshape(*x.shape[:-1], *joined.shape[1:])

    def evaluate(
        self,
        rows: Rows,
        semiring: Semiring = "real",
        *,
        log_inputs: bool | None = None,
        inputs: Iterable[str] | None = None,
        executor: Executor | None = None,
        parts: int = 32,
    ) -> Array:
        """From (..., inputs) to (..., outputs), in float32 if the rows are and else in float64.

        `log` and `log_mpe` take logarithms too, unless `log_inputs` says otherwise.  `inputs` names the columns: a
        list's name stands for all its items, and the rest keep their defaults.  A Boolean circuit's negations are
        optional.  A table's columns, such as a DataFrame's, are matched by name unless it has only default labels.
        """
        return self._play(Kernels.values, self._signature(semiring, log_inputs, inputs), rows, executor, parts)

    def jacobian(
        self,
        rows: Rows,
        semiring: Semiring = "real",
        *,
        log_inputs: bool | None = None,
        inputs: Iterable[str] | None = None,
        executor: Executor | None = None,
        parts: int = 32,
    ) -> Array:
        """The derivatives of `evaluate`, as (..., outputs, inputs), whatever the order of a table's columns."""
        return self._play(_slopes, self._signature(semiring, log_inputs, inputs), rows, executor, parts)

    # ---- Training ----  The rows are plain weights unless `log_inputs` or `logits` says otherwise.  The evidence
    # maps observed queries to a label for each row.

    def _infer(self, name: str, signature: Signature, rows: Rows, evidence: Evidence | None, seed: Any = None) -> Array:
        labels = labels_of(evidence)
        return signature.posterior.inference(name, list(labels)).on_arrays(
            self._rows_for(signature, rows), labels, seed
        )

    def log_weight(
        self,
        rows: Rows,
        evidence: Evidence | None = None,
        *,
        log_inputs: bool | None = None,
        inputs: Iterable[str] | None = None,
        logits: bool = False,
    ) -> Array:
        """For each row, the logarithm of the weight of the model's evidence and the row's labels."""
        return self._infer("log_weight", self._signature("real", log_inputs, inputs, logits), rows, evidence)

    def marginals(
        self,
        rows: Rows,
        evidence: Evidence | None = None,
        *,
        log_inputs: bool | None = None,
        inputs: Iterable[str] | None = None,
        logits: bool = False,
    ) -> Array:
        """In the shape of the rows: the probability of the outcome that each input weighs, given the evidence."""
        return self._infer("marginals", self._signature("real", log_inputs, inputs, logits), rows, evidence)

    def argmax(
        self,
        rows: Rows,
        evidence: Evidence | None = None,
        *,
        log_inputs: bool | None = None,
        inputs: Iterable[str] | None = None,
        logits: bool = False,
    ) -> Array:
        """In the shape of the rows: 1 for each outcome that the likeliest run takes, given the evidence."""
        return self._infer("argmax", self._signature("real", log_inputs, inputs, logits), rows, evidence)

    def sample(
        self,
        rows: Rows,
        evidence: Evidence | None = None,
        *,
        seed: int | np.random.Generator | None = None,
        log_inputs: bool | None = None,
        inputs: Iterable[str] | None = None,
        logits: bool = False,
    ) -> Array:
        """The same for a run that is drawn.  Without a seed, each call draws afresh."""
        return self._infer("sample", self._signature("real", log_inputs, inputs, logits), rows, evidence, seed)

    def entropy(
        self,
        rows: Rows,
        evidence: Evidence | None = None,
        *,
        log_inputs: bool | None = None,
        inputs: Iterable[str] | None = None,
        logits: bool = False,
    ) -> Array:
        """For each row, the entropy of the runs in nats, given the evidence."""
        return self._infer("entropy", self._signature("real", log_inputs, inputs, logits), rows, evidence)

    # ---- Layers ----

    def to_torch_module(
        self,
        semiring: Semiring = "log",
        probabilistic: bool = False,
        eps: float = 0,
        compile: bool = False,
        *,
        backend: Backend = "auto",
        log_inputs: bool | None = None,
        inputs: Iterable[str] | None = None,
        logits: bool = False,
    ) -> "CircuitModule":
        """A module `m(x_pos, x_neg=None)`.  KLay's `eps` and `compile` are accepted, and not needed.

        `probabilistic` gives each edge of a sum a learnable weight.  With `logits` it takes a network's raw outputs:
        a sigmoid makes a coin's probability, and a softmax a list of weights.
        """
        from weigh._torch import CircuitModule
        from weigh._torch_mixtures import ProbabilisticCircuitModule

        kind = ProbabilisticCircuitModule if probabilistic else CircuitModule
        return kind(self._signature(semiring, log_inputs, inputs, logits), _one_of(backend, "backend", BACKENDS))

    def to_jax_function(
        self,
        semiring: Semiring = "log",
        eps: float = 0,
        *,
        backend: Backend = "auto",
        log_inputs: bool | None = None,
        inputs: Iterable[str] | None = None,
        logits: bool = False,
    ) -> "CircuitFunction":
        """A jitted function `f(pos, neg=None)`, with the calls for training.  See also `to_torch_module`."""
        from weigh._jax import make_function

        signature = self._signature(semiring, log_inputs, inputs, logits)
        return make_function(signature, _one_of(backend, "backend", BACKENDS))


def check_sdnnf(circuit: Circuit) -> Properties:
    """Whether a Boolean circuit is decomposable and smooth."""
    if not isinstance(circuit, Circuit):
        raise wrong_type("the circuit", "a weigh.Circuit", circuit)
    return Properties(*circuit._building()[0].check_circuit())


check_smooth = check_decomposability = check_sdnnf  # KLay's other names
