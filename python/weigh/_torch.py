"""A circuit as a PyTorch module."""

import functools
import importlib.util
import itertools
import math
import warnings
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import torch
from torch import Tensor

from weigh import _tensors, _torch_kernels
from weigh._errors import UsageError, wrong_type
from weigh._kernels import PICKS, Kernels
from weigh._labels import Evidence, Layout, Speller, items_of, joined, labels_of
from weigh._layers import Plan, Planner, Span
from weigh._posterior import SEED_BOUND, Inference
from weigh._signature import Signature

if TYPE_CHECKING:
    from weigh._torch_mixtures import ProbabilisticCircuitModule

HALVES = (torch.bfloat16, torch.float16)
FLOATS = (torch.float32, torch.float64, *HALVES)
INTEGERS = (torch.bool, torch.uint8, torch.int8, torch.int16, torch.int32, torch.int64)
CHECKED_ROWS = 4


class Library:
    xp = torch

    def __init__(self, indices: Tensor, reals: Tensor | None) -> None:
        self._indices, self._reals = indices, reals

    def _spread(self, targets: Span, x: Tensor) -> Tensor:
        index = self._indices[targets[0] : targets[1]]
        return index if x.ndim == 1 else index[:, None].expand_as(x)

    def take(self, x: Tensor, span: Span) -> Tensor:
        return x.index_select(0, self._indices[span[0] : span[1]])

    def indices(self, span: Span) -> Tensor:
        return self._indices[span[0] : span[1]]

    def split(self, x: Tensor, sizes: Sequence[int]) -> Sequence[Tensor]:
        pieces: Sequence[Tensor] = x.split_with_sizes(sizes)
        return pieces

    def add_up(self, x: Tensor, targets: Span, count: int) -> Tensor:
        return x.new_zeros((count, *x.shape[1:])).scatter_add(0, self._spread(targets, x), x)

    def largest(self, x: Tensor, targets: Span, count: int) -> Tensor:
        return x.new_full((count, *x.shape[1:]), -math.inf).scatter_reduce(0, self._spread(targets, x), x, "amax")

    def detach(self, x: Tensor) -> Tensor:
        return x.detach()

    def full(self, like: Tensor, shape: Sequence[int], value: float) -> Tensor:
        return like.new_full(shape, value)

    def reals(self, like: Tensor) -> Tensor:
        assert self._reals is not None
        return self._reals.to(like.dtype).to(like.device)

    def product(self, matrix: Tensor, x: Tensor) -> Tensor:
        """Autocast would take it in half precision."""
        if x.is_meta or not torch.is_autocast_enabled(x.device.type):
            return matrix @ x
        with torch.autocast(x.device.type, enabled=False):
            return matrix @ x


def _check_tensor(x: object) -> None:
    if not isinstance(x, Tensor):
        raise wrong_type("the weights", "a torch.Tensor", x)
    if x.dtype not in FLOATS or x.layout != torch.strided:
        raise TypeError(
            f"the weights must be dense and of bfloat16, float16, float32 or float64, not {x.layout} and {x.dtype}"
        )


def _narrowed(y: Tensor, pos: Tensor, neg: Tensor | None) -> Tensor:
    """To the arguments' type.  Under autocast it stays float32, as a loss does."""
    dtype = pos.dtype if neg is None else torch.promote_types(pos.dtype, neg.dtype)
    if dtype == y.dtype or (not y.is_meta and torch.is_autocast_enabled(y.device.type)):
        return y
    return y.to(dtype)


def _is_eager(x: Tensor) -> bool:
    """Whether its numbers can be looked at."""
    if torch.compiler.is_compiling() or torch._C._are_functorch_transforms_active() or x.is_meta:
        return False
    return x.is_cpu or not (x.is_cuda and torch.cuda.is_current_stream_capturing())


# Dynamo calls these while it traces, and does not look inside.


@torch.compiler.assume_constant_result
def _is_exporting() -> bool:
    return hasattr(torch.compiler, "is_exporting") and torch.compiler.is_exporting()


@torch.compiler.assume_constant_result
def _plan_untraced(module: "CircuitModule") -> None:
    module._planned()


@torch.compiler.assume_constant_result
def _key_on_device(module: "CircuitModule", negations: bool, device: torch.device, dtype: torch.dtype) -> str | None:
    return module._ready_device(negations, device, dtype)


@torch.compiler.assume_constant_result
def _ready_inference(module: "CircuitModule", name: str, names: tuple[str, ...], device: torch.device) -> str:
    """Returns the attribute that holds it.  Dynamo would not see an entry that is new in a dict that it has read."""
    attribute = f"_inferring {name} {names} {device}"
    if attribute not in vars(module):
        inference = module._signature.posterior.inference(name, names)
        setattr(module, attribute, _Inferring(inference, names, module.backend, device))
    return attribute


