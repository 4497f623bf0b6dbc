/* Random choices and priors.
 *
 * A choice with random parameters becomes one node that picks among rows with constant ones, which both engines handle
 * best.  Where there would be too many rows, it is built from simpler choices. */
#include "model/tabulate.h"
#include "read/wg/sample.h"

enum { MOST_ROWS = 1 << 16, MOST_UNIFORM_ROWS = 1 << 20, MOST_ENTRIES = 1 << 22 };

/* Returns NULL for parameters that are not valid. */
typedef const wg_distribution *row_maker(wg_graph *graph, const wg_number *parameters, size_t count);

wg_id wgl_draw(machine *run, wg_id selector, const wg_distribution *const *rows, size_t count) {
  return wgl_choose(run, selector, wg_copy(run->graph->pool, &(wg_rows){count, rows}, 1, sizeof(wg_rows)));
}

/* A NULL complaint means that no run has invalid parameters, though some row may. */
static wg_id draw_from_table(machine *run, wg_tabulation table, size_t width, row_maker *make, const char *complaint) {
  const wg_distribution **rows = WG_ARRAY(run->graph->pool, const wg_distribution *, table.row_count);
  wg_number *valid = WG_BLOCK(run->pool, wg_number, table.row_count);
  const wg_distribution *some = NULL;
  for (size_t row = 0; row < table.row_count; row++) {
    wg_poll(run->task);
    rows[row] = make(run->graph, table.values + row * width, width);
    valid[row] = wg_small(rows[row] != NULL);
    some = some ? some : rows[row];
  }
  if (complaint && (!some || table.row_count > 1))
    wgl_require(run, wg_look_up(run->graph, table.selector, (wg_lookup){wg_small(0), table.row_count, valid}), "%s",
                complaint);
  wg_block_free(run->pool, valid);
  if (!some)
    return WG_FALSE;
  for (size_t row = 0; row < table.row_count; row++)
    rows[row] = rows[row] ? rows[row] : some;
  return wgl_draw(run, table.selector, rows, table.row_count);
}

typedef struct {
  row_maker *make;
  size_t most_rows;
  const char *complaint;
} recipe;

/* The parameters are integers.  Returns false if there would be too many rows. */
static bool draw_by_rows(machine *run, sequence parameters, recipe how, wg_id *result) {
  bool constant = true;
  for (size_t i = 0; i < parameters.count; i++)
    constant = constant && !wgl_is_random(parameters.items[i]);
  wg_pool *scratch = constant ? NULL : wg_pool_new(run->pool);
  wg_tabulation table = {WG_FALSE, 1, NULL};
  bool fits = true;
  wg_number *constants = constant ? WG_BLOCK(run->pool, wg_number, parameters.count) : NULL;
  if (constant) {
    for (size_t i = 0; i < parameters.count; i++)
      constants[i] = parameters.items[i].number;
    table.values = constants;
  } else {
    wg_id *nodes = WG_ARRAY(scratch, wg_id, parameters.count);
    for (size_t i = 0; i < parameters.count; i++)
      nodes[i] = wgl_node_of(run, parameters.items[i]);
    fits = wg_tabulate(scratch, &run->facts, nodes, parameters.count,
                       WG_MIN(how.most_rows, MOST_ENTRIES / parameters.count), &table);
  }
  if (fits)
    *result = draw_from_table(run, table, parameters.count, how.make, how.complaint);
  wg_block_free(run->pool, constants);
  wg_pool_free(scratch);
  return fits;
}

static known_choice *recall(known_choice *table, wg_number parameter) {
  known_choice *entry = &table[wg_number_hash(parameter) % WGL_KNOWN_CHOICES];
  if (!wg_equal(entry->parameter, parameter))
    *entry = (known_choice){parameter, NULL};
  return entry;
}

static void remember(const machine *run, known_choice *entry, wg_id drawn) {
  if (entry && wg_is(run->graph, drawn, WG_CHOICE))
    entry->rows = wg_node_at(run->graph, drawn)->choice;
}

static void split_fraction(machine *run, value number, value parts[2]) {
  fraction both = wgl_fraction_of(run, number);
  parts[0] = wgl_from_node(run, V_INTEGER, both.top);
  parts[1] = wgl_from_node(run, V_INTEGER, both.bottom);
}

static bool is_probability(const wg_number parts[2]) { return wg_sign(parts[0]) >= 0 && !wg_less(parts[1], parts[0]); }

static const char bad_probability[] = "a probability is not between 0 and 1";

