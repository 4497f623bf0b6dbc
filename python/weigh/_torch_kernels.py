"""The kernels, in C or on a GPU, as PyTorch operations that `vmap` and `torch.compile` see as single steps."""

import math
import weakref
from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor

from weigh._errors import InputError, UsageError
from weigh._kernels import Array, Kernels, alive

SECOND_ORDER = 'the kernels have no second derivatives; use backend="tensor"'

# By key, like the C kernels: those that run on a GPU.
runners: weakref.WeakValueDictionary[str, Any] = weakref.WeakValueDictionary()


def _view(x: Tensor) -> Array:
    array: Array = x.contiguous().numpy(force=True)
    return array


def _beside(x: Tensor, array: Array) -> Tensor:
    return torch.from_numpy(array) if x.is_cpu else torch.from_numpy(array).to(x.device)


class OnHost:
    """The C kernels on tensors, which are copied to the CPU and back if they are elsewhere."""

    by_tensors = None

    def __init__(self, kernels: Kernels) -> None:
        self._kernels, self.key, self.recipe = kernels, kernels.key, kernels.recipe

    def values(self, x: Tensor, codes: Tensor | None) -> Tensor:
        return _beside(x, self._kernels.values(_view(x), None if codes is None else _view(codes)))

    def jacobian(self, x: Tensor, codes: Tensor | None) -> tuple[Tensor, Tensor]:
        y, slopes = self._kernels.jacobian(_view(x), None if codes is None else _view(codes))
        return _beside(x, y), _beside(x, slopes)

    def pull_back(self, x: Tensor, codes: Tensor | None, seeds: Tensor) -> Tensor:
        """A loss scaler lets seeds overflow on purpose, and looks for that in the gradients.  C refuses them."""
        try:
            return _beside(x, self._kernels.pull_back(_view(x), None if codes is None else _view(codes), _view(seeds)))
        except InputError:
            finite = seeds.isfinite().all(-1, keepdim=True)
            if finite.all():
                raise
            return self.pull_back(x, codes, seeds.where(finite, 0)).where(finite, math.nan)


def _find(key: str) -> Any:
    kernels = alive.get(key)
    runner = runners.get(key) if kernels is None else OnHost(kernels)
    if runner is None:
        raise UsageError("a compiled program uses a module of weigh that no longer exists")
    return runner


def _fake_values(x: Tensor, codes: Tensor | None, key: str, count: int) -> Tensor:
    return x.new_empty((*x.shape[:-1], count))


def _fake_jacobian(x: Tensor, codes: Tensor | None, key: str, count: int) -> tuple[Tensor, Tensor]:
    return x.new_empty((*x.shape[:-1], count)), x.new_empty((*x.shape[:-1], count, x.shape[-1]))


def _fake_pull_back(x: Tensor, codes: Tensor | None, seeds: Tensor, key: str) -> Tensor:
    return x.new_empty(x.shape)


_library = torch.library.Library("weigh", "DEF")


def _define(name: str, schema: str, real: Callable[..., Any], fake: Callable[..., Any]) -> Any:
    _library.define(name + schema)
    _library.impl(name, real, "CPU")
    _library.impl(name, real, "CUDA")
    operation = getattr(torch.ops.weigh, name).default

    def batched(info: Any, axes: tuple[int | None, ...], *arguments: Any) -> tuple[Any, Any]:
        """The kernels take any leading axes."""
        result = operation(
            *(
                x
                if not isinstance(x, Tensor)
                else x.expand(info.batch_size, *x.shape)
                if axis is None
                else x.movedim(axis, 0)
                for x, axis in zip(arguments, axes, strict=True)
            )
        )
        return result, (0, 0) if isinstance(result, tuple) else 0

    torch.library.register_fake(operation, fake, lib=_library)
    torch.library.register_vmap(operation, batched, lib=_library)
    return operation


