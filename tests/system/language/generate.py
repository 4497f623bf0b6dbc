"""Seeded random programs, small enough for the judge to enumerate in milliseconds."""

import ast
import itertools
import random
import re
from dataclasses import dataclass, field, replace
from functools import cache
from types import ModuleType

from . import grammar
from .judge import ANSWERED, LIMIT, TooManyRuns, Verdict, judge

HOLE = re.compile(r"\$([A-Za-z]+)(?:@([ij]))?")
NEW_NAMES = ("i", "j", "t")
OPERATORS = ("less", "compare", "bitwise", "extreme")
MOST_RUNS = 400
MOST_CHARACTERS = 2500
TURNS_EXPECTED = 3


@cache
def kinds_needed(template: str, rules: ModuleType) -> set[str]:
    return {rules.VARIABLES[hole] for hole, _ in HOLE.findall(template) if hole in rules.VARIABLES}


@dataclass(frozen=True)
class Scope:
    variables: dict[str, tuple[str, ...]] = field(default_factory=dict)
    exits: tuple[str, ...] = ()
    repeats: int = 1  # about how often the code here runs
    nesting: int = 0

    def adding(self, name: str, *kinds: str) -> "Scope":
        added = {kind: (*self.variables.get(kind, ()), name) for kind in kinds}
        return replace(self, variables=self.variables | added)

    def owning(self, name: str, kind: str) -> "Scope":
        return self.adding(name, kind, f"own {kind}")

    def inside_function(self) -> "Scope":
        readable = {kind: names for kind, names in self.variables.items() if not kind.startswith("own")}
        return Scope(readable, ("function",), repeats=2, nesting=1)