static void require_probability(machine *run, value probability) {
  wgl_require(run, wgl_compare(run, OPERATOR_LESS_EQUAL, wgl_integer(0), probability), bad_probability);
  wgl_require(run, wgl_compare(run, OPERATOR_LESS_EQUAL, probability, wgl_integer(1)), bad_probability);
}

/* ---- uniform ---- */

static const wg_distribution *make_uniform(wg_graph *graph, const wg_number *parameters, size_t count) {
  (void)count;
  return wg_sign(parameters[0]) > 0 ? wg_uniform(graph, parameters[0]) : NULL;
}

value wgl_draw_below(machine *run, value count) {
  if (run->graph->chooser && !wgl_is_random(count) && wg_sign(count.number) > 0) {
    wg_number top = wg_add_small(wgl_numbers(run), count.number, -1);
    return wgl_constant(V_INTEGER, wg_random_integer(wgl_numbers(run), run->graph->chooser->random, top));
  }
  known_choice *known = wgl_is_random(count) ? NULL : recall(run->known_uniforms, count.number);
  if (known && known->rows)
    return wgl_from_node(run, V_INTEGER, wgl_choose(run, WG_FALSE, known->rows));
  wg_id node = WG_FALSE;
  if (!draw_by_rows(run, (sequence){1, &count}, (recipe){make_uniform, MOST_UNIFORM_ROWS, NULL}, &node))
    WGL_GIVE_UP(run, "a parameter of this choice has more than the limit of %d values", MOST_UNIFORM_ROWS);
  remember(run, known, node);
  return wgl_from_node(run, V_INTEGER, node);
}

static value call_uniform(machine *run, const invocation *call) {
  value low = wgl_expect_integer(run, call->named[0], "a bound of uniform()");
  value high = wgl_expect_integer(run, call->named[1], "a bound of uniform()");
  value count = wgl_operate(run, OPERATOR_SUBTRACT, high, low);
  wgl_require(run, wgl_less(run, wgl_integer(0), count),
              "the range of uniform() is empty; its upper bound is left out");
  wgl_note_uniform(run, call->site, low, high);
  value drawn = wgl_operate(run, OPERATOR_ADD, low, wgl_draw_below(run, wgl_settle(run, count)));
  if (!wgl_is_random(drawn))
    return wgl_list_choice(run, call->site, drawn);
  wg_range ends = {wgl_range_of(run, low).low, wg_add_small(wgl_numbers(run), wgl_range_of(run, high).high, -1)};
  return wgl_list_choice(run, call->site, wgl_from_node(run, V_INTEGER, wg_assume(run->graph, drawn.node, ends)));
}

/* ---- flip and binomial ---- */

static const wg_distribution *make_coin(wg_graph *graph, const wg_number *parameters, size_t count) {
  (void)count;
  bool valid = is_probability(parameters) && wg_sign(parameters[1]) > 0;
  return valid ? wg_bounded_coin(graph, parameters[0], parameters[1]) : NULL;
}

wg_id wgl_toss(machine *run, value probability, const char *complaint) {
  if (wgl_has_symbol(probability))
    return wgl_toss_symbol(run, probability, complaint);
  probability = wgl_expect_number(run, probability, "a probability");
  const wg_chooser *chooser = run->graph->chooser;
  double estimate = chooser && !wgl_is_random(probability) ? wg_number_estimate(probability.number) : 0;
  if (chooser && estimate >= WG_RARITY && estimate <= 1 - WG_RARITY) /* a single run spares itself the distribution */
    return wg_random_share(chooser->random) < estimate;
  known_choice *known = wgl_is_random(probability) ? NULL : recall(run->known_coins, probability.number);
  if (known && known->rows)
    return wgl_choose(run, WG_FALSE, known->rows);
  value parts[2];
  split_fraction(run, probability, parts);
  wg_id node = WG_FALSE;
  if (draw_by_rows(run, (sequence){2, parts}, (recipe){make_coin, MOST_ROWS, complaint}, &node)) {
    remember(run, known, node);
    return node;
  }
  wgl_allow_simpler_choices(run);
  if (complaint)
    require_probability(run, probability);
  return wgl_less(run, wgl_draw_below(run, parts[1]), parts[0]);
}

static const wg_distribution *make_binomial(wg_graph *graph, const wg_number *parameters, size_t count) {
  (void)count;
  if (wg_sign(parameters[0]) < 0 || !is_probability(parameters + 1))
    return NULL;
  return wg_binomial(graph, parameters[0], wg_divide(graph->pool, parameters[1], parameters[2]));
}

