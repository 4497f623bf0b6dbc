"""Seeded random programs in ordinary Python, whose containers and objects are shared and changed in some runs only."""

import ast
import itertools
import re
from dataclasses import replace

from . import python_grammar
from .generate import Scope, Writer, is_dull
from .judge import BAD_INPUT, TooManyRuns, Verdict, judge

MOST_RUNS, MOST_TURNS, DEPTH = 200, 300, 100
MOST_CHARACTERS = 3000


class PythonWriter(Writer):
    grammar = python_grammar
    runs_aimed_at = 120
    feature_share = 0.8

    def statement(self, scope: Scope) -> str:
        if scope.nesting > 1 or self.random.random() < 0.6:
            return super().statement(scope)
        inner = super().statement(replace(scope, nesting=scope.nesting + 1))
        around = self.fill(self.random.choice(python_grammar.CONDITIONS).format("INNER"), replace(scope, nesting=2), 0)
        return around.replace("INNER", inner.replace("\n", "\n "))

    def functions(self, lines: list[str], scope: Scope) -> Scope:
        for feature in self.features:
            for name, exit_kind, assigned, templates in python_grammar.FUNCTIONS.get(feature, ()):
                inner = replace(scope.inside_function(), exits=(exit_kind,))
                for variable, kind in assigned.items():
                    inner = inner.owning(variable, kind)
                lines.append(self.fill(self.random.choice(templates).replace("NAME", name), inner, 1))
                scope = scope.adding(name, name)
        return scope

    def program(self) -> str:
        lines: list[str] = []
        self.runs_left /= 2  # for `flag`
        scope = self.functions(lines, self.declarations(lines))
        lines += [self.statement(scope) for _ in range(self.random.randint(2, 5))]
        lines.append(self.fill(self.template("query", scope, 1), scope, 1))
        shown = python_grammar.SHOWN
        state = [shown[kind].format(name) for kind in shown for name in scope.variables.get(kind, ())]
        lines.append(f"query([{', '.join(state)}], 'state')")
        body = "\n".join(lines)
        head = [text for name, text in python_grammar.DEFINITIONS.items() if re.search(rf"\b{name}\b", body)]
        return ast.unparse(ast.parse("\n".join([*head, body]))) + "\n"


def judge_python(source: str) -> Verdict:
    return judge(source, depth=DEPTH, most_runs=MOST_RUNS, most_turns=MOST_TURNS)


def is_defined(verdict: Verdict) -> bool:
    """Whether every run ends, and none resizes a dict or a deque in a loop over it, which weigh lets pass."""
    return not verdict.cut_weight and RuntimeError not in verdict.errors


def random_python(seed: int) -> tuple[str, Verdict]:
    """Only one seed in five takes a program that raises in every run, or whose answers are constant."""
    for attempt in itertools.count():
        source = PythonWriter(f"python/{seed}/{attempt}").program()
        if len(source) > MOST_CHARACTERS:
            continue
        try:
            verdict = judge_python(source)
        except (SyntaxError, TooManyRuns):  # `:=` may not stand everywhere
            continue
        raises_in_some = verdict.status == BAD_INPUT and verdict.weight > 0
        if is_defined(verdict) and (seed % 5 == 0 or raises_in_some or not is_dull(verdict)):
            return source, verdict
    raise AssertionError("unreachable")
