"""Checks and times the tasks of training.py on a GPU: the Triton kernel, the tensor route, KLay and the baselines.

    python bench/gpu.py [TASK ...]

Times are milliseconds a step, with the device synchronized.  "graph" is the same step replayed from a CUDA graph.  KLay
gets only the sums and products of the circuit, and random weights for their leaves, which can only favour it.

Without a device it counts the launches that a step would make, and runs no kernel.  `--device cpu` tries the rest of
this script in Triton's interpreter, on a few rows.  It exits with 1 if a result is wrong or takes too many launches.
"""

import argparse
import importlib
import os
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from types import CellType, FunctionType
from typing import Any
from unittest import mock

import numpy as np
import torch
import weigh
from generators.training_tasks import BATCH, Function, Task
from torch import Tensor
from torch.utils._python_dispatch import TorchDispatchMode
from training import OPTIONS, build, chosen_tasks, errors_of, milliseconds, step

MOST_LAUNCHES = 20
MOST_EDGES_FOR_KLAY = 3_000_000
INTERPRETED_ROWS = 2
ROUTES = ("triton", "graph", "compiled", "tensor", "KLay", "baseline")
Step = Callable[[], tuple[Tensor, Tensor]]

# ---- Launches ----


class LaunchCounter(TorchDispatchMode):  # type: ignore[misc]
    """Counts all operations but views and allocations, also inside weigh's own.  A copy to the host is one."""

    count = 0

    def __torch_dispatch__(self, operation: Any, types: Any, arguments: Any = (), named: Any = None) -> Any:
        if operation.namespace == "weigh":
            with self:
                return operation.redispatch(torch.DispatchKeySet(torch.DispatchKey.CPU), *arguments)
        name = operation.overloadpacket.__name__
        self.count += not (operation.is_view or "empty" in name or name == "_unsafe_view")
        return operation(*arguments, **(named or {}))

    def launch(self, programs: int, x: Tensor, *arrays: Any) -> None:
        """Stands in for the kernel.  Of its results only the flaws are looked at, and clearing them counts for it."""
        arrays[4].zero_()


def count_launches(task: Task, circuit: weigh.Circuit) -> int:
    """Of a step on the CPU that goes the way that it would on a GPU.  Labels that are no tensor add a copy."""
    counter = LaunchCounter()
    with (
        mock.patch("weigh._triton.launch", counter.launch),
        mock.patch("weigh._triton.OnDevice.disagreement", return_value=None),
        mock.patch("weigh._torch._is_eager", return_value=False),
    ):
        layer = circuit.to_torch_module("log", backend="triton", logits=True)
        step(partial(task.through, layer), task.logits)
        counter.count = 0
        with counter:
            step(partial(task.through, layer), task.logits)
    return counter.count + sum(not isinstance(labels, Tensor) for labels in task.labels.values())


def profile_launches(work: Step) -> int:
    with torch.profiler.profile(activities=[torch.profiler.ProfilerActivity.CUDA]) as profile:
        work()
        torch.cuda.synchronize()
    return sum(event.device_type == torch.autograd.DeviceType.CUDA for event in profile.events())


# ---- The rivals ----


def klay_step(task: Task, circuit: weigh.Circuit, logits: Tensor) -> Step | None:
    """None if the circuit is too large."""
    module = circuit.to_torch_module("log", backend="kernel", logits=True)
    signature = module._signature.posterior.inference("log_weight", []).signature if task.labels else module._signature
    leaves, _, layers = signature.recipe.open().layers()
    edges = [[np.frombuffer(part, np.uint32) for part in layer] for layer in layers]
    if sum(len(sources) for sources, _ in edges) > MOST_EDGES_FOR_KLAY:
        return None
    theirs = importlib.import_module("klay").Circuit()
    variables = len(leaves) // 4 - 2
    nodes = [theirs.false_node(), theirs.true_node(), *(theirs.literal_node(i + 1) for i in range(variables))]
    for depth, (sources, targets) in enumerate(edges):
        gate = theirs.or_node if depth % 2 else theirs.and_node
        groups = np.split(sources, np.flatnonzero(np.diff(targets)) + 1)
        nodes = [nodes[group[0]] if len(group) == 1 else gate([nodes[i] for i in group]) for group in groups]
    for root in nodes:
        theirs.set_root(root)
    rows = logits.numel() // len(circuit.inputs)
    layer = theirs.to_torch_module("log", compile=False).to(logits.device)
    return partial(step, layer, torch.rand(rows, variables, device=logits.device).clip(0.05, 0.95).log())