static value count_heads(machine *run, value trials, value probability) {
  wg_id heads = WG_FALSE;
  wg_number most = wgl_range_of(run, trials).high;
  for (int64_t i = 0; wg_less(wg_small(i), most); i++) {
    wg_id tried = wgl_less(run, wgl_integer(i), trials);
    heads =
        wg_binary(run->graph, WG_ADD, heads, wg_and(run->graph, tried, wgl_toss(run, probability, bad_probability)));
  }
  return wgl_from_node(run, V_INTEGER, heads);
}

static value call_binomial(machine *run, const invocation *call) {
  value trials = wgl_expect_integer(run, call->named[0], "the number of trials");
  wgl_require(run, wgl_less(run, wgl_integer(-1), trials), "the number of trials is negative");
  if (wgl_has_symbol(call->named[1]))
    return count_heads(run, trials, call->named[1]);
  value probability = wgl_expect_number(run, call->named[1], "a probability");
  value parameters[3] = {wgl_settle(run, trials)};
  split_fraction(run, probability, parameters + 1);
  wg_id node = WG_FALSE;
  if (draw_by_rows(run, (sequence){3, parameters}, (recipe){make_binomial, MOST_ROWS, bad_probability}, &node))
    return wgl_list_choice(run, call->site, wgl_from_node(run, V_INTEGER, node));
  wgl_allow_simpler_choices(run);
  require_probability(run, probability);
  return count_heads(run, trials, wgl_settle(run, probability));
}

/* ---- discrete ---- */

static const char bad_weights[] = "weights must not be negative, and some must be positive";

static const wg_distribution *make_weighted(wg_graph *graph, const wg_number *parameters, size_t count) {
  bool some_positive = false;
  for (size_t i = 0; i < count; i++) {
    if (wg_sign(parameters[i]) < 0)
      return NULL;
    some_positive = some_positive || !wg_equals_small(parameters[i], 0);
  }
  return some_positive ? wg_weighted(graph, parameters, count) : NULL;
}

/* The parameters are a numerator and a denominator for each weight. */
static const wg_distribution *make_weighted_from_fractions(wg_graph *graph, const wg_number *parameters, size_t count) {
  wg_number *weights = WG_BLOCK(graph->pool, wg_number, count / 2);
  for (size_t i = 0; i < count / 2; i++)
    weights[i] = wg_divide(graph->pool, parameters[2 * i], parameters[2 * i + 1]);
  const wg_distribution *made = make_weighted(graph, weights, count / 2);
  wg_block_free(graph->pool, weights);
  return made;
}

/* Tosses a coin for each value against all those before it, and the last to come up wins. */
static value draw_by_coins(machine *run, sequence weights, const char *complaint) {
  wgl_allow_simpler_choices(run);
  value total = wgl_integer(0);
  value drawn = wgl_integer(0);
  for (size_t i = 0; i < weights.count; i++) {
    if (complaint)
      wgl_require(run, wgl_compare(run, OPERATOR_LESS_EQUAL, wgl_integer(0), weights.items[i]), "%s", complaint);
    total = wgl_operate(run, OPERATOR_ADD, total, weights.items[i]);
    value divisor = wgl_merge(run, wgl_truth(run, total), total, wgl_integer(1));
    if (i > 0)
      drawn = wgl_merge(run, wgl_toss(run, wgl_operate(run, OPERATOR_DIVIDE, weights.items[i], divisor), NULL),
                        wgl_size(i), drawn);
  }
  if (complaint)
    wgl_require(run, wgl_truth(run, total), "%s", complaint);
  return drawn;
}

static value draw_by_random_weights(machine *run, sequence given, const char *complaint) {
  value *weights = WG_BLOCK(run->pool, value, given.count);
  bool fractions = false;
  for (size_t i = 0; i < given.count; i++) {
    weights[i] = wgl_expect_number(run, wgl_settle(run, given.items[i]), "a weight");
    fractions = fractions || weights[i].kind == V_REAL;
  }
  sequence parameters = {given.count, weights};
  if (fractions) {
    value *parts = WG_ARRAY(run->pool, value, 2 * given.count);
    for (size_t i = 0; i < given.count; i++)
      split_fraction(run, weights[i], parts + 2 * i);
    parameters = (sequence){2 * given.count, parts};
  }
  wg_id node = WG_FALSE;
  recipe how = {fractions ? make_weighted_from_fractions : make_weighted, MOST_ROWS, complaint};
  value drawn = draw_by_rows(run, parameters, how, &node)
                    ? wgl_from_node(run, V_INTEGER, node)
                    : draw_by_coins(run, (sequence){given.count, weights}, complaint);
  wg_block_free(run->pool, weights);
  return drawn;
}

