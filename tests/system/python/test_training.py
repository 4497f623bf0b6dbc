"""Labels for each row, and the five calls on NumPy's arrays."""

import collections
import itertools
import math
import os
import pickle
import random
import warnings
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
import pytest
import weigh

from python.runs import Posterior, random_label, random_model, runs_of
from python.support import ADDITION, CALLS, HIDDEN_CHAIN, MIXED, extra, random_cnf, slopes_by_differences, weights

MODELS = int(os.environ.get("WEIGH_PROGRAMS", "300")) // 2
METHODS: list[Any] = [
    {},
    {"engine": "bdd"},
    {"vector": "avx2", "threads": 1},
    {"engine": "table", "vector": "portable"},
]


def row_of(circuit: weigh.Circuit, seed: int) -> Any:
    return np.random.default_rng(seed).uniform(0.05, 0.95, len(circuit.inputs))


def compiled(text: str, **request: Any) -> weigh.Circuit | None:
    """None if the evidence is impossible."""
    with warnings.catch_warnings(action="ignore"):
        try:
            return weigh.loads(text).compile(**request)
        except weigh.ImpossibleError:
            assert runs_of(text, collections.defaultdict(lambda: 0.5)) == []
            return None


@pytest.mark.parametrize("first", range(0, MODELS, 10))
def test_random_posteriors_agree_with_enumeration(first: int) -> None:
    for seed in range(first, first + 10):
        (text, names), draw = random_model(seed), random.Random(seed)
        method = METHODS[seed % len(METHODS)]
        too_wide = method.get("engine") == "bdd" and "0" * 9 in text
        circuit = compiled(text, observed=names, **({} if too_wide else method))
        if circuit is None:
            continue
        row = row_of(circuit, seed)
        runs = runs_of(text, dict(zip(circuit.inputs, row, strict=True)))
        rows = [{name: random_label(draw, run.answers[name]) for name in names} for run in draw.choices(runs, k=19)]
        judges = [Posterior.of(runs, circuit.inputs, labels) for labels in rows]
        found = circuit.log_weight(np.tile(row, (19, 1)), {name: [labels[name] for labels in rows] for name in names})
        assert found == pytest.approx([judge.log_weight() for judge in judges], abs=1e-9), (seed, text)

        possible = [i for i, judge in enumerate(judges) if judge.weights.any()]
        x, evidence = np.tile(row, (len(possible), 1)), {name: [rows[i][name] for i in possible] for name in names}
        calls = circuit.marginals, circuit.entropy, circuit.argmax, circuit.sample
        for i, marginals, entropy, best, drawn in zip(possible, *(call(x, evidence) for call in calls), strict=True):
            assert marginals == pytest.approx(judges[i].marginals(), abs=1e-9), (seed, text)
            assert entropy == pytest.approx(judges[i].entropy(), abs=1e-9), (seed, text)
            assert judges[i].share_of(best, np.max) == pytest.approx(judges[i].shares().max()), (seed, text)
            assert judges[i].share_of(drawn, np.sum) > 0, (seed, text)


@pytest.mark.parametrize("first", range(0, MODELS, 25))
def test_the_smallest_circuit_has_the_answers_and_slopes_of_the_traced_one(first: int) -> None:
    for seed in range(first, first + 25):
        text, _ = random_model(seed)
        smallest, traced = compiled(text), compiled(text, engine="table")
        if smallest and traced:
            assert (smallest.inputs, smallest.outputs) == (traced.inputs, traced.outputs), (seed, text)
            row = row_of(smallest, seed)
            assert smallest.evaluate(row) == pytest.approx(traced.evaluate(row), rel=1e-9), (seed, text)
            assert smallest.jacobian(row) == pytest.approx(traced.jacobian(row), abs=1e-9), (seed, text)


# ---- Labels ----


def addition(digits: int = 1) -> weigh.Circuit:
    return weigh.loads(ADDITION).compile(observed="total", data={"digits": digits})


