"""A circuit as a JAX function."""

import atexit
import functools
import itertools
from collections.abc import Callable, Sequence
from typing import Any, Protocol

import jax
import jax.numpy as jnp
import numpy as np

from weigh import _native, _tensors
from weigh._errors import Error, UsageError
from weigh._kernels import INFERENCES, PICKS, Kernels, Recipe, alive, kernels_for
from weigh._labels import Evidence, items_of, joined, labels_of
from weigh._layers import Planner, Span
from weigh._posterior import SEED_BOUND, Inference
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

    def indices(self, span: Span) -> Array:
        return self._indices[span[0] : span[1]]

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

    def product(self, matrix: Array, x: Array) -> Array:
        return jnp.matmul(matrix, x, precision="highest")


# ---- The C kernels ----

# A compiled program can outlive the function that it was traced from.  Then its kernels are made again, and stay.
_traced: dict[str, Recipe] = {}
_revived: dict[str, Kernels] = {}


def _serve(key: str, float32: int, rows: int, given: list[memoryview], made: list[memoryview]) -> str | None:
    """The key ends in " labelled" if the last array holds codes.  The numbers of arrays tell which pass is meant."""
    key, labelled, _ = key.partition(" labelled")
    kernels = alive.get(key) or _revived.setdefault(key, kernels_for(_traced[key]))
    codes = given.pop() if labelled else None
    try:
        if len(given) == 2:
            kernels.run(bool(float32), rows, given[0], codes, given[1], None, made[0])
        else:
            kernels.run(bool(float32), rows, given[0], codes, None, made[0], made[1] if len(made) == 2 else None)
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


def _call(kernels: Kernels, shapes: list[tuple[int, ...]], codes: Array | None, *arrays: Array) -> Any:
    _traced.setdefault(kernels.key, kernels.recipe)
    call = jax.ffi.ffi_call(
        TARGET, [jax.ShapeDtypeStruct(shape, arrays[0].dtype) for shape in shapes], vmap_method="broadcast_all"
    )
    return call(*arrays, key=kernels.key) if codes is None else call(*arrays, codes, key=f"{kernels.key} labelled")


def _by_kernels(kernels: Kernels, x: Array, codes: Array | None) -> Array:
    """With one output, a single call gives the value and the gradient."""
    count = kernels.recipe.output_count

    def values(x: Array, codes: Array | None) -> Array:
        return _call(kernels, [(*x.shape[:-1], count)], codes, x)[0]

    def push_forward(primals: tuple[Array, Array | None], tangents: tuple[Array, Any]) -> tuple[Array, Array]:
        x, codes = primals
        y, slopes = _call(kernels, [(*x.shape[:-1], 1), x.shape], codes, x)
        return y, (slopes * tangents[0]).sum(-1, keepdims=True)

    def pull_back(primals: tuple[Array, Array | None], seeds: Array) -> tuple[Array, None]:
        x, codes = primals
        return _call(kernels, [x.shape], codes, x, seeds)[0], None

    if count == 1:
        function = jax.custom_jvp(values)
        function.defjvp(push_forward)
    else:
        function = jax.custom_vjp(values)
        function.defvjp(lambda *primals: (values(*primals), primals), pull_back)
    return function(x, codes)


# ---- The function ----


def _arguments(signature: Signature, given: list[Array]) -> list[Array]:
    """Of one shape, and of float32 or float64, without the variables that the circuit does not have."""
    if wrong := [x.dtype for x in given if x.dtype not in (jnp.bfloat16, jnp.float16, jnp.float32, jnp.float64)]:
        raise TypeError(f"the weights must be of bfloat16, float16, float32 or float64, not {wrong[0]}")
    signature.check(given[0].shape, given[1].shape if len(given) > 1 else None)
    dtype = jnp.promote_types(jnp.result_type(*given), jnp.float32)
    pos, *rest = jnp.broadcast_arrays(*(x[..., : signature.width].astype(dtype) for x in given))
    return [jax.nn.log_sigmoid(pos), jax.nn.log_sigmoid(-pos)] if signature.splits_logits else [pos, *rest]


def _evaluator(signature: Signature, backend: str) -> Callable[[list[Array], Array | None], Array]:
    if backend == "triton":
        raise UsageError("the Triton kernels are for PyTorch; on a GPU, JAX takes the tensor route")
    on_kernels = (backend == "kernel" or (backend == "auto" and jax.default_backend() == "cpu")) and _register()
    if backend == "kernel" and not on_kernels:
        raise UsageError(f'JAX {jax.__version__} does not accept the kernels; use backend="tensor"')
    planner = None if on_kernels else Planner(signature.recipe, signature.boolean)

    def evaluate(given: list[Array], codes: Array | None) -> Array:
        pos, *rest = _arguments(signature, given)
        if planner:
            library, neg = Library(planner), rest[0] if rest else None
            y = _tensors.evaluate(
                library, planner.plan, signature.semiring, signature.log_inputs, pos, neg, None, codes
            )
            if codes is not None:
                _raise_for_nan(signature.alone, y, pos, codes)
        else:
            y = _by_kernels(
                signature.with_negations if rest else signature.alone, jnp.concatenate([pos, *rest], -1), codes
            )
        return y.astype(jnp.result_type(*given))

    return evaluate


# ---- Training ----


def _on_host(kernels: Kernels, x: Array, codes: Array) -> Array:
    return kernels.values(np.ascontiguousarray(x), np.ascontiguousarray(codes))