def captured(work: Step) -> Step:
    """Warmed up on a side stream, as PyTorch asks."""
    graph, stream = torch.cuda.CUDAGraph(), torch.cuda.Stream()
    stream.wait_stream(torch.cuda.current_stream())
    with torch.cuda.stream(stream):
        work()
    torch.cuda.current_stream().wait_stream(stream)
    with torch.cuda.graph(graph):
        results: tuple[Tensor, Tensor] = work()

    def replay() -> tuple[Tensor, Tensor]:
        graph.replay()
        return results

    return replay


def moved(thing: Any, device: torch.device) -> Any:
    """A baseline, with the tables that it has closed over on the device."""
    if isinstance(thing, Tensor):
        return thing.to(device)
    if isinstance(thing, list | tuple):
        return type(thing)(moved(item, device) for item in thing)
    if isinstance(thing, partial):
        return partial(moved(thing.func, device), *moved(thing.args, device))
    if isinstance(thing, FunctionType) and thing.__closure__:
        cells = tuple(CellType(moved(cell.cell_contents, device)) for cell in thing.__closure__)
        return FunctionType(thing.__code__, thing.__globals__, closure=cells)
    return thing


# ---- On a device ----


def steps_on(device: torch.device, task: Task, circuit: weigh.Circuit) -> dict[str, Step]:
    logits = task.logits.to(device)
    task.labels = {name: moved(own, device) for name, own in task.labels.items()}
    task.around = moved(task.around, device)

    def through(backend: Any) -> Function:
        return partial(task.through, circuit.to_torch_module("log", backend=backend, logits=True).to(device))

    steps: dict[str, Step] = {backend: partial(step, through(backend), logits) for backend in ("triton", "tensor")}
    steps["compiled"] = partial(step, torch.compile(through("triton")), logits)
    if device.type == "cuda" and all(isinstance(own, Tensor) for own in task.labels.values()):
        steps["graph"] = captured(steps["triton"])
    return steps


def measure(name: str, device: torch.device) -> bool:
    task = build(name)
    task.logits = task.logits[: BATCH if device.type == "cuda" else INTERPRETED_ROWS]
    circuit = task.compile(**OPTIONS)
    torch.compiler.reset()
    steps = steps_on(device, task, circuit)
    wrong = [route for route, work in steps.items() if not errors_of(task, *work())[2]]
    launches = profile_launches(steps["triton"]) if device.type == "cuda" else 0
    if rival := klay_step(task, circuit, task.logits.to(device)):
        steps["KLay"] = rival
    steps["baseline"] = partial(step, moved(task.baseline, device), task.logits.to(device))

    def clock() -> float:
        torch.get_device_module(device).synchronize()
        return time.perf_counter()

    times = dict(zip(steps, milliseconds(*steps.values(), clock=clock), strict=True))
    cells = "".join(f"{times[route]:10.2f}" if route in times else f"{'-':>10}" for route in ROUTES)
    print(f"{name:21}{cells}{launches or '-':>10}  {'WRONG: ' + ' '.join(wrong) if wrong else 'ok'}", flush=True)
    return not wrong and launches <= MOST_LAUNCHES


def count_only(name: str) -> bool:
    task = build(name)
    launches = count_launches(task, task.compile(**OPTIONS))
    print(f"{name:21}{launches:10}", flush=True)
    return launches <= MOST_LAUNCHES


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--device", type=torch.device, default="cuda")
    parser.add_argument("--count", action="store_true", help="only count launches, as is done without a device")
    names, arguments = chosen_tasks(parser)
    warnings.filterwarnings("error", "weigh takes the tensor route")
    torch.set_num_threads(1)
    if arguments.count or (arguments.device.type == "cuda" and not torch.cuda.is_available()):
        print(f"{'task':21}  launches, counted without running a kernel")
        sys.exit(sum(not count_only(name) for name in names) > 0)
    if arguments.device.type == "cpu":
        os.environ["TRITON_INTERPRET"] = "1"
    print(f"{'task':21}{''.join(f'{route:>10}' for route in ROUTES)}  launches")
    sys.exit(sum(not measure(name, arguments.device) for name in names) > 0)


if __name__ == "__main__":
    main()
