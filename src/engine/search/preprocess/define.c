/* Definability, as in B+E (Lagniez, Lonca and Marquis, 2016).  Tells whether some clauses determine a variable.
 * They do if, with that variable struck out, they have no model. */
#include "engine/search/preprocess/clauses.h"

enum { MOST_CLAUSES = 128, MOST_VARIABLES = 64, MOST_STEPS = 600 };

/* ---- A wide conjunction: binary clauses that together falsify another ---- */

static wg_code other_literal(const wg_clause_set *set, uint32_t clause, uint32_t variable) {
  const wg_code *literals = wg_literals_of(set, clause);
  return literals[literals[0] >> 1 == variable];
}

static void mark_binaries(wg_clause_set *set, uint32_t variable, wg_ids clauses, uint8_t mark) {
  for (size_t i = 0; i < clauses.count; i++)
    if (wg_size_of(set, clauses.items[i]) == 2)
      set->marks[other_literal(set, clauses.items[i], variable) ^ 1] = mark;
}

static bool is_all_marked(const wg_clause_set *set, uint32_t clause, uint32_t variable) {
  const wg_code *literals = wg_literals_of(set, clause);
  for (size_t i = 0; i < wg_size_of(set, clause); i++)
    if (literals[i] >> 1 != variable && !set->marks[literals[i]])
      return false;
  return true;
}

static bool fixes_as_conjunction(wg_clause_set *set, uint32_t variable, wg_ids *clauses) {
  mark_binaries(set, variable, *clauses, 1);
  size_t found = 0;
  while (found < clauses->count && !is_all_marked(set, clauses->items[found], variable))
    found++;
  mark_binaries(set, variable, *clauses, 0);
  if (found == clauses->count)
    return false;
  uint32_t wide = clauses->items[found];
  size_t kept = 0;
  wg_mark_clause(set, wide, 1);
  for (size_t i = 0; i < clauses->count; i++) {
    uint32_t clause = clauses->items[i];
    if (clause == wide || (wg_size_of(set, clause) == 2 && set->marks[other_literal(set, clause, variable) ^ 1]))
      clauses->items[kept++] = clause;
  }
  wg_mark_clause(set, wide, 0);
  clauses->count = kept;
  return true;
}

/* ---- Any small function ---- */

typedef struct {
  uint64_t positive, negative;
} bit_clause;

typedef struct {
  bit_clause clauses[MOST_CLAUSES];
  bool needed[MOST_CLAUSES];
  size_t count;
  int steps;
} refutation;

/* Marks hold a variable's bit, from 1.  Returns false if there are too many variables. */
static bool to_bits(wg_clause_set *set, uint32_t variable, wg_ids clauses, refutation *work) {
  wg_code known[MOST_VARIABLES];
  size_t count = 0;
  bool fits = true;
  for (size_t i = 0; i < clauses.count && fits; i++)
    for (size_t j = 0; j < wg_size_of(set, clauses.items[i]) && fits; j++) {
      wg_code literal = wg_literals_of(set, clauses.items[i])[j];
      uint8_t *bit = &set->marks[literal | 1];
      if (literal >> 1 == variable || !(fits = *bit || count < MOST_VARIABLES))
        continue;
      if (!*bit) {
        known[count++] = literal | 1;
        *bit = (uint8_t)count;
      }
      *(literal & 1 ? &work->clauses[i].negative : &work->clauses[i].positive) |= (uint64_t)1 << (*bit - 1);
    }
  while (count > 0)
    set->marks[known[--count]] = 0;
  return fits;
}

static bool refutes(refutation *work, uint64_t true_bits, uint64_t false_bits) {
  uint64_t shortest = 0;
  int least = MOST_VARIABLES + 1;
  for (size_t i = 0; i < work->count; i++) {
    bit_clause clause = work->clauses[i];
    if (clause.positive & true_bits || clause.negative & false_bits)
      continue;
    uint64_t open = (clause.positive | clause.negative) & ~(true_bits | false_bits);
    if (open == 0)
      return work->needed[i] = true;
    int size = __builtin_popcountll(open);
    shortest = size < least ? open : shortest;
    least = WG_MIN(least, size);
  }
  uint64_t bit = shortest & -shortest;
  return bit != 0 && ++work->steps < MOST_STEPS && refutes(work, true_bits | bit, false_bits) &&
         refutes(work, true_bits, false_bits | bit);
}

bool wg_clauses_fix(wg_clause_set *set, uint32_t variable, wg_ids *clauses) {
  set->work += 100 + 30 * (double)clauses->count;
  if (fixes_as_conjunction(set, variable, clauses))
    return true;
  if (clauses->count > MOST_CLAUSES || clauses->count < 3)
    return false;
  refutation work = {.count = clauses->count};
  bool fixed = to_bits(set, variable, *clauses, &work) && refutes(&work, 0, 0);
  set->work += 8 * (double)work.steps * (double)work.count;
  size_t kept = 0;
  for (size_t i = 0; i < work.count; i++)
    if (!fixed || work.needed[i])
      clauses->items[kept++] = clauses->items[i];
  clauses->count = kept;
  return fixed;
}

