"""Limits, Ctrl-C and the progress line."""

import os
import signal
import subprocess
from pathlib import Path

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