def _plan_for(signature: Signature, fusing: bool) -> tuple[Plan, Tensor, Tensor | None]:
    """A Boolean circuit has no reals, and PyTorch 2.8 cannot export a tensor that is made and never used."""
    planner = Planner(signature.recipe, signature.boolean, fusing)
    return (
        planner.plan,
        torch.from_numpy(planner.indices),
        None if signature.boolean else torch.from_numpy(planner.reals),
    )


@functools.cache
def _has_triton() -> bool:
    return importlib.util.find_spec("triton") is not None


@torch.compiler.assume_constant_result
def _wants_triton() -> bool:
    """Under `torch.func` the tensor route is taken, for its higher derivatives."""
    return _has_triton() and not torch._C._are_functorch_transforms_active()


def _checked_runner(module: "CircuitModule", kernels: Kernels, device: torch.device, dtype: torch.dtype) -> Any:
    """The Triton kernels, or with a warning None.  They are tried on rows near the defaults, some with labels."""
    recipe, handle = kernels.recipe, kernels.recipe.open()
    if checked := _torch_kernels.runners.get(f"{kernels.key} {device} {dtype}"):
        return checked
    defaults = np.nan_to_num([default for _, default, *_ in handle.inputs()], nan=0.5)[list(recipe.columns)]
    rows = np.random.default_rng(0).uniform(0.8, 1, (CHECKED_ROWS, len(defaults))) * np.where(
        defaults > 0, defaults, 1e-3
    )
    x = torch.from_numpy(np.log(rows) if recipe.log_inputs else rows).to(device, dtype)
    codes = (
        (torch.arange(CHECKED_ROWS, dtype=torch.int32, device=device)[:, None] - 2)
        .clip(-1)
        .expand(-1, handle.shape()[6])
    )
    try:
        from weigh._triton import OnDevice

        with torch.inference_mode(False):
            runner = OnDevice(kernels, device, dtype, module._rows_by_tensors)
            trouble = runner.disagreement(x.clone(), codes)
    except Exception as error:  # Triton has no one class for what can go wrong in compiling and launching
        trouble = f"{type(error).__name__}: {error}"
    if trouble is None:
        return _torch_kernels.runners.setdefault(runner.key, runner)
    warnings.warn(
        f"weigh takes the tensor route on {device}, as its Triton kernel fails there: {trouble}", RuntimeWarning, 2
    )
    return None


class _Inferring:
    """One of the calls for training, for the names of some evidence, on one device."""

    def __init__(self, inference: Inference, names: tuple[str, ...], backend: str, device: torch.device) -> None:
        self.inference, labels = inference, inference.labels
        self.code_count = labels.code_count
        self.layouts: dict[str, Layout] = {name: labels.layout(name) for name in names}
        self.tables: dict[str, tuple[Speller, list[Tensor]]] = {}
        for name in names:
            if self.layouts[name].bits:
                speller, table = labels.table(name, 64)
                self.tables[name] = speller, [torch.from_numpy(row).to(device) for row in table]
        self.module = CircuitModule(inference.signature, "kernel" if inference.name in PICKS else backend)
        self.module._move_to(device)

    def _on_host(self, name: str, labels: Any, batch: tuple[int, ...], device: torch.device) -> Tensor:
        labels = labels.numpy(force=True) if isinstance(labels, Tensor) and labels.dtype in INTEGERS else labels
        return torch.from_numpy(self.inference.labels.by_numpy(name, labels, batch)).to(device)

    def _spell(self, name: str, labels: Any, x: Tensor) -> Tensor:
        """On the CPU, NumPy's operations take a fraction of the time."""
        batch = tuple(x.shape[:-1])
        if (
            isinstance(labels, Tensor)
            and labels.dtype in INTEGERS
            and name in self.tables
            and not (labels.is_cpu and _is_eager(labels))
        ):
            speller, table = self.tables[name]
            items = items_of(torch, name, labels.to(x.device, torch.int64), self.layouts[name], batch)
            return speller(torch, items.contiguous(), table).to(torch.int32)
        on_host = torch.compiler.disable(self._on_host) if torch.compiler.is_compiling() else self._on_host
        codes: Tensor = on_host(name, labels, batch, x.device)
        return codes

    def run(self, x: Tensor, evidence: dict[str, Any], generator: torch.Generator | None) -> Tensor:
        inference, batch = self.inference, x.shape[:-1]
        inference.check(x.shape)
        pieces = [(self.layouts[name].first, self._spell(name, labels, x)) for name, labels in evidence.items()]
        codes = joined(torch, pieces, self.code_count, lambda count: x.new_full((*batch, count), -1, dtype=torch.int32))
        key = inference.signature.alone.key
        if inference.name == "sample":
            where = x.device if generator is None else generator.device
            seeds = torch.randint(SEED_BOUND, (*batch, 1), generator=generator, dtype=torch.int32, device=where)
            codes = torch.cat([codes, seeds.to(x.device)], -1)
        if inference.name in PICKS and (x.is_cpu or x.is_cuda or x.is_meta):
            return _torch_kernels.values(x.detach(), codes, key, x.shape[-1])
        if inference.name in PICKS:
            return _torch_kernels.values(x.detach().cpu(), codes.cpu(), key, x.shape[-1]).to(x.device)
        y = self.module._evaluate(x, None, codes)
        if self.module._key_for(x, False) is None and _is_eager(y) and y.isnan().any():
            _torch_kernels.OnHost(inference.signature.alone).values(x, codes)  # for the error that names the row
        return inference.shaped(y)


