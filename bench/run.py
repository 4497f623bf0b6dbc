"""Runs weigh's benchmarks. The environment variable WEIGH names the command (default: build/weigh)."""

import argparse
import os
import platform
import re
import shutil
from collections.abc import Callable
from pathlib import Path

from harness import chart
from harness.measure import SECONDS_FOR_ONE_RUN, WEIGH, measure
from harness.report import time_of
from suites import (
    calibration,
    circuits,
    counting,
    estimates,
    growth,
    hardware,
    learning,
    lifted,
    marginals,
    paper,
    peers,
    problog_speed,
    problog_tseitin,
    reading,
    scale,
    simulations,
    smokers,
)

SECTIONS: dict[str, Callable[[float], object]] = {
    "paper": paper.run,
    "growth": growth.run,
    "scale": scale.run,
    "kinds": scale.run_kinds,
    "chains": scale.run_chains,
    "simulations": simulations.run,
    "reading": reading.run,
    "hardware": hardware.run,
    "circuits": circuits.run,
    "counting": counting.run,
    "learning": learning.run,
    "networks": marginals.run,
    "problog": problog_speed.run,
    "tseitin": problog_tseitin.run,
    "smokers": smokers.run,
    "lifted": lifted.run,
    "estimates": estimates.run,
    "calibration": calibration.run,
    "peers": peers.run,
}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"any of {', '.join(SECTIONS)} (default: all)")
    parser.add_argument("--timeout", type=float, default=5, metavar="SECONDS", help="for each run (default: 5)")
    parser.add_argument("--chart", type=Path, metavar="FILE.svg", help="run the section paper, and draw it")
    parser.add_argument("--cactus", type=Path, metavar="FILE.svg", help="run the section counting, and draw it")
    arguments = parser.parse_args()
    for section in set(arguments.sections) - set(SECTIONS):
        parser.error(f"no section {section}; there are {', '.join(SECTIONS)}")
    if not shutil.which(WEIGH):
        parser.error(f"cannot run {WEIGH}; build it with make, or set WEIGH")
    return arguments


def processor() -> str:
    path = Path("/proc/cpuinfo")
    match = re.search(r"model name\s*: (.*)", path.read_text()) if path.exists() else None
    return match[1] if match else platform.machine()


def introduce(timeout: float) -> None:
    version = measure([WEIGH, "--version"], timeout)
    print(f"{version.output.strip()} on {processor()}, {os.cpu_count()} processors")
    print(f"Times run from process start to exit; --version alone takes {time_of(version)}.")
    print(f"Each is a median, or one run if above {SECONDS_FOR_ONE_RUN:g} s. Memory is the peak resident size.")


def main() -> None:
    # Peers run in child processes, which import the suites.
    os.environ["PYTHONPATH"] = os.pathsep.join([str(Path(__file__).resolve().parent), os.environ.get("PYTHONPATH", "")])
    arguments = parse_arguments()
    sections = arguments.sections or list(SECTIONS)
    introduce(arguments.timeout)
    if arguments.chart:
        arguments.chart.write_text(chart.draw(paper.run(arguments.timeout)), encoding="utf-8")
        sections = [section for section in sections if section != "paper"]
    if arguments.cactus:
        counting.run(arguments.timeout, arguments.cactus)
        sections = [section for section in sections if section != "counting"]
    for section in sections:
        SECTIONS[section](arguments.timeout)


if __name__ == "__main__":
    main()
