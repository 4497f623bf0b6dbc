/* Choices of counts: Poisson, geometric, negative binomial, hypergeometric and multinomial.
 *
 * As in choices.c, random parameters pick among rows with constant ones.  A row is a window on a law (model/law.h), and
 * count_cuts.c answers for what it leaves out.
 *
 * A draw that is about to be observed waits for that.  Until then it is a node with a range so wide that nothing is
 * decided by it, so whatever the condition then says of its range holds of the endless count too.  If that leaves one
 * value, the draw is a coin with the probability of that value.  If it leaves a few, those are listed.  Neither is cut.
 */
#include "read/wg/counts.h"

#include "model/tabulate.h"

enum { MOST_ROWS = 1 << 20, AWAITED_BITS = 1 << 12, LEARNING_EFFORT = 64 };

/* ---- Parameters ---- */

static sequence alternatives_of(const value *parameter) {
  return parameter->kind == V_MIXED ? (sequence){parameter->tuple->count, parameter->tuple->items}
                                    : (sequence){1, parameter};
}

wg_law wgl_law_of(const count_draw *draw, size_t row) {
  wg_law law = {.kind = draw->kind};
  for (size_t i = 0; i < WG_LAW_PARAMETERS; i++) {
    value one = draw->rows[row][i];
    law.parameters[i] = one.kind == V_SYMBOL ? one.symbol->preset : one.number;
  }
  return law;
}

/* The probabilities are worked out in doubles, where only a rate and p have an exponent of their own. */
static void check_size(machine *run, const wg_law *law) {
  for (size_t i = 0; i < WG_LAW_PARAMETERS; i++)
    if (wg_less(wg_small(WG_LARGEST_COUNT / 2), law->parameters[i]))
      WGL_GIVE_UP(run, "a parameter of this choice is above the limit of 2**52");
  double log_first = wg_wide_log10(wg_wide_from_number(run->task, law->parameters[0]));
  if (law->kind == WG_NEGATIVE_BINOMIAL && isfinite(log_first) && log_first < -250)
    WGL_GIVE_UP(run, "the number of successes is below the limit of 1e-250");
}

/* A row whose parameters are not valid holds in no run that gets here, and becomes that of a count of 0. */
static void fill_row(machine *run, count_draw *draw, size_t row, const value *parameters, const wg_number *values) {
  bool valid = true;
  for (size_t i = 0; i < WG_LAW_PARAMETERS; i++) {
    sequence cases = alternatives_of(&parameters[i]);
    size_t which = parameters[i].kind == V_MIXED ? (size_t)wg_small_value(*values++) : 0;
    value one = cases.items[which];
    for (size_t j = 0; j < cases.count; j++) {
      if (j == which && wgl_is_number(one) && wgl_is_random(one))
        one = wgl_constant(V_REAL, wg_divide(draw->pool, values[0], values[1]));
      values += wgl_is_number(cases.items[j]) && wgl_is_random(cases.items[j]) ? 2 : 0;
    }
    draw->rows[row][i] = one;
    valid = valid && (wgl_is_number(one) || one.kind == V_SYMBOL);
    draw->has_symbols |= one.kind == V_SYMBOL;
  }
  wg_law law = valid ? wgl_law_of(draw, row) : (wg_law){0};
  if (valid && wg_law_is_valid(draw->pool, &law)) {
    check_size(run, &law);
    return;
  }
  for (size_t i = 0; i < WG_LAW_PARAMETERS; i++)
    draw->rows[row][i] = wgl_integer(draw->kind == WG_NEGATIVE_BINOMIAL && i == 1);
}

