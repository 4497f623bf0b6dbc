#include "formula/derivation.h"

enum { MOST_RESIDUES = 1 << 23 };
#define UNKNOWN UINT32_MAX

static uint32_t intern(wg_derivation *tree, wg_prop_kind kind, uint32_t level, uint32_t a, uint32_t b) {
  wg_poll(tree->pool->task);
  uint64_t hash = wg_hash_mix(wg_hash_mix(kind, level), (uint64_t)a << 32 | b);
  wg_probe probe = wg_index_probe(&tree->index, hash);
  for (uint32_t id; wg_index_next(&tree->index, &probe, &id);) {
    const wg_residue *known = &tree->residues.items[id];
    if (known->kind == kind && known->level == level && known->operands[0] == a && known->operands[1] == b)
      return id;
  }
  wg_index_add(tree->pool, &tree->index, hash, tree->residues.count);
  WG_PUSH(tree->pool, tree->residues, (wg_residue){kind, level, {a, b}, {UNKNOWN, UNKNOWN}});
  return (uint32_t)tree->residues.count - 1;
}

static uint32_t combine(wg_derivation *tree, wg_prop_kind kind, uint32_t a, uint32_t b) {
  const wg_residue *residues = tree->residues.items;
  if (kind == WG_PROP_NOT)
    return a <= WG_PROP_TRUE ? a ^ 1 : intern(tree, kind, residues[a].level, a, WG_PROP_FALSE);
  uint32_t absorbing = kind == WG_PROP_OR ? WG_PROP_TRUE : WG_PROP_FALSE;
  if (a == absorbing || b == absorbing)
    return absorbing;
  if (a <= WG_PROP_TRUE || b <= WG_PROP_TRUE)
    return WG_MAX(a, b) <= WG_PROP_TRUE ? a : WG_MAX(a, b);
  return intern(tree, kind, WG_MIN(residues[a].level, residues[b].level), a, b);
}

static uint32_t simplify(wg_derivation *tree, const wg_prop_term *term);

/* A balanced tree, so that fixing one operand of a long list changes few nodes. */
static uint32_t simplify_list(wg_derivation *tree, wg_prop_kind kind, wg_prop_term *const *terms, size_t count) {
  if (count == 1)
    return simplify(tree, *terms);
  uint32_t left = simplify_list(tree, kind, terms, count / 2);
  return combine(tree, kind, left, simplify_list(tree, kind, terms + count / 2, count - count / 2));
}

static uint32_t simplify(wg_derivation *tree, const wg_prop_term *term) {
  wg_check_stack(tree->pool->task);
  switch (term->kind) {
  case WG_PROP_FALSE:
  case WG_PROP_TRUE: return term->kind;
  case WG_PROP_VARIABLE: return intern(tree, term->kind, tree->levels[term->variable], 0, 0);
  case WG_PROP_NOT: return combine(tree, term->kind, simplify(tree, term->operands[0]), 0);
  default: return simplify_list(tree, term->kind, term->operands, term->count);
  }
}

wg_derivation *wg_derivation_new(wg_pool *pool, const wg_proposition *program, const uint32_t *order) {
  uint32_t *levels = WG_ARRAY(pool, uint32_t, program->variables.count);
  for (uint32_t level = 0; level < program->variables.count; level++)
    levels[order[level]] = level;
  wg_derivation *tree = WG_NEW(pool, wg_derivation);
  *tree = (wg_derivation){pool, program, order, .levels = levels};
  intern(tree, WG_PROP_FALSE, UNKNOWN, 0, 0);
  intern(tree, WG_PROP_TRUE, UNKNOWN, 0, 0);
  tree->root = simplify(tree, program->root);
  return tree;
}

uint32_t wg_derivation_branch(wg_derivation *tree, uint32_t id, uint32_t level, bool value) {
  wg_residue residue = tree->residues.items[id];
  assert(residue.level >= level);
  if (residue.level > level)
    return id;
  if (residue.kind == WG_PROP_VARIABLE)
    return value;
  if (residue.branches[value] != UNKNOWN)
    return residue.branches[value];
  wg_check_stack(tree->pool->task);
  uint32_t left = wg_derivation_branch(tree, residue.operands[0], level, value);
  uint32_t result = combine(tree, residue.kind, left, wg_derivation_branch(tree, residue.operands[1], level, value));
  return tree->residues.items[id].branches[value] = result;
}

/* ---- The size ----  A level at a time, with each different formula once. */

typedef struct {
  uint32_t residue;
  wg_number copies;
} occupant;

typedef struct {
  wg_pool *pool;
  WG_VECTOR(occupant) occupants; /* those that are not leaves */
  wg_index index;
  wg_number size; /* of this level and those above it */
} tier;

static void occupy(tier *level, uint32_t residue, wg_number copies) {
  if (residue <= WG_PROP_TRUE)
    return;
  uint64_t hash = wg_hash_mix(0, residue);
  wg_probe probe = wg_index_probe(&level->index, hash);
  for (uint32_t id; wg_index_next(&level->index, &probe, &id);) {
    occupant *known = &level->occupants.items[id];
    if (known->residue == residue) {
      known->copies = wg_add(level->pool, known->copies, copies);
      return;
    }
  }
  wg_index_add(level->pool, &level->index, hash, level->occupants.count);
  WG_PUSH(level->pool, level->occupants, (occupant){residue, wg_number_copy(level->pool, copies)});
}

static tier descend(wg_derivation *tree, const tier *above, uint32_t level) {
  tier below = {.pool = wg_pool_new(tree->pool), .size = above->size};
  for (size_t i = 0; i < 2 * above->occupants.count; i++) {
    wg_poll(tree->pool->task);
    occupant parent = above->occupants.items[i / 2];
    occupy(&below, wg_derivation_branch(tree, parent.residue, level, i % 2), parent.copies);
    below.size = wg_add(below.pool, below.size, parent.copies);
  }
  return below;
}

bool wg_derivation_size(wg_derivation *tree, wg_number *size) {
  tier here = {.pool = wg_pool_new(tree->pool), .size = wg_small(1)};
  occupy(&here, tree->root, wg_small(1));
  for (uint32_t level = 0; here.occupants.count > 0 && tree->residues.count < MOST_RESIDUES; level++) {
    tier below = descend(tree, &here, level);
    wg_pool_free(here.pool);
    here = below;
  }
  *size = wg_number_copy(tree->pool, here.size);
  wg_pool_free(here.pool);
  return here.occupants.count == 0;
}