def _raise_for_nan(kernels: Kernels, y: Array, x: Array, codes: Array) -> None:
    """The kernels know which row it was, and why.  Under `vmap` both arms of a `cond` run, so the host asks again."""

    def complain(spoilt: Array, x: Array, codes: Array) -> None:
        if spoilt:
            _on_host(kernels, x, codes)

    spoilt, x = jnp.isnan(jax.lax.stop_gradient(y)).any(), jax.lax.stop_gradient(x)
    jax.lax.cond(spoilt, lambda: jax.debug.callback(complain, spoilt, x, codes), lambda: None)


def _inferrer(inference: Inference, backend: str) -> Callable[[Array, Array], Array]:
    signature = inference.signature

    def pick(given: list[Array], codes: Array) -> Array:
        x = jax.lax.stop_gradient(_arguments(signature, given)[0])
        call = functools.partial(_on_host, signature.alone)
        return jax.pure_callback(
            call, jax.ShapeDtypeStruct(x.shape, x.dtype), x, codes, vmap_method="broadcast_all"
        ).astype(given[0].dtype)

    evaluate = pick if inference.name in PICKS else _evaluator(signature, backend)
    function: Callable[[Array, Array], Array] = jax.jit(lambda x, codes: inference.shaped(evaluate([x], codes)))
    return function


def _spell(inference: Inference, name: str, given: Any, batch: tuple[int, ...]) -> Array:
    labels, layout = inference.labels, inference.labels.layout(name)
    if not isinstance(given, jax.core.Tracer):
        return labels.by_numpy(name, np.asarray(given) if isinstance(given, jax.Array) else given, batch)
    widest = jnp.result_type(int)
    if layout.bits > 8 * widest.itemsize:
        raise UsageError(f"the labels of {name!r} can be traced only in 64 bits; set jax_enable_x64")
    if not layout.bits or not np.can_cast(given.dtype, widest):
        raise UsageError(
            f"the labels of {name!r} cannot be traced: only signed integers and bools can, for a query of those"
        )
    speller, table = labels.table(name, 8 * widest.itemsize)
    return speller(jnp, items_of(jnp, name, given.astype(widest), layout, batch), list(map(jnp.asarray, table))).astype(
        jnp.int32
    )


class _Training:
    """The calls that a function has beside its own.  The evidence maps observed queries to a label for each row."""

    def __init__(self, signature: Signature, backend: str) -> None:
        self._signature, self._backend = signature, backend
        self._functions: dict[str, Callable[[Array, Array], Array]] = {}

    def _infer(self, name: str, x: Array, evidence: Evidence | None, key: Array | None = None) -> Array:
        x, labels = jnp.asarray(x), labels_of(evidence)
        inference, batch = self._signature.posterior.inference(name, list(labels)), x.shape[:-1]
        inference.check(x.shape)
        pieces = [(inference.labels.layout(own).first, _spell(inference, own, labels[own], batch)) for own in labels]
        codes = joined(jnp, pieces, inference.labels.code_count, lambda count: np.full((*batch, count), -1, np.int32))
        if key is not None:
            codes = jnp.concatenate([codes, jax.random.randint(key, (*batch, 1), 0, SEED_BOUND, jnp.int32)], -1)
        if (known := inference.signature.alone.key) not in self._functions:
            self._functions[known] = _inferrer(inference, self._backend)
        return self._functions[known](x, codes)

    def log_weight(self, x: Array, evidence: Evidence | None = None) -> Array:
        """For each row, the logarithm of the weight of the model's evidence and the row's labels."""
        return self._infer("log_weight", x, evidence)

    def marginals(self, x: Array, evidence: Evidence | None = None) -> Array:
        """In the shape of `x`: the probability of the outcome that each input weighs, given the evidence."""
        return self._infer("marginals", x, evidence)

    def argmax(self, x: Array, evidence: Evidence | None = None) -> Array:
        """In the shape of `x`: 1 for each outcome that the likeliest run takes, given the evidence."""
        return self._infer("argmax", x, evidence)

    def sample(self, x: Array, evidence: Evidence | None = None, *, key: Array | None = None) -> Array:
        """The same for a run that is drawn.  Without a key each call draws afresh, which a traced one cannot."""
        if key is None and isinstance(x, jax.core.Tracer):
            raise UsageError("a traced sample needs key=, or it would be the same in every call")
        fresh = jax.random.key(np.random.default_rng().integers(SEED_BOUND)) if key is None else key
        return self._infer("sample", x, evidence, fresh)

    def entropy(self, x: Array, evidence: Evidence | None = None) -> Array:
        """For each row, the entropy of the runs in nats, given the evidence."""
        return self._infer("entropy", x, evidence)


class CircuitFunction(Protocol):
    """A jitted function, with those calls as attributes."""

    log_weight: Callable[..., Array]
    marginals: Callable[..., Array]
    argmax: Callable[..., Array]
    sample: Callable[..., Array]
    entropy: Callable[..., Array]

    def __call__(self, pos: Array, neg: Array | None = None) -> Array: ...


def make_function(signature: Signature, backend: str) -> CircuitFunction:
    evaluate, training = _evaluator(signature, backend), _Training(signature, backend)

    def circuit(pos: Array, neg: Array | None = None) -> Array:
        return evaluate([jnp.asarray(x) for x in ((pos,) if neg is None else (pos, neg))], None)

    function: CircuitFunction = jax.jit(circuit)
    for name in INFERENCES:
        setattr(function, name, getattr(training, name))
    return function
