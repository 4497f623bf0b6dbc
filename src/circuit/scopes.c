#include "circuit/scopes.h"

#include "circuit/uses.h"

static wg_set_branch branch_of(const wg_scopes *scopes, wg_variable_set set) { return scopes->branches.items[set]; }
static uint64_t join(wg_variable_set low, wg_variable_set high) { return (uint64_t)high << 32 | low; }

static wg_variable_set intern_set(wg_scopes *scopes, uint32_t place, uint64_t content) {
  if (content == 0)
    return 0;
  uint64_t hash = wg_hash_mix(wg_hash_mix(0, content), place);
  wg_probe probe = wg_index_probe(&scopes->index, hash);
  for (wg_variable_set set; wg_index_next(&scopes->index, &probe, &set);)
    if (branch_of(scopes, set).content == content && branch_of(scopes, set).place == place)
      return set;
  wg_set_branch branch = {content, place, (uint32_t)__builtin_popcountll(content)};
  if (place < scopes->first_word)
    branch.size = branch_of(scopes, wg_set_half(branch, 0)).size + branch_of(scopes, wg_set_half(branch, 1)).size;
  wg_index_add(scopes->pool, &scopes->index, hash, scopes->branches.count);
  WG_PUSH(scopes->pool, scopes->branches, branch);
  return (wg_variable_set)scopes->branches.count - 1;
}

static wg_variable_set singleton(wg_scopes *scopes, uint32_t position) {
  uint32_t place = scopes->first_word + position / 64;
  wg_variable_set set = intern_set(scopes, place, UINT64_C(1) << position % 64);
  for (; place > 1; place /= 2)
    set = intern_set(scopes, place / 2, place % 2 ? join(0, set) : join(set, 0));
  return set;
}

static wg_variable_set all_below(wg_scopes *scopes, uint32_t place) {
  if (place < scopes->first_word) {
    wg_variable_set low = all_below(scopes, 2 * place);
    return intern_set(scopes, place, join(low, all_below(scopes, 2 * place + 1)));
  }
  size_t first = 64 * (size_t)(place - scopes->first_word);
  size_t count = scopes->netlist->variable_count - WG_MIN(first, scopes->netlist->variable_count);
  return intern_set(scopes, place, count >= 64 ? UINT64_MAX : (UINT64_C(1) << count) - 1);
}

wg_variable_set wg_all_variables(wg_scopes *scopes) { return all_below(scopes, 1); }

wg_variable_set wg_set_difference(wg_scopes *scopes, wg_variable_set a, wg_variable_set b) {
  if (a == 0 || b == 0 || a == b)
    return a == b ? 0 : a;
  wg_set_branch kept = branch_of(scopes, a);
  wg_set_branch taken = branch_of(scopes, b);
  if (kept.place >= scopes->first_word)
    return intern_set(scopes, kept.place, kept.content & ~taken.content);
  wg_variable_set low = wg_set_difference(scopes, wg_set_half(kept, 0), wg_set_half(taken, 0));
  wg_variable_set high = wg_set_difference(scopes, wg_set_half(kept, 1), wg_set_half(taken, 1));
  return intern_set(scopes, kept.place, join(low, high));
}

/* Leaves out what cannot change the union of the sets from `base` up. */
static void push_set(wg_scopes *scopes, size_t base, wg_variable_set set) {
  if (set != 0 && (scopes->stack.count == base || scopes->stack.items[scopes->stack.count - 1] != set))
    WG_PUSH(scopes->pool, scopes->stack, set);
}

/* Pops the sets from `base` up.  Uniting them all at once stores none of the partial unions. */
static wg_variable_set unite(wg_scopes *scopes, size_t base) {
  size_t end = scopes->stack.count;
  if (end - base < 2) {
    scopes->stack.count = base;
    return end == base ? 0 : scopes->stack.items[base];
  }
  uint32_t place = branch_of(scopes, scopes->stack.items[base]).place;
  uint64_t content = 0;
  for (size_t i = base; i < end && place >= scopes->first_word; i++)
    content |= branch_of(scopes, scopes->stack.items[i]).content;
  for (unsigned half = 0; half < 2 && place < scopes->first_word; half++) {
    for (size_t i = base; i < end; i++)
      push_set(scopes, end, wg_set_half(branch_of(scopes, scopes->stack.items[i]), half));
    content |= (uint64_t)unite(scopes, end) << (32 * half);
  }
  scopes->stack.count = base;
  return intern_set(scopes, place, content);
}

