/* observe and factor. */
#include "read/wg/builtin.h"

#include <string.h>

static value call_observe(machine *run, const invocation *call) {
  wgl_observe(run, wgl_truth(run, call->named[0]), "the evidence is impossible: no run is left after this observation");
  return wgl_plain(V_NONE);
}

static wg_number upper_bound(machine *run, value number) {
  fraction parts = wgl_fraction_of(run, number);
  return wg_divide(wgl_numbers(run), wg_facts_range(&run->facts, parts.top).high,
                   wg_facts_range(&run->facts, parts.bottom).low);
}

wg_id wgl_lose_elsewhere(machine *run, wg_number divisor) {
  wg_id guard = run->here.guard;
  if (guard == WG_TRUE)
    return WG_TRUE;
  run->here.guard = wg_not(run->graph, guard);
  wg_id kept = wgl_toss(run, wgl_constant(V_REAL, wg_divide(wgl_numbers(run), wg_small(1), divisor)), NULL);
  run->here.guard = guard;
  return wg_or(run->graph, guard, kept);
}

static void mark_loops_as_gaining(machine *run) {
  for (const activation *active = run->here.activation; active->site; active = active->outer)
    run->loop_gains[active->site->id] = true;
}

/* The bound multiplies the weight of every run, so those that are not here must lose as much. */
static void raise_weights(machine *run, wg_number bound, const syntax *site) {
  WG_PUSH(run->graph->pool, run->program->bounds, bound);
  mark_loops_as_gaining(run);
  if (site && site->id > 0)
    run->factor_bounds[site->id - 1] = fmax(run->factor_bounds[site->id - 1], wg_number_estimate(bound));
  wgl_balance(run, wgl_lose_elsewhere(run, bound), false);
}

static value call_factor(machine *run, const invocation *call) {
  if (call->named[0].kind == V_SYMBOL) {
    mark_loops_as_gaining(run);
    wgl_weigh_by_symbol(run, call->named[0]);
    return wgl_plain(V_NONE);
  }
  value weight = wgl_expect_number(run, call->named[0], "a factor");
  wgl_require(run, wgl_compare(run, OPERATOR_LESS_EQUAL, wgl_integer(0), weight), "a factor is negative");
  weight = wgl_settle(run, weight);
  wg_number bound = wg_greater(wg_small(1), upper_bound(run, weight));
  if (!wg_equals_small(bound, 1))
    raise_weights(run, bound, call->site);
  wgl_observe(run, wgl_toss(run, wgl_operate(run, OPERATOR_DIVIDE, weight, wgl_constant(V_REAL, bound)), NULL),
              "the evidence is impossible: no run has any weight left after this factor");
  return wgl_plain(V_NONE);
}

/* The value of arithmetic on literals, the larger arm of a conditional, or NAN. */
static double written_bound(wg_task *task, const syntax *node) {
  wg_check_stack(task);
  if (node->kind == SYNTAX_INTEGER || node->kind == SYNTAX_REAL)
    return wg_number_estimate(node->number);
  if (node->kind == SYNTAX_CONDITIONAL)
    return fmax(written_bound(task, node->items[1]), written_bound(task, node->items[2]));
  if (node->kind != SYNTAX_BINARY)
    return NAN;
  double a = written_bound(task, node->items[0]);
  double b = written_bound(task, node->items[1]);
  switch (node->operation) {
  case OPERATOR_ADD: return a + b;
  case OPERATOR_MULTIPLY: return a * b;
  case OPERATOR_POWER: return pow(a, b);
  default: return NAN;
  }
}

void wgl_note_factors(machine *run) {
  wg_program *program = run->program;
  const syntax_list *calls = &run->script->tree.named_calls;
  program->hidden_gain = 1;
  program->has_factors = program->bounds.count > 0;
  for (size_t i = 0; i < calls->count; i++)
    if (strcmp(calls->items[i]->items[0]->text.bytes, "factor") == 0) {
      program->has_factors = true;
      program->hidden_gain *=
          fmax(1, written_bound(run->task, calls->items[i]->items[1]) / fmax(1, run->factor_bounds[i]));
    }
}

const builtin wgl_evidence_builtins[] = {
    {"observe", call_observe, 1, {"c"}, TAKES_ANY}, {"factor", call_factor, 1, {"w"}, TAKES_CASES}, {0}};
