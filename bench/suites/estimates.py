"""The time to equal error, beside simulations in CPython and NumPy, ProbLog's sampler and pyAgrum's.

A contender's cost is its seconds times its squared error, and a gain is the ratio of two costs. weigh is timed from
start to exit, and its rivals without their start-up. WEIGH_ONLY is a regular expression for the rows to run, which are
named as simulation/clinic, problog/grid and network/pedigree. WEIGH_NETWORKS may name a folder of the bnlearn
repository's networks. Run as a script, this file samples one network with pyAgrum.
"""

import importlib
import json
import math
import os
import random
import re
import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path

from generators import problog_models
from generators.plain_trials import TRIALS
from generators.workloads import ROOT
from harness.report import Table, target, target_for_each
from harness.sampling import SECONDS_OF_SAMPLING, Estimate, Reply, ask, ask_rival, is_chosen, sample_for_a_second

from suites import marginals
from suites.marginals import Marginals

ONE_THREAD = ["--threads", "1"]
PLAIN = [*ONE_THREAD, "--bound", "0"]
RIVALS = {"CPython": ("generators.plain_trials", 100), "NumPy": ("generators.numpy_trials", 3)}
RIVAL_TIMEOUT = 30

PROGRAMS = {
    "grid": problog_models.grid(10),
    "digraph": problog_models.digraph(24),
    "smokers-evidence": problog_models.smokers(7) + "evidence(smokes(2)).\nevidence(stress(3),false).\n",
}
# ProbLog draws so few samples in one second that the answers could hardly be compared.
PROBLOG_SECONDS = 3

NETWORKS: dict[str, Callable[[], marginals.Network]] = {
    "banded": lambda: marginals.banded(100, 20, 4, 3),
    "grid": lambda: marginals.grid(14, 14, 2),
    "pedigree": lambda: marginals.pedigree(8, 10),
}
PUBLIC_NETWORKS = ["alarm", "andes"]
OBSERVED = 5
SAMPLERS = [f"{start}{kind}" for start in ("", "Loopy") for kind in ("Weighted", "Importance", "MonteCarlo", "Gibbs")]
PYAGRUM_TIMEOUT = 4
# A smaller mean squared error is only rounding.
ROUNDING = 1e-24


@dataclass
class Gains:
    """Over one rival. The gain is infinite where weigh's answer is exact, and 0 where it has none."""

    by_model: dict[str, float] = field(default_factory=dict)

    def add(self, model: str, theirs: float | None, ours: float | None) -> str:
        if theirs is None:
            return "-"
        gain = self.by_model[model] = 0 if ours is None else theirs / ours if ours else math.inf
        return "-" if ours is None else times(gain) if ours else "exact"

    def summary(self) -> str:
        finite = [gain for gain in self.by_model.values() if 0 < gain < math.inf]
        mean = f"{times(statistics.geometric_mean(finite))} over {len(finite)}" if finite else "no gain to average"
        exact = sum(map(math.isinf, self.by_model.values()))
        losses = [model for model, gain in self.by_model.items() if gain < 1]
        named = f": {', '.join(losses)}" if losses else ""
        return f"{mean}, {exact} exact, {len(losses)} of {len(self.by_model)} lost{named}"

    def report(self, rival: str, goal: float) -> None:
        """Exact answers stay out of the mean, and a model without an answer misses the target."""
        inexact = [gain for gain in self.by_model.values() if gain < math.inf]
        met = bool(self.by_model) and all(inexact) and statistics.geometric_mean(inexact or [math.inf]) >= goal
        target(f"{goal:g} times {rival} on one thread, in the geometric mean", met, self.summary())


def times(gain: float) -> str:
    return f"{gain:,.0f}x" if 100 <= gain < 1e6 else f"{gain:.3g}x"


def estimate_of(reply: Reply) -> Estimate | None:
    if not reply.answer:
        return None
    query = reply.answer["queries"][0]
    return Estimate(query.get("probability", query.get("value")), query["standard_error"], reply.seconds)


def cost_of(estimate: Estimate | None) -> float | None:
    return estimate.cost() if estimate else None


def shown(cost: float | None) -> str:
    return "-" if cost is None else f"{cost:.2g}"


def sample_with(path: Path, options: list[str], timeout: float, notes: list[str]) -> Reply:
    """Adds to the notes why there is no answer, or what weigh warned of."""
    reply = sample_for_a_second(["run", str(path), *options], timeout)
    if reply.outcome != "answered":
        message = reply.answer["warnings"][0]["message"] if reply.answer else reply.message
        notes.append(f"{' '.join([path.stem, *options])} {reply.outcome}: {message}")
    return reply


def verdict_on(*estimates: Estimate | None) -> str:
    given = [estimate for estimate in estimates if estimate]
    if len(given) < 2:
        return "-"
    return "agree" if all(one.agrees_with(other) for one in given for other in given) else "DIFFER"


def simulate(rival: str, name: str, notes: list[str]) -> Estimate | None:
    printed = ask_rival(RIVALS[rival][0], [name, str(SECONDS_OF_SAMPLING)], RIVAL_TIMEOUT)
    if printed is None:
        notes.append(f"{name} failed in {rival}")
    return Estimate(**json.loads(printed)) if printed else None