def test_a_label_of_any_size_costs_a_circuit_of_linear_size() -> None:
    circuit, totals = addition(40), [0, 10**40 - 1, 2 * 10**40 - 2, 2 * 10**40 - 1, -1]
    assert circuit.nb_edges() < 40 * 400
    found = circuit.log_weight(np.tile(circuit.defaults, (5, 1)), {"total": totals}) / math.log(10)
    assert found == pytest.approx([-80, -40, -80, -math.inf, -math.inf])


@pytest.mark.parametrize(
    ("subject", "label", "chance"),
    [
        ("a < b", True, (1 - 1e-15) / 2),
        ("'<' if a < b else '=' if a == b else '>'", "=", 1e-15),
        ("(a + b) % 10**15", 123, 1e-15),
        ("[(a + b) // 10**i % 10 for i in range(16)]", [2, 1] + [0] * 14, 13e-30),
        ("a % 7", 3, 1 / 7),
        ("a - b", -(10**15) + 2, 2e-30),
    ],
)
def test_long_numbers_are_worked_on_digit_by_digit(subject: str, label: Any, chance: float) -> None:
    model = weigh.loads(ADDITION.replace("query(a + b", f"query({subject}"))
    circuit = model.compile(observed="total", data={"digits": 15}, memory="200M")
    assert circuit.nb_edges() < 10000
    assert circuit.log_weight(circuit.defaults, {"total": label}) == pytest.approx(math.log(chance))


def test_a_random_entry_of_a_table_is_one_factor() -> None:
    text = "y = [discrete(param(f'x{i}', [1] * 9)) for i in range(20)]\nquery(y, 'tags')\n"
    text += "for a, b in zip(y, y[1:]):\n    factor(param('moves', [[1] * 9] * 9)[a][b])"
    circuit, moves, tags = weigh.loads(text).compile(observed="tags"), weights(9, 9) * 3, np.arange(20) ** 2 % 9
    assert circuit.nb_edges() < 20 * 81 * 8
    found = circuit.log_weight([moves.ravel()] * 2, {"tags": [tags, None]}, inputs=["moves"])
    totals = moves[tags[:-1], tags[1:]].prod(), np.linalg.matrix_power(moves, 19).sum()
    assert found == pytest.approx(np.log(totals) - 20 * math.log(9))


def test_only_a_list_of_fixed_length_may_leave_an_item_out() -> None:
    circuit = weigh.loads("query([1, 2][: discrete(param('n', [1, 1, 2]))], 'items')").compile(observed="items")
    assert np.exp(circuit.log_weight([[1, 1, 2]] * 3, {"items": [[], [1, 2], [2]]})) == pytest.approx([0.25, 0.5, 0])
    with pytest.raises(weigh.InputError, match="row 2: .* leaves out an item"):
        circuit.log_weight([[1, 1, 2]] * 2, {"items": [[1], [1, None]]})


def test_holes_in_a_frame_or_a_series_are_left_out() -> None:
    frame = extra("pandas").DataFrame({"total": [9, None]})
    for evidence in frame, {"total": frame["total"]}, {"total": frame["total"].astype("Int64")}:
        assert np.exp(addition().log_weight(np.ones((2, 20)), evidence)) == pytest.approx([0.1, 1])


@pytest.mark.parametrize("dtype", [np.int8, np.uint8, np.int64, np.uint64, np.float32, object])
def test_arrays_of_labels_mean_what_lists_do(dtype: Any) -> None:
    circuit, totals = addition(), [[0, 9, 18], [19, 100, 3]]
    expected = [[0.01, 0.1, 0.01], [0, 0, 0.04]]
    for labels in totals, np.array(totals, dtype):
        assert np.exp(circuit.log_weight(np.ones((2, 3, 20)), {"total": labels})) == pytest.approx(np.array(expected))


def test_the_extremes_of_an_integer_do_not_wrap_around_to_a_value() -> None:
    circuit = weigh.loads("query(7 * discrete(param('w', [1, 1, 1])) - 7, 'n')").compile(observed="n")
    labels = np.array([-(2**63), 2**63 - 1, -7, 0, 1, 7, 14])
    assert np.exp(circuit.log_weight(np.ones((7, 3)), {"n": labels})) * 3 == pytest.approx([0, 0, 1, 1, 0, 1, 0])