class CircuitModule(torch.nn.Module):
    """From weights of the shape (..., inputs) to (..., outputs)."""

    def __init__(self, signature: Signature, backend: str) -> None:
        super().__init__()
        if backend == "triton" and signature.semiring not in ("real", "log"):
            raise UsageError(
                f'the Triton kernels have the semirings real and log; {signature.semiring} takes backend="tensor"'
            )
        self.semiring, self.backend = signature.semiring, backend
        self._signature = signature
        self._plan: Plan | None = None  # it can be far larger than the circuit, and the kernels do without it
        # Neither is a buffer: float() would round the one, and the meta device and to_empty would lose both.
        self._reals: Tensor | None = None
        self._indices = torch.zeros(0, dtype=torch.int64, device="cpu")
        self._on_devices: dict[tuple[bool, torch.device, torch.dtype], Any] = {}
        self._move_to(torch.empty(0).device)

    def __getstate__(self) -> dict[str, Any]:
        """Without what is made when it is first needed."""
        state = super().__getstate__()
        return {name: value for name, value in state.items() if not name.startswith("_inferring ")} | {
            "_on_devices": {}
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        if "_on_devices" not in state:  # an earlier release pickled it
            self._on_devices = {}
            self._plan = self._plan if self._signature.boolean else None
            self._move_to(self._indices.device)

    def extra_repr(self) -> str:
        return f"{self._signature.width} -> {self._signature.output_count}, {self.semiring=!s}".replace("self.", "")

    def _planned(self) -> Plan:
        if self._plan is None:
            plan, indices, self._reals = _plan_for(self._signature, not self.is_probabilistic())
            self._indices, self._plan = indices.to(self._indices.device), plan
        return self._plan

    def _move_to(self, device: torch.device) -> None:
        """It plans now if it will have to, and not in the first call, which a compiler may be tracing."""
        if self.backend in ("tensor", "triton") or (self.backend == "auto" and device.type != "cpu"):
            self._planned()
        if device.type != "meta":
            self._indices = self._indices.to(device)

    def _apply(self, fn: Callable[[Tensor], Tensor], *more: Any, **named: Any) -> Any:
        """PyTorch moves a module to a device through this."""
        super()._apply(fn, *more, **named)
        self._move_to(fn(self._indices.new_empty(0)).device)
        return self

    def _arguments(self, pos: Tensor, neg: Tensor | None) -> tuple[Tensor, Tensor | None]:
        """Of one shape, and of float32 or float64, without the variables that the circuit does not have."""
        _check_tensor(pos)
        if neg is not None:
            _check_tensor(neg)
        self._signature.check(pos.shape, None if neg is None else neg.shape)
        width = self._signature.width
        pos = pos if pos.shape[-1] == width else pos[..., :width]
        pos = pos.float() if pos.dtype in HALVES else pos
        if self._signature.splits_logits:
            return torch.nn.functional.logsigmoid(pos), torch.nn.functional.logsigmoid(-pos)
        if neg is None:
            return pos, None
        dtype = torch.promote_types(pos.dtype, neg.dtype)
        pos, neg = torch.broadcast_tensors(pos.to(dtype), neg[..., :width].to(dtype))
        return pos, neg

    def _by_tensors(
        self,
        pos: Tensor,
        neg: Tensor | None,
        edge_weights: _tensors.EdgeWeights | None = None,
        codes: Tensor | None = None,
    ) -> Tensor:
        # This does not look at the plan, since Dynamo keeps what it reads first.
        if self.backend != "tensor" and _is_exporting() and torch.compiler.is_dynamo_compiling():
            _plan_untraced(self)
        if self._plan is None and _is_exporting():  # which must leave the module as it is
            plan, indices, reals = _plan_for(self._signature, True)
        else:
            plan, indices, reals = self._planned(), self._indices, self._reals
        library = Library(indices.to(pos.device), reals)
        return _tensors.evaluate(
            library, plan, self.semiring, self._signature.log_inputs, pos, neg, edge_weights, codes
        )

    def _rows_by_tensors(self, x: Tensor, codes: Tensor | None) -> Tensor:
        """On rows as the kernels take them, with any negations after the variables."""
        width = self._signature.width
        return self._by_tensors(x[..., :width], x[..., width:] if x.shape[-1] > width else None, codes=codes)

    def _ready_device(self, negations: bool, device: torch.device, dtype: torch.dtype) -> str | None:
        """The key of the Triton kernels, once they have agreed with the tensor route there."""
        if (negations, device, dtype) not in self._on_devices:
            if device.type == "cuda" and torch.cuda.is_current_stream_capturing():
                raise UsageError("call the layer once before a CUDA graph captures it")
            kernels = self._signature.with_negations if negations else self._signature.alone
            self._move_to(device)
            self._on_devices[negations, device, dtype] = _checked_runner(self, kernels, device, dtype)
        runner = self._on_devices[negations, device, dtype]
        return runner and runner.key  # type: ignore[no-any-return]

    def _key_for(self, x: Tensor, negations: bool) -> str | None:
        """None for the tensor route.  An exported program takes that, which needs nothing of weigh."""
        if self.backend == "tensor" or _is_exporting():
            return None
        if self.backend == "kernel" or (self.backend == "auto" and x.is_cpu):
            if not x.is_cpu:
                raise UsageError(f"the kernels take tensors on the CPU, not on {x.device}")
            return (self._signature.with_negations if negations else self._signature.alone).key
        if self.backend == "auto" and not (x.is_cuda and self.semiring in ("real", "log") and _wants_triton()):
            return None
        key: str | None = _key_on_device(self, negations, x.device, x.dtype)
        return key

    def _evaluate(self, pos: Tensor, neg: Tensor | None, codes: Tensor | None = None) -> Tensor:
        key = self._key_for(pos, neg is not None)
        if key is None:
            return self._by_tensors(pos, neg, codes=codes)
        x = pos if neg is None else torch.cat([pos, neg], -1)
        return _torch_kernels.apply(x, codes, key, self._signature.output_count)

    def forward(self, x_pos: Tensor, x_neg: Tensor | None = None) -> Tensor:
        return _narrowed(self._evaluate(*self._arguments(x_pos, x_neg)), x_pos, x_neg)

    # ---- Training ----  The evidence maps observed queries to a label for each row.

    def _infer(
        self, name: str, x: Tensor, evidence: Evidence | None, generator: torch.Generator | None = None
    ) -> Tensor:
        _check_tensor(x)
        labels = labels_of(evidence)
        inferring: _Inferring = getattr(self, _ready_inference(self, name, tuple(labels), x.device))
        return _narrowed(inferring.run(x.float() if x.dtype in HALVES else x, labels, generator), x, None)

    def log_weight(self, x: Tensor, evidence: Evidence | None = None) -> Tensor:
        """For each row, the logarithm of the weight of the model's evidence and the row's labels."""
        return self._infer("log_weight", x, evidence)

    def marginals(self, x: Tensor, evidence: Evidence | None = None) -> Tensor:
        """In the shape of `x`: the probability of the outcome that each input weighs, given the evidence."""
        return self._infer("marginals", x, evidence)

    def argmax(self, x: Tensor, evidence: Evidence | None = None) -> Tensor:
        """In the shape of `x`: 1 for each outcome that the likeliest run takes, given the evidence."""
        return self._infer("argmax", x, evidence)

    def sample(
        self, x: Tensor, evidence: Evidence | None = None, *, generator: torch.Generator | None = None
    ) -> Tensor:
        """The same for a run that is drawn, by PyTorch's random numbers."""
        return self._infer("sample", x, evidence, generator)

    def entropy(self, x: Tensor, evidence: Evidence | None = None) -> Tensor:
        """For each row, the entropy of the runs in nats, given the evidence."""
        return self._infer("entropy", x, evidence)

    # ---- KLay's ----

    def sparsity(self, nb_vars: int) -> float:
        """The layers' edges, as a share of those that dense layers would have."""
        layers = self._planned().layers
        widths = [nb_vars, *(sum(layer.counts) for layer in layers)]
        dense = sum(below * above for below, above in itertools.pairwise(widths))
        return sum(sum(layer.sizes) for layer in layers) / max(dense, 1)

    def is_probabilistic(self) -> bool:
        return False

    def to_pc(self, x_pos: Tensor, x_neg: Tensor | None = None) -> "ProbabilisticCircuitModule":
        """The probabilistic circuit whose edges are weighted by their values for these weights."""
        from weigh._torch_mixtures import ProbabilisticCircuitModule

        module = ProbabilisticCircuitModule(self._signature, "tensor").to(x_pos)
        module._reweigh(x_pos, x_neg, keep=False)
        return module  # type: ignore[no-any-return]
