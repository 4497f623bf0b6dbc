/* Recovers the circuit that clauses were made from.  A variable whose clauses all define it is an output: with them
 * peeled off, its inputs may be outputs in turn.  Where constraints get in the way, the numbering is the guide. */
#include "engine/search/preprocess/clauses.h"

enum { WORK_FOR_A_LITERAL = 1500 }; /* at most */

typedef struct {
  wg_pool *pool;
  wg_clause_set *set;
  wg_ids *lists; /* by variable: its clauses, some of which may be taken */
  bool *taken;   /* by clause: it has an owner, or is known to be a constraint */
  uint32_t *owners;
  uint32_t *counts; /* by literal: its clauses that are not taken */
  size_t owned;
  wg_ids queue, core;
  bool *queued;
} peeler;

static void enqueue(peeler *work, uint32_t variable) {
  if (!work->queued[variable] && work->set->kinds[variable] != WG_VARIABLE_WEIGHTED)
    WG_PUSH(work->pool, work->queue, variable);
  work->queued[variable] = true;
}

static wg_ids clauses_left(peeler *work, uint32_t variable) {
  wg_ids *list = &work->lists[variable];
  size_t kept = 0;
  for (size_t i = 0; i < list->count; i++)
    if (!work->taken[list->items[i]])
      list->items[kept++] = list->items[i];
  list->count = kept;
  return *list;
}

static void take(peeler *work, wg_ids clauses, uint32_t owner) {
  for (size_t i = 0; i < clauses.count; i++) {
    uint32_t clause = clauses.items[i];
    work->taken[clause] = true;
    work->owners[clause] = owner;
    work->owned += owner != WG_NO_OWNER;
    for (size_t j = 0; j < wg_size_of(work->set, clause); j++) {
      work->counts[wg_literals_of(work->set, clause)[j]]--;
      enqueue(work, wg_literals_of(work->set, clause)[j] >> 1);
    }
  }
}

static bool find_core(wg_pool *pool, wg_clause_set *set, uint32_t variable, wg_ids clauses, wg_ids *core) {
  core->count = 0;
  for (size_t i = 0; i < clauses.count; i++)
    WG_PUSH(pool, *core, clauses.items[i]);
  return wg_clauses_fix(set, variable, core);
}

static bool is_gate(wg_pool *pool, wg_clause_set *set, uint32_t variable, wg_ids clauses, wg_ids *scratch) {
  wg_poll(pool->task);
  for (size_t i = 0; i < clauses.count && set->kinds[variable] != WG_VARIABLE_HIDDEN; i++)
    if (wg_has_hidden(set, clauses.items[i]))
      return false;
  return clauses.count > 0 && set->kinds[variable] != WG_VARIABLE_WEIGHTED &&
         wg_clauses_allow(set, variable, clauses) &&
         (set->kinds[variable] == WG_VARIABLE_HIDDEN || find_core(pool, set, variable, clauses, scratch));
}

static void peel_outputs(peeler *work, double limit) {
  for (size_t next = 0; next < work->queue.count && work->set->work < limit; next++) {
    uint32_t variable = work->queue.items[next];
    work->set->work += 10;
    if (wg_are_few_pairs(work->counts[2 * variable], work->counts[2 * variable + 1]) &&
        is_gate(work->pool, work->set, variable, clauses_left(work, variable), &work->core))
      take(work, work->lists[variable], variable);
    else
      work->queued[variable] = false;
  }
  work->queue.count = 0;
}

static void force_output(peeler *work, uint32_t variable) {
  if (work->set->kinds[variable] == WG_VARIABLE_WEIGHTED)
    return;
  work->queued[variable] = true;
  if (find_core(work->pool, work->set, variable, clauses_left(work, variable), &work->core) &&
      wg_clauses_allow(work->set, variable, work->core))
    take(work, work->core, variable);
  take(work, clauses_left(work, variable), WG_NO_OWNER);
}