def test_labels_may_be_left_out_shared_or_given_by_item() -> None:
    circuit = weigh.loads("query([flip(p) for p in param('p', [0.5] * 2)], 'bits')").compile(observed="bits")

    def probabilities(evidence: Any) -> Any:
        return pytest.approx(np.exp(circuit.log_weight([[0.1, 0.3], [0.2, 0.4]], evidence)))

    assert probabilities(None) == [1, 1]
    assert probabilities({"bits": [[True, None], None]}) == [0.1, 1]
    assert probabilities({"bits": np.ma.array([[1, 1], [0, 1]], mask=[[False, True], [False, False]])}) == [0.1, 0.32]
    assert probabilities({"bits": [True, False]}) == [0.07, 0.12]
    assert probabilities({"bits[1]": [True, False]}) == [0.3, 0.6]


def test_a_float_stands_for_the_fraction_that_it_rounds() -> None:
    circuit = weigh.loads("query(discrete(param('w', [1, 2, 5])) / 3, 'x')").compile(observed="x")
    labels = [Fraction(1, 3), 1 / 3, np.float32(2 / 3), 0.33]
    assert np.exp(circuit.log_weight([[1, 2, 5]] * 4, {"x": labels})) * 8 == pytest.approx([2, 2, 5, 0])


@pytest.mark.parametrize(
    ("evidence", "message"),
    [
        ({"total": [1]}, "row 2 has no label"),
        ({"total": np.arange(3)}, "row 3 has a label and no inputs"),
        ({"total": np.zeros((2, 2), int)}, "wrong shape"),
        ({"total": [1, [2]]}, "row 2: the label of 'total' has several parts"),
        ({"total": [1, math.nan]}, "row 2: the label of 'total'"),
        ({"total": [1, "two"]}, "row 2: the label of 'total' is 'two'"),
        ({"totl": [1, 2]}, "did you mean 'total'"),
    ],
)
def test_bad_labels_are_errors(evidence: Any, message: str) -> None:
    with pytest.raises(weigh.Error, match=message):
        addition().log_weight(np.ones((2, 20)), evidence)


@pytest.mark.parametrize("call", CALLS)
def test_an_error_names_its_row(call: str) -> None:
    function, x = getattr(addition(), call), np.ones((40, 20))
    totals = np.where(np.arange(40) == 36, 19, 5)
    if call == "log_weight":
        assert (function(x, {"total": totals}) == -math.inf).tolist() == (totals == 19).tolist()
    else:
        with pytest.raises(weigh.ImpossibleError, match="row 37"):
            function(x, {"total": totals})
    x[17, 3] = math.nan
    with pytest.raises(weigh.InputError, match="row 18"):
        function(x, {"total": 5})
    assert len(function(x[:0], {"total": []})) == 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("mean(uniform(0, 3), 'x')", "cannot be observed"),
        ("query(flip(0.5), 'y')", "no query named 'x'"),
        ("query(flip(0.5), 'x')\nquery(flip(0.5), 'x')", "two queries are named"),
    ],
)
def test_what_cannot_be_observed_is_refused(text: str, message: str) -> None:
    with pytest.raises(weigh.InputError, match=message):
        weigh.loads(text).compile(observed="x")


# ---- Posteriors ----


def test_samples_follow_the_posterior() -> None:
    circuit, count = weigh.loads(MIXED).compile(observed="total"), 20000
    row = row_of(circuit, 0)
    judge = Posterior.of(runs_of(MIXED, dict(zip(circuit.inputs, row, strict=True))), circuit.inputs, {"total": 3})
    drawn = circuit.sample(np.tile(row, (count, 1)), {"total": 3}, seed=1)
    kinds, found = np.unique(drawn, axis=0, return_counts=True)
    expected = np.array([count * judge.share_of(kind, np.sum) for kind in kinds])
    assert expected.sum() == pytest.approx(count)
    assert len(kinds) > 5
    assert ((found - expected) ** 2 / expected).sum() < len(kinds) + 6 * math.sqrt(2 * len(kinds))
    again = [circuit.sample(np.tile(row, (count, 1)), {"total": 3}, seed=seed) for seed in (1, None)]
    assert [(draws == drawn).all() for draws in again] == [True, False]


