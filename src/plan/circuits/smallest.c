/* Compiles by several methods, and keeps the smallest circuit, since its size is paid at every step of training.
 *
 * None can tell its work beforehand, so they start afresh in rounds of growing budgets until one finishes.  The rest
 * then get one more budget, in proportion to the circuit that they have to beat.  Work is counted and not timed, so a
 * model gives the same circuit on any machine. */
#include "plan/circuits/compiler.h"

#include "circuit/uses.h"
#include "rewrite/rewrite.h"

static const double first_budget = 3e6, budget_growth = 8, budget_for_an_edge = 150;
/* Tracing is several times slower than its work says. */
static const double tracing_share = 0.25;
/* A last resort waits until the others have had this. */
static const double patience = 2e9;
/* What a term of a dense step costs, in edges.  An ordinary term has three. */
static const double matrix_term_cost = 0.3, convolution_term_cost = 0.75;

/* ---- One method ---- */

static wg_constraint *make_constraint(wg_wanted_sum *wanted, bool balanced) {
  wg_pool *pool = wanted->pool;
  wg_goal goal = wg_goal_by_digits(pool, wanted->prepared, wanted->goal);
  wg_split_evidence(pool, &goal);
  wg_constraint *constraint = WG_NEW(pool, wg_constraint);
  *constraint = (wg_constraint){pool, goal.graph, wanted->netlist, .digits = wanted->prepared->digits};
  wg_reshaper reshaper = {pool, goal.graph, wg_count_uses(pool, &goal), balanced};
  WG_EACH (const wg_id, conjunct, goal.evidence)
    WG_PUSH(pool, constraint->evidence, balanced ? wg_balance_conjunct(&reshaper, *conjunct) : *conjunct);
  WG_EACH (const wg_request, request, goal.requests)
    for (size_t i = 0; i < request->column_count; i++)
      WG_PUSH(pool, constraint->columns, request->columns[i]);
  if (wanted->labels)
    wg_weigh_labels(constraint, wanted->labels, balanced);
  wg_close_constraint(constraint, wanted->labels ? wanted->prepared->program : NULL);
  return constraint;
}

bool wg_compile_sum(wg_pool *pool, wg_wanted_sum *wanted, wg_method method, double budget, wg_roots *roots) {
  static const wg_node_order orders[] = {
      [WG_TRELLIS_AS_WRITTEN] = WG_AS_WRITTEN,         [WG_TRELLIS_BALANCED] = WG_DEPTH_FIRST,
      [WG_TRELLIS_BY_ELIMINATION] = WG_BY_ELIMINATION, [WG_TRELLIS_DEPTH_FIRST] = WG_DEPTH_FIRST,
      [WG_ONE_HOT_AS_WRITTEN] = WG_AS_WRITTEN,         [WG_ONE_HOT_BY_ELIMINATION] = WG_BY_ELIMINATION};
  assert(method < WG_TRACING);
  bool balanced = method == WG_TRELLIS_BALANCED;
  if (!wanted->constraints[balanced])
    wanted->constraints[balanced] = make_constraint(wanted, balanced);
  const wg_constraint *constraint = wanted->constraints[balanced];
  wg_pool *scratch = wg_pool_new(pool);
  wg_ids order = wg_order_nodes(scratch, constraint, orders[method]);
  bool finished = method >= WG_ONE_HOT_AS_WRITTEN && constraint->variables.count > 0
                      ? wg_compile_one_hot(scratch, constraint, order, wanted->prepared->router.options, budget, roots)
                      : wg_compile_trellis(scratch, constraint, order, budget, roots);
  size_t value_count = finished ? roots->row_count * constraint->columns.count : 0;
  roots->units = wg_copy(pool, roots->units, finished ? roots->row_count : 0, sizeof *roots->units);
  roots->values = wg_copy(pool, roots->values, value_count, sizeof *roots->values);
  for (size_t i = 0; i < value_count; i++)
    roots->values[i] = wg_number_copy(pool, roots->values[i]);
  pool->task->blame = NULL;
  wg_pool_free(scratch);
  return finished;
}

/* ---- The contest ---- */

