"""Limits, Ctrl-C and the progress line."""

import json
import os
import signal
import subprocess
from pathlib import Path

import pytest

from .harness import HARD, PATIENCE_SECONDS, WEIGH, on_terminal, weigh


def test_a_timeout() -> None:
    done = weigh("-", "--timeout", "0.2", model=HARD)
    assert (done.returncode, done.stdout) == (4, "")
    assert "time limit" in done.stderr


def test_a_timeout_covers_waiting_for_input(tmp_path: Path) -> None:
    os.mkfifo(tmp_path / "silent.wg")
    done = weigh(tmp_path / "silent.wg", "--timeout", "0.05")
    assert done.returncode == 4
    assert "time limit" in done.stderr


def test_a_memory_limit_names_a_line() -> None:
    done = weigh("-", "--memory", "8M", "--engine", "bdd", model=HARD)
    assert (done.returncode, done.stdout) == (4, "")
    assert done.stderr.startswith("<stdin>:3:")
    assert "memory" in done.stderr


def test_the_stack_counts_as_memory() -> None:
    program = "0.5::b. a :- " + "(" * 300000 + "b" + ")" * 300000 + ". query(a)."
    done = weigh("-", "--format", "pl", "--memory", "30M", model=program)
    assert (done.returncode, "memory limit of 30 MB" in done.stderr) == (4, True)


@pytest.mark.slow
def test_a_hopeless_run_says_so_and_ends() -> None:
    model = "x = uniform(1, 10**9)\ny = uniform(1, 10**9)\nquery(x * y % (x + y) == 5)\n"
    done = weigh("-", "--memory", "20M", "--threads", "1", model=model, patient=False)
    note, error = done.stderr.splitlines()[:2]
    assert (done.returncode, done.stdout) == (4, "")
    assert note.startswith("<stdin>:3: note: still ")
    assert "--timeout" in note
    assert "--approximate" in note
    assert error.startswith("<stdin>:3:")
    assert "years" in error


def test_cost_counts_the_check_for_errors() -> None:
    draws = "x = uniform(1, 20000)\ny = uniform(1, 20000)\n"
    done = weigh("cost", "-", "--json", model=draws + "z = 100 // (x * y % (x + y) - x % 2 * y + y + 1)\nquery(x > 5)")
    statistics = {entry["name"]: entry["value"] for entry in json.loads(done.stdout)["statistics"]}
    assert statistics["hardest line"] == "3"
    assert float(statistics["table"].split()[2]) > 20000**2


def test_progress_is_shown_and_ctrl_c_erases_it() -> None:
    with on_terminal("--memory", "1G", "--threads", "1", model=HARD) as terminal:
        terminal.wait_for(" MB")
        terminal.process.send_signal(signal.SIGINT)
        assert terminal.finish().endswith("\r\x1b[Kweigh: error: interrupted\n")
        assert terminal.process.returncode == -signal.SIGINT


def test_ctrl_c_while_waiting_for_input(tmp_path: Path) -> None:
    path = tmp_path / "silent.wg"
    os.mkfifo(path)
    # Opening the other end returns only once the command is reading.
    with subprocess.Popen([WEIGH, path], stderr=subprocess.PIPE) as process, path.open("w"):
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=PATIENCE_SECONDS)[1] == b"weigh: error: interrupted\n"
    assert process.returncode == -signal.SIGINT