class Writer:
    grammar: ModuleType = grammar
    runs_aimed_at = 150
    feature_share = 0.6  # of the templates, where a feature has any

    def __init__(self, seed: str) -> None:
        self.random = random.Random(seed)
        self.features = self.random.sample(list(self.grammar.FEATURES), self.random.choice([1, 2, 2, 3, 3, 4, 6]))
        self.numbers = itertools.count()
        self.runs_left = float(self.runs_aimed_at)

    def can_fill(self, template: str, scope: Scope) -> bool:
        return kinds_needed(template, self.grammar) <= scope.variables.keys()

    def pick(self, templates: list[str], scope: Scope) -> str | None:
        usable = [template for template in templates if self.can_fill(template, scope)]
        return self.random.choice(usable) if usable else None

    def afford(self, ways: int, scope: Scope) -> bool:
        cost = ways**scope.repeats
        if cost > self.runs_left:
            return False
        self.runs_left /= cost
        return True

    def draw(self, kind: str, scope: Scope) -> str | None:
        template, ways = self.random.choice(self.grammar.DRAWS[kind])
        return template if self.can_fill(template, scope) and self.afford(ways, scope) else None

    def branch(self, kind: str, scope: Scope) -> str | None:
        groups = [self.grammar.FEATURES[name][kind] for name in self.features if kind in self.grammar.FEATURES[name]]
        if groups and self.random.random() < self.feature_share:
            return self.pick(self.random.choice(groups), scope)
        return None

    def template(self, kind: str, scope: Scope, depth: int) -> str:
        chosen = None
        if kind in self.grammar.DRAWS and self.random.random() < 0.08:
            chosen = self.draw(kind, scope)
        if not chosen and kind in self.grammar.LEAVES and (depth <= 0 or self.random.random() < 0.15):
            chosen = self.pick(self.grammar.LEAVES[kind], scope)
        chosen = chosen or self.branch(kind, scope) or self.pick((self.grammar.CORE | self.grammar.SHARED)[kind], scope)
        return chosen or "pass"

    def expression(self, kind: str, scope: Scope, depth: int) -> str:
        return "(" + self.fill(self.template(kind, scope, depth), scope, depth - 1) + ")"

    def statement(self, scope: Scope) -> str:
        if scope.exits and scope.nesting < 3 and self.random.random() < 0.25:
            template = self.random.choice(self.grammar.EXITS[self.random.choice(scope.exits)])
        else:
            template = self.template("statement", scope, 2 - scope.nesting)
        return self.fill(template, replace(scope, nesting=scope.nesting + 1), self.random.choice([0, 1, 1, 2]))

    def block(self, scope: Scope) -> str:
        return "\n".join(self.statement(scope) for _ in range(self.random.choice([1, 1, 2])))

    def part(self, kind: str, scope: Scope, depth: int) -> str:
        if kind == "statement":
            return self.statement(scope)
        if kind == "body":
            return self.block(replace(scope, exits=(*scope.exits, "loop"), repeats=scope.repeats * TURNS_EXPECTED))
        return self.block(scope) if kind == "block" else self.expression(kind, scope, depth)

    def fixed(self, hole: str, scope: Scope) -> str | None:
        """The meaning of a hole that keeps it through a template."""
        if hole in NEW_NAMES:
            return f"{hole}{next(self.numbers)}"
        if hole in self.grammar.VARIABLES:
            return self.random.choice(scope.variables[self.grammar.VARIABLES[hole]])
        if hole in self.grammar.CONSTANTS:
            constant = self.random.choice(self.grammar.CONSTANTS[hole])
            return constant if hole in OPERATORS else f"({constant})"
        return None

    def fill(self, template: str, scope: Scope, depth: int) -> str:
        holes = dict.fromkeys(hole for hole, _ in HOLE.findall(template))
        meanings = {hole: meaning for hole in holes if (meaning := self.fixed(hole, scope))}

        def fill_hole(match: re.Match[str]) -> str:
            hole, visible = match.groups()
            inner = scope.adding(meanings[visible], "int") if visible else scope
            text = meanings.get(hole) or self.part(hole, inner, depth)
            indentation = match.start() - template.rfind("\n", 0, match.start()) - 1
            return text.replace("\n", "\n" + " " * indentation)

        return HOLE.sub(fill_hole, template)

    def declarations(self, lines: list[str]) -> Scope:
        scope = Scope()
        for name in "ab":
            plain = [
                draw for draw in self.grammar.DRAWS["int"] if scope.variables or not re.search(r"\$[^kc]|\$ch", draw[0])
            ]
            template, ways = self.random.choice([draw for draw in plain if self.can_fill(draw[0], scope)])
            self.runs_left /= ways
            lines.append(f"{name} = {self.fill(template, scope, 0)}")
            scope = scope.owning(name, "int")
        for feature, declared in self.grammar.DECLARATIONS.items():
            for name, kind, template in declared if feature in ("core", *self.features) else ():
                first_value = kind in self.grammar.DRAWS and self.random.random() < 0.4 and self.draw(kind, scope)
                lines.append(f"{name} = {self.fill(first_value or template, scope, 1)}")
                scope = scope.owning(name, kind)
        return scope

    def functions(self, lines: list[str], scope: Scope) -> Scope:
        for kind, parameters, templates in self.random.sample(grammar.FUNCTIONS, 2):
            inner = scope.inside_function()
            for parameter, parameter_kind in parameters.items():
                inner = inner.owning(parameter, parameter_kind)
            lines.append(self.fill(self.random.choice(templates).replace("NAME", kind), inner, 1))
            scope = scope.adding(kind, kind)
        return scope

    def ending(self, scope: Scope) -> list[str]:
        lines = [self.fill(self.template("query", scope, 1), scope, 1) for _ in range(self.random.choice([1, 2, 3]))]
        if self.random.random() < 0.5:  # so that a wrong write to any variable shows
            visible = [name for kind in ("int", "bool", "list", "grid") for name in scope.variables.get(kind, ())]
            lines.append(f"query([{', '.join(visible)}], 'state')")
        if self.random.random() < 0.15:
            lines.append(self.statement(scope))
        if self.random.random() < 0.1:
            lines += [self.block(replace(scope, exits=("function",))), self.fill("return $int", scope, 1)]
        return lines

    def program(self) -> str:
        lines: list[str] = []
        passage, ways = self.random.choice(grammar.PASSAGES)
        has_passage = self.random.random() < 0.2 and self.afford(ways, Scope())
        scope = self.declarations(lines)
        if "functions" in self.features:
            scope = self.functions(lines, scope)
        lines += [self.statement(scope) for _ in range(self.random.randint(1, 4))]
        if has_passage:
            lines.append(self.fill(passage, scope, 1))
        # Dropping the parentheses that precedence makes needless puts the reader's precedence to the test.
        return ast.unparse(ast.parse("\n".join(lines + self.ending(scope)))) + "\n"


def is_dull(verdict: Verdict) -> bool:
    return verdict.status != ANSWERED or all(len(query.weights) == 1 for query in verdict.queries)


def random_program(seed: int) -> tuple[str, Verdict]:
    """Refused programs and those with constant answers test less, so most of them are drawn again."""
    for attempt in itertools.count():
        source = Writer(f"{seed}/{attempt}").program()
        if len(source) > MOST_CHARACTERS:
            continue
        try:
            verdict = judge(source, most_runs=MOST_RUNS)
        except TooManyRuns:
            continue
        if verdict.status != LIMIT and (seed % 3 == 0 or not is_dull(verdict)):
            return source, verdict
    raise AssertionError("unreachable")