static value draw_weighted(machine *run, sequence given, const char *complaint) {
  if (given.count == 0)
    wgl_fail(run, "there are no weights to choose by");
  for (size_t i = 0; run->to.parameters && i < given.count; i++)
    if (wgl_has_symbol(given.items[i]))
      return wgl_draw_by_symbols(run, given);
  wg_id node = WG_FALSE;
  size_t fixed = 0;
  while (fixed < given.count && wgl_is_fixed_number(given.items[fixed]))
    fixed++;
  if (fixed == given.count && draw_by_rows(run, given, (recipe){make_weighted, 1, complaint}, &node))
    return wgl_from_node(run, V_INTEGER, node);
  return draw_by_random_weights(run, given, complaint);
}

/* A slot that is absent weighs nothing. */
static value draw_by_slots(machine *run, slot_list weights) {
  size_t count = weights.steps.count;
  value *filled = WG_BLOCK(run->pool, value, 2 * count + 1);
  value *ranks = filled + count;
  ranks[0] = wgl_integer(0);
  for (size_t i = 0; i < count; i++) {
    filled[i] = wgl_merge(run, weights.steps.items[i].present, weights.steps.items[i].item, wgl_integer(0));
    ranks[i + 1] = wgl_rank_after(run, &weights, i, ranks[i]);
  }
  value drawn = draw_weighted(run, (sequence){count, filled}, bad_weights);
  if (!weights.packed)
    drawn = wgl_pick(run, wgl_node_of(run, drawn), (sequence){count, ranks});
  wg_block_free(run->pool, filled);
  wgl_free_slots(run, &weights);
  return drawn;
}

/* A row of a matrix of constants needs no tabulating. */
static value draw_by_weights(machine *run, value weights) {
  if (weights.kind == V_DICT)
    wgl_fail(run, "weights must be a list, not a dict; for a dict d, write choice(list(d), [d[k] for k in d])");
  wg_id row = WG_FALSE;
  sequence rows = {0};
  outline shape = weights.kind == V_LIST ? wgl_outline(run, weights.object) : (outline){0};
  if (shape.extent == 0 || !wgl_as_matrix(shape.list, &row, &rows))
    return wgl_is_dense(shape) ? draw_weighted(run, wgl_stored_items(run, weights), bad_weights)
                               : draw_by_slots(run, wgl_slots(run, weights));
  size_t width = shape.extent;
  wg_tabulation table = {row, rows.count, WG_BLOCK(run->pool, wg_number, rows.count * width)};
  for (size_t i = 0; i < rows.count; i++) {
    sequence items = wgl_stored_items(run, rows.items[i]);
    for (size_t j = 0; j < width; j++)
      table.values[i * width + j] = j < items.count ? items.items[j].number : wg_small(0);
  }
  wg_id node = draw_from_table(run, table, width, make_weighted, bad_weights);
  wg_block_free(run->pool, table.values);
  return wgl_from_node(run, V_INTEGER, node);
}

/* ---- Priors ----  The last cell holds the total in place of the last count, as it is often constant. */

static value new_prior(machine *run, value_kind kind, sequence counts) {
  if (counts.count == 0)
    wgl_fail(run, "a prior needs at least one count");
  object *urn = wgl_object(run, counts.count);
  value total = wgl_integer(0);
  for (size_t i = 0; i < counts.count; i++) {
    value count = wgl_expect_integer(run, wgl_settle(run, counts.items[i]), "a count of a prior");
    wgl_require(run, wgl_less(run, wgl_integer(0), count), "a count of a prior must be positive");
    urn->cells[i] = wgl_unary(run, OPERATOR_ADD, count);
    total = wgl_operate(run, OPERATOR_ADD, total, urn->cells[i]);
  }
  urn->cells[counts.count - 1] = total;
  return wgl_object_value(kind, urn);
}

sequence wgl_prior_counts(machine *run, value prior) {
  size_t last = prior.object->capacity - 1;
  value *counts = wg_copy(run->pool, prior.object->cells, last + 1, sizeof(value));
  for (size_t i = 0; i < last; i++)
    counts[last] = wgl_operate(run, OPERATOR_SUBTRACT, counts[last], counts[i]);
  return (sequence){last + 1, counts};
}

