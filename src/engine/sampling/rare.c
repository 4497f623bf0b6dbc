/* Defensive importance sampling (Hesterberg, Technometrics 1995).
 *
 * A disease of one in a million is the likely cause after twelve positive tests, and a jackpot may be most of a mean.
 * Plain samples show neither, and their scatter gives no sign of it.  So the rare outcomes that evidence or a moment
 * reads share a fifth of the samples, and a run is weighed by the model's probability over the one that was used.  If
 * they turn out not to matter, that has cost the fifth and no more. */
#include "engine/sampling/rare.h"

#include "engine/profile.h"

enum { MOST_OUTCOMES = WG_MOST_OUTCOMES_TO_BOOST, MOST_ENTRIES = 1 << 12, MOST_BOOSTS = 1 << 12 };
static const double enough_hits = 1000;

/* ---- Comparisons ---- */

/* The draw that the node is a shift of, if nothing else reads either; or else WG_NO_NODE. */
static wg_id private_uniform(const wg_graph *graph, const uint32_t *readers, wg_id node) {
  wg_id draw = wg_unshifted(graph, node);
  return readers[node] == 1 && readers[draw] == 1 && wg_uniform_of(graph, draw) ? draw : WG_NO_NODE;
}

/* A guard counts as a reader, as it must go on agreeing with the comparison. */
void wg_make_coins_of_comparisons(wg_pool *scratch, const wg_goal *roots) {
  wg_graph *graph = roots->graph;
  wg_pool *pool = graph->pool;
  size_t count = graph->nodes.count;
  uint32_t *readers = WG_ARRAY(scratch, uint32_t, count);
  WG_EACH (const wg_id, root, roots->evidence)
    readers[*root]++;
  for (size_t id = count; id-- > 0;)
    for (size_t i = 0; readers[id] > 0 && i < WG_COUNT(graph->nodes.items[id].operands); i++)
      readers[graph->nodes.items[id].operands[i]]++;
  for (wg_id id = 0; id < count; id++) {
    wg_node node = *wg_node_at(graph, id);
    if (readers[id] == 0 || (node.operation != WG_EQUAL && node.operation != WG_LESS))
      continue;
    size_t side = wg_is_constant(graph, node.operands[0]);
    wg_range range = wg_range_of(graph, node.operands[side]);
    if (!wg_is_constant(graph, node.operands[1 - side]) || wg_range_size(range) * WG_RARITY <= 1 ||
        private_uniform(graph, readers, node.operands[side]) == WG_NO_NODE)
      continue;
    wg_number other = wg_constant_value(graph, node.operands[1 - side]);
    wg_number all = wg_range_count(pool, range);
    wg_number heads = node.operation == WG_EQUAL ? wg_small(wg_range_holds(range, other))
                      : side == 0                ? wg_subtract(pool, other, range.low)
                                                 : wg_subtract(pool, range.high, other);
    if (wg_sign(heads) <= 0 || !wg_less(heads, all))
      continue;
    graph->place = node.place;
    const wg_distribution *coin = wg_weighted(graph, (wg_number[]){wg_subtract(pool, all, heads), heads}, 2);
    wg_id tossed = wg_draw_from(graph, coin, WG_TRUE);
    graph->nodes.items[id] = *wg_node_at(graph, tossed);
  }
}

/* ---- Boosts ---- */

/* By node: whether evidence or a moment reads it. */
static const bool *find_what_matters(wg_pool *pool, const wg_chances *chances, const wg_sampling_problem *problem) {
  bool *matters = WG_ARRAY(pool, bool, chances->source_count);
  WG_EACH (const wg_event, event, problem->events)
    matters[event->condition] |= event->kind == WG_EVENT_EVIDENCE;
  WG_EACH (const wg_question *const, question, problem->questions)
    for (size_t i = 0; (*question)->kind != WG_ASK_DISTRIBUTION && i < (*question)->column_count; i++)
      matters[(*question)->columns[i]] = true;
  for (size_t id = chances->source_count; id-- > 0;) {
    const wg_node *node = wg_node_at(chances->graph, (wg_id)id);
    for (size_t i = 0; matters[id] && i < wg_arity(node->operation); i++)
      matters[node->operands[i]] = true;
  }
  return matters;
}

static void list_row(wg_pool *pool, const wg_distribution *row, double probabilities[]) {
  wg_weight weights[MOST_OUTCOMES] = {0};
  wg_distribution_probabilities(&(wg_arithmetic){.pool = pool}, row, weights);
  for (size_t i = 0; i < MOST_OUTCOMES; i++)
    probabilities[i] = wg_wide_to_double(weights[i].wide);
}