def skip(peer: str, package: str) -> None:
    print(f"\nSkipped {peer}. To compare with it: {Path(sys.executable).name} -m pip install {package}")


def run_simulations(names: list[str], timeout: float) -> None:
    rivals = list(RIVALS) if find_spec("numpy") else ["CPython"]
    columns = [*rivals, "--bound 0"]
    title = "Simulations: weigh's cost on one thread, and its gain over each rival on one thread and then on all."
    table = Table(title, 12, "model", "estimate", "cost", *columns, *(f"all: {rival}" for rival in rivals), "answers")
    single, parallel = {column: Gains() for column in columns}, {rival: Gains() for rival in rivals}
    notes: list[str] = []
    differing = []
    for name in names:
        path = ROOT / "bench" / "estimates" / f"{name}.wg"
        ours = estimate_of(sample_with(path, ONE_THREAD, timeout, notes))
        threaded = estimate_of(sample_with(path, [], timeout, notes)) if ours else None
        others = {rival: simulate(rival, name, notes) for rival in rivals}
        others["--bound 0"] = estimate_of(sample_with(path, PLAIN, timeout, notes))
        cells = [single[column].add(name, cost_of(others[column]), cost_of(ours)) for column in columns]
        cells += [parallel[rival].add(name, cost_of(others[rival]), cost_of(threaded)) for rival in rivals]
        verdict = verdict_on(ours, threaded, *others.values())
        table.row(name, f"{ours.value:.4g}" if ours else "-", shown(cost_of(ours)), *cells, verdict)
        if verdict == "DIFFER":
            differing.append(name)
            everyone = {"weigh": ours, "all threads": threaded} | others
            figures = (f"{who} {one.value:.6g} +- {one.error:.2g}" for who, one in everyone.items() if one)
            notes.append(f"{name}: {', '.join(figures)}")
    print("", *notes, sep="\n")
    for rival in rivals:
        single[rival].report(rival, RIVALS[rival][1])
        print(f"        on all threads: {parallel[rival].summary()}")
    print(f"        the default over --bound 0: {single['--bound 0'].summary()}")
    target_for_each("the answers agree within five standard errors", differing)
    if "NumPy" not in rivals:
        skip("NumPy", "numpy")


def sample_with_problog(path: Path, ours: Estimate | None) -> Estimate | None:
    """ProbLog gives no error. That of its share of hits is taken at weigh's probability, which is far more precise."""
    options = ["sample", str(path), "--estimate", "--seed", "1", "--timeout", str(PROBLOG_SECONDS)]
    printed = ask_rival("problog", options, RIVAL_TIMEOUT) or ""
    progress = re.search(r"after ([1-9]\d*) samples \(([\d.]+) samples/second", printed)
    if not progress:
        return None
    hits = re.search(r":\t(\S+)", printed)
    share, samples = float(hits[1]) if hits else 0, int(progress[1])
    probability = ours.value if ours else share
    return Estimate(share, math.sqrt(probability * (1 - probability) / samples), samples / float(progress[2]))


def run_programs(names: list[str], folder: Path, timeout: float) -> None:
    title = "Beside problog sample --estimate: weigh's cost on one thread, and its gains."
    table = Table(title, 18, "program", "estimate", "cost", "gain", "--bound 0", "all threads", "answers")
    gains = [Gains(), Gains(), Gains()]
    notes: list[str] = []
    differing = []
    for name in names:
        path = folder / f"{name}.pl"
        path.write_text(PROGRAMS[name])
        ours = [estimate_of(sample_with(path, options, timeout, notes)) for options in (ONE_THREAD, PLAIN, [])]
        theirs = sample_with_problog(path, ours[0])
        notes += [] if theirs else [f"{name} failed in ProbLog"]
        cells = [gain.add(name, cost_of(theirs), cost_of(one)) for gain, one in zip(gains, ours, strict=True)]
        verdict = verdict_on(theirs, *ours)
        differing += [name] * (verdict == "DIFFER")
        table.row(name, f"{ours[0].value:.4g}" if ours[0] else "-", shown(cost_of(ours[0])), *cells, verdict)
    print("", *notes, sep="\n")
    gains[0].report("ProbLog", 10)
    print(f"        with --bound 0: {gains[1].summary()}")
    target_for_each("the answers agree within five standard errors", differing)


def networks(folder: Path) -> Iterator[Path]:
    for name, make in NETWORKS.items():
        if is_chosen(f"network/{name}"):
            (folder / f"{name}.bif").write_text(marginals.bif_of(make()))
            yield folder / f"{name}.bif"
    for name in PUBLIC_NETWORKS if "WEIGH_NETWORKS" in os.environ else ():
        path = Path(os.environ["WEIGH_NETWORKS"], f"{name}.bif")
        if is_chosen(f"network/{name}") and path.exists():
            yield path


def marginals_of(reply: Reply) -> Marginals:
    return {
        query["name"]: {row["value"]: row["probability"] for row in query["distribution"]}
        for query in reply.answer.get("queries", [])
    }


