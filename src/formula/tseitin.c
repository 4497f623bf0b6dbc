/* The formula has no `or`: one is an `and` of negated inputs, itself negated.  So a conjunction is taken for a
 * disjunction where an odd number of negations stand above it. */
#include "formula/tseitin.h"

enum { POSITIVE = 1, NEGATIVE = 2, EITHER = 3 };
enum { NARROWEST_RELAXED = 3, WIDE = 8, WIDEST_RELAXED_FORM = 24 };
#define RELAX_NONE SIZE_MAX

typedef struct {
  uint8_t uses; /* up to 2 */
  uint8_t polarity;
  bool watched;
  bool merged; /* its one use is as an operand of a conjunction, or as an assertion, so it needs no variable */
} gate_facts;

typedef struct {
  wg_pool *pool;
  const wg_tseitin_input *input;
  const wg_gate *gates;
  gate_facts *facts;
  wg_ids operands, pending;
  wg_literals clause;
  size_t narrowest; /* the fewest operands of a disjunction that is relaxed */
  size_t widest;    /* the most that any has */
  wg_clausal_form form;
} transformer;

/* ---- Which gates get a variable ---- */

static void use(transformer *work, wg_wire wire, unsigned polarity, bool may_merge) {
  gate_facts *facts = &work->facts[wg_wire_gate(wire)];
  facts->merged = facts->uses == 0 && may_merge && work->gates[wg_wire_gate(wire)].kind == WG_GATE_AND;
  facts->uses = (uint8_t)WG_MIN(facts->uses + 1, 2);
  facts->polarity |= (uint8_t)(wg_wire_is_negated(wire) && polarity != EITHER ? polarity ^ EITHER : polarity);
}

static void survey(transformer *work) {
  const wg_tseitin_input *input = work->input;
  for (size_t i = 0; i < input->asserted.count; i++)
    use(work, input->asserted.items[i], POSITIVE, true);
  for (size_t i = 0; i < input->watched.count; i++) {
    use(work, input->watched.items[i], POSITIVE, false);
    work->facts[wg_wire_gate(input->watched.items[i])].watched = true;
  }
  for (size_t id = input->formula->gates.count; id-- > 0;) {
    const wg_gate *gate = &work->gates[id];
    bool conjunction = gate->kind == WG_GATE_AND;
    for (size_t i = 0; work->facts[id].uses > 0 && i < wg_gate_arity(gate); i++)
      use(work, gate->inputs[i], conjunction ? work->facts[id].polarity : EITHER,
          conjunction && !wg_wire_is_negated(gate->inputs[i]));
  }
}

/* Sets `operands` to those of a conjunction and of the ones merged into it. */
static void gather(transformer *work, uint32_t id) {
  work->operands.count = 0;
  WG_PUSH(work->pool, work->pending, work->gates[id].inputs[1]);
  WG_PUSH(work->pool, work->pending, work->gates[id].inputs[0]);
  while (work->pending.count > 0) {
    wg_wire wire = work->pending.items[--work->pending.count];
    if (!work->facts[wg_wire_gate(wire)].merged)
      WG_PUSH(work->pool, work->operands, wire);
    else
      for (size_t i = 2; i-- > 0;)
        WG_PUSH(work->pool, work->pending, work->gates[wg_wire_gate(wire)].inputs[i]);
  }
}

/* ---- Clauses ---- */

static int32_t literal_of(const transformer *work, wg_wire wire) { return wg_literal_of_wire(&work->form, wire); }

/* Zeros are left out. */
static void add(transformer *work, int32_t a, int32_t b, int32_t c) {
  int32_t literals[] = {a, b ? b : c, c};
  wg_cnf_add_clause(work->form.cnf, literals, 1 + (size_t)(b != 0) + (size_t)(c != 0));
}

static int32_t new_variable(transformer *work, wg_role role) {
  int32_t variable = wg_cnf_add_variables(work->form.cnf, 1);
  wg_cnf_set_role(work->form.cnf, variable, role);
  return variable;
}

/* In the next two, `whole` is the conjunction's variable, or 0 if it is asserted to be false. */
static void add_plain(transformer *work, int32_t whole) {
  work->clause.count = 0;
  for (size_t i = 0; i < work->operands.count; i++) {
    int32_t operand = literal_of(work, work->operands.items[i]);
    WG_PUSH(work->pool, work->clause, -operand);
    if (whole)
      add(work, -whole, operand, 0);
  }
  if (whole)
    WG_PUSH(work->pool, work->clause, whole);
  wg_cnf_add_clause(work->form.cnf, work->clause.items, work->clause.count);
}

/* `whole` may be false though every operand is true.  The relaxer is then free, and its weights cancel. */
static void add_relaxed(transformer *work, int32_t whole) {
  int32_t relaxer = new_variable(work, WG_ROLE_MENTIONED);
  wg_cnf_weigh(work->form.cnf, -relaxer, wg_small(-1));
  for (size_t i = 0; i < work->operands.count; i++) {
    int32_t operand = literal_of(work, work->operands.items[i]);
    add(work, relaxer, operand, 0);
    if (whole)
      add(work, -whole, operand, 0);
  }
  if (whole) {
    add(work, relaxer, -whole, 0);
    wg_cnf_set_role(work->form.cnf, whole, WG_ROLE_MENTIONED);
  }
  work->form.relaxed_count++;
}

