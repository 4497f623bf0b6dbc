"""Runs a model with and without the methods, and compares the answers."""

import json
import math
import re
import subprocess
from collections.abc import Sequence
from typing import Any

from language.command import PATIENCE_SECONDS, SAFETY, WEIGH, Reply
from language.judge import IMPOSSIBLE


def command(name: str, source: str, *options: str, language: str = "wg") -> Reply:
    words = [WEIGH, name, "-", "--format", language, *SAFETY, *options]
    done = subprocess.run(words, input=source.encode(), capture_output=True, timeout=PATIENCE_SECONDS, check=False)
    return Reply(done.returncode, done.stdout.decode(), done.stderr.decode())


def run(source: str, *options: str, language: str = "wg") -> Reply:
    return command("run", source, "--json", "--stats", *options, language=language)


def statistic(reply: Reply, name: str) -> str:
    found = re.search(rf"^{name}  +(.*)", reply.output + reply.errors, re.MULTILINE)
    return found[1] if found else ""


def methods(reply: Reply) -> set[str]:
    return set(statistic(reply, "methods").split(", ")) - {""}


def numbers(answer: Any, key: str = "") -> dict[str, Any]:
    """Every number of an answer, or with the key "fraction" every fraction, by its name."""
    found = {"weight": answer["weight_fraction" if key else "weight"]}
    for query in answer["queries"]:
        for row in query.get("distribution", []):
            found[f"{query['name']} = {json.dumps(row['value'])}"] = row[key or "probability"]
        if "distribution" not in query:
            found[query["name"]] = query[key] if key else query.get("probability", query.get("value"))
    return found


def assert_same(source: str, options: Sequence[str] = (), language: str = "wg") -> set[str]:
    """Returns the methods that were used. Without a cut, even the least probability must agree in all its digits."""
    ours, plain = run(source, *options, language=language), run(source, "--no-rewrite", language=language)
    assert not methods(plain)
    assert (ours.status, ours.place()) == (plain.status, plain.place()), source + ours.errors + plain.errors
    if ours.status == IMPOSSIBLE:
        return set()
    assert ours.status == 0, source + ours.errors
    found, expected = numbers(ours.answer()), numbers(plain.answer())
    slack = 4 * (ours.answer().get("error_bound", 0) + plain.answer().get("error_bound", 0))
    moments = {query["name"] for query in plain.answer()["queries"] if "value" in query}
    for name in found.keys() | expected.keys():
        margin = (slack + 1e-12) * max(1, abs(expected[name])) if name in moments else slack
        close = math.isclose(found.get(name, 0), expected.get(name, 0), rel_tol=1e-9, abs_tol=margin)
        assert close, f"{name}: {found.get(name)} in place of {expected.get(name)}\n{source}"
    return methods(ours)