static uint32_t some_variable(const wg_scopes *scopes, wg_variable_set set) {
  assert(set != 0);
  wg_set_branch branch = branch_of(scopes, set);
  while (branch.place < scopes->first_word)
    branch = branch_of(scopes, wg_set_half(branch, wg_set_half(branch, 0) == 0));
  return scopes->variables[64 * (branch.place - scopes->first_word) + (uint32_t)__builtin_ctzll(branch.content)];
}

static uint32_t find_shared_variable(wg_scopes *scopes, wg_operands operands, wg_variable_set all) {
  for (size_t i = 0;; i++) {
    assert(i < operands.count);
    wg_variable_set own = scopes->of_unit[operands.items[i]];
    wg_variable_set seen_before = wg_set_difference(scopes, own, all);
    if (seen_before != 0)
      return some_variable(scopes, seen_before) + 1;
    all = wg_set_difference(scopes, all, own);
  }
}

static wg_variable_set scope_of(wg_scopes *scopes, wg_unit unit) {
  wg_operands operands = wg_operands_of(scopes->netlist, unit);
  size_t total = 0;
  for (size_t i = 0; i < operands.count; i++) {
    push_set(scopes, 0, scopes->of_unit[operands.items[i]]);
    total += branch_of(scopes, scopes->of_unit[operands.items[i]]).size;
  }
  wg_variable_set scope = unite(scopes, 0);
  size_t size = branch_of(scopes, scope).size;
  if (wg_kind_of(scopes->netlist, unit) == WG_UNIT_SUM)
    scopes->smooth &= total == size * operands.count;
  else if (total != size && scopes->shared_variable == 0)
    scopes->shared_variable = find_shared_variable(scopes, operands, scope);
  return scope;
}

/* Compilers write a branch at a time, so numbering the variables as they are first used keeps together those that go
 * together.  The variables that a unit skips are then a few long runs, whatever their own numbers. */
static uint32_t *place_variables(wg_scopes *scopes) {
  const wg_netlist *netlist = scopes->netlist;
  uint32_t *positions = WG_ARRAY(scopes->pool, uint32_t, netlist->variable_count); /* from 1 */
  uint32_t placed = 0;
  for (size_t i = 0; i < netlist->operands.count && placed < netlist->variable_count; i++) {
    wg_unit operand = netlist->operands.items[i];
    if (wg_kind_of(netlist, operand) == WG_UNIT_LITERAL && positions[wg_detail_of(netlist, operand) / 2] == 0)
      positions[wg_detail_of(netlist, operand) / 2] = ++placed;
  }
  scopes->variables = WG_ARRAY(scopes->pool, uint32_t, netlist->variable_count);
  for (uint32_t variable = 0; variable < netlist->variable_count; variable++) {
    positions[variable] = positions[variable] != 0 ? positions[variable] : ++placed;
    scopes->variables[positions[variable] - 1] = variable;
  }
  return positions;
}

wg_scopes *wg_find_scopes(wg_pool *pool, const wg_netlist *netlist) {
  assert(netlist->boolean);
  wg_report(pool->task, "checking the circuit", -1);
  wg_scopes *scopes = WG_NEW(pool, wg_scopes);
  *scopes = (wg_scopes){pool,
                        netlist,
                        wg_find_uses(pool, netlist),
                        WG_ARRAY(pool, wg_variable_set, netlist->unit_count),
                        .first_word = 1,
                        .smooth = true};
  while (64 * (size_t)scopes->first_word < netlist->variable_count)
    scopes->first_word *= 2;
  WG_PUSH(pool, scopes->branches, (wg_set_branch){0});
  const uint32_t *positions = place_variables(scopes);
  for (wg_unit unit = WG_UNIT_ONE + 1; unit < netlist->unit_count; unit++) {
    wg_poll(pool->task);
    if (scopes->uses[unit] != WG_USE_NONE)
      scopes->of_unit[unit] = wg_kind_of(netlist, unit) == WG_UNIT_LITERAL
                                  ? singleton(scopes, positions[wg_detail_of(netlist, unit) / 2] - 1)
                                  : scope_of(scopes, unit);
  }
  return scopes;
}