def test_a_plain_circuit_is_observed_when_it_is_asked(tmp_path: Path) -> None:
    plain, observed = weigh.loads(MIXED).compile(), weigh.loads(MIXED).compile(observed="total")
    row = row_of(plain, 0)
    assert pickle.loads(pickle.dumps(plain)).entropy(row, {"total": 3}) == observed.entropy(row, {"total": 3})
    for name, circuit in ("plain", plain), ("observed", observed):
        circuit.save(tmp_path / f"{name}.wgc")
    stored: Any = [weigh.load(tmp_path / f"{name}.wgc") for name in ("plain", "observed")]
    assert stored[1].entropy(row, {"total": 3}) == observed.entropy(row, {"total": 3})
    with pytest.raises(weigh.UsageError, match="observed"):
        stored[0].entropy(row)


def test_a_boolean_circuit_takes_labels_for_its_variables() -> None:
    clauses, text = random_cnf(7, 9)
    circuit, row = weigh.loads(text, "cnf").compile(), weights(7)
    worlds = np.array(list(itertools.product([0, 1], repeat=7)))
    holds = [all(any(world[abs(v) - 1] == (v > 0) for v in clause) for clause in clauses) for world in worlds]
    for label in 0, 1:
        kept = worlds[holds & (worlds[:, 2] == label)]
        judge, evidence = Posterior(np.where(kept, row, 1 - row).prod(1), kept), {np.int64(3): bool(label)}
        assert circuit.log_weight(row, evidence) == pytest.approx(judge.log_weight())
        assert circuit.entropy(row, evidence) == pytest.approx(judge.entropy())
        assert circuit.marginals(row, evidence) == pytest.approx(judge.marginals())
        assert circuit.argmax(row, evidence).tolist() == kept[judge.weights.argmax()].tolist()


def test_a_loop_without_a_bound_is_cut_and_guarded() -> None:
    circuit = weigh.loads("n = 0\nwhile flip(param('p', 0.25)):\n    n += 1\nquery(n, 'n')").compile(observed="n")
    assert np.exp(circuit.log_weight([[0.2], [0.3]], {"n": [0, 3]})) == pytest.approx([0.8, 0.3**3 * 0.7])
    with pytest.raises(weigh.InputError, match="row 1: .* runs longer than it was unrolled"):
        circuit.log_weight([0.99], {"n": 2})


def test_a_very_wide_choice_leaves_only_the_weight() -> None:
    circuit = weigh.loads("query(flip(param('p', 0.5)) and uniform(0, 10**9) % 4 == 1, 'hit')").compile(observed="hit")
    assert np.exp(circuit.log_weight([[0.4]] * 2, {"hit": [True, False]})) == pytest.approx([0.1, 0.9])
    with pytest.raises(weigh.Error, match="only"):
        circuit.entropy([0.4])


def test_an_input_that_weighs_no_outcome_has_no_marginal() -> None:
    text = "query(flip(param('p', 0.5) * param('q', 0.5)) or flip(param('r', 0.5)), 'hit')"
    circuit = weigh.loads(text).compile(observed="hit")
    with pytest.raises(weigh.UsageError, match="'p'"):
        circuit.marginals([0.5] * 3)
    assert circuit.marginals([0.2], {"hit": True}, inputs=["r"]) == pytest.approx([0.75 * 0.2 / (1 - 0.75 * 0.8)])


@pytest.mark.parametrize("draw", ["multinomial(5, w)", "flip(w[0] / (w[0] + w[1]))"])
def test_an_input_that_only_divides_has_no_marginal(draw: str) -> None:
    with pytest.raises(weigh.UsageError, match="no outcome of its own"):
        weigh.loads(f"w = param('w', [1, 1, 1])\nquery({draw}, 'y')").compile(observed="y").marginals([1, 2, 3])


