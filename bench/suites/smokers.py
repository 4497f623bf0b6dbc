"""Why the relaxed Tseitin transformation gains nothing on the smokers, where its paper reports a factor of ten.

The paper differs from weigh in two ways.  It breaks cycles by unfolding the simple paths from the query (Vlasselaer et
al., 2014), and its compilers follow a min-fill decomposition.  Both are rebuilt here.  A control gives each path coins
of its own, which is another program, but one whose disjunctions are as independent as those of a noisy-OR.
"""

import itertools
import tempfile
import time
from collections.abc import Hashable
from pathlib import Path

from harness.report import Table

from suites.problog_tseitin import cells, compile_to

Clauses = frozenset[frozenset[int]]


class Unfolding:
    """The clauses that make person 0 smoke."""

    def __init__(self, people: int, *, relaxed: bool, shared: bool) -> None:
        self.people, self.relaxed, self.shared = people, relaxed, shared
        self.numbers: dict[Hashable, int] = {}
        self.relaxers: list[int] = []
        self.clauses: list[list[int]] = []
        self.clauses.append([self.smokes(0, ())])

    def variable(self, *name: Hashable) -> int:
        return self.numbers.setdefault(name, len(self.numbers) + 1)

    def both(self, a: int, b: int) -> int:
        gate = self.variable("and", a, b)
        self.clauses += [[-gate, a], [-gate, b], [gate, -a, -b]]
        return gate

    def smokes(self, person: int, path: tuple[int, ...]) -> int:
        """By stress, or through a friend who is not on the path."""
        context, owner = (frozenset(path), None) if self.shared else (path, path)
        if ("or", person, context) in self.numbers:
            return self.variable("or", person, context)
        causes = [self.variable("stress", person, owner)]
        for friend in sorted(set(range(self.people)) - {person, *path}):
            friends = self.variable("friends", person, friend, owner)
            causes.append(self.both(friends, self.smokes(friend, (*path, person))))
        if len(causes) == 1:
            return causes[0]
        gate = self.variable("or", person, context)
        self.clauses += [[gate, -cause] for cause in causes]
        if self.relaxed and len(causes) > 2:
            self.relaxers.append(self.variable("relaxer", gate))
            self.clauses += [[self.relaxers[-1], literal] for literal in (gate, *(-cause for cause in causes))]
        else:
            self.clauses.append([-gate, *causes])
        return gate

    def dimacs(self) -> str:
        lines = [f"p cnf {len(self.numbers)} {len(self.clauses)}"]
        lines += [f"c p weight {sign * relaxer} {sign} 0" for relaxer in self.relaxers for sign in (1, -1)]
        return "\n".join(lines + [" ".join(map(str, [*clause, 0])) for clause in self.clauses]) + "\n"


def min_fill(clauses: list[list[int]]) -> dict[int, int]:
    """The variables in the order of elimination, each with its number of neighbours by then."""
    around: dict[int, set[int]] = {}
    for clause in clauses:
        for literal in clause:
            around.setdefault(abs(literal), set()).update(abs(other) for other in clause if other != literal)

    def fill(variable: int) -> tuple[int, int]:
        return sum(b not in around[a] for a, b in itertools.combinations(around[variable], 2)), len(around[variable])

    bags = {}
    while around:
        variable = min(around, key=fill)
        bag = around.pop(variable)
        bags[variable] = len(bag)
        for other in bag:
            around[other] = (around[other] | bag) - {other, variable}
    return bags


def components(clauses: Clauses) -> list[Clauses]:
    parts: list[tuple[set[int], set[frozenset[int]]]] = []
    for clause in clauses:
        variables = {abs(literal) for literal in clause}
        joined = [part for part in parts if part[0] & variables]
        parts = [part for part in parts if not part[0] & variables]
        parts.append((variables.union(*(part[0] for part in joined)), {clause}.union(*(part[1] for part in joined))))
    return [frozenset(members) for _, members in parts]


def edges_by_decomposition(clauses: list[list[int]], order: list[int], timeout: float) -> int | None:
    """A decision-DNNF that always branches on the variable that is eliminated last, with propagation and a cache."""
    turns = {variable: turn for turn, variable in enumerate(order)}
    satisfiable: dict[Clauses, bool] = {}
    edges, deadline = 0, time.perf_counter() + timeout

    def conjoin(rest: Clauses) -> bool:
        nonlocal edges
        implied = 0
        while units := {literal for clause in rest if len(clause) == 1 for literal in clause}:
            implied += len(units)
            false = {-literal for literal in units}
            rest = frozenset(clause - false for clause in rest if not clause & units)
            if units & false or frozenset() in rest:
                return False
        parts = components(rest)
        if not all(map(decide, parts)):
            return False
        edges += implied + len(parts)
        return True

    def decide(part: Clauses) -> bool:
        nonlocal edges
        if part not in satisfiable:
            if time.perf_counter() > deadline:
                raise TimeoutError
            variable = max((abs(literal) for clause in part for literal in clause), key=turns.__getitem__)
            sides = [conjoin(part | {frozenset([literal])}) for literal in (variable, -variable)]
            edges += 2 * all(sides)
            satisfiable[part] = any(sides)
        return satisfiable[part]

    try:
        conjoin(frozenset(map(frozenset, clauses)))
    except TimeoutError:
        return None
    return edges


def sizes(formula: Unfolding, folder: str, timeout: float) -> tuple[int | None, ...]:
    """The width, the entries of its tables, and the edges by the decomposition and by weigh."""
    bags = min_fill(formula.clauses)
    path = Path(folder, "smokers.cnf")
    path.write_text(formula.dimacs())
    ours = compile_to(path, path.with_suffix(".nnf"), timeout)
    return (
        max(bags.values()),
        sum(2 ** (size + 1) for size in bags.values()),
        edges_by_decomposition(formula.clauses, list(bags), timeout),
        int(ours.statistic("edges").replace(",", "")) if ours.answered else None,
    )


def run(timeout: float) -> None:
    headings = [f"{name}{end}" for name in ("tables", "min-fill", "weigh") for end in ("", " relaxed", " gain")]
    table = Table("The smokers, unfolded by paths: entries of tables, and edges", 22, "people", "widths", *headings)
    with tempfile.TemporaryDirectory() as folder:
        for shared, people in itertools.product((True, False), (4, 5, 6)):
            formulas = (Unfolding(people, relaxed=relaxed, shared=shared) for relaxed in (False, True))
            widths, *pairs = zip(*(sizes(formula, folder, timeout) for formula in formulas), strict=True)
            name = f"{people}, {'shared' if shared else 'own'} coins"
            table.row(name, f"{widths[0]}, {widths[1]}", *(cell for pair in pairs for cell in cells(*pair)))
