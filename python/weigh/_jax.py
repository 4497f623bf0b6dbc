"""A circuit as a JAX function."""

import atexit
import functools
import itertools
from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from weigh import _native, _tensors
from weigh._errors import Error, UsageError
from weigh._kernels import Kernels, Recipe, alive, kernels_for
from weigh._layers import Planner, Span
from weigh._signature import Signature

Array = Any
TARGET = "weigh_kernels"

# ---- Tensor operations ----


class Library:
    xp = jnp

    def __init__(self, planner: Planner) -> None:
        self._indices, self._reals = planner.indices.astype(np.int32), planner.reals

    def take(self, x: Array, span: Span) -> Array:
        """Without the barrier, XLA would repeat the gather within each operation that reads it."""
        taken = x.at[self._indices[span[0] : span[1]]].get(mode="promise_in_bounds", wrap_negative_indices=False)
        return jax.lax.optimization_barrier(taken)

    def split(self, x: Array, sizes: Sequence[int]) -> Sequence[Array]:
        pieces: Sequence[Array] = jnp.split(x, list(itertools.accumulate(sizes[:-1])))
        return pieces

    def add_up(self, x: Array, targets: Span, count: int) -> Array:
        return jax.ops.segment_sum(x, self._indices[targets[0] : targets[1]], count, True, mode="promise_in_bounds")

    def largest(self, x: Array, targets: Span, count: int) -> Array:
        return jax.ops.segment_max(x, self._indices[targets[0] : targets[1]], count, True, mode="promise_in_bounds")

    def detach(self, x: Array) -> Array:
        return jax.lax.stop_gradient(x)

    def full(self, like: Array, shape: Sequence[int], value: float) -> Array:
        return jnp.full(shape, value, like.dtype)

    def reals(self, like: Array) -> Array:
        return jnp.asarray(self._reals, like.dtype)


# ---- The C kernels ----

# A compiled program can outlive the function that it was traced from.  Then its kernels are made again, and stay.
_traced: dict[str, Recipe] = {}
_revived: dict[str, Kernels] = {}


def _serve(key: str, float32: int, rows: int, given: list[memoryview], made: list[memoryview]) -> str | None:
    """The numbers of arrays tell which pass is meant."""
    kernels = alive.get(key) or _revived.setdefault(key, kernels_for(_traced[key]))
    try:
        if len(given) == 2:
            kernels.run(bool(float32), rows, given[0], given[1], None, made[0])
        else:
            kernels.run(bool(float32), rows, given[0], None, made[0], made[1] if len(made) == 2 else None)
    except Error as error:
        return f"weigh: {error}"
    return None


@functools.cache
def _register() -> bool:
    """Whether XLA has accepted the custom call."""
    try:
        jax.devices("cpu")  # until it has started, it would only queue the handler
        jax.ffi.register_ffi_target(TARGET, _native.open_xla(_serve), platform="cpu")
    except RuntimeError:
        return False
    atexit.register(_native.close_xla)
    return True


def _call(kernels: Kernels, shapes: list[tuple[int, ...]], *arrays: Array) -> Any:
    _traced.setdefault(kernels.key, kernels.recipe)
    results = [jax.ShapeDtypeStruct(shape, arrays[0].dtype) for shape in shapes]
    return jax.ffi.ffi_call(TARGET, results, vmap_method="broadcast_all")(*arrays, key=kernels.key)


def _by_kernels(kernels: Kernels, x: Array) -> Array:
    """With one output, a single call gives the value and the gradient."""
    count = kernels.recipe.output_count

    def values(x: Array) -> Array:
        return _call(kernels, [(*x.shape[:-1], count)], x)[0]

    def push_forward(primals: tuple[Array], tangents: tuple[Array]) -> tuple[Array, Array]:
        y, slopes = _call(kernels, [(*primals[0].shape[:-1], 1), primals[0].shape], *primals)
        return y, (slopes * tangents[0]).sum(-1, keepdims=True)

    if count == 1:
        function = jax.custom_jvp(values)
        function.defjvp(push_forward)
    else:
        function = jax.custom_vjp(values)
        function.defvjp(lambda x: (values(x), x), lambda x, seeds: (_call(kernels, [x.shape], x, seeds)[0],))
    return function(x)


# ---- The function ----


def _arguments(signature: Signature, given: list[Array]) -> list[Array]:
    """Of one shape, and of float32 or float64, without the variables that the circuit does not have."""
    if wrong := [x.dtype for x in given if x.dtype not in (jnp.bfloat16, jnp.float16, jnp.float32, jnp.float64)]:
        raise TypeError(f"the weights must be of bfloat16, float16, float32 or float64, not {wrong[0]}")
    signature.check(given[0].shape, given[1].shape if len(given) > 1 else None)
    dtype = jnp.promote_types(jnp.result_type(*given), jnp.float32)
    pos, *rest = jnp.broadcast_arrays(*(x[..., : signature.width].astype(dtype) for x in given))
    return [jax.nn.log_sigmoid(pos), jax.nn.log_sigmoid(-pos)] if signature.splits_logits else [pos, *rest]


def make_function(signature: Signature, backend: str) -> Callable[..., Array]:
    on_kernels = (backend == "kernel" or (backend == "auto" and jax.default_backend() == "cpu")) and _register()
    if backend == "kernel" and not on_kernels:
        raise UsageError(f'JAX {jax.__version__} does not accept the kernels; use backend="tensor"')
    planner = None if on_kernels else Planner(signature.recipe)

    def circuit(pos: Array, neg: Array | None = None) -> Array:
        given = [jnp.asarray(x) for x in ((pos,) if neg is None else (pos, neg))]
        pos, *rest = _arguments(signature, given)
        if planner:
            neg = rest[0] if rest else None
            y = _tensors.evaluate(Library(planner), planner.plan, signature.semiring, signature.log_inputs, pos, neg)
        else:
            y = _by_kernels(signature.with_negations if rest else signature.alone, jnp.concatenate([pos, *rest], -1))
        return y.astype(jnp.result_type(*given))

    function: Callable[..., Array] = jax.jit(circuit)
    return function
