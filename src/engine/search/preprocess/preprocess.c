#include "engine/search/preprocess/preprocess.h"

#include "engine/search/preprocess/decompose.h"
#include "engine/search/search.h"

enum { GUIDED_CONFLICT_BONUS = 30, UNGUIDED_CONFLICT_BONUS = 2000 };
enum { MOST_ROUNDS = 4, WORK_FOR_A_LITERAL = 300, GENTLE_RESOLVENT = 4, BOLD_RESOLVENT = 24 };

static void propagate_fully(wg_clause_set *set) {
  while (wg_propagate_units(set))
    continue;
}

static bool reveals(const wg_clause_set *set, wg_preprocessing how) {
  return !(how.without & WG_SEARCH_DEFINITIONS) && !how.hiding && !set->refuted;
}

static bool simplify_once(wg_clause_set *set, wg_preprocessing how, bool first) {
  double budget = WORK_FOR_A_LITERAL * (double)set->literals.count + how.effort / 8;
  bool changed = false;
  if (!(how.without & WG_SEARCH_PROBING))
    changed |= wg_probe_literals(set, budget, first ? how.effort / 4 : 0);
  propagate_fully(set);
  if (reveals(set, how))
    wg_reveal_defined(set, budget);
  if (!(how.without & WG_SEARCH_VIVIFICATION) && !set->refuted) {
    wg_subsume(set, budget);
    changed |= wg_vivify(set, budget);
  }
  propagate_fully(set);
  if (!(how.without & WG_SEARCH_ELIMINATION) && !set->refuted)
    changed |= wg_eliminate_variables(set, 4 * budget, how.bold ? BOLD_RESOLVENT : GENTLE_RESOLVENT);
  propagate_fully(set);
  return changed && !set->refuted;
}

static void simplify(wg_clause_set *set, wg_preprocessing how) {
  if (reveals(set, how))
    wg_reveal_defined(set, 4 * WORK_FOR_A_LITERAL * (double)set->literals.count);
  if (!(how.without & WG_SEARCH_GATES) && !set->refuted)
    wg_find_gates(set);
  propagate_fully(set);
  if (how.recoding && !(how.without & WG_SEARCH_RECODING) && !set->refuted)
    wg_recode_values(set);
  propagate_fully(set);
  if (how.effort > 0 && !(how.without & WG_SEARCH_SUPPORTS) && !set->refuted)
    (how.hiding ? wg_narrow_support : wg_widen_support)(set, how.effort / 4);
  size_t rounds = how.effort > 0 ? MOST_ROUNDS : 2;
  for (size_t round = 0; round < rounds && !set->refuted && simplify_once(set, how, round == 0); round++)
    continue;
  if (!(how.without & WG_SEARCH_VIVIFICATION))
    wg_subsume(set, WORK_FOR_A_LITERAL * (double)set->literals.count);
}

/* The narrower the tree is for its size, the more it overrules the counts of clauses, as in sharpSAT-TD. */
static double weight_of_depth(const wg_search_plan *plan, uint32_t deepest) {
  double count = (double)plan->variable_count + 1;
  return fmin(100 * exp(fmin(count / (double)(plan->width + 1), 100)) / count, 1000.0 * deepest);
}

/* Returns each variable's new literal. */
static wg_code *renumber(wg_pool *pool, wg_search_plan *plan, const wg_clause_set *set, const wg_ranking *ranking) {
  wg_code *codes = WG_ARRAY(set->pool, wg_code, set->variable_count);
  for (size_t i = 0; i < ranking->sequence.count; i++) {
    uint32_t variable = ranking->sequence.items[i];
    codes[variable] = set->absent[variable] ? WG_IMAGE_GONE : (wg_code)(2 * plan->variable_count++);
  }
  plan->images = WG_ARRAY(pool, wg_code, set->source_count);
  for (size_t i = 0; i < set->source_count; i++) {
    wg_code image = set->images[i];
    plan->images[i] = image >= WG_IMAGE_TRUE ? image : codes[image >> 1] | (image & 1);
  }
  return codes;
}

