/* From the logarithmic encoding of a many-valued variable to the direct one (Walsh, "SAT v CSP", 2000).
 *
 * A colour that is written in three bits makes clauses of six literals, which propagate nothing until five are false.
 * With a variable for each colour, the same clauses have two.  Choosing a colour then strikes it from the neighbours,
 * the search sees who has fewest left, and the cache sees that two histories have left the same colours.
 *
 * The bits of one value give themselves away by coming together in clauses, beside changing company. */
#include "engine/search/preprocess/clauses.h"

#include "base/index.h"
#include "base/union_find.h"

enum { MOST_BITS = 4, MOST_VALUES = 1 << MOST_BITS, LONGEST_TELLING = 4 * MOST_BITS, LEAST_SCOPES = 3 };
#define NO_GROUP UINT32_MAX

typedef struct {
  uint32_t bits[MOST_BITS], bit_count;
  uint32_t values; /* a bit for each assignment of the bits that their own clauses allow */
  uint32_t variables[MOST_VALUES];
} group;

typedef struct {
  wg_pool *pool;
  wg_clause_set *set;
  WG_VECTOR(group) groups;
  uint32_t *homes; /* by old variable: its group, or NO_GROUP */
  wg_ids clause;
} recoder;

/* ---- Finding the groups ---- */

static bool is_telling(const wg_clause_set *set, uint32_t clause) {
  return wg_size_of(set, clause) > 2 && wg_size_of(set, clause) <= LONGEST_TELLING;
}

/* By variable: one clause for each set of variables that it is in. */
static wg_ids *list_scopes(wg_pool *pool, wg_clause_set *set) {
  wg_ids *scopes = WG_ARRAY(pool, wg_ids, set->variable_count);
  wg_index known = {0}; /* a clash of hashes only hides a scope */
  for (uint32_t clause = 0, other; clause < set->clauses.count; clause++) {
    if (set->clauses.items[clause].removed || !is_telling(set, clause))
      continue;
    uint64_t hash = 0;
    for (size_t i = 0; i < wg_size_of(set, clause); i++)
      hash = wg_hash_mix(hash, wg_literals_of(set, clause)[i] >> 1);
    wg_probe probe = wg_index_probe(&known, hash);
    set->work += 20 * (double)wg_size_of(set, clause);
    if (wg_index_next(&known, &probe, &other))
      continue;
    wg_index_add(pool, &known, hash, clause);
    for (size_t i = 0; i < wg_size_of(set, clause); i++)
      WG_PUSH(pool, scopes[wg_literals_of(set, clause)[i] >> 1], clause);
  }
  return scopes;
}

static void find_groups(recoder *self) {
  wg_clause_set *set = self->set;
  const wg_ids *scopes = list_scopes(self->pool, set);
  uint32_t *leaders = wg_singletons(self->pool, set->variable_count);
  uint32_t *shared = WG_ARRAY(self->pool, uint32_t, set->variable_count);
  for (uint32_t variable = 0; variable < set->variable_count; variable++)
    for (size_t pass = 0; pass < 2; pass++)
      WG_EACH (const uint32_t, clause, scopes[variable])
        for (size_t i = 0; i < wg_size_of(set, *clause); i++) {
          uint32_t other = wg_literals_of(set, *clause)[i] >> 1;
          size_t most = WG_MAX(scopes[variable].count, scopes[other].count);
          if (pass == 1 && shared[other] >= LEAST_SCOPES && 3 * (size_t)shared[other] >= 2 * most)
            wg_unite_sets(leaders, variable, other);
          shared[other] = pass == 0 ? shared[other] + 1 : 0;
        }
  uint32_t *sizes = shared;
  for (uint32_t variable = 0; variable < set->variable_count; variable++) {
    sizes[wg_find_set(leaders, variable)]++;
    self->homes[variable] = NO_GROUP;
  }
  for (uint32_t variable = 0; variable < set->variable_count; variable++) {
    uint32_t leader = wg_find_set(leaders, variable);
    if (sizes[leader] < 2 || sizes[leader] > MOST_BITS)
      continue;
    if (self->homes[leader] == NO_GROUP) {
      self->homes[leader] = (uint32_t)self->groups.count;
      WG_PUSH(self->pool, self->groups, (group){.values = (1U << (1U << sizes[leader])) - 1});
    }
    group *own = &self->groups.items[self->homes[variable] = self->homes[leader]];
    own->bits[own->bit_count++] = variable;
  }
}

/* ---- Rewriting ---- */

