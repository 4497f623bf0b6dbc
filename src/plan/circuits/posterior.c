/* Compiles the weight of the runs that meet the evidence and a row's labels.  Where it can, it keeps each run a term of
 * its own, from which circuit/derive.c gets the rest of the posterior. */
#include "plan/circuits/compiler.h"

#include "circuit/trace.h"

/* With a budget beyond this, a method would need more memory than machines have. */
static const double endless_budget = 1e13;

/* One reading of the model. */
typedef struct {
  wg_prepared prepared;
  wg_label_plan labels;
  wg_wanted_sum runs, cut_runs;
} version;

typedef struct {
  const version *of;
  wg_unit runs, cut_runs;
} compiled;

typedef struct {
  wg_pool *pool;
  const wg_readings *readings;
  const char *const *names;
  size_t name_count;
  wg_netlist *netlist;
  version *versions[2]; /* as coins, and with whole draws */
  compiled results[WG_METHOD_COUNT];
} compiler;

static version *version_for(compiler *work, bool whole_draws) {
  if (work->versions[whole_draws])
    return work->versions[whole_draws];
  wg_pool *pool = work->pool;
  version *made = WG_NEW(pool, version);
  made->prepared = wg_prepare_reading(pool, work->readings, whole_draws);
  made->labels = wg_plan_labels(pool, &made->prepared, work->names, work->name_count);
  const wg_program *program = made->prepared.program;
  made->runs = (wg_wanted_sum){pool, work->netlist, &made->prepared,
                               wg_surviving_runs(pool, program, program->events.count), .labels = &made->labels};
  wg_goal cut = wg_cut_runs(pool, program, work->readings->as_coins.loop_count, &(wg_ids){0});
  wg_id inside = WG_FALSE;
  for (size_t i = 0; cut.requests.count > 0 && i < cut.requests.items->column_count; i++)
    inside = wg_or(cut.graph, inside, cut.requests.items->columns[i]);
  WG_PUSH(pool, cut.evidence, inside);
  cut.requests.count = 0;
  made->cut_runs = (wg_wanted_sum){pool, work->netlist, &made->prepared, .goal = cut};
  return work->versions[whole_draws] = made;
}

/* The engines count every combination of the codes' values, and the labels then pick among those. */
static bool trace_sum(wg_pool *pool, const wg_wanted_sum *wanted, double budget, wg_unit *sum) {
  wg_netlist *netlist = wanted->netlist;
  wg_constraint weighings = {pool, wanted->goal.graph, .netlist = netlist};
  if (wanted->labels)
    wg_weigh_labels(&weighings, wanted->labels, false);
  wg_ids selectors = {0};
  WG_PUSH(pool, selectors, WG_FALSE);
  WG_EACH (const wg_variable, weighing, weighings.variables)
    WG_PUSH(pool, selectors, weighing->selector);
  wg_goal goal = {wanted->goal.graph, .evidence = wanted->goal.evidence};
  goal.evidence.items = wg_copy(pool, goal.evidence.items, goal.evidence.count, sizeof(wg_id));
  wg_goal_ask(pool, &goal, (wg_request){WG_WANT_DISTRIBUTION, selectors.items, selectors.count, NULL});
  wg_router router = {wanted->prepared->router.options, wg_tracing_arithmetic(pool, netlist), .work_limit = budget};
  wg_count count = wg_count_goal(pool, &router, goal, false);
  wg_unit share = WG_UNIT_ZERO;
  for (size_t row = 0; count.finished && row < count.tallies->row_count; row++) {
    wg_unit term = wg_traced_unit(router.arithmetic, count.tallies->weights[row]);
    for (size_t i = 1; i < selectors.count; i++) {
      const wg_outcomes *match =
          wg_outcomes_for(pool, &weighings.variables.items[i - 1], count.tallies->values[row * selectors.count + i]);
      term = wg_netlist_apply(netlist, WG_UNIT_MULTIPLY, term, match ? *match->weights : WG_UNIT_ZERO);
    }
    share = wg_netlist_apply(netlist, WG_UNIT_ADD, share, term);
  }
  *sum = wg_netlist_apply(netlist, WG_UNIT_MULTIPLY, share, wg_traced_unit(router.arithmetic, count.weight));
  return count.finished;
}

