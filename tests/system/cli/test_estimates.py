"""Estimates in tables and counts, and how time and Ctrl-C end them."""

import contextlib
import json
import os
import re
import signal
import subprocess
from decimal import Decimal
from pathlib import Path
from typing import Any

import pytest

from .harness import DICE, HARD, PATIENCE_SECONDS, WEIGH, on_terminal, output_of, weigh

HASH = "a = uniform(1, 2**17)\nb = uniform(1, 2**17)\nh = (a * b ^ a * a + b) % 1000003\n"
MIXED = (
    HASH
    + """\
observe(h % 7 != 0)
query(h < a, "low")
query(h == 5 and a == 77, "rare")
query(flip(0.25), "coin")
mean(-h, "minus")
query(h % 8, "digit")
query(["x", "y", "z"][(h % 10 > 2) + (h == 1)], "word")
"""
)
# Its evidence weighs about 10^-900.
UNLIKELY = HASH + "observe(h % 7 != 0)\nfor _ in range(300):\n    observe(flip(0.001))\n"
# Clauses along a ring with chords, which samples satisfy easily and cannot sum.
CLAUSES = "p cnf 60 60\n" + "".join(f"{i + 1} {(i + 1) % 60 + 1} -{(7 * i + 13) % 60 + 1} 0\n" for i in range(60))
ESTIMATE = r"\(?(-?[\d.]+) (?:\+-|±) ([\d.]+)(?:\)e([-+]\d+))?"
LIMITS = ("--memory", "1G", "--threads", "2")


def check_digits(shown: str, value: float | Decimal, error: float | Decimal) -> None:
    """The error has two digits, and the value ends at the same place."""
    found = re.fullmatch(ESTIMATE, shown)
    assert found, shown
    exponent = int(found[3] or 0)
    place = Decimal(f"{Decimal(error):.1e}").adjusted() - 1
    for text, number in ((found[1], value), (found[2], error)):
        assert Decimal(text).scaleb(exponent - place) == round(Decimal(number).scaleb(-place)), shown
        assert len(text.partition(".")[2]) == max(exponent - place, 0), shown


def both(*arguments: str, model: str) -> tuple[str, Any]:
    return output_of(*arguments, model=model), json.loads(output_of(*arguments, "--json", model=model))


def cells(table: str) -> dict[str, str]:
    return dict(re.findall(r"^ *(\S.*?)  +(\S.*)$", table, re.MULTILINE))


def test_every_estimated_number_has_its_error() -> None:
    table, answer = both("-", "--samples", "5000", model=MIXED)
    shown, (low, rare, _, minus, digit, word) = cells(table), answer["queries"]
    check_digits(shown["P(low)"], low["probability"], low["standard_error"])
    check_digits(shown["minus"], minus["value"], minus["standard_error"])
    for outcome in digit["distribution"] + word["distribution"]:
        check_digits(shown[json.dumps(outcome["value"])], outcome["probability"], outcome["standard_error"])
    check_digits(shown["weight of the evidence"], answer["weight"], answer["weight"] * answer["relative_weight_error"])
    assert shown["P(coin)"] == "0.25"
    assert 1 <= float(shown["P(rare)"].removeprefix("< ")) / rare["upper_limit"] < 1.1
    (limit,) = re.findall(r"Values not listed are each below (.*)\.", table)
    assert 1 <= float(limit) / word["upper_limit"] < 1.1
    assert f"estimates from 5000 samples ({answer['effective_samples']:.0f} effective)" in table
    assert "certainly" not in table


def test_even_samples_are_not_called_effective() -> None:
    table = output_of("-", "--samples", "1e3", model=HARD)
    assert "weight of the evidence  1\nThese are estimates from 1000 samples, with" in table


def test_digits_at_every_magnitude() -> None:
    means = [f"mean({scale}e{power} * (h - 499000))\n" for power in range(-40, 41, 2) for scale in (1, -1.09, 3.7)]
    table, answer = both("-", "--samples", "1000", model=HASH + "".join(means) + "mean(10**9 + h / 10**6)")
    for query in answer["queries"]:
        check_digits(cells(table)[query["name"]], query["value"], query["standard_error"])


def test_a_count_beyond_doubles() -> None:
    text, answer = both("count", "-", "--samples", "1000", model=UNLIKELY)
    count, note, *_ = text.splitlines()
    weight = Decimal(answer["weight_decimal"])
    check_digits(count, weight, weight * Decimal(answer["relative_weight_error"]))
    assert note.startswith("This is an estimate from 1000 samples")


@pytest.mark.parametrize("command", ["count", "run"])
def test_clauses_get_the_competitions_lines(command: str) -> None:
    text, answer = both(command, "-", "--format", "cnf", "--samples", "2000", "--bound", "0", model=CLAUSES)
    lines = text.splitlines()
    assert lines[:2] == ["s SATISFIABLE", "c s type mc"]
    assert float(lines[2].removeprefix("c s log10-estimate ")) == pytest.approx(answer["log10_weight"])
    assert float(lines[3].removeprefix("c s approx double prec-sci ")) == pytest.approx(answer["weight"])
    assert all(line.startswith("c o ") for line in lines[4:])
    assert "exact" not in text
    check_digits(lines[4][4:], answer["weight"], answer["weight"] * answer["relative_weight_error"])
    ((lower, upper),) = re.findall(r"certainly at least (\S+) and at most (\S+)\.", text)
    assert 0.99 < float(lower) / 10 ** answer["log10_weight_lower"] <= 1
    assert 1 <= float(upper) / 10 ** answer["log10_weight_upper"] < 1.01