static void add_conjunction(transformer *work, uint32_t id, int32_t whole) {
  gather(work, id);
  size_t disjuncts = work->facts[id].polarity & NEGATIVE ? work->operands.count : 0;
  work->widest = WG_MAX(work->widest, disjuncts);
  (disjuncts >= work->narrowest ? add_relaxed : add_plain)(work, whole);
}

/* The last two clauses follow from the others, and let equal arms decide the result before the condition is known. */
static void add_selection(transformer *work, int32_t whole, int32_t condition, int32_t yes, int32_t no) {
  for (int32_t sign = -1; sign <= 1; sign += 2) {
    add(work, -condition, -sign * yes, sign * whole);
    add(work, condition, -sign * no, sign * whole);
    if (yes != -no)
      add(work, -sign * yes, -sign * no, sign * whole);
  }
}

static void add_gate(transformer *work, uint32_t id) {
  const wg_gate *gate = &work->gates[id];
  const wg_wire *inputs = gate->inputs;
  wg_role role = gate->kind == WG_GATE_FLIP ? WG_ROLE_COUNTED : WG_ROLE_DEFINED;
  int32_t whole = work->form.variables[id] = new_variable(work, work->facts[id].watched ? WG_ROLE_MENTIONED : role);
  if (gate->kind == WG_GATE_FALSE)
    add(work, -whole, 0, 0);
  if (gate->kind == WG_GATE_AND)
    add_conjunction(work, id, whole);
  if (gate->kind == WG_GATE_XOR)
    add_selection(work, whole, literal_of(work, inputs[0]), -literal_of(work, inputs[1]), literal_of(work, inputs[1]));
  if (gate->kind == WG_GATE_ITE)
    add_selection(work, whole, literal_of(work, inputs[0]), literal_of(work, inputs[1]), literal_of(work, inputs[2]));
}

static void add_assertion(transformer *work, wg_wire wire) {
  if (!work->facts[wg_wire_gate(wire)].merged) {
    add(work, literal_of(work, wire), 0, 0);
  } else if (wg_wire_is_negated(wire)) {
    add_conjunction(work, wg_wire_gate(wire), 0);
  } else {
    gather(work, wg_wire_gate(wire));
    for (size_t i = 0; i < work->operands.count; i++)
      add(work, literal_of(work, work->operands.items[i]), 0, 0);
  }
}

/* The form has a pool of its own, which is its formula's. */
static wg_clausal_form transform(transformer *work, wg_pool *parent, size_t narrowest) {
  wg_pool *pool = wg_pool_new(parent);
  size_t gate_count = work->input->formula->gates.count;
  work->narrowest = narrowest;
  work->form = (wg_clausal_form){WG_NEW(pool, wg_cnf), WG_ARRAY(pool, int32_t, gate_count), 0};
  work->form.cnf->pool = pool;
  for (uint32_t id = 0; id < gate_count; id++) {
    wg_poll(pool->task);
    if (work->facts[id].uses > 0 && !work->facts[id].merged)
      add_gate(work, id);
  }
  for (size_t i = 0; i < work->input->asserted.count; i++)
    add_assertion(work, work->input->asserted.items[i]);
  return work->form;
}

/* Tries relaxing nothing, the wide disjunctions, and all.  Cancellation has a price, so a tie goes to the earlier.
 * A relaxed gate propagates nothing, so it pays only where the width alone makes the formula easy. */
static wg_clausal_form narrowest_form(transformer *work, wg_pool *pool) {
  static const size_t thresholds[] = {WIDE, NARROWEST_RELAXED};
  wg_clausal_form best = transform(work, pool, RELAX_NONE);
  size_t best_width = work->widest >= NARROWEST_RELAXED ? work->input->width_of(work->pool, best.cnf) : 0;
  for (size_t i = 0; i < WG_COUNT(thresholds); i++) {
    if (work->widest < thresholds[i])
      continue;
    wg_clausal_form other = transform(work, pool, thresholds[i]);
    size_t width = other.relaxed_count > best.relaxed_count ? work->input->width_of(work->pool, other.cnf) : SIZE_MAX;
    width = width > WIDEST_RELAXED_FORM ? SIZE_MAX : width;
    wg_pool_free(width < best_width ? best.cnf->pool : other.cnf->pool);
    best = width < best_width ? other : best;
    best_width = WG_MIN(width, best_width);
  }
  return best;
}

wg_clausal_form wg_tseitin_transform(wg_pool *pool, const wg_tseitin_input *input) {
  wg_pool *scratch = wg_pool_new(pool);
  transformer work = {scratch, input, input->formula->gates.items,
                      .facts = WG_ARRAY(scratch, gate_facts, input->formula->gates.count)};
  survey(&work);
  wg_clausal_form form = input->mode == WG_TSEITIN_AUTO
                             ? narrowest_form(&work, pool)
                             : transform(&work, pool, input->mode == WG_TSEITIN_PLAIN ? RELAX_NONE : NARROWEST_RELAXED);
  wg_pool_free(scratch);
  return form;
}
