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
  if ((written && written->kind == SYNTAX_STRING) || call->named[0].kind == V_FUNCTION ||
      call->named[0].kind == V_METHOD)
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

static void mark_loops_as_gaining(machine *run) {
  for (const activation *active = run->here.activation; active->site; active = active->outer)
    run->record->loops[active->site->id].gains = true;
}

static void record_factor(machine *run, const syntax *site, double log_bound) {
  run_record *record = run->record;
  size_t i = record->factors.count;
  while (i > 0 && record->factors.items[i - 1].site != site)
    i--;
  if (i == 0)
    WG_PUSH(run->graph->pool, record->factors, (factor_record){site, .first_event = run->program->events.count});
  factor_record *known = &record->factors.items[(i > 0 ? i : record->factors.count) - 1];
  known->log_largest = fmax(known->log_largest, log_bound);
  known->log_product += log_bound;
}

/* The bound multiplies the weight of every run, so those that are not here must lose as much. */
static void raise_weights(machine *run, wg_number bound, const syntax *site) {
  wg_scale_weight(run->program, bound, NULL);
  mark_loops_as_gaining(run);
  record_factor(run, site, wg_wide_log10(wg_wide_from_number(run->task, bound)));
  wg_lose_elsewhere(&run->to, run->here.guard, bound, false);
}

static value weigh_case(machine *run, const value *given, const void *site) {
  if (given->kind == V_SYMBOL) {
    mark_loops_as_gaining(run);
    wgl_weigh_by_symbol(run, *given);
    return wgl_plain(V_NONE);
  }
  value weight = wgl_expect_number(run, *given, "a factor");
  wgl_require(run, wgl_compare(run, OPERATOR_LESS_EQUAL, wgl_integer(0), weight), "a factor is negative");
  weight = wgl_settle(run, weight);
  wg_number bound = wg_greater(wg_small(1), upper_bound(run, weight));
  if (!wg_equals_small(bound, 1))
    raise_weights(run, bound, site);
  wgl_observe(run, wgl_toss(run, wgl_operate(run, OPERATOR_DIVIDE, weight, wgl_constant(V_REAL, bound)), NULL),
              "the evidence is impossible: no run has any weight left after this factor");
  return wgl_plain(V_NONE);
}

static value call_factor(machine *run, const invocation *call) {
  if (!wgl_weigh_by_table(run, call->named[0]))
    return wgl_by_cases(run, weigh_case, call->named, 1, call->site);
  mark_loops_as_gaining(run);
  return wgl_plain(V_NONE);
}

value wgl_global_named(const machine *run, const char *name) {
  uint32_t slot = 0;
  return wgl_find_slot(run->script->tree.globals, name, &slot) ? run->globals->cells[slot] : wgl_plain(V_UNSET);
}

const builtin wgl_evidence_builtins[] = {
    {"observe", call_observe, 1, {"c"}, TAKES_ANY}, {"factor", call_factor, 1, {"w"}, TAKES_ANY}, {0}};