def test_an_exact_answer_is_shown_as_ever() -> None:
    patient = ("--approximate", "--timeout", str(PATIENCE_SECONDS), "--exact")
    assert output_of("-", *patient, model=DICE) == output_of("-", "--exact", model=DICE)


@pytest.mark.parametrize("count", ["1.5", "-3", "1e10", "many"])
def test_a_wrong_number_of_samples(count: str) -> None:
    done = weigh("-", "--samples", count, model=DICE)
    assert (done.returncode, f"not '{count}'" in done.stderr) == (2, True)


# ---- Time and Ctrl-C ----


def test_a_long_answer_is_written_whole_after_the_time_limit(tmp_path: Path) -> None:
    """The reader comes only after the alarm that ends other commands.  A slow build is given longer to sample."""
    (tmp_path / "m.wg").write_text(HASH + "query(h % 12000)")
    for seconds in (1, 8, 40):
        options = ["--approximate", "--timeout", str(seconds), "--json", "--plot", str(tmp_path / "m.svg"), *LIMITS]
        with subprocess.Popen([WEIGH, tmp_path / "m.wg", *options], stdout=subprocess.PIPE) as process:
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(seconds + 1.5)
            printed = process.communicate(timeout=PATIENCE_SECONDS)[0]
        if printed and len(json.loads(printed)["queries"][0]["distribution"]) > 10000:
            break
    assert process.returncode == 0
    assert json.loads(printed)["samples"] > 0
    assert (tmp_path / "m.svg").read_text().endswith("</svg>\n")


def test_progress_shows_the_estimate_and_ctrl_c_gives_it(tmp_path: Path) -> None:
    model = HASH + 'query(h < a, "\\x1b[2J" + "é" * 70)'
    options = ("--approximate", "--timeout", "1000", "--plot", str(tmp_path / "m.svg"), *LIMITS)
    with on_terminal(*options, model=model) as terminal:
        terminal.wait_for(" +- ")
        terminal.process.send_signal(signal.SIGINT)
        *progress, table = terminal.finish().split("\r\x1b[K")
        assert terminal.process.returncode == 0
    assert re.search(rf" MB, \\u001b\[2Jé+: {ESTIMATE}$", progress[-1])
    assert all(len(line) < 80 and "\x1b" not in line for line in progress)
    assert "These are estimates" in table
    assert (tmp_path / "m.svg").exists()


def test_a_second_ctrl_c_ends_the_writing(tmp_path: Path) -> None:
    """Nobody reads past the first byte, so it would wait for ever."""
    (tmp_path / "m.wg").write_text("query(uniform(0, 30000))")
    command = [WEIGH, str(tmp_path / "m.wg"), "--approximate", "--timeout", "1000", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        assert process.stdout
        process.stdout.read(1)
        process.send_signal(signal.SIGINT)
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(1.3)
        process.send_signal(signal.SIGINT)
        assert process.wait(PATIENCE_SECONDS) == -signal.SIGINT


def test_ctrl_c_before_any_estimate(tmp_path: Path) -> None:
    path = tmp_path / "silent.wg"
    os.mkfifo(path)
    with subprocess.Popen([WEIGH, path, "--approximate"], stderr=subprocess.PIPE) as process, path.open("w"):
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=PATIENCE_SECONDS)[1] == b"weigh: error: interrupted\n"
    assert process.returncode == -signal.SIGINT


@pytest.mark.parametrize(
    ("arguments", "advised"),
    [
        ("run --timeout 0.1", True),
        ("count --timeout 0.1", True),
        ("run --memory 8M --engine bdd", True),
        ("run --timeout 0.1 --samples 4e9", True),
        ("run --timeout 1e-9 --approximate", False),
        ("mpe --timeout 0.1", False),
    ],
)
def test_a_refusal_advises_estimating(arguments: str, advised: bool) -> None:
    command, *options = arguments.split()
    done = weigh(command, "-", *LIMITS, *options, model=HASH + "observe(h < a)\nquery(a > b)")
    assert (done.returncode, done.stderr.count("--approximate")) == (4, advised)
    assert "time limit" in done.stderr or "--timeout" not in options


@pytest.mark.parametrize("options", [[], ["--approximate"]])
def test_the_alarm_advises_estimating(options: list[str], tmp_path: Path) -> None:
    os.mkfifo(tmp_path / "silent.wg")
    done = weigh(tmp_path / "silent.wg", "--timeout", "0.05", *options)
    assert (done.returncode, "time limit" in done.stderr, "--approximate" in done.stderr) == (4, True, not options)


@pytest.mark.slow
def test_the_default_time_limit_brings_no_note() -> None:
    done = weigh("-", "--approximate", *LIMITS, model=HARD, patient=False)
    assert (done.returncode, done.stderr) == (0, "")
    assert "These are estimates" in done.stdout