values = _define(
    "values",
    "(Tensor x, Tensor? codes, str key, int count) -> Tensor",
    lambda x, codes, key, _: _find(key).values(x, codes),
    _fake_values,
)
jacobian = _define(
    "jacobian",
    "(Tensor x, Tensor? codes, str key, int count) -> (Tensor, Tensor)",
    lambda x, codes, key, _: _find(key).jacobian(x, codes),
    _fake_jacobian,
)
pull_back = _define(
    "pull_back",
    "(Tensor x, Tensor? codes, Tensor seeds, str key) -> Tensor",
    lambda x, codes, seeds, key: _find(key).pull_back(x, codes, seeds),
    _fake_pull_back,
)


class _FirstOrder(torch.autograd.Function):
    """Ties a derivative to its input, so that differentiating it again fails and does not give 0."""

    generate_vmap_rule = True

    @staticmethod
    def forward(derivative: Tensor, x: Tensor) -> Tensor:
        return derivative.clone()

    @staticmethod
    def setup_context(context: Any, inputs: Any, output: Any) -> None:
        pass

    @staticmethod
    def backward(context: Any, *_: Any) -> Any:
        raise UsageError(SECOND_ORDER)

    jvp = backward


class _Kernel(torch.autograd.Function):
    """With one output, the forward pass can make the gradient, which saves the backward pass from repeating it."""

    generate_vmap_rule = True

    @staticmethod
    def forward(x: Tensor, codes: Tensor | None, key: str, count: int, early: bool) -> tuple[Tensor, Tensor]:
        return jacobian(x, codes, key, count) if early else (values(x, codes, key, count), x.new_empty(0))

    @staticmethod
    def setup_context(context: Any, inputs: tuple[Any, ...], output: tuple[Tensor, Tensor]) -> None:
        x, codes, key, _, context.early = inputs
        context.runner = _find(key)
        context.mark_non_differentiable(output[1])
        context.set_materialize_grads(False)
        context.save_for_backward(x, codes, output[1])
        context.save_for_forward(x, codes, output[1])

    @staticmethod
    def backward(context: Any, seeds: Tensor | None, _: None) -> tuple[Tensor | None, None, None, None, None]:
        (x, codes, slopes), runner = context.saved_tensors, context.runner
        if seeds is None:
            return None, None, None, None, None
        if torch.is_grad_enabled() and runner.by_tensors:  # which can be differentiated again
            return torch.func.vjp(lambda x: runner.by_tensors(x, codes), x)[1](seeds)[0], None, None, None, None
        gradient = (
            seeds * slopes.squeeze(-2) if context.early else pull_back(x.detach(), codes, seeds.detach(), runner.key)
        )
        if torch.is_grad_enabled():
            gradient = _FirstOrder.apply(gradient, x + seeds.sum())
        return gradient, None, None, None, None

    @staticmethod
    def jvp(context: Any, tangent: Tensor, *_: None) -> tuple[Tensor, None]:
        (x, codes, _), runner = context.saved_tensors, context.runner
        slopes = jacobian(x.detach(), codes, runner.key, runner.recipe.output_count)[1]
        return _FirstOrder.apply((slopes * tangent.unsqueeze(-2)).sum(-1), x), None


class _PlainKernel(torch.autograd.Function):
    """The same in the older form, which `vmap` and its kin refuse.  A call of the newer one costs twice as much."""

    @staticmethod
    def forward(context: Any, *inputs: Any) -> tuple[Tensor, Tensor]:
        output = _Kernel.forward(*inputs)
        _Kernel.setup_context(context, inputs, output)
        return output

    backward = staticmethod(_Kernel.backward)
    jvp = staticmethod(_Kernel.jvp)


def _apply(x: Tensor, codes: Tensor | None, key: str, count: int) -> Tensor:
    function = _Kernel if torch._C._are_functorch_transforms_active() else _PlainKernel
    return function.apply(x, codes, key, count, count == 1 and x.requires_grad and torch.is_grad_enabled())[0]


apply = torch.compiler.allow_in_graph(_apply)