/* ---- At least one value: every resolvent is a tautology ---- */

static bool has_literal(const wg_clause_set *set, uint32_t clause, wg_code literal) {
  const wg_code *literals = wg_literals_of(set, clause);
  size_t low = 0;
  for (size_t count = wg_size_of(set, clause); count > 1; count -= count / 2)
    low += literals[low + count / 2] <= literal ? count / 2 : 0;
  return literals[low] == literal;
}

static bool clashes_with_marked(const wg_clause_set *set, uint32_t clause, uint32_t variable) {
  const wg_code *literals = wg_literals_of(set, clause);
  for (size_t i = 0; i < wg_size_of(set, clause); i++)
    if (literals[i] >> 1 != variable && set->marks[literals[i] ^ 1])
      return true;
  return false;
}

bool wg_clauses_allow(wg_clause_set *set, uint32_t variable, wg_ids clauses) {
  size_t positives = 0;
  for (size_t i = 0; i < clauses.count; i++)
    positives += has_literal(set, clauses.items[i], 2 * variable);
  size_t fewer = WG_MIN(positives, clauses.count - positives);
  wg_code rare = 2 * variable + (fewer != positives);
  bool allowed = wg_are_few_pairs(positives, clauses.count - positives);
  set->work += 10 * (double)clauses.count;
  for (size_t i = 0; i < clauses.count && allowed; i++) {
    if (!has_literal(set, clauses.items[i], rare))
      continue;
    wg_mark_clause(set, clauses.items[i], 1);
    for (size_t j = 0; j < clauses.count && allowed; j++, set->work += 15)
      allowed = has_literal(set, clauses.items[j], rare) || clashes_with_marked(set, clauses.items[j], variable);
    wg_mark_clause(set, clauses.items[i], 0);
  }
  return allowed;
}

/* ---- Revealing ---- */

typedef struct {
  wg_pool *pool;
  wg_clause_set *set;
  const wg_ids *occurrences;
  uint32_t *hidden_counts; /* by clause */
  wg_ids *candidates;      /* by hidden variable: the clauses in which it is the only one */
  wg_ids queue;
  bool *queued;
} revealer;

static void offer_clause(revealer *work, uint32_t clause) {
  const wg_code *literal = wg_literals_of(work->set, clause);
  while (work->set->kinds[*literal >> 1] != WG_VARIABLE_HIDDEN)
    literal++;
  WG_PUSH(work->pool, work->candidates[*literal >> 1], clause);
  if (!work->queued[*literal >> 1])
    WG_PUSH(work->pool, work->queue, *literal >> 1);
  work->queued[*literal >> 1] = true;
}

static void reveal(revealer *work, uint32_t variable) {
  work->set->kinds[variable] = WG_VARIABLE_PLAIN;
  for (wg_code literal = 2 * variable; literal < 2 * variable + 2; literal++)
    for (size_t i = 0; i < work->occurrences[literal].count; i++)
      if (--work->hidden_counts[work->occurrences[literal].items[i]] == 1)
        offer_clause(work, work->occurrences[literal].items[i]);
}

void wg_reveal_defined(wg_clause_set *set, double budget) {
  if (!memchr(set->kinds, WG_VARIABLE_HIDDEN, set->variable_count))
    return;
  wg_pool *pool = wg_pool_new(set->pool);
  revealer work = {pool,
                   set,
                   wg_clauses_occurrences(pool, set),
                   WG_ARRAY(pool, uint32_t, set->clauses.count),
                   WG_ARRAY(pool, wg_ids, set->variable_count),
                   .queued = WG_ARRAY(pool, bool, set->variable_count)};
  for (uint32_t clause = 0; clause < set->clauses.count; clause++) {
    for (size_t i = 0; !set->clauses.items[clause].removed && i < wg_size_of(set, clause); i++)
      work.hidden_counts[clause] += set->kinds[wg_literals_of(set, clause)[i] >> 1] == WG_VARIABLE_HIDDEN;
    if (work.hidden_counts[clause] == 1)
      offer_clause(&work, clause);
  }
  double limit = set->work + budget;
  for (size_t next = 0; next < work.queue.count && set->work < limit; next++) {
    uint32_t variable = work.queue.items[next];
    wg_poll(pool->task);
    work.queued[variable] = false;
    if (wg_clauses_fix(set, variable, &work.candidates[variable]))
      reveal(&work, variable);
  }
  wg_pool_free(pool);
}
