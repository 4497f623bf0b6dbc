"""Runs samplers, and says what an estimate cost."""

import json
import math
import os
import re
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from harness.measure import WEIGH

MEMORY_LIMIT = "2G"
LIMIT_REACHED = 4
# How long a command may overrun its limit before it is stopped.
GRACE_SECONDS = 3
SECONDS_OF_SAMPLING = 1.0
FEWEST_SAMPLES, MOST_SAMPLES = 1000, 10**9


class Estimate(NamedTuple):
    value: float
    error: float
    seconds: float

    def cost(self) -> float:
        """The seconds to a standard error of 1, which does not depend on the number of samples."""
        return self.seconds * self.error**2

    def agrees_with(self, other: "Estimate") -> bool:
        return abs(self.value - other.value) <= 5 * math.hypot(self.error, other.error) + 1e-9

    def as_json(self) -> str:
        return json.dumps(self._asdict())


@dataclass
class Sums:
    """Of the weights w and the weighted values wx of independent trials, and of their squares and products."""

    weights: float = 0
    values: float = 0
    squared_weights: float = 0
    products: float = 0
    squared_values: float = 0

    def add(self, weight: float, value: float) -> None:
        self.weights += weight
        self.values += weight * value
        self.squared_weights += weight**2
        self.products += weight**2 * value
        self.squared_values += (weight * value) ** 2

    def estimate(self, seconds: float) -> Estimate:
        mean = self.values / self.weights
        scatter = self.squared_values - 2 * mean * self.products + mean**2 * self.squared_weights
        return Estimate(mean, math.sqrt(max(scatter, 0)) / self.weights, seconds)


class Reply(NamedTuple):
    outcome: str  # answered, warned, refused, timed out or failed
    seconds: float
    answer: dict[str, Any]  # empty unless it answered or warned
    message: str = ""


def is_chosen(name: str) -> bool:
    return re.search(os.environ.get("WEIGH_ONLY", ""), name) is not None


def ask(arguments: list[str], timeout: float, folder: Path | None = None) -> Reply:
    """One run of weigh, timed from start to exit."""
    program = os.path.abspath(shutil.which(WEIGH) or WEIGH)
    command = [program, *arguments, "--json", "--memory", MEMORY_LIMIT, "--timeout", f"{timeout:g}"]
    start = time.perf_counter()
    try:
        done = subprocess.run(command, cwd=folder, capture_output=True, timeout=timeout + GRACE_SECONDS, check=False)
    except subprocess.TimeoutExpired:
        return Reply("failed", timeout + GRACE_SECONDS, {}, f"still running {GRACE_SECONDS} s after its time limit")
    seconds = time.perf_counter() - start
    errors = done.stderr.decode(errors="replace").strip()
    message = next((line for line in errors.splitlines() if "error" in line), errors.partition("\n")[0])[:200]
    if done.returncode == LIMIT_REACHED:
        return Reply("timed out" if "time limit" in errors else "refused", seconds, {}, message)
    if done.returncode != 0:
        return Reply("failed", seconds, {}, f"exit status {done.returncode}: {message}")
    try:
        answer = json.loads(done.stdout)
    except ValueError as problem:
        return Reply("failed", seconds, {}, f"the output is not JSON: {problem}")
    return Reply("warned" if answer.get("warnings") else "answered", seconds, answer)


def sample_for_a_second(arguments: list[str], timeout: float) -> Reply:
    """Raises the number of samples until a run takes about a second, or thrice the start-up if that is longer."""
    samples = FEWEST_SAMPLES
    reply = first = ask([*arguments, "--samples", str(samples), "--seed", "1"], timeout)
    goal = max(SECONDS_OF_SAMPLING, min(3 * first.seconds, timeout / 2))
    while reply.answer and reply.seconds < 0.7 * goal and samples < MOST_SAMPLES:
        # Until sampling stands out from start-up, all of the time counts as sampling, so as not to overshoot.
        start_up = first.seconds if reply.seconds > 1.5 * first.seconds else 0
        growth = (goal - start_up) / (reply.seconds - start_up)
        samples = min(int(samples * max(growth, 2)), MOST_SAMPLES)
        longer = ask([*arguments, "--samples", str(samples), "--seed", "1"], timeout)
        if longer.outcome == "timed out":
            break
        reply = longer
    return reply


def ask_rival(module: str, arguments: list[str], timeout: float) -> str | None:
    """What a Python module prints when it runs on one thread, or None if it fails."""
    command = [sys.executable, "-m", module, *arguments]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    try:
        return subprocess.run(
            command, env=environment, capture_output=True, text=True, timeout=timeout, check=True
        ).stdout
    except subprocess.SubprocessError:
        return None
