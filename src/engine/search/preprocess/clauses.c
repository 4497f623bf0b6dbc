#include "engine/search/preprocess/clauses.h"

#include <stdlib.h>
#include <string.h>

enum { WORK_FOR_A_LITERAL = 20 };

static int compare_codes(const void *a, const void *b) {
  return (*(const wg_code *)a > *(const wg_code *)b) - (*(const wg_code *)a < *(const wg_code *)b);
}

static void sort_codes(wg_code *codes, size_t count) {
  enum { MOST_FOR_INSERTION = 24 };
  if (count > MOST_FOR_INSERTION)
    qsort(codes, count, sizeof *codes, compare_codes);
  for (size_t i = 1; i < count; i++)
    for (size_t place = i; place > 0 && codes[place - 1] > codes[place]; place--) {
      wg_code moved = codes[place];
      codes[place] = codes[place - 1];
      codes[place - 1] = moved;
    }
}

bool wg_clauses_add(wg_clause_set *set, wg_code *literals, size_t count, uint32_t owner) {
  wg_poll(set->pool->task);
  set->work += WORK_FOR_A_LITERAL * (double)count;
  sort_codes(literals, count);
  for (size_t i = 1; i < count; i++)
    if (literals[i] == (literals[i - 1] ^ 1))
      return false;
  size_t start = set->literals.count;
  if (start + count > INT32_MAX / 2)
    wg_raise(set->pool->task, WG_LIMIT, NULL, "the clauses have more than 2^30 literals");
  bool has_owner = false;
  WG_RESERVE(set->pool, set->literals, start + count + 1);
  for (size_t i = 0; i < count; i++) {
    has_owner |= literals[i] >> 1 == owner;
    if (i == 0 || literals[i] != literals[i - 1])
      set->literals.items[set->literals.count++] = literals[i];
  }
  WG_PUSH(
      set->pool, set->clauses,
      (wg_clause){(uint32_t)start, (uint32_t)(set->literals.count - start), has_owner ? owner : WG_NO_OWNER, false});
  set->refuted |= count == 0;
  return true;
}

static void *widened(wg_pool *pool, const void *bytes, size_t count, size_t capacity) {
  return memcpy(wg_allocate(pool, capacity, 1), bytes, count);
}

uint32_t wg_clauses_add_variable(wg_clause_set *set, wg_variable_kind kind) {
  size_t count = set->variable_count++;
  if (count >= set->variable_capacity) {
    set->variable_capacity = 2 * count + 1;
    set->kinds = widened(set->pool, set->kinds, count, set->variable_capacity);
    set->absent = widened(set->pool, set->absent, count * sizeof(bool), set->variable_capacity * sizeof(bool));
    set->marks = WG_ARRAY(set->pool, uint8_t, 2 * set->variable_capacity);
  }
  set->kinds[count] = (uint8_t)kind;
  return (uint32_t)count;
}

/* Only the variables that occur get a number, in the source's order. */
static void number_variables(wg_clause_set *set, const wg_cnf *cnf, const uint8_t *kinds) {
  for (size_t i = 0; i < cnf->variable_count; i++)
    set->images[i] = WG_IMAGE_FREE;
  for (size_t i = 0; i < cnf->literals.count; i++)
    if (cnf->literals.items[i] != 0)
      set->images[wg_literal_code(cnf->literals.items[i]) >> 1] = 0;
  for (size_t i = 0; i < cnf->variable_count; i++)
    if (set->images[i] != WG_IMAGE_FREE)
      set->images[i] = (wg_code)(2 * set->variable_count++);
  set->kinds = WG_ARRAY(set->pool, uint8_t, set->variable_count);
  for (size_t i = 0; i < cnf->variable_count; i++)
    if (set->images[i] != WG_IMAGE_FREE)
      set->kinds[set->images[i] >> 1] = kinds[i];
}