def test_a_hierarchy_is_small_in_any_numbering() -> None:
    draw = random.Random(0)
    parents = [draw.randrange(i) for i in range(1, 300)]
    text = "y = [flip(p) for p in param('p', [0.5] * 300)]\n"
    text += f"query(all(y[up] or not y[i + 1] for i, up in enumerate({parents})))"
    circuit, ways = weigh.loads(text).compile(), [1] * 300
    for child in range(299, 0, -1):
        ways[parents[child - 1]] *= ways[child] + 1
    assert circuit.nb_edges() < 30 * 300
    assert circuit.evaluate(circuit.defaults) == pytest.approx([(ways[0] + 1) / 2**300], rel=1e-12, abs=0)


# ---- DeepProbLog ----

NEURAL = """
nn(reader, [X], Y, [0, ..., 2]) :: digit(X, Y).
nn(eye, [X]) :: blurred(X).
number([], R, R).
number([H|T], A, R) :- digit(H, D), B is D + 3 * A, number(T, B, R).
addition(X, Y, Z) :- number(X, 0, A), number(Y, 0, B), Z is A + B.
seen(D) :- digit(a, D) ; digit(b, D), \\+blurred(b).
"""


def test_neural_predicates_add_numbers() -> None:
    goal, x = "addition([a, b], [c, d], Z)", weights(4, 3)
    circuit = weigh.loads(NEURAL, "pl").compile(observed=goal)
    assert circuit.inputs == [f"reader({image})[{digit}]" for image in "abcd" for digit in range(3)]
    a, b, c, d = x / x.sum(1, keepdims=True)
    expected = np.convolve(np.outer(a, b).ravel(), np.outer(c, d).ravel())
    found = circuit.log_weight(np.tile(x.ravel(), (18, 1)), {goal: np.arange(18)})
    assert np.exp(found) == pytest.approx([*expected, 0])


def test_a_goals_value_may_be_a_list() -> None:
    circuit = weigh.loads(NEURAL + "both([A, ['two words', B]]) :- digit(a, A), digit(b, B).", "pl").compile(
        observed="both(Z)"
    )
    labels = [[2, ["two words", 0]], [2, ["other", 0]]]
    assert np.exp(circuit.log_weight([[1, 1, 2, 3, 1, 1]] * 2, {"both(Z)": labels})) == pytest.approx([0.3, 0])


def test_instances_of_a_goal_may_hold_together() -> None:
    circuit = weigh.loads(NEURAL, "pl").compile(observed=["seen(D)", "blurred(b)"])
    a, b, blurred = np.array([0.2, 0.3, 0.5]), np.array([0.6, 0.3, 0.1]), 0.25
    row = {f"reader({name})[{i}]": p for name, ps in (("a", a), ("b", b)) for i, p in enumerate(ps)} | {
        "eye(b)": blurred
    }
    x = np.tile([row[name] for name in circuit.inputs], (3, 1))
    assert np.exp(circuit.log_weight(x, {"seen(D)": [0, 1, 2]})) == pytest.approx(1 - (1 - a) * (1 - b * 0.75))
    assert np.exp(circuit.log_weight(x, {"seen(D)": [0, 1, 2], "blurred(b)": True})) == pytest.approx(a * blurred)


@pytest.mark.parametrize(
    ("text", "goal", "message"),
    [
        ("nn(net, [X], Y) :: code(X, Y).", "code(a, Y)", "nn"),
        ("nn(net, [X], Y, digits) :: digit(X, Y).", "digit(a, Y)", "list"),
        (NEURAL, "addition([a], Y, Z)", "one variable"),
    ],
)
def test_bad_neural_programs_are_refused(text: str, goal: str, message: str) -> None:
    with pytest.raises(weigh.InputError, match=message):
        weigh.loads(text, "pl").compile(observed=goal)


