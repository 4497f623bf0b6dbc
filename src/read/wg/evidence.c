/* observe and factor. */
#include "read/wg/builtin.h"

#include <string.h>

/* Python would call these true in every run, which is never what was meant. */
static void reject_slips(machine *run, const invocation *call) {
  const syntax *written = call->site ? call->site->items[1] : NULL;
  bool unfiltered =
      written && (written->kind == SYNTAX_LIST || (written->kind == SYNTAX_LIST_BUILDER && written->count == 2));
  if (unfiltered || call->named[0].kind == V_ITERATOR)
    WGL_REJECT(run, "observe() takes one condition; for several, write observe(all(...))");
  if ((written && written->kind == SYNTAX_STRING) || call->named[0].kind == V_FUNCTION)
    WGL_REJECT(run, "observe() takes a condition, and %s would hold in every run", wgl_describe(call->named[0]));
}

static value call_observe(machine *run, const invocation *call) {
  reject_slips(run, call);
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
    run->factor_bounds[site->id - 1] =
        fmax(run->factor_bounds[site->id - 1], wg_wide_log10(wg_wide_from_number(run->task, bound)));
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

static double log_of(wg_task *task, wg_number number) { return wg_wide_log10(wg_wide_from_number(task, number)); }

value wgl_global_named(const machine *run, const char *name) {
  const scope *globals = run->script->tree.globals;
  for (size_t slot = FIRST_VARIABLE_SLOT; slot < globals->names.count; slot++)
    if (strcmp(globals->names.items[slot], name) == 0)
      return run->globals->cells[slot];
  return wgl_plain(V_UNSET);
}

/* The logarithm of arithmetic on literals and constant globals, of the larger arm of a conditional, or NAN. */
static double written_bound(const machine *run, const syntax *node) {
  wg_check_stack(run->task);
  if (node->kind == SYNTAX_INTEGER || node->kind == SYNTAX_REAL)
    return log_of(run->task, node->number);
  if (node->kind == SYNTAX_NAME) {
    value global = wgl_global_named(run, node->text.bytes);
    return wgl_is_fixed_number(global) ? log_of(run->task, global.number) : NAN;
  }
  if (node->kind == SYNTAX_CONDITIONAL)
    return fmax(written_bound(run, node->items[1]), written_bound(run, node->items[2]));
  if (node->kind != SYNTAX_BINARY)
    return NAN;
  double a = written_bound(run, node->items[0]);
  double b = written_bound(run, node->items[1]);
  switch (node->operation) {
  case OPERATOR_ADD: return fmax(a, b) + log10(1 + pow(10, -fabs(a - b)));
  case OPERATOR_MULTIPLY: return a + b;
  case OPERATOR_DIVIDE: return isinf(b) ? NAN : a - b;
  case OPERATOR_POWER: return a * pow(10, b);
  default: return NAN;
  }
}

void wgl_note_factors(machine *run) {
  wg_program *program = run->program;
  const syntax_list *calls = &run->script->tree.named_calls;
  program->has_factors = program->bounds.count > 0;
  for (size_t i = 0; i < calls->count; i++)
    if (strcmp(calls->items[i]->items[0]->text.bytes, "factor") == 0 &&
        wgl_global_named(run, "factor").kind == V_BUILTIN) {
      program->has_factors = true;
      program->log_hidden_gain += fmax(0, written_bound(run, calls->items[i]->items[1]) - run->factor_bounds[i]);
    }
}

const builtin wgl_evidence_builtins[] = {
    {"observe", call_observe, 1, {"c"}, TAKES_ANY}, {"factor", call_factor, 1, {"w"}, TAKES_CASES}, {0}};