wg_clause_set *wg_clauses_load(wg_pool *pool, const wg_cnf *cnf, const uint8_t *kinds) {
  wg_clause_set *set = WG_NEW(pool, wg_clause_set);
  *set = (wg_clause_set){pool, .source_count = cnf->variable_count,
                         .images = WG_ARRAY(pool, wg_code, cnf->variable_count)};
  number_variables(set, cnf, kinds);
  set->absent = WG_ARRAY(pool, bool, set->variable_count);
  set->marks = WG_ARRAY(pool, uint8_t, 2 * set->variable_count);
  wg_ids clause = {0};
  for (size_t i = 0; i < cnf->literals.count; i++) {
    int32_t literal = cnf->literals.items[i];
    if (literal != 0) {
      WG_PUSH(pool, clause, set->images[wg_literal_code(literal) >> 1] | (literal < 0));
      continue;
    }
    wg_clauses_add(set, clause.items, clause.count, WG_NO_OWNER);
    clause.count = 0;
  }
  wg_block_free(pool, clause.items);
  return set;
}

static wg_code image_of(const wg_code *images, wg_code literal) {
  return literal >= WG_IMAGE_TRUE ? literal : images[literal >> 1] ^ (literal & 1);
}

/* Of the gates that merge into one variable, the first with a clause left goes on defining it.  `heirs` says which. */
static void substitute_clause(wg_clause_set *set, wg_clause old, wg_code *literals, const wg_code *images,
                              uint32_t *heirs) {
  size_t count = 0;
  for (size_t i = 0; i < old.size; i++) {
    wg_code image = image_of(images, literals[i]);
    if (image == WG_IMAGE_TRUE)
      return;
    if (image != WG_IMAGE_FALSE)
      literals[count++] = image;
  }
  uint32_t owner =
      old.owner == WG_NO_OWNER || images[old.owner] >= WG_IMAGE_TRUE ? WG_NO_OWNER : images[old.owner] >> 1;
  if (owner != WG_NO_OWNER && heirs[owner] != 0 && heirs[owner] != old.owner + 1)
    owner = WG_NO_OWNER;
  if (wg_clauses_add(set, literals, count, owner) && owner != WG_NO_OWNER)
    heirs[owner] = old.owner + 1;
}

void wg_clauses_substitute(wg_clause_set *set, const wg_code *images) {
  for (uint32_t variable = 0; variable < set->variable_count; variable++) {
    wg_code image = images[variable];
    set->absent[variable] |= image != 2 * variable;
    if (image < WG_IMAGE_TRUE)
      set->kinds[image >> 1] = WG_MAX(set->kinds[image >> 1], set->kinds[variable]);
  }
  for (size_t i = 0; i < set->source_count; i++)
    set->images[i] = image_of(images, set->images[i]);
  wg_clause_set old = *set;
  set->literals = (wg_ids){0};
  set->clauses.items = NULL;
  set->clauses.count = set->clauses.capacity = 0;
  uint32_t *heirs = WG_BLOCK(set->pool, uint32_t, set->variable_count);
  for (uint32_t i = 0; i < old.clauses.count; i++)
    if (!old.clauses.items[i].removed)
      substitute_clause(set, old.clauses.items[i], wg_literals_of(&old, i), images, heirs);
  wg_block_free(set->pool, heirs);
  wg_block_free(set->pool, old.clauses.items);
  wg_block_free(set->pool, old.literals.items);
}

wg_ids *wg_clauses_occurrences(wg_pool *pool, wg_clause_set *set) {
  wg_ids *lists = WG_ARRAY(pool, wg_ids, 2 * set->variable_count);
  for (uint32_t clause = 0; clause < set->clauses.count; clause++)
    for (size_t i = 0; !set->clauses.items[clause].removed && i < wg_size_of(set, clause); i++)
      WG_PUSH(pool, lists[wg_literals_of(set, clause)[i]], clause);
  set->work += WORK_FOR_A_LITERAL * (double)set->literals.count;
  return lists;
}

wg_solver *wg_clauses_solver(wg_pool *pool, const wg_clause_set *set, wg_reason *names) {
  wg_solver *solver = wg_solver_new(pool, set->variable_count);
  for (uint32_t clause = 0; clause < set->clauses.count; clause++) {
    wg_poll(pool->task);
    wg_reason name = set->clauses.items[clause].removed
                         ? WG_NO_REASON
                         : wg_solver_add(solver, wg_literals_of(set, clause), wg_size_of(set, clause));
    if (names)
      names[clause] = name;
  }
  return solver;
}
