"""The five calls on PyTorch's modules, and the Triton kernel in its interpreter."""

import math
import pickle
from pathlib import Path
from typing import Any

import numpy as np
import pytest
import weigh

from python.support import (
    ADDITION,
    CALLS,
    HIDDEN_CHAIN,
    MIXED,
    STAGED,
    UNLIKELY,
    VARIABLES,
    disjunction,
    extra,
    inputs_for,
    run_python,
    sketch,
    weights,
)

torch = extra("torch")
pytestmark = pytest.mark.filterwarnings("error:weigh takes the tensor route")
SMOOTH_CALLS = pytest.mark.parametrize("call", CALLS[:3])
BACKENDS = pytest.mark.parametrize("backend", ["kernel", "tensor", "triton"])
TOTALS = [3, 1, 4]


def mixed() -> weigh.Circuit:
    return weigh.loads(MIXED).compile(observed=["total", "order"])


def with_gradient(function: Any, x: Any, *more: Any) -> Any:
    x = torch.as_tensor(x).requires_grad_()
    y = function(x, *more)
    return y.detach(), torch.autograd.grad(y, x, torch.linspace(1, 2, y.numel()).to(y).reshape(y.shape))[0]


# ---- The calls ----


@BACKENDS
@SMOOTH_CALLS
def test_values_are_numpys_and_gradients_are_differences(backend: Any, call: str) -> None:
    circuit, x = mixed(), weights(3, 6)
    evidence = {"total": torch.tensor(TOTALS), "order": ["low", None, "high"]}
    for logits in False, True:
        function = getattr(circuit.to_torch_module("log" if logits else "real", backend=backend, logits=logits), call)
        y, gradient = with_gradient(function, x, evidence)

        def judge(rows: Any, logits: bool = logits) -> Any:
            return getattr(circuit, call)(rows, evidence | {"total": TOTALS}, logits=logits)

        assert y.numpy() == pytest.approx(judge(x))
        step = 1e-6 * weights(3, 6, seed=1)
        change = (judge(x + step) - judge(x - step)).ravel() @ np.linspace(1, 2, y.numel()) / 2
        assert (gradient.numpy() * step).sum() == pytest.approx(change, rel=1e-5)


@BACKENDS
def test_flawed_rows_are_named_and_no_gradient_is_nan(backend: Any) -> None:
    layer, x = mixed().to_torch_module("log", backend=backend), np.log(weights(3, 6))
    x[2, 3] = x[1, 0] = -math.inf
    y, gradient = with_gradient(layer.log_weight, x, {"total": torch.tensor([9, 3, 2])})
    assert y.isfinite().tolist() == [False, True, True]
    assert gradient.isfinite().all()
    assert not gradient[0].any()
    assert with_gradient(layer.entropy, x)[1].isfinite().all()
    with pytest.raises(weigh.ImpossibleError, match="row 2"):
        layer.marginals(torch.tensor(x), {"total": torch.tensor([3, 9, 2])})
    x[2, 1] = math.nan
    with pytest.raises(weigh.InputError, match="row 3"):
        layer.log_weight(torch.tensor(x), {"total": 3})
    with pytest.raises(weigh.UsageError, match="row 3 has no label"):
        layer.log_weight(torch.tensor(x), {"total": torch.tensor([3, 3])})


@BACKENDS
@SMOOTH_CALLS
def test_labels_may_contradict_a_confident_network(backend: Any, call: str) -> None:
    circuit = weigh.loads("query([discrete(param(name, [1, 1])) for name in 'abc'], 'y')").compile(observed="y")
    x = np.array([[200, 0, 300, 0, 0, 1], [200, 0, -math.inf, 0, 0, 900]], np.float32)
    function = getattr(circuit.to_torch_module("log", backend=backend, logits=True), call)
    slopes = with_gradient(function, x, {"y": [[1, 1, None], [1, None, 0]]})[1]
    assert slopes.isfinite().all()
    assert slopes[0, :4].tolist() == pytest.approx([-1, 1, -1, 1] if call == "log_weight" else [0] * 4, abs=1e-3)


def test_picks_follow_the_generator_and_the_type() -> None:
    circuit = weigh.loads(ADDITION).compile(observed="total")
    layer, x = circuit.to_torch_module("log", logits=True), torch.randn(50, 20).to(torch.bfloat16).requires_grad_()
    totals = torch.arange(50) % 19
    first, same, other = (
        layer.sample(x, {"total": totals}, generator=torch.Generator().manual_seed(seed)) for seed in (0, 0, 1)
    )
    assert torch.equal(first, same)
    assert not torch.equal(first, other)
    for picked in first, layer.argmax(x, {"total": totals}):
        assert (picked.dtype, picked.requires_grad) == (torch.bfloat16, False)
        assert torch.equal(picked.reshape(50, 2, 10).argmax(-1).sum(1), totals)