static void write_record(wg_pool *pool, wg_search_plan *plan, const wg_clause_set *set, uint32_t clause,
                         const wg_code *codes) {
  uint32_t owner = set->clauses.items[clause].owner;
  size_t size = wg_size_of(set, clause);
  assert(size >= 2);
  WG_PUSH(pool, plan->records, (uint32_t)size << WG_RECORD_FLAG_BITS | (owner == WG_NO_OWNER ? 0 : WG_RECORD_DEFINES));
  WG_PUSH(pool, plan->records, (uint32_t)plan->clause_count++);
  for (size_t pass = 0; pass < 2; pass++)
    for (size_t i = 0; i < size; i++) {
      wg_code literal = wg_literals_of(set, clause)[i];
      if ((literal >> 1 != owner) == pass)
        WG_PUSH(pool, plan->records, codes[literal >> 1] | (literal & 1));
    }
}

/* A decomposition takes a very long clause for a path, and is then no order of elimination. */
static void write_turns(wg_pool *pool, wg_search_plan *plan, const wg_clause_set *set, const wg_decomposition *tree,
                        const wg_code *codes) {
  plan->width = tree->width;
  plan->entries = exp2(tree->cost);
  if (tree->order.count < set->variable_count)
    return;
  for (uint32_t clause = 0; clause < set->clauses.count; clause++)
    if (!set->clauses.items[clause].removed && wg_size_of(set, clause) > tree->width + 1)
      return;
  plan->turns = WG_ARRAY(pool, uint32_t, plan->variable_count);
  for (size_t i = 0, turn = 0; i < tree->order.count; i++)
    if (!set->absent[tree->order.items[i]])
      plan->turns[turn++] = codes[tree->order.items[i]] >> 1;
}

static void write_plan(wg_pool *pool, wg_search_plan *plan, wg_clause_set *set, wg_preprocessing how) {
  wg_decomposition tree = wg_decompose(set->pool, set, how.effort / 2);
  wg_ranking ranking = wg_rank_variables(set->pool, &tree, set->variable_count);
  const wg_code *codes = renumber(pool, plan, set, &ranking);
  bool *gates = WG_ARRAY(set->pool, bool, set->variable_count);
  wg_ids order = wg_order_gates(set->pool, set, gates);
  for (size_t i = 0; i < order.count; i++)
    write_record(pool, plan, set, order.items[i], codes);
  write_turns(pool, plan, set, &tree, codes);
  plan->kinds = WG_ARRAY(pool, uint8_t, plan->variable_count);
  plan->gates = WG_ARRAY(pool, bool, plan->variable_count);
  plan->bonuses = WG_ARRAY(pool, double, plan->variable_count);
  double weight = how.without & WG_SEARCH_DECOMPOSITION ? 0 : weight_of_depth(plan, ranking.deepest);
  plan->conflict_bonus = weight > 0 ? GUIDED_CONFLICT_BONUS : UNGUIDED_CONFLICT_BONUS;
  for (size_t old = 0; old < set->variable_count; old++) {
    if (set->absent[old])
      continue;
    size_t variable = codes[old] >> 1;
    plan->kinds[variable] = set->kinds[old];
    plan->gate_count += plan->gates[variable] = gates[old];
    plan->bonuses[variable] = set->kinds[old] == WG_VARIABLE_HIDDEN
                                  ? -INFINITY
                                  : weight * (1 - (double)ranking.depths[old] / ranking.deepest);
  }
}

const wg_search_plan *wg_preprocess(wg_pool *pool, const wg_cnf *cnf, wg_preprocessing how) {
  wg_search_plan *plan = WG_NEW(pool, wg_search_plan);
  wg_clause_set *set = wg_clauses_load(wg_pool_new(pool), cnf, how.kinds);
  wg_report(pool->task, "simplifying clauses", -1);
  simplify(set, how);
  plan->refuted = set->refuted;
  if (!set->refuted)
    write_plan(pool, plan, set, how);
  plan->work = set->work;
  wg_pool_free(set->pool);
  return plan;
}
