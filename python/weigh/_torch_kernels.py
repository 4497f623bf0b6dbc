"""The C kernels as PyTorch operations, which `vmap` and `torch.compile` see as single steps."""

import math
from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor

from weigh._errors import InputError, UsageError
from weigh._kernels import Array, Kernels, alive

SECOND_ORDER = 'the kernels have no second derivatives; use backend="tensor"'


def _find(key: str) -> Kernels:
    kernels = alive.get(key)
    if kernels is None:
        raise UsageError("a compiled program uses a module of weigh that no longer exists")
    return kernels


def _view(x: Tensor) -> Array:
    array: Array = x.contiguous().numpy(force=True)
    return array


def _values(x: Tensor, key: str, count: int) -> Tensor:
    return torch.from_numpy(_find(key).values(_view(x)))


def _jacobian(x: Tensor, key: str, count: int) -> tuple[Tensor, Tensor]:
    y, slopes = _find(key).jacobian(_view(x))
    return torch.from_numpy(y), torch.from_numpy(slopes)


def _pull_back(x: Tensor, seeds: Tensor, key: str) -> Tensor:
    """A loss scaler lets seeds overflow on purpose, and looks for that in the gradients.  The kernels refuse them."""
    try:
        return torch.from_numpy(_find(key).pull_back(_view(x), _view(seeds)))
    except InputError:
        finite = seeds.isfinite().all(-1, keepdim=True)
        if finite.all():
            raise
        return _pull_back(x, seeds.where(finite, 0), key).where(finite, math.nan)


def _fake_values(x: Tensor, key: str, count: int) -> Tensor:
    return x.new_empty((*x.shape[:-1], count))


def _fake_jacobian(x: Tensor, key: str, count: int) -> tuple[Tensor, Tensor]:
    return _fake_values(x, key, count), x.new_empty((*x.shape[:-1], count, x.shape[-1]))


def _fake_pull_back(x: Tensor, seeds: Tensor, key: str) -> Tensor:
    return x.new_empty(x.shape)


_library = torch.library.Library("weigh", "DEF")


def _define(name: str, schema: str, real: Callable[..., Any], fake: Callable[..., Any]) -> Any:
    _library.define(name + schema)
    _library.impl(name, real, "CPU")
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


values = _define("values", "(Tensor x, str key, int count) -> Tensor", _values, _fake_values)
jacobian = _define("jacobian", "(Tensor x, str key, int count) -> (Tensor, Tensor)", _jacobian, _fake_jacobian)
pull_back = _define("pull_back", "(Tensor x, Tensor seeds, str key) -> Tensor", _pull_back, _fake_pull_back)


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
    def forward(x: Tensor, key: str, count: int, early: bool) -> tuple[Tensor, Tensor]:
        return jacobian(x, key, count) if early else (values(x, key, count), x.new_empty(0))

    @staticmethod
    def setup_context(context: Any, inputs: tuple[Tensor, str, int, bool], output: tuple[Tensor, Tensor]) -> None:
        x, key, _, context.early = inputs
        context.kernels = _find(key)
        context.mark_non_differentiable(output[1])
        context.save_for_backward(x, output[1])
        context.save_for_forward(x, output[1])

    @staticmethod
    def backward(context: Any, seeds: Tensor, _: Tensor) -> tuple[Tensor, None, None, None]:
        x, slopes = context.saved_tensors
        if context.early:
            gradient = seeds * slopes.squeeze(-2)
        else:
            gradient = pull_back(x.detach(), seeds.detach(), context.kernels.key)
        if torch.is_grad_enabled():
            gradient = _FirstOrder.apply(gradient, x + seeds.sum())
        return gradient, None, None, None

    @staticmethod
    def jvp(context: Any, tangent: Tensor, *_: None) -> tuple[Tensor, None]:
        x, kernels = context.saved_tensors[0], context.kernels
        slopes = jacobian(x.detach(), kernels.key, kernels.recipe.output_count)[1]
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


def _apply(x: Tensor, key: str, count: int) -> Tensor:
    function = _Kernel if torch._C._are_functorch_transforms_active() else _PlainKernel
    return function.apply(x, key, count, count == 1 and x.requires_grad and torch.is_grad_enabled())[0]


apply = torch.compiler.allow_in_graph(_apply)