static count_draw tabulate(machine *run, wg_law_kind kind, const value *parameters, int64_t shift) {
  count_draw draw = {wg_pool_new(run->pool), kind, shift, .guard = run->here.guard, .place = run->graph->place};
  wg_ids nodes = {0};
  for (size_t i = 0; i < WG_LAW_PARAMETERS; i++) {
    if (parameters[i].kind == V_MIXED)
      WG_PUSH(draw.pool, nodes, parameters[i].node);
    sequence cases = alternatives_of(&parameters[i]);
    for (size_t j = 0; j < cases.count; j++)
      if (wgl_is_number(cases.items[j]) && wgl_is_random(cases.items[j])) {
        fraction parts = wgl_fraction_of(run, cases.items[j]);
        WG_PUSH(draw.pool, nodes, parts.top);
        WG_PUSH(draw.pool, nodes, parts.bottom);
      }
  }
  wg_tabulation table = {WG_FALSE, 1, &(wg_number){0}};
  if (nodes.count > 0 && !wg_tabulate(draw.pool, &run->facts, nodes.items, nodes.count, MOST_ROWS, &table))
    WGL_GIVE_UP(run, "the parameters of this choice have more than the limit of %d values", MOST_ROWS);
  draw.selector = wg_assume(run->graph, table.selector, wg_range_small(0, (int64_t)table.row_count - 1));
  draw.row_count = table.row_count;
  draw.rows = wg_allocate(draw.pool, table.row_count, sizeof *draw.rows);
  for (size_t row = 0; row < table.row_count; row++) {
    wg_poll(run->task);
    fill_row(run, &draw, row, parameters, table.values + row * nodes.count);
  }
  return draw;
}

/* ---- Listing ---- */

static void note_rounding(machine *run, const wg_law *law) {
  if (wg_law_is_rounded(law))
    wg_note_rounding(run->task, run->graph->place);
}

static void note_count(machine *run, int64_t count) {
  loop_record *seen = &run->record->loops[WGL_LOOP_OF_TAILS];
  seen->longest = WG_MAX(seen->longest, (uint64_t)count);
}

/* The value 0 stands for the count `origin`, and the one after that of the last count for all that are not listed. */
static wg_id draw_with_rest(machine *run, const count_draw *draw, int64_t origin, wg_counts counts) {
  const wg_distribution **rows = WG_ARRAY(run->graph->pool, const wg_distribution *, draw->row_count);
  for (size_t row = 0; row < draw->row_count; row++) {
    wg_poll(run->task);
    wg_window window = {wgl_law_of(draw, row), origin, counts, .has_rest = true};
    note_rounding(run, &window.law);
    rows[row] = wg_window_on(run->graph, window);
  }
  return wg_choose_among(run->graph, draw->selector, rows, draw->row_count, draw->guard);
}

typedef struct {
  wg_counts *rows, all;
  bool endless;
} bulk;

/* A lower tail is cut only where that saves half, so that most draws keep their small values. */
static bulk find_bulk(machine *run, const count_draw *draw) {
  bulk found = {WG_ARRAY(draw->pool, wg_counts, draw->row_count), {INT64_MAX, 0}, false};
  for (size_t row = 0; row < draw->row_count; row++) {
    wg_poll(run->task);
    wg_law law = wgl_law_of(draw, row);
    wg_counts *own = &found.rows[row];
    *own = wg_law_bulk(draw->pool, &law, wgl_tail_bits(run));
    bool endless = wg_law_support(&law).last == INT64_MAX;
    own->first = endless && own->first < own->last / 2 ? 0 : own->first;
    found.all = (wg_counts){WG_MIN(found.all.first, own->first), WG_MAX(found.all.last, own->last)};
    found.endless |= endless;
  }
  return found;
}

static wg_id draw_bulk(machine *run, const count_draw *draw, bulk listed, int64_t origin) {
  const wg_distribution **rows = WG_ARRAY(run->graph->pool, const wg_distribution *, draw->row_count);
  for (size_t row = 0; row < draw->row_count; row++) {
    wg_poll(run->task);
    wg_window window = {wgl_law_of(draw, row), origin, listed.rows[row], .has_rest = false};
    if (run->asked->wants_choices) /* an explanation gives the law's own probability */
      note_rounding(run, &window.law);
    rows[row] = wg_window_on(run->graph, window);
  }
  wg_id drawn = wg_choose_among(run->graph, draw->selector, rows, draw->row_count, draw->guard);
  note_count(run, listed.all.last);
  if (listed.endless)
    wgl_cut_tail(run, drawn);
  return drawn;
}