def test_without_a_network_its_outputs_are_even() -> None:
    with pytest.warns(weigh.ModelWarning, match="equally likely"):
        assert weigh.loads(NEURAL + "query(digit(a, 1)).", "pl").run()["digit(a,1)"] == pytest.approx(1 / 3)


# ---- Dense steps ----

VECTORS = pytest.mark.parametrize("vector", ["auto", "avx2", "portable"])


def check_dense(circuit: weigh.Circuit, judge: Any, scales: list[float]) -> None:
    """In both precisions, for a lone row and a ragged batch.  The small scales underflow plain floats."""
    assert circuit._handle.write_circuit()[8] == 2
    for scale in scales:
        x = weights(19, len(circuit.inputs)) * scale
        expected = np.array([judge(row) for row in x])
        direction = weights(x.shape[1], seed=1)
        slope = slopes_by_differences(lambda h, x=x, d=direction: judge(x[-1] * np.exp(h * d)), np.zeros(1))
        for dtype, room in (np.float64, 1e-7), (np.float32, 1e-4):
            given = np.log(x).astype(dtype)
            for rows in given, given[-1:]:
                assert circuit.evaluate(rows, "log")[:, 0] == pytest.approx(expected[-len(rows) :], rel=room)
                assert circuit.jacobian(rows, "log")[-1, 0] @ direction == pytest.approx(slope, rel=10 * room)


@VECTORS
@pytest.mark.parametrize(("states", "sparsity"), [(13, 0), (37, 0), (24, 0.3)])
def test_matrix_steps_are_the_forward_algorithm(vector: Any, states: int, sparsity: float) -> None:
    moves = np.where(weights(states, states, seed=2) < sparsity, 0, weights(states, states, seed=3))
    circuit = weigh.loads(HIDDEN_CHAIN).compile(data={"moves": moves}, vector=vector)
    assert circuit.nb_edges() < states**2 + 80 * states  # the matrix is there once

    def judge(row: Any) -> float:
        state = np.eye(states)[0]
        for emission in row.reshape(-1, states):
            state = state @ (moves / moves.sum(1, keepdims=True)) * emission
        return math.log(state.sum())

    check_dense(circuit, judge, [1, 1e-20])


@VECTORS
def test_convolutions_count_coins(vector: Any) -> None:
    circuit = weigh.loads("query(sum(flip(p) for p in param('p', [0.5] * 150)) == 70)").compile(vector=vector)

    def judge(row: Any) -> float:
        counts = np.ones(1)
        for p in row:
            counts = np.convolve(counts, [1 - p, p])
        return math.log(counts[70])

    check_dense(circuit, judge, [1, 1e-3])


@VECTORS
@pytest.mark.parametrize("scale", [1, 1e-30])
def test_a_gather_reads_the_term_that_each_row_picks(vector: Any, scale: float) -> None:
    text = "a, b = (discrete(param(name, [1] * 30)) + 1 for name in 'ab')\nfactor(param('f', 1))\nquery(a / b, 'ratio')"
    circuit, draw = weigh.loads(text).compile(observed="ratio", vector=vector), random.Random(0)
    labels = [Fraction(draw.randint(1, 30), draw.randint(1, 30)) if i % 7 else None for i in range(35)]
    x = weights(35, 61) * np.where(np.arange(61) % 2 == 0, scale, 1)
    found, marginals = (
        call(x.astype(np.float32), {"ratio": labels}) for call in (circuit.log_weight, circuit.marginals)
    )
    for row, label, value, shares in zip(x, labels, found, marginals, strict=True):
        fits = [[label in (None, Fraction(a, b)) for b in range(1, 31)] for a in range(1, 31)]
        joint = np.outer(row[:30] / row[:30].sum(), row[30:60] / row[30:60].sum()) * fits * row[60]
        assert value == pytest.approx(math.log(joint.sum()), rel=1e-5, abs=1e-5)
        assert shares[:60] == pytest.approx(np.append(joint.sum(1), joint.sum(0)) / joint.sum(), abs=1e-5)
