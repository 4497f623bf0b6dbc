"""A circuit as a PyTorch module."""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import torch
from torch import Tensor

from weigh import _tensors, _torch_kernels
from weigh._errors import UsageError, wrong_type
from weigh._layers import Plan, Planner, Span
from weigh._signature import Signature

if TYPE_CHECKING:
    from weigh._torch_mixtures import ProbabilisticCircuitModule

HALVES = (torch.bfloat16, torch.float16)
FLOATS = (torch.float32, torch.float64, *HALVES)


class Library:
    xp = torch

    def __init__(self, indices: Tensor, reals: Tensor | None) -> None:
        self._indices, self._reals = indices, reals

    def _spread(self, targets: Span, x: Tensor) -> Tensor:
        index = self._indices[targets[0] : targets[1]]
        return index if x.ndim == 1 else index[:, None].expand_as(x)

    def take(self, x: Tensor, span: Span) -> Tensor:
        return x.index_select(0, self._indices[span[0] : span[1]])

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


# Dynamo calls these two while it traces, and does not look inside.


@torch.compiler.assume_constant_result
def _is_exporting() -> bool:
    return hasattr(torch.compiler, "is_exporting") and torch.compiler.is_exporting()


@torch.compiler.assume_constant_result
def _plan_untraced(module: "CircuitModule") -> None:
    module._planned()


def _plan_for(signature: Signature, fusing: bool) -> tuple[Plan, Tensor, Tensor | None]:
    """A Boolean circuit has no reals, and PyTorch 2.8 cannot export a tensor that is made and never used."""
    planner = Planner(signature.recipe, fusing)
    return (
        planner.plan,
        torch.from_numpy(planner.indices),
        None if signature.boolean else torch.from_numpy(planner.reals),
    )


class CircuitModule(torch.nn.Module):
    """From weights of the shape (..., inputs) to (..., outputs)."""

    def __init__(self, signature: Signature, backend: str) -> None:
        super().__init__()
        self.semiring, self.backend = signature.semiring, backend
        self._signature = signature
        self._plan: Plan | None = None  # it can be far larger than the circuit, and the kernels do without it
        # Neither is a buffer: float() would round the one, and the meta device and to_empty would lose both.
        self._reals: Tensor | None = None
        self._indices = torch.zeros(0, dtype=torch.int64, device="cpu")
        self._move_to(torch.empty(0).device)

    def extra_repr(self) -> str:
        return f"{self._signature.width} -> {self._signature.output_count}, {self.semiring=!s}".replace("self.", "")

    def _planned(self) -> Plan:
        if self._plan is None:
            plan, indices, self._reals = _plan_for(self._signature, not self.is_probabilistic())
            self._indices, self._plan = indices.to(self._indices.device), plan
        return self._plan

    def _move_to(self, device: torch.device) -> None:
        """It plans now if it will have to, and not in the first call, which a compiler may be tracing."""
        if self.backend == "tensor" or (self.backend == "auto" and device.type != "cpu"):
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

    def _by_tensors(self, pos: Tensor, neg: Tensor | None, edge_weights: _tensors.EdgeWeights | None = None) -> Tensor:
        # This does not look at the plan, since Dynamo keeps what it reads first.
        if self.backend != "tensor" and _is_exporting() and torch.compiler.is_dynamo_compiling():
            _plan_untraced(self)
        if self._plan is None and _is_exporting():  # which must leave the module as it is
            plan, indices, reals = _plan_for(self._signature, True)
        else:
            plan, indices, reals = self._planned(), self._indices, self._reals
        library = Library(indices.to(pos.device), reals)
        return _tensors.evaluate(library, plan, self.semiring, self._signature.log_inputs, pos, neg, edge_weights)

    def _evaluate(self, pos: Tensor, neg: Tensor | None) -> Tensor:
        """An exported program takes the tensor route, which needs nothing of this process, and not even weigh."""
        if self.backend == "tensor" or (self.backend == "auto" and not pos.is_cpu) or _is_exporting():
            return self._by_tensors(pos, neg)
        if not pos.is_cpu:
            raise UsageError(f"the kernels take tensors on the CPU, not on {pos.device}")
        signature = self._signature
        if neg is None:
            return _torch_kernels.apply(pos, signature.alone.key, signature.output_count)
        return _torch_kernels.apply(torch.cat([pos, neg], -1), signature.with_negations.key, signature.output_count)

    def forward(self, x_pos: Tensor, x_neg: Tensor | None = None) -> Tensor:
        return _narrowed(self._evaluate(*self._arguments(x_pos, x_neg)), x_pos, x_neg)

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