/* ---- Draws that wait for their observation ---- */

static wg_id await(machine *run, count_draw draw, const syntax *site, const syntax *observation) {
  struct count_tables *tables = wgl_count_tables(run);
  wg_range range = {wg_small(draw.shift), wg_power_of_two(wgl_numbers(run), AWAITED_BITS)};
  awaited_draw made = {draw, wg_reserve_choice(run->graph, range), site, observation, run->here.frame};
  size_t i = 0; /* the runs of an earlier one may all have been stopped on their way */
  while (i < tables->awaited.count &&
         (tables->awaited.items[i].site != site || tables->awaited.items[i].frame != made.frame))
    i++;
  if (i == tables->awaited.count)
    WG_PUSH(run->pool, tables->awaited, made);
  tables->awaited.items[i] = made;
  return wg_list_choice(&run->to, made.node, draw.guard, (wg_question){0});
}

/* Returns whether the draw has that value. */
static wg_id toss_for_value(machine *run, const count_draw *draw, wg_number observed) {
  if (wg_less(wg_small(WG_LARGEST_COUNT), observed))
    WGL_GIVE_UP(run, "the count that is observed is above the limit of 2**53");
  int64_t count = wg_small_value(observed) - draw->shift;
  note_count(run, count);
  if (draw->has_symbols)
    return wgl_toss_count_by_symbols(run, draw, count);
  wg_id other = draw_with_rest(run, draw, count, (wg_counts){count, count});
  return wg_not(run->graph, wg_list_choice(&run->to, other, draw->guard, (wg_question){0}));
}

/* Returns what is left to be observed. */
static wg_id make_awaited(machine *run, const awaited_draw *awaited, wg_id condition) {
  const count_draw *draw = &awaited->draw;
  wg_graph *graph = run->graph;
  if (draw->guard == run->here.guard && condition == WG_FALSE)
    return condition;
  size_t fact_count = run->facts.stack.count;
  if (draw->guard == run->here.guard)
    wg_facts_learn(&run->facts, condition, LEARNING_EFFORT);
  wg_range kept = wg_facts_range(&run->facts, awaited->node);
  wg_facts_forget(&run->facts, fact_count);

  wg_id drawn = WG_FALSE;
  if (wg_range_is_point(kept)) {
    drawn = wg_constant(graph, kept.low);
    bool no_more = condition == wg_binary(graph, WG_EQUAL, awaited->node, drawn);
    condition = wg_and(graph, no_more ? WG_TRUE : condition, toss_for_value(run, draw, kept.low));
  } else if (draw->has_symbols) {
    wgl_draw_count_by_symbols(run, draw, awaited->node);
    return condition;
  } else {
    bulk listed = find_bulk(run, draw);
    bool bounded = listed.endless && !wg_less(wg_small(listed.all.last + draw->shift), kept.high);
    drawn = bounded ? draw_with_rest(run, draw, -draw->shift, (wg_counts){0, wg_small_value(kept.high) - draw->shift})
                    : draw_bulk(run, draw, listed, -draw->shift);
    note_count(run, listed.all.last);
  }
  wg_fill_choice(graph, awaited->node, drawn);
  return condition;
}

wg_id wgl_make_awaited_draws(machine *run, wg_id condition) {
  struct count_tables *tables = run->count_tables;
  const wg_place *place = run->graph->place;
  size_t left = 0;
  wg_id result = condition;
  for (size_t i = 0; i < tables->awaited.count; i++) {
    awaited_draw awaited = tables->awaited.items[i];
    if (&awaited.observation->place != place || awaited.frame != run->here.frame) {
      tables->awaited.items[left++] = awaited;
      continue;
    }
    run->graph->place = run->task->blame = awaited.draw.place;
    result = make_awaited(run, &awaited, result);
    wg_pool_free(awaited.draw.pool);
  }
  tables->awaited.count = left;
  run->graph->place = run->task->blame = place;
  return result;
}