@BACKENDS
def test_a_step_compiles_to_one_graph(backend: Any) -> None:
    layer, x = mixed().to_torch_module("log", backend=backend, logits=True), weights(3, 6)

    def loss(z: Any, totals: Any) -> Any:
        return layer.log_weight(z, {"total": totals})

    compiled = torch.compile(loss, fullgraph=True, backend="aot_eager")
    for totals in torch.tensor([TOTALS, [2, 70, 5]]):
        torch.testing.assert_close(with_gradient(compiled, x, totals), with_gradient(loss, x, totals))


@pytest.mark.parametrize("backend", ["kernel", "tensor"])
def test_labels_pass_through_vmap_and_a_used_module_pickles(backend: Any) -> None:
    layer, x, totals = (
        mixed().to_torch_module("real", backend=backend),
        torch.tensor(weights(3, 6)),
        torch.tensor(TOTALS),
    )
    slopes = torch.func.vmap(torch.func.grad(lambda row, total: layer.log_weight(row, {"total": total})))(x, totals)
    copy = pickle.loads(pickle.dumps(layer))
    torch.testing.assert_close(slopes, torch.func.grad(lambda rows: copy.log_weight(rows, {"total": totals}).sum())(x))


def test_a_matrix_step_is_a_matrix_product_on_the_tensor_route() -> None:
    circuit, x = weigh.loads(HIDDEN_CHAIN).compile(data={"moves": weights(24, 24)}), np.log(weights(2, 5 * 24))
    x[1] *= 400
    x[1, ::3] = -math.inf
    with torch.profiler.profile() as profile:
        found = with_gradient(circuit.to_torch_module("log", backend="tensor"), x)
    assert any(event.name == "aten::mm" for event in profile.events())
    torch.testing.assert_close(found, with_gradient(circuit.to_torch_module("log", backend="kernel"), x))


# ---- Triton ----


def check_triton(circuit: weigh.Circuit, semiring: Any, x: Any, *neg: Any, **options: Any) -> None:
    modules = (circuit.to_torch_module(semiring, backend=backend, **options) for backend in ("triton", "kernel"))
    torch.testing.assert_close(*(with_gradient(module, x, *neg) for module in modules), rtol=1e-4, atol=1e-6)


@pytest.mark.parametrize("semiring", ["real", "log"])
def test_triton_agrees_on_boolean_circuits(semiring: Any) -> None:
    x, neg = weights(2, 11, VARIABLES).astype(np.float32)
    x[0, :2] = 0, 1
    check_triton(sketch(0).build(), semiring, inputs_for(semiring, x))
    check_triton(sketch(1, 1).build(), semiring, inputs_for(semiring, x), torch.tensor(inputs_for(semiring, neg)))


@pytest.mark.parametrize("model", ["staged", "unlikely", "disjunction", "matrix"])
def test_triton_agrees_on_models(model: str) -> None:
    if model == "disjunction":
        check_triton(disjunction(4), "real", np.array([[0.1, 0.2, 0.3, 0.1], [0.25, 0.25, 0.25, 0.25001]]))
        return
    text, data = {
        "staged": (STAGED, {}),
        "unlikely": (UNLIKELY.replace("150", "30"), {}),
        "matrix": (HIDDEN_CHAIN, {"moves": weights(13, 13)}),
    }[model]
    circuit = weigh.loads(text).compile(data=data)
    check_triton(circuit, "log", np.log(weights(2, len(circuit.inputs))).astype(np.float32))


@pytest.mark.parametrize("fault", ["wrong", "raises"])
def test_a_faulty_kernel_gives_way_to_the_tensor_route(fault: str, monkeypatch: pytest.MonkeyPatch) -> None:
    def launch(programs: int, *arrays: Any) -> None:
        if fault == "raises":
            raise RuntimeError("no driver")
        for results in arrays[3:6]:
            results.zero_()

    monkeypatch.setattr("weigh._triton.launch", launch)
    circuit = weigh.loads(f"query(flip(param('p', 0.5)) and flip(0.5), '{fault}')").compile()
    with pytest.warns(RuntimeWarning, match="no driver" if fault == "raises" else "values differ"):
        assert circuit.to_torch_module("real", backend="triton")(torch.tensor([0.5])).tolist() == [0.25]


def test_the_kernel_compiles_for_an_h100() -> None:
    printed = run_python(Path(__file__).with_name("compile_triton.py"))
    assert printed.splitlines() == ["*fp32 1", "*fp32 8", "*fp64 1"]


def test_a_step_makes_few_launches() -> None:
    printed = run_python("bench/gpu.py", "--count", "add-15", "hmm-32").splitlines()
    assert [0 < int(line.split()[1]) <= 20 for line in printed[1:]] == [True, True]