static void add_to_cell(machine *run, object *urn, size_t cell, wg_id added) {
  wgl_write(run, urn, cell, wgl_operate(run, OPERATOR_ADD, wgl_settle(run, urn->cells[cell]), wgl_boolean(added)));
}

static value call_beta(machine *run, const invocation *call) {
  return new_prior(run, V_BETA, (sequence){2, call->named});
}

static value call_dirichlet(machine *run, const invocation *call) {
  return new_prior(run, V_DIRICHLET, wgl_items(run, call->named[0]));
}

static value flip_case(machine *run, const value *operands, const void *unused) {
  (void)unused;
  if (operands[0].kind != V_BETA)
    return wgl_boolean(wgl_toss(run, operands[0], bad_probability));
  object *urn = operands[0].object;
  value heads = wgl_settle(run, urn->cells[0]);
  wg_id drawn = wgl_toss(run, wgl_operate(run, OPERATOR_DIVIDE, heads, wgl_settle(run, urn->cells[1])), NULL);
  add_to_cell(run, urn, 0, drawn);
  add_to_cell(run, urn, 1, WG_TRUE);
  return wgl_boolean(drawn);
}

static value call_flip(machine *run, const invocation *call) {
  value drawn = wgl_has_symbol(call->named[0]) ? flip_case(run, call->named, NULL)
                                               : wgl_by_cases(run, flip_case, call->named, 1, NULL);
  return wgl_list_choice(run, call->site, drawn);
}

static value draw_discrete(machine *run, value weights) {
  if (weights.kind != V_DIRICHLET)
    return draw_by_weights(run, weights);
  object *urn = weights.object;
  value drawn = draw_weighted(run, wgl_prior_counts(run, weights), NULL);
  for (size_t i = 0; i < urn->capacity; i++)
    add_to_cell(run, urn, i, i + 1 < urn->capacity ? wgl_equal(run, drawn, wgl_size(i)) : WG_TRUE);
  return drawn;
}

static value call_discrete(machine *run, const invocation *call) {
  return wgl_list_choice(run, call->site, draw_discrete(run, call->named[0]));
}

/* ---- choice ---- */

/* An item that cannot be written, such as a function, is known to an explanation by its position. */
static value take_item(machine *run, const syntax *site, value values, value index) {
  value item = wgl_item(run, values, index);
  if (run->asked->wants_choices)
    wgl_list_choice(run, site, wgl_can_be_shown(run, item) ? item : index);
  return item;
}

static value choose_case(machine *run, const value *operands, const void *site) {
  value values = operands[0];
  value weights = operands[1];
  if (values.kind == V_DICT || values.kind == V_ITERATOR)
    wgl_fail(run, "choice() takes a sequence, not %s", wgl_describe(values));
  value count = wgl_length(run, values);
  wgl_require(run, wgl_truth(run, count), "choice() is given no values");
  if (!wgl_is_given(weights))
    return take_item(run, site, values, wgl_draw_below(run, wgl_settle(run, count)));
  value weight_count = weights.kind == V_DIRICHLET ? wgl_size(weights.object->capacity) : wgl_length(run, weights);
  wgl_require(run, wgl_equal(run, count, weight_count), "choice() needs as many weights as values");
  return take_item(run, site, values, draw_discrete(run, weights));
}

static value call_choice(machine *run, const invocation *call) {
  return wgl_by_cases(run, choose_case, call->named, 2, call->site);
}

const builtin wgl_choice_builtins[] = {{"flip", call_flip, 1, {"p"}, TAKES_ANY},
                                       {"uniform", call_uniform, 2, {"lo", "hi"}, TAKES_ANY},
                                       {"discrete", call_discrete, 1, {"weights"}, TAKES_CASES},
                                       {"choice", call_choice, 1, {"values", "weights"}, TAKES_ANY},
                                       {"binomial", call_binomial, 2, {"n", "p"}, TAKES_ANY},
                                       {"beta", call_beta, 2, {"a", "b"}, TAKES_ANY},
                                       {"dirichlet", call_dirichlet, 1, {"counts"}, TAKES_CASES},
                                       {"sample", wgl_call_sample, 2, {"items", "k", "counts"}, TAKES_CASES},
                                       {"shuffled", wgl_call_shuffled, 1, {"items"}, TAKES_CASES},
                                       {"random.shuffle", wgl_call_shuffle, 1, {"x"}, TAKES_CASES},
                                       {0}};