/* `verdicts` is by distribution: positive if it has one, negative if not, and 0 until that is known. */
static bool has_rare_outcome(wg_pool *pool, const wg_graph *graph, wg_id choice, double threshold, int8_t *verdicts) {
  wg_rows rows = wg_reachable_rows(graph->nodes.items, choice);
  double width = wg_number_estimate(wg_range_of(graph, choice).high) + 1;
  bool found = false;
  for (size_t i = 0; width <= MOST_OUTCOMES && width * (double)rows.count <= MOST_ENTRIES && i < rows.count; i++) {
    double probabilities[MOST_OUTCOMES];
    int8_t *known = &verdicts[rows.rows[i]->id];
    if (*known == 0) {
      list_row(pool, rows.rows[i], probabilities);
      *known = wg_raise_rare_outcomes(rows.rows[i], probabilities, (size_t)width, threshold, 1) > 1 ? 1 : -1;
    }
    found |= *known > 0;
  }
  return found;
}

/* The rare values of each row are to have `share` between them.  Sets no boost if none would gain much by that. */
static void boost_choice(wg_chances *chances, wg_id choice, double threshold, double share) {
  wg_graph *graph = chances->graph;
  wg_node node = *wg_node_at(graph, choice);
  wg_rows rows = wg_reachable_rows(graph->nodes.items, choice);
  size_t width = (size_t)wg_small_value(node.range.high) + 1;
  const wg_distribution **boosted = wg_copy(graph->pool, rows.rows, rows.count, sizeof(wg_distribution *));
  double *corrections = WG_ARRAY(chances->pool, double, rows.count *width);
  bool gains = false;
  for (size_t row = 0; row < rows.count; row++) {
    double own[MOST_OUTCOMES];
    double used[MOST_OUTCOMES];
    list_row(chances->pool, rows.rows[row], own);
    double total = wg_raise_rare_outcomes(rows.rows[row], memcpy(used, own, sizeof used), width, threshold, share);
    wg_weight raised[MOST_OUTCOMES];
    for (size_t i = 0; i < width; i++) {
      raised[i].wide = wg_wide_from_double(used[i]);
      corrections[row * width + i] = used[i] > 0 ? own[i] * total / used[i] : total;
    }
    if (total > 1)
      boosted[row] = wg_computed(graph, &(wg_arithmetic){.pool = chances->pool}, raised, width);
    gains |= total > 1;
  }
  if (!gains)
    return;
  graph->place = node.place;
  wg_id row = wg_with_constant(graph, WG_SUBTRACT, node.operands[0], wg_range_of(graph, node.operands[0]).low);
  wg_id drawn = wg_choose_among(graph, row, boosted, rows.count, WG_TRUE);
  wg_id entry = wg_binary(graph, WG_ADD, wg_with_constant(graph, WG_MULTIPLY, row, wg_small((int64_t)width)), drawn);
  entry = wg_assume(graph, entry, wg_range_small(0, (int64_t)(rows.count * width) - 1));
  chances->boosts[choice] = (wg_boost){drawn, wg_chance_from_table(chances, entry, 0, corrections)};
}

void wg_boost_rare_outcomes(wg_chances *chances, const wg_sampling_problem *problem, double samples) {
  const wg_graph *graph = chances->graph;
  wg_pool *scratch = wg_pool_new(chances->pool);
  double threshold = fmin(WG_RARITY, enough_hits / samples);
  const bool *matters = find_what_matters(scratch, chances, problem);
  int8_t *verdicts = WG_ARRAY(scratch, int8_t, graph->distributions.count);
  wg_ids rare = {0};
  for (wg_id id = 0; id < chances->source_count && rare.count <= MOST_BOOSTS; id++)
    if (matters[id] && wg_is(graph, id, WG_CHOICE) && !chances->pinned[id] &&
        has_rare_outcome(scratch, graph, id, threshold, verdicts))
      WG_PUSH(scratch, rare, id);
  if (rare.count > 0 && rare.count <= MOST_BOOSTS)
    chances->boosts = WG_ARRAY(chances->pool, wg_boost, chances->source_count);
  for (size_t i = 0; chances->boosts && i < rare.count; i++)
    boost_choice(chances, rare.items[i], threshold, WG_SHARE_OF_RARE_RUNS / (double)rare.count);
  wg_pool_free(scratch);
}