def evidence_options(evidence: dict[str, str]) -> list[str]:
    return [word for name, state in evidence.items() for word in ("--evidence", f"{name}={state}")]


def draw_evidence(path: Path, timeout: float) -> tuple[dict[str, str], Marginals]:
    """Typical states of the last few variables, and the exact marginals of the others given those."""
    chooser = random.Random(1)
    evidence: dict[str, str] = {}
    while True:
        exact = marginals_of(ask(["run", str(path), *evidence_options(evidence)], timeout))
        exact = {name: row for name, row in exact.items() if name not in evidence}
        if not exact or len(evidence) == OBSERVED:
            return evidence, exact
        name, row = exact.popitem()
        evidence[name] = chooser.choices(list(row), list(row.values()))[0]


def cost_of_marginals(found: Marginals, seconds: float, exact: Marginals) -> float | None:
    if not found:
        return None
    gaps = [found[name].get(state, 0) - truth for name, row in exact.items() for state, truth in row.items()]
    error = statistics.fmean(gap**2 for gap in gaps)
    return None if math.isnan(error) else seconds * error if error > ROUNDING else 0


def sample_with_pyagrum(path: str, sampler: str, evidence: dict[str, str]) -> None:
    """Prints the marginals, and the time from having the network. Only the clock stops the sampler."""
    pyagrum = importlib.import_module("pyagrum")
    pyagrum.initRandom(1)
    pyagrum.setNumberOfThreads(1)
    network = pyagrum.loadBN(path)
    start = time.perf_counter()
    inference = getattr(pyagrum, f"{sampler}Sampling")(network)
    inference.setEvidence(evidence)
    inference.setEpsilon(1e-300)
    inference.setMinEpsilonRate(1e-300)
    inference.setMaxIter(10**9)
    inference.setMaxTime(SECONDS_OF_SAMPLING)
    inference.makeInference()
    posteriors = {name: inference.posterior(name).tolist() for name in network.names() if name not in evidence}
    seconds = time.perf_counter() - start
    found = {name: dict(zip(network[name].labels(), row, strict=True)) for name, row in posteriors.items()}
    print(json.dumps({"seconds": seconds, "marginals": found}))


def costs_of_pyagrum(path: Path, evidence: dict[str, str], exact: Marginals) -> dict[str, float]:
    """Of the samplers that answer."""
    costs = {}
    for sampler in SAMPLERS:
        if printed := ask_rival(__name__, [str(path), sampler, json.dumps(evidence)], PYAGRUM_TIMEOUT):
            result = json.loads(printed)
            if (cost := cost_of_marginals(result["marginals"], result["seconds"], exact)) is not None:
                costs[sampler] = cost
    return costs


def run_networks(paths: list[Path], timeout: float) -> None:
    title = (
        f"Beside pyAgrum's best sampler, with {OBSERVED} variables observed. The error is that of all the marginals."
    )
    table = Table(title, 10, "network", "its best sampler", "its cost", "cost", "gain", "--bound 0", "all threads")
    gains = [Gains(), Gains(), Gains()]
    notes: list[str] = []
    for path in paths:
        evidence, exact = draw_evidence(path, timeout)
        if not exact:
            notes.append(f"{path.stem} has no exact answer to compare with")
            continue
        observed = evidence_options(evidence)
        replies = [sample_with(path, [*observed, *options], timeout, notes) for options in (ONE_THREAD, PLAIN, [])]
        ours = [cost_of_marginals(marginals_of(reply), reply.seconds, exact) for reply in replies]
        theirs = costs_of_pyagrum(path, evidence, exact)
        if silent := [sampler for sampler in SAMPLERS if sampler not in theirs]:
            notes.append(f"{path.stem} has no answer within {PYAGRUM_TIMEOUT} s from pyAgrum's {', '.join(silent)}")
        best = min(theirs, key=theirs.__getitem__, default="-")
        cells = [gain.add(path.stem, theirs.get(best), cost) for gain, cost in zip(gains, ours, strict=True)]
        table.row(path.stem, best, shown(theirs.get(best)), shown(ours[0]), *cells)
    print("", *notes, sep="\n")
    gains[0].report("pyAgrum's best sampler", 10)
    print(f"        with --bound 0: {gains[1].summary()}")


def run(timeout: float) -> None:
    if simulations := [name for name in TRIALS if is_chosen(f"simulation/{name}")]:
        run_simulations(simulations, timeout)
    with tempfile.TemporaryDirectory() as folder:
        if programs := [name for name in PROGRAMS if is_chosen(f"problog/{name}")]:
            if find_spec("problog"):
                run_programs(programs, Path(folder), timeout)
            else:
                skip("ProbLog", "problog")
        if paths := list(networks(Path(folder))):
            if find_spec("pyagrum"):
                run_networks(paths, timeout)
            else:
                skip("pyAgrum", "pyagrum")


if __name__ == "__main__":
    sample_with_pyagrum(sys.argv[1], sys.argv[2], json.loads(sys.argv[3]))