/* ---- The built-ins ---- */

static value draw_count(machine *run, const syntax *site, wg_law_kind kind, value parameters[], int64_t shift) {
  if (kind != WG_HYPERGEOMETRIC)
    wgl_limit_generation(run);
  for (size_t i = 0; i < WG_LAW_PARAMETERS; i++)
    parameters[i] = wgl_settle(run, parameters[i]);
  count_draw draw = tabulate(run, kind, parameters, shift);
  const syntax *observation = run->graph->chooser ? NULL : wgl_observation_of(run, site);
  if (observation)
    return wgl_list_choice(run, site, wgl_from_node(run, V_INTEGER, await(run, draw, site, observation)));
  wg_id drawn = WG_FALSE;
  if (draw.has_symbols) {
    drawn = wgl_draw_count_by_symbols(run, &draw, WG_NO_NODE);
  } else {
    bulk listed = find_bulk(run, &draw);
    int64_t origin = listed.all.first > 0 ? listed.all.first : -shift;
    drawn = wg_list_choice(&run->to, draw_bulk(run, &draw, listed, origin), draw.guard, (wg_question){0});
    drawn = wg_with_constant(run->graph, WG_ADD, drawn, wg_small(origin + shift));
  }
  wg_pool_free(draw.pool);
  return wgl_list_choice(run, site, wgl_from_node(run, V_INTEGER, drawn));
}

typedef struct {
  const char *name, *complaint;
  bool is_probability; /* and then it is above 0 and at most 1; any other is not negative */
} parameter_rule;

static value check_case(machine *run, const value *operands, const void *argument) {
  const parameter_rule *rule = argument;
  value given = operands[0];
  if (given.kind == V_SYMBOL && rule->is_probability)
    wg_require_probability(run->to.parameters, given.symbol->unit, run->graph->place, rule->complaint);
  if (given.kind == V_SYMBOL) {
    wg_require(run->to.parameters, rule->is_probability ? WG_REQUIRE_NONZERO : WG_REQUIRE_NOT_NEGATIVE,
               given.symbol->unit, run->graph->place, "%s", rule->complaint);
    given = wgl_constant(V_REAL, given.symbol->preset);
  }
  given = wgl_expect_number(run, given, rule->name);
  wgl_require(run, wgl_compare(run, rule->is_probability ? OPERATOR_LESS : OPERATOR_LESS_EQUAL, wgl_integer(0), given),
              "%s", rule->complaint);
  if (rule->is_probability)
    wgl_require(run, wgl_compare(run, OPERATOR_LESS_EQUAL, given, wgl_integer(1)), "%s", rule->complaint);
  return wgl_plain(V_NOTHING);
}

static value checked(machine *run, value given, parameter_rule rule) {
  given = wgl_has_symbol(given) ? given : wgl_expect_number(run, given, rule.name);
  wgl_by_cases(run, check_case, &given, 1, &rule);
  return given;
}

static value checked_whole(machine *run, value given, const char *name) {
  given = wgl_expect_integer(run, given, name);
  wgl_require(run, wgl_less(run, wgl_integer(-1), given), "%s is negative", name);
  return given;
}

static const parameter_rule success = {"a probability", "the probability of a success must be above 0 and at most 1",
                                       true};

static value call_poisson(machine *run, const invocation *call) {
  value rate = checked(run, call->named[0], (parameter_rule){"a rate", "a rate is negative", false});
  return draw_count(run, call->site, WG_POISSON, (value[]){rate, wgl_integer(0), wgl_integer(0)}, 0);
}

static value call_geometric(machine *run, const invocation *call) {
  value p = checked(run, call->named[0], success);
  return draw_count(run, call->site, WG_NEGATIVE_BINOMIAL, (value[]){wgl_integer(1), p, wgl_integer(0)}, 1);
}

static value call_negative_binomial(machine *run, const invocation *call) {
  value r = checked(run, call->named[0],
                    (parameter_rule){"the number of successes", "the number of successes is negative", false});
  value p = checked(run, call->named[1], success);
  return draw_count(run, call->site, WG_NEGATIVE_BINOMIAL, (value[]){r, p, wgl_integer(0)}, 0);
}