/* The values that make all the clause's literals of that group false.  Counts those literals too. */
static uint32_t falsifying_values(const recoder *self, uint32_t clause, const group *own, size_t *count) {
  static const uint32_t with_bit[MOST_BITS] = {0xAAAA, 0xCCCC, 0xF0F0, 0xFF00};
  uint32_t values = own->values;
  *count = 0;
  for (size_t i = 0; i < wg_size_of(self->set, clause); i++)
    for (size_t bit = 0; bit < own->bit_count; bit++) {
      wg_code literal = wg_literals_of(self->set, clause)[i];
      *count += literal >> 1 == own->bits[bit];
      values &= literal >> 1 != own->bits[bit] ? UINT32_MAX : literal & 1 ? with_bit[bit] : ~with_bit[bit];
    }
  self->set->work += 10 * (double)wg_size_of(self->set, clause);
  return values;
}

static void restrict_values(recoder *self, uint32_t clause) {
  uint32_t home = self->homes[wg_literals_of(self->set, clause)[0] >> 1];
  size_t count = 0;
  uint32_t values = home == NO_GROUP ? 0 : falsifying_values(self, clause, &self->groups.items[home], &count);
  if (count == wg_size_of(self->set, clause)) {
    self->groups.items[home].values &= ~values;
    self->set->clauses.items[clause].removed = true;
  }
}

static void push_values(recoder *self, const group *own, uint32_t values) {
  for (; values != 0; values &= values - 1)
    WG_PUSH(self->pool, self->clause, 2 * own->variables[__builtin_ctz(values)]);
}

/* Exactly one value holds.  A bit stays, as a consequence of the value, only if the count needs it. */
static void add_values(recoder *self, group *own) {
  wg_clause_set *set = self->set;
  bool hidden = false;
  for (size_t bit = 0; bit < own->bit_count; bit++)
    hidden |= set->kinds[own->bits[bit]] == WG_VARIABLE_HIDDEN;
  for (size_t bit = 0; bit < own->bit_count; bit++)
    set->absent[own->bits[bit]] = set->kinds[own->bits[bit]] == (hidden ? WG_VARIABLE_HIDDEN : WG_VARIABLE_PLAIN);
  for (uint32_t value = 0; value < MOST_VALUES; value++) {
    if (!(own->values >> value & 1))
      continue;
    own->variables[value] = wg_clauses_add_variable(set, hidden ? WG_VARIABLE_HIDDEN : WG_VARIABLE_PLAIN);
    wg_code negation = 2 * own->variables[value] + 1;
    for (uint32_t earlier = 0; earlier < value; earlier++)
      if (own->values >> earlier & 1)
        wg_clauses_add(set, (wg_code[]){negation, 2 * own->variables[earlier] + 1}, 2, WG_NO_OWNER);
    for (size_t bit = 0; bit < own->bit_count; bit++)
      if (!set->absent[own->bits[bit]])
        wg_clauses_add(set, (wg_code[]){negation, 2 * own->bits[bit] + !(value >> bit & 1)}, 2, WG_NO_OWNER);
  }
  self->clause.count = 0;
  push_values(self, own, own->values);
  wg_clauses_add(set, self->clause.items, self->clause.count, WG_NO_OWNER);
}

/* A group's literals become "not this value" if they rule out one, and otherwise the values that they allow. */
static void rewrite_clause(recoder *self, uint32_t clause) {
  wg_clause_set *set = self->set;
  self->clause.count = 0;
  for (size_t i = 0, count; i < wg_size_of(set, clause); i++) {
    wg_code literal = wg_literals_of(set, clause)[i];
    if (self->homes[literal >> 1] == NO_GROUP) {
      WG_PUSH(self->pool, self->clause, literal);
      continue;
    }
    set->clauses.items[clause].removed = true;
    const group *own = &self->groups.items[self->homes[literal >> 1]];
    uint32_t values = falsifying_values(self, clause, own, &count);
    if (values == 0)
      return;
    if (values & (values - 1))
      push_values(self, own, own->values & ~values);
    else
      WG_PUSH(self->pool, self->clause, 2 * own->variables[__builtin_ctz(values)] + 1);
  }
  if (set->clauses.items[clause].removed)
    wg_clauses_add(set, self->clause.items, self->clause.count, WG_NO_OWNER);
}

void wg_recode_values(wg_clause_set *set) {
  wg_pool *pool = wg_pool_new(set->pool);
  recoder self = {pool, set, .homes = WG_ARRAY(pool, uint32_t, set->variable_count)};
  find_groups(&self);
  uint32_t old_count = self.groups.count > 0 ? (uint32_t)set->clauses.count : 0;
  for (uint32_t clause = 0; clause < old_count; clause++)
    if (!set->clauses.items[clause].removed)
      restrict_values(&self, clause);
  WG_EACH (group, own, self.groups)
    add_values(&self, own);
  for (uint32_t clause = 0; clause < old_count; clause++) {
    wg_poll(pool->task);
    if (!set->clauses.items[clause].removed)
      rewrite_clause(&self, clause);
  }
  wg_pool_free(pool);
}
