"""Shrinks a random program on which weigh and the judge disagree.

python3 -m tests.system.language.shrink [--python] SEED...
"""

import ast
import re
import sys
from collections.abc import Iterator
from typing import Any

from .command import weigh
from .compare import Disagreement, compare
from .generate import MOST_RUNS, random_program
from .generate_python import MOST_TURNS, random_python
from .judge import TooManyRuns, Verdict, judge
from .variants import disagreement, variants


def symptom(source: str, options: list[str]) -> str | None:
    """What goes wrong, with weigh's message but no figures, so that shrinking cannot drift to another fault."""
    try:
        verdict = judge(source, most_runs=MOST_RUNS, most_turns=MOST_TURNS)
    except (SyntaxError, TooManyRuns):
        return None
    if RuntimeError in verdict.errors:
        return None
    reply = weigh(source, options)
    try:
        compare(verdict, reply, "--exact" in options)
    except Disagreement as found:
        return found.topic + re.sub(r"[-\d.]+", "", reply.message())
    return None


def replacements(node: Any) -> Iterator[list[Any]]:
    """What may stand in a node's place; the empty list removes it."""
    if isinstance(node, ast.stmt):
        yield []
        yield from (getattr(node, name) for name in ("body", "orelse") if getattr(node, name, None))
    elif isinstance(node, ast.expr):
        yield []
        yield from ([inner] for inner in ast.walk(node) if isinstance(inner, ast.expr) and inner is not node)
        yield from ([ast.Constant(value)] for value in (0, 1, 2))


def edits(tree: ast.AST) -> Iterator[str]:
    """The text of the tree after each single replacement, outermost first."""
    for parent in list(ast.walk(tree)):
        for name, old in ast.iter_fields(parent):
            if isinstance(old, list):
                news = [old[:at] + new + old[at + 1 :] for at, node in enumerate(old) for new in replacements(node)]
            else:
                news = [new[0] for new in replacements(old) if new]
            for new_field in news:
                setattr(parent, name, new_field)
                try:
                    yield ast.unparse(tree) + "\n"
                except (ValueError, IndexError):  # a dict or a comparison that lost half of a pair
                    continue
            setattr(parent, name, old)


def shrink(source: str, options: list[str]) -> str:
    wanted, tried = symptom(source, options), {source}
    while True:
        for candidate in edits(ast.parse(source)):
            if len(candidate) < len(source) and candidate not in tried:
                tried.add(candidate)
                if symptom(candidate, options) == wanted:
                    source = candidate
                    break
        else:
            return source


def report(seed: int, source: str, verdict: Verdict) -> str:
    for options in variants(seed):
        if disagreement(source, verdict, options):
            source = shrink(source, options)
            found = str(disagreement(source, judge(source), options)).splitlines()[0]
            return f"# seed {seed}, {' '.join(options)}\n# {found}\n{source}"
    return f"# seed {seed} agrees with the judge\n{source}"


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    generate = random_python if sys.argv[1] == "--python" else random_program
    for argument in sys.argv[1 + (generate is random_python) :]:
        print(report(int(argument), *generate(int(argument))), flush=True)