static value call_hypergeometric(machine *run, const invocation *call) {
  value good = checked_whole(run, call->named[0], "the number of good items");
  value bad = checked_whole(run, call->named[1], "the number of bad items");
  value draws = checked_whole(run, call->named[2], "the number of draws");
  wgl_require(run, wgl_compare(run, OPERATOR_LESS_EQUAL, draws, wgl_operate(run, OPERATOR_ADD, good, bad)),
              "there are more draws than items");
  return draw_count(run, call->site, WG_HYPERGEOMETRIC, (value[]){good, bad, draws}, 0);
}

static value divisor_case(machine *run, const value *operands, const void *unused) {
  (void)unused;
  value total = operands[0];
  return total.kind == V_SYMBOL ? total : wgl_merge(run, wgl_truth(run, total), total, wgl_integer(1));
}

static value check_total(machine *run, const value *operands, const void *complaint) {
  if (operands[0].kind != V_SYMBOL)
    wgl_require(run, wgl_truth(run, operands[0]), "%s", (const char *)complaint);
  return wgl_plain(V_NOTHING);
}

/* Each count is a binomial of the trials that are left, by its share of the weights that are left. */
static value multinomial_case(machine *run, const value *operands, const void *site) {
  static const parameter_rule rule = {"a weight", "weights must not be negative, and some must be positive", false};
  value left = checked_whole(run, operands[0], "the number of trials");
  if (operands[1].kind == V_DICT || operands[1].kind == V_DIRICHLET)
    wgl_fail(run, "the weights of multinomial() must be a list, not %s", wgl_describe(operands[1]));
  sequence given = wgl_items(run, operands[1]);
  if (given.count == 0)
    wgl_fail(run, "there are no weights to choose by");
  tuple *counts = wgl_new_tuple(run, given.count);
  value *shares = counts->items; /* until each is replaced by its count */
  value total = wgl_integer(0);
  for (size_t i = given.count; i-- > 0;) {
    value weight = checked(run, wgl_settle(run, given.items[i]), rule);
    total = wgl_operate(run, OPERATOR_ADD, total, weight);
    if (i + 1 < given.count)
      shares[i] = wgl_operate(run, OPERATOR_DIVIDE, weight, wgl_by_cases(run, divisor_case, &total, 1, NULL));
  }
  wgl_by_cases(run, check_total, &total, 1, rule.complaint);
  for (size_t i = 0; i + 1 < given.count; i++) {
    size_t listed = run->program->choices.count;
    counts->items[i] = wgl_find_builtin("binomial")->run(run, &(invocation){.named = {left, shares[i]}});
    for (; listed < run->program->choices.count; listed++)
      run->program->choices.items[listed].shown.name = NULL;
    left = wgl_operate(run, OPERATOR_SUBTRACT, left, counts->items[i]);
    if (wgl_is_random(left))
      left = wgl_from_node(run, V_INTEGER,
                           wg_assume(run->graph, left.node, (wg_range){wg_small(0), wgl_range_of(run, left).high}));
  }
  counts->items[given.count - 1] = wgl_unary(run, OPERATOR_ADD, left);
  return wgl_list_choice(run, site, (value){.kind = V_TUPLE, .tuple = counts});
}

static value call_multinomial(machine *run, const invocation *call) {
  return wgl_by_cases(run, multinomial_case, call->named, 2, call->site);
}

const builtin wgl_count_builtins[] = {{"poisson", call_poisson, 1, {"rate"}, TAKES_ANY},
                                      {"geometric", call_geometric, 1, {"p"}, TAKES_ANY},
                                      {"negative_binomial", call_negative_binomial, 2, {"r", "p"}, TAKES_ANY},
                                      {"hypergeometric", call_hypergeometric, 3, {"good", "bad", "draws"}, TAKES_ANY},
                                      {"multinomial", call_multinomial, 2, {"n", "weights"}, TAKES_ANY},
                                      {0}};