static bool compile_sum(wg_pool *pool, wg_wanted_sum *wanted, wg_method method, double budget, wg_unit *sum) {
  if (method == WG_TRACING)
    return trace_sum(pool, wanted, budget, sum);
  wg_roots roots = {0};
  bool finished = wg_compile_sum(pool, wanted, method, budget, &roots);
  *sum = finished && roots.row_count > 0 ? *roots.units : WG_UNIT_ZERO;
  return finished;
}

static bool attempt(void *owner, wg_pool *pool, wg_method method, double budget, wg_ids *units) {
  compiler *work = owner;
  version *own = version_for(work, method != WG_TRACING);
  compiled *result = &work->results[method];
  *result = (compiled){.of = own};
  bool finished = compile_sum(pool, &own->runs, method, budget, &result->runs) &&
                  (!wg_find_cut(own->prepared.program, SIZE_MAX) ||
                   compile_sum(pool, &own->cut_runs, method, budget, &result->cut_runs));
  WG_PUSH(pool, *units, result->runs);
  WG_PUSH(pool, *units, result->cut_runs);
  return finished;
}

static wg_unit scaled(wg_pool *pool, wg_netlist *netlist, wg_unit unit, wg_wide factor) {
  wg_arithmetic *tracing = wg_tracing_arithmetic(pool, netlist);
  return wg_netlist_apply(netlist, WG_UNIT_MULTIPLY, unit, wg_traced_unit(tracing, (wg_weight){.wide = factor}));
}

void wg_compile_posterior(wg_pool *pool, const wg_readings *readings, const char *const *names, size_t count) {
  wg_netlist *netlist = readings->parameters->netlist;
  compiler work = {pool, readings, names, count, .netlist = netlist};
  const wg_engine *forced = wg_forced_engine(readings->options);
  unsigned trellises = (1U << WG_ONE_HOT_AS_WRITTEN) - 1;
  unsigned methods = !forced ? ~0U : forced == &wg_table_engine ? trellises | 1U << WG_TRACING : ~trellises;
  wg_method winner =
      wg_find_smallest(pool, &(wg_method_contest){netlist, &work, attempt, methods, endless_budget, true});
  compiled result = work.results[winner];
  wg_prepared prepared = result.of->prepared;
  const wg_program *program = prepared.program;
  if (result.runs == WG_UNIT_ZERO)
    wg_raise_impossible(pool, &prepared.router, program, "");
  WG_EACH (const wg_label, label, result.of->labels.labels)
    wg_add_label(netlist->pool, &netlist->labels, *label);
  wg_wide bound = wg_wide_from_double(1);
  WG_EACH (const wg_number, factor, program->bounds)
    bound = wg_wide_multiply(bound, wg_wide_from_number(pool->task, *factor));
  wg_unit weight = scaled(pool, netlist, result.runs, bound);
  WG_EACH (const wg_unit, gain, program->gains)
    weight = wg_netlist_apply(netlist, WG_UNIT_MULTIPLY, weight, *gain);
  netlist->posterior = winner == WG_TRACING ? (wg_posterior){WG_POSTERIOR_WEIGHT, weight, WG_UNIT_ZERO}
                                            : (wg_posterior){WG_POSTERIOR_RUNS, weight, result.runs};
  if (result.cut_runs != WG_UNIT_ZERO)
    wg_require_room(pool, netlist, program,
                    wg_netlist_apply(netlist, WG_UNIT_SUBTRACT,
                                     scaled(pool, netlist, result.runs, wg_allowed_share(&prepared)), result.cut_runs));
  if (netlist->outputs.count == 0)
    wg_netlist_output(netlist, "weight", weight);
}
