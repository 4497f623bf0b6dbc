"""The five calls on JAX's functions."""

import math
from typing import Any

import numpy as np
import pytest
import weigh

from python.support import ADDITION, CALLS, HIDDEN_CHAIN, MIXED, extra, weights

jax = extra("jax")
BACKENDS = pytest.mark.parametrize("backend", ["kernel", "tensor"])
TOTALS = np.array([3, 1, 4])


@BACKENDS
@pytest.mark.parametrize("call", CALLS[:3])
def test_traced_labels_give_numpys_values_and_slopes(backend: Any, call: str) -> None:
    circuit, x = weigh.loads(MIXED).compile(observed="total"), weights(3, 6)
    function = getattr(circuit.to_jax_function("log", backend=backend, logits=True), call)

    def judge(rows: Any) -> Any:
        return getattr(circuit, call)(rows, {"total": TOTALS}, logits=True)

    def squares(row: Any, total: Any) -> Any:
        return (function(row, {"total": total}) ** 2).sum()

    values, slopes = jax.jit(jax.vmap(jax.value_and_grad(squares)))(x, TOTALS)
    assert float(values.sum()) == pytest.approx((judge(x) ** 2).sum(), rel=1e-5)
    step = 1e-6 * weights(3, 6, seed=1)
    assert float((slopes * step).sum()) == pytest.approx(
        (judge(x + step) ** 2 - judge(x - step) ** 2).sum() / 2, rel=1e-3
    )


@BACKENDS
def test_flawed_rows_are_named_and_no_gradient_is_nan(backend: Any) -> None:
    function = weigh.loads(MIXED).compile(observed="total").to_jax_function("real", backend=backend)
    x, evidence = weights(3, 6), {"total": [3, 9, None]}
    assert function.log_weight(x, evidence)[1] == -math.inf
    assert np.isfinite(jax.grad(lambda rows: function.log_weight(rows, evidence).sum())(x)).all()
    with pytest.raises(jax.errors.JaxRuntimeError, match="row 2"):
        jax.block_until_ready(function.entropy(x, evidence))


def test_a_label_that_needs_64_bits_is_not_traced_in_32() -> None:
    circuit = weigh.loads(ADDITION.replace("a + b", "a - b")).compile(observed="total", data={"digits": 12})
    function = circuit.to_jax_function("real")
    traced = jax.jit(lambda total: function.log_weight(circuit.defaults, {"total": total}))
    with jax.enable_x64(False), pytest.raises(weigh.UsageError, match="jax_enable_x64"):
        traced(0)
    with jax.enable_x64():
        assert float(traced(1 - 10**12)) == pytest.approx(-24 * math.log(10))


def test_picks_are_traced_with_a_key() -> None:
    function = weigh.loads(ADDITION).compile(observed="total").to_jax_function("log", logits=True)
    x, totals = weights(38, 20), np.arange(38) % 19
    draw = jax.jit(lambda key, rows, labels: function.sample(rows, {"total": labels}, key=key))
    first, same, other = (np.asarray(draw(jax.random.key(seed), x, totals)) for seed in (0, 0, 1))
    assert (first == same).all()
    assert (first != other).any()
    for picked in first, np.asarray(function.argmax(x, {"total": totals})):
        assert (picked.reshape(38, 2, 10).argmax(-1).sum(1) == totals).all()
    with pytest.raises(weigh.UsageError, match="needs key="):
        jax.jit(function.sample)(x)


def test_a_matrix_step_is_a_matrix_product() -> None:
    circuit, x = weigh.loads(HIDDEN_CHAIN).compile(data={"moves": weights(24, 24)}), np.log(weights(2, 5 * 24))
    function = circuit.to_jax_function("log", backend="tensor")
    assert "dot_general" in str(jax.make_jaxpr(function)(x))
    assert np.asarray(function(x)) == pytest.approx(circuit.evaluate(x, "log"), rel=1e-5)
