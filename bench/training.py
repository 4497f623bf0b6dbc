"""Times a step of training through weigh, beside a PyTorch program written for each task, which also checks it.

    python bench/training.py [TASK ...]

A step is forward plus backward from a network's logits to the loss, at batch 128, in float32, on one thread, in the
process's CPU time.  The errors are those of weigh in float32 against the baseline in float64: the largest in a
log-probability, and the largest in a gradient as a share of the largest gradient.  It exits with 1 if one is too large.
"""

import argparse
import importlib
import statistics
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import torch
from generators.training_tasks import TASKS, Function, Task
from torch import Tensor

OPTIONS = {"memory": "1500M", "threads": 1, "timeout": 20}


def step(function: Function, logits: Tensor) -> tuple[Tensor, Tensor]:
    z = logits.detach().requires_grad_()
    values = function(z)
    return values.detach(), torch.autograd.grad(values.sum(), z)[0]


def milliseconds(*works: Callable[[], object], clock: Callable[[], float] = time.process_time) -> list[float]:
    """The best of each, from turns that alternate for two thirds of a second and at least twice."""
    best, turns, began = [float("inf")] * len(works), 0, clock()
    while turns < 2 or clock() < began + 0.67:
        turns += 1
        for i, work in enumerate(works):
            for _ in range(2):  # the second finds its own data in the cache
                start = clock()
                work()
                best[i] = min(best[i], 1000 * (clock() - start))
    return best


def errors_of(task: Task, values: Tensor, slopes: Tensor) -> tuple[float, float, bool]:
    """And whether they are small enough."""
    true_values, true_slopes = step(task.baseline, task.logits.double())
    value_error = float((values.cpu() - true_values).abs().max())
    slope_error = float((slopes.cpu() - true_slopes).abs().max() / true_slopes.abs().max())
    return value_error, slope_error, value_error < 1e-4 * max(1, float(true_values.abs().max())) and slope_error < 1e-3


def chosen_tasks(parser: argparse.ArgumentParser) -> tuple[list[str], Any]:
    parser.add_argument("names", nargs="*", metavar="TASK", help=" ".join(TASKS))
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(TASKS):
        parser.error(f"no such task: {', '.join(unknown)}")
    return arguments.names or list(TASKS), arguments


def build(name: str) -> Task:
    torch.manual_seed(0)
    return TASKS[name]()


def measure(name: str) -> tuple[float, bool]:
    task = build(name)
    start = time.process_time()
    circuit = task.compile(**OPTIONS)
    through = partial(task.through, circuit.to_torch_module("log", logits=True))
    values, slopes = step(through, task.logits)
    seconds = time.process_time() - start
    value_error, slope_error, right = errors_of(task, values, slopes)
    ours, theirs = milliseconds(*(partial(step, function, task.logits) for function in (through, task.baseline)))
    times = f"{seconds:10.3f}{circuit.nb_edges():10,}{ours:10.2f}{theirs:13.2f}{theirs / ours:8.2f}"
    print(f"{name:21}{times}{value_error:11.0e}{slope_error:11.0e}  {'ok' if right else 'WRONG'}", flush=True)
    return theirs / ours, right


def main() -> None:
    names, _ = chosen_tasks(argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter))
    torch.set_num_threads(1)
    importlib.import_module("weigh._torch")  # which takes seconds, and would count against the first task
    print(f"{'task':21}   ready s     edges  weigh ms  baseline ms    gain  value err  slope err")
    gains, verdicts = zip(*map(measure, names), strict=True)
    print(f"the gain is {statistics.geometric_mean(gains):.2f} in the geometric mean, and {min(gains):.2f} at least")
    sys.exit(not all(verdicts))


if __name__ == "__main__":
    main()