typedef struct {
  const wg_method_contest *contest;
  wg_pool *pool;
  wg_method method, winner;
  double budget, least_cost;
  double tried[WG_METHOD_COUNT]; /* the largest budget that each has had; infinite once it is out */
  wg_pool *attempt_pool, *winners_pool;
  wg_fault *failure;
} judge;

static double cost_of(wg_pool *pool, const wg_netlist *netlist, wg_ids roots) {
  uint8_t *uses = wg_find_uses_of(pool, netlist, roots.items, roots.count);
  double cost = 0;
  for (wg_unit unit = 0; unit < netlist->unit_count; unit++) {
    wg_unit_kind kind = wg_kind_of(netlist, unit);
    if (uses[unit] == WG_USE_NONE || kind == WG_UNIT_VECTOR)
      continue;
    if (kind == WG_UNIT_DOT)
      cost += 3 + (double)wg_terms_of_dot(netlist, unit).count *
                      (wg_is_matrix_row(netlist, unit) ? matrix_term_cost : convolution_term_cost);
    else /* a link in a chain of sums adds one operand */
      cost += (double)wg_operands_of(netlist, unit).count - (uses[unit] == WG_USE_INSIDE);
  }
  wg_block_free(pool, uses);
  return cost;
}

static void run_attempt(void *argument) {
  judge *self = argument;
  const wg_method_contest *contest = self->contest;
  wg_ids units = {0};
  double budget = self->budget * (self->method == WG_TRACING ? tracing_share : 1);
  if (!contest->attempt(contest->owner, self->attempt_pool, self->method, budget, &units))
    return;
  self->tried[self->method] = INFINITY;
  if (self->method < WG_ONE_HOT_AS_WRITTEN) /* those orders would give no smaller circuit by diagrams */
    self->tried[WG_ONE_HOT_AS_WRITTEN] = self->tried[WG_ONE_HOT_BY_ELIMINATION] = INFINITY;
  double cost = cost_of(self->attempt_pool, contest->netlist, units);
  if (cost < self->least_cost) {
    wg_pool *beaten = self->winners_pool;
    self->winners_pool = self->attempt_pool;
    self->attempt_pool = beaten;
    self->least_cost = cost;
    self->winner = self->method;
  }
}

static void attempt(judge *self, wg_method method, double budget) {
  wg_task *task = self->pool->task;
  if (self->tried[method] >= budget)
    return;
  self->method = method;
  self->budget = self->tried[method] = budget;
  self->attempt_pool = wg_pool_new(self->pool);
  wg_status status = wg_try(task, run_attempt, self);
  task->blame = NULL;
  wg_pool_free(self->attempt_pool);
  if (status == WG_OK)
    return;
  *self->failure = task->fault;
  if (status != WG_LIMIT || atomic_load(&task->limits->stop) != WG_RUNNING)
    wg_raise_fault(task, self->failure);
  self->tried[method] = INFINITY;
}

static bool others_are_out(const judge *self) {
  for (wg_method method = 0; method < WG_TRACING; method++)
    if (self->tried[method] < self->contest->most_budget)
      return false;
  return true;
}

wg_method wg_find_smallest(wg_pool *pool, const wg_method_contest *contest) {
  judge self = {contest, pool, .winner = WG_METHOD_COUNT, .least_cost = INFINITY, .failure = WG_NEW(pool, wg_fault)};
  for (wg_method method = 0; method < WG_METHOD_COUNT; method++)
    self.tried[method] = contest->methods & 1U << method ? 0 : INFINITY;
  for (double budget = first_budget; self.winner == WG_METHOD_COUNT; budget *= budget_growth) {
    for (wg_method method = 0; method < WG_TRACING && self.winner == WG_METHOD_COUNT; method++)
      attempt(&self, method, fmin(budget, contest->most_budget));
    bool alone = others_are_out(&self);
    if (self.winner == WG_METHOD_COUNT && (alone || !contest->tracing_is_last_resort || budget >= patience))
      attempt(&self, WG_TRACING, alone ? INFINITY : budget);
    if (self.winner == WG_METHOD_COUNT && alone)
      wg_raise_fault(pool->task, self.failure);
  }
  for (wg_method method = 0; method < (contest->tracing_is_last_resort ? WG_TRACING : WG_METHOD_COUNT); method++)
    attempt(&self, method, fmax(first_budget, budget_for_an_edge * self.least_cost));
  return self.winner;
}