static peeler peel(wg_pool *pool, wg_clause_set *set, bool upwards) {
  size_t count = set->variable_count;
  peeler work = {pool,
                 set,
                 WG_ARRAY(pool, wg_ids, count),
                 WG_ARRAY(pool, bool, set->clauses.count),
                 WG_ARRAY(pool, uint32_t, set->clauses.count),
                 WG_ARRAY(pool, uint32_t, 2 * count),
                 .queued = WG_ARRAY(pool, bool, count)};
  for (uint32_t clause = 0; clause < set->clauses.count; clause++) {
    work.owners[clause] = WG_NO_OWNER;
    work.owned += wg_size_of(set, clause) < 2;
    for (size_t i = 0; wg_size_of(set, clause) > 1 && i < wg_size_of(set, clause); i++) {
      WG_PUSH(pool, work.lists[wg_literals_of(set, clause)[i] >> 1], clause);
      work.counts[wg_literals_of(set, clause)[i]]++;
    }
  }
  double limit = set->work + WORK_FOR_A_LITERAL * (double)set->literals.count;
  for (size_t i = 0; i < count; i++)
    enqueue(&work, (uint32_t)(upwards ? i : count - 1 - i));
  for (size_t i = 0; i < count && set->work < limit; i++) {
    peel_outputs(&work, limit);
    force_output(&work, (uint32_t)(upwards ? i : count - 1 - i));
  }
  return work;
}

void wg_find_gates(wg_clause_set *set) {
  wg_pool *pool = wg_pool_new(set->pool);
  peeler best = peel(pool, set, false);
  if (best.owned < set->clauses.count) {
    peeler other = peel(pool, set, true);
    best = other.owned > best.owned ? other : best;
  }
  for (size_t clause = 0; clause < set->clauses.count; clause++)
    set->clauses.items[clause].owner = best.owners[clause];
  wg_pool_free(pool);
}

/* ---- Checking and ordering ---- */

typedef struct {
  wg_pool *pool;
  wg_clause_set *set;
  wg_ids *definitions; /* by variable; emptied when listed */
  uint32_t *readers;   /* by variable: the clauses of other gates that have it and are not listed */
  wg_ids ready, order;
} orderer;

static void disown(orderer *work, uint32_t variable) {
  for (size_t i = 0; i < work->definitions[variable].count; i++)
    work->set->clauses.items[work->definitions[variable].items[i]].owner = WG_NO_OWNER;
}

static void list_definition(orderer *work, uint32_t variable) {
  wg_ids clauses = work->definitions[variable];
  work->definitions[variable].count = 0;
  for (size_t i = 0; i < clauses.count; i++) {
    if (work->set->clauses.items[clauses.items[i]].owner == variable)
      WG_PUSH(work->pool, work->order, clauses.items[i]);
    for (size_t j = 0; j < wg_size_of(work->set, clauses.items[i]); j++) {
      uint32_t input = wg_literals_of(work->set, clauses.items[i])[j] >> 1;
      if (input != variable && --work->readers[input] == 0)
        WG_PUSH(work->pool, work->ready, input);
    }
  }
}

wg_ids wg_order_gates(wg_pool *pool, wg_clause_set *set, bool *gates) {
  orderer work = {pool, set, WG_ARRAY(pool, wg_ids, set->variable_count),
                  .readers = WG_ARRAY(pool, uint32_t, set->variable_count)};
  wg_ids scratch = {0};
  for (uint32_t clause = 0; clause < set->clauses.count; clause++) {
    uint32_t owner = set->clauses.items[clause].owner;
    if (set->clauses.items[clause].removed || owner == WG_NO_OWNER)
      continue;
    WG_PUSH(pool, work.definitions[owner], clause);
    for (size_t i = 0; i < wg_size_of(set, clause); i++)
      work.readers[wg_literals_of(set, clause)[i] >> 1] += wg_literals_of(set, clause)[i] >> 1 != owner;
  }
  for (uint32_t variable = 0; variable < set->variable_count; variable++) {
    gates[variable] = is_gate(pool, set, variable, work.definitions[variable], &scratch);
    if (gates[variable])
      continue;
    disown(&work, variable);
    list_definition(&work, variable);
  }
  for (uint32_t variable = 0; variable < set->variable_count; variable++)
    if (work.readers[variable] == 0)
      WG_PUSH(pool, work.ready, variable);
  /* Merging variables can make cycles.  Whenever no gate is ready, the last one left becomes a constraint. */
  for (uint32_t variable = (uint32_t)set->variable_count; variable-- > 0;) {
    while (work.ready.count > 0)
      list_definition(&work, work.ready.items[--work.ready.count]);
    gates[variable] &= work.definitions[variable].count == 0;
    disown(&work, variable);
    list_definition(&work, variable);
  }
  wg_ids all = {0};
  for (uint32_t clause = 0; clause < set->clauses.count; clause++)
    if (!set->clauses.items[clause].removed && set->clauses.items[clause].owner == WG_NO_OWNER)
      WG_PUSH(pool, all, clause);
  for (size_t i = 0; i < work.order.count; i++)
    WG_PUSH(pool, all, work.order.items[i]);
  return all;
}
