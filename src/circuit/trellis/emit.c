/* Makes the smallest circuit that a trellis allows.
 *
 * From the root down, states are merged if they lead to the same states with the same partners, as in minimising a tree
 * automaton, and those that lead nowhere are dropped.  So the 997 words that a keyword's automaton ignores become one
 * sum.  From the leaves up, each step then becomes a convolution, a matrix product, or plain sums of products. */
#include "circuit/trellis/trellis.h"

static const uint32_t dead = UINT32_MAX;

/* Below these sizes a dense step gains nothing.  A matrix may have this many entries for each that is not 0. */
enum { LEAST_CONVOLVED = 6, LEAST_DIAGONALS = 4, LEAST_MATRIX_SIDE = 8, MOST_SPARSITY = 4 };

typedef struct {
  uint32_t *classes; /* by state */
  size_t count;
  wg_unit *units; /* by class */
} partition;

typedef struct {
  wg_pool *pool, *scratch;
  const wg_constraint *constraint;
  wg_netlist *netlist;
  partition *partitions; /* by step */
  wg_ids operands;
} emitter;

/* Sorts the transitions by a side, or with 2 by their target, and keeps the order of those that tie.  Returns where
 * each value's transitions start. */
static const size_t *sort_transitions(const emitter *work, wg_trellis_step *step, size_t key, size_t bound) {
  size_t *starts = WG_ARRAY(work->scratch, size_t, bound + 2);
  wg_transition *given = step->transitions;
  for (size_t i = 0; i < step->transition_count; i++)
    starts[(key < 2 ? given[i].sides[key] : given[i].target) + 2]++;
  for (size_t value = 0; value < bound; value++)
    starts[value + 2] += starts[value + 1];
  step->transitions = wg_block_resize(work->pool, NULL, step->transition_count + 1, sizeof *given);
  for (size_t i = 0; i < step->transition_count; i++)
    step->transitions[starts[(key < 2 ? given[i].sides[key] : given[i].target) + 1]++] = given[i];
  wg_block_free(work->pool, given);
  return starts;
}

/* ---- Merging ---- */

static bool lead_alike(const wg_transition *a, const wg_transition *b, size_t count, size_t other) {
  for (size_t i = 0; i < count; i++)
    if (a[i].sides[other] != b[i].sides[other] || a[i].target != b[i].target)
      return false;
  return true;
}

/* Partitions the states of one side, and keeps the transitions of the first in each class. */
static void merge_side(const emitter *work, wg_trellis_step *step, size_t side, size_t state_count) {
  const size_t *starts = sort_transitions(work, step, side, state_count);
  wg_transition *transitions = step->transitions;
  partition *made = &work->partitions[step->sides[side]];
  made->classes = WG_ARRAY(work->pool, uint32_t, state_count);
  size_t *kept = WG_ARRAY(work->scratch, size_t, state_count + 1); /* where each class's transitions start */
  wg_index index = {0};
  for (size_t state = 0; state < state_count; state++) {
    wg_poll(work->pool->task);
    const wg_transition *own = transitions + starts[state];
    size_t count = starts[state + 1] - starts[state];
    uint64_t hash = 0;
    for (size_t i = 0; i < count; i++)
      hash = wg_hash_mix(hash, (uint64_t)own[i].sides[1 - side] << 32 | own[i].target);
    wg_probe probe = wg_index_probe(&index, hash);
    uint32_t found = dead;
    for (uint32_t id; count > 0 && found == dead && wg_index_next(&index, &probe, &id);)
      found = kept[id + 1] - kept[id] == count && lead_alike(transitions + kept[id], own, count, 1 - side) ? id : dead;
    if (count > 0 && found == dead) {
      found = (uint32_t)made->count++;
      wg_index_add(work->scratch, &index, hash, found);
      kept[found + 1] = kept[found] + count;
      for (size_t i = 0; i < count; i++) {
        transitions[kept[found] + i] = own[i];
        transitions[kept[found] + i].sides[side] = found;
      }
    }
    made->classes[state] = found;
  }
  step->transition_count = kept[made->count];
}

static void merge_states(const emitter *work, wg_trellis trellis, size_t position) {
  wg_trellis_step *step = &trellis.items[position];
  const uint32_t *classes = work->partitions[position].classes;
  size_t kept = 0;
  for (size_t i = 0; i < step->transition_count; i++) {
    step->transitions[kept] = step->transitions[i];
    step->transitions[kept].target = classes[step->transitions[i].target];
    kept += step->transitions[kept].target != dead;
  }
  step->transition_count = kept;
  for (size_t side = 0; side < 2; side++)
    merge_side(work, step, side, trellis.items[step->sides[side]].state_count);
}

/* ---- Leaves ---- */

/* Shares of one total are added before they are divided. */
static wg_unit add_weights(emitter *work, wg_ids weights) {
  wg_netlist *netlist = work->netlist;
  bool shared = weights.count > 2;
  wg_unit total = WG_UNIT_ZERO;
  work->operands.count = 0;
  for (size_t i = 0; shared && i < weights.count; i++) {
    wg_operands parts = wg_operands_of(netlist, weights.items[i]);
    shared = wg_kind_of(netlist, weights.items[i]) == WG_UNIT_DIVIDE && (i == 0 || parts.items[1] == total);
    total = shared ? parts.items[1] : total;
    WG_PUSH(work->pool, work->operands, shared ? parts.items[0] : WG_UNIT_ZERO);
  }
  if (!shared)
    return wg_netlist_combine(netlist, WG_UNIT_SUM, weights.items, weights.count);
  wg_unit sum = wg_netlist_combine(netlist, WG_UNIT_SUM, work->operands.items, work->operands.count);
  return wg_netlist_product(netlist, sum, wg_netlist_apply(netlist, WG_UNIT_DIVIDE, WG_UNIT_ONE, total));
}

static void emit_leaf(emitter *work, const wg_trellis_step *step, partition *own) {
  own->units[0] = WG_UNIT_ONE; /* for the leaf without outcomes */
  size_t *starts = WG_ARRAY(work->scratch, size_t, own->count + 2);
  for (size_t state = 0; step->rows.count > 0 && state < step->state_count; state++)
    if (own->classes[state] != dead)
      starts[own->classes[state] + 2]++;
  for (size_t i = 0; i < own->count; i++)
    starts[i + 2] += starts[i + 1];
  wg_unit *weights = WG_ARRAY(work->scratch, wg_unit, step->state_count);
  const uint32_t *classes = own->classes;
  WG_EACH (const wg_outcomes *const, row, step->rows) {
    bool certain = (*row)->normalised && !work->constraint->whole_runs;
    for (size_t i = 0; i < (*row)->count; i++)
      certain = certain && classes[i] == classes[0];
    for (size_t i = 0; i < (*row)->count; i++, classes++)
      if (*classes != dead)
        weights[starts[*classes + 1]++] = !certain ? (*row)->weights[i] : i == 0 ? WG_UNIT_ONE : WG_UNIT_ZERO;
  }
  for (size_t i = 0; step->rows.count > 0 && i < own->count; i++)
    own->units[i] = add_weights(work, (wg_ids){weights + starts[i], starts[i + 1] - starts[i], 0});
}

/* ---- Steps ---- */

/* Whether the target depends only on the sum of the two states' positions, or with `difference` on that. */
static bool emit_convolution(emitter *work, const wg_trellis_step *step, partition *own, bool difference) {
  const partition *left = &work->partitions[step->sides[0]];
  const partition *right = &work->partitions[step->sides[1]];
  if (WG_MIN(left->count, right->count) < LEAST_CONVOLVED)
    return false;
  size_t last = right->count - 1;
  size_t diagonal_count = left->count + last;
  uint32_t *targets = WG_ARRAY(work->scratch, uint32_t, diagonal_count);
  size_t *sizes = WG_ARRAY(work->scratch, size_t, diagonal_count);
  size_t used = 0;
  for (const wg_transition *one = step->transitions; one < step->transitions + step->transition_count; one++) {
    size_t diagonal = one->sides[0] + (difference ? last - one->sides[1] : one->sides[1]);
    if (sizes[diagonal] > 0 && targets[diagonal] != one->target)
      return false;
    targets[diagonal] = one->target;
    used += sizes[diagonal]++ == 0;
  }
  for (size_t i = 0; i < diagonal_count; i++)
    if (sizes[i] > 0 && sizes[i] != WG_MIN(WG_MIN(i + 1, diagonal_count - i), WG_MIN(left->count, right->count)))
      return false;
  if (used < LEAST_DIAGONALS)
    return false;
  wg_unit *second = WG_ARRAY(work->scratch, wg_unit, right->count);
  for (size_t j = 0; j <= last; j++)
    second[j] = right->units[difference ? j : last - j];
  wg_unit u = wg_netlist_vector(work->netlist, left->units, left->count);
  wg_unit v = wg_netlist_vector(work->netlist, second, right->count);
  for (size_t i = 0; i < diagonal_count; i++)
    if (sizes[i] > 0)
      own->units[targets[i]] = wg_netlist_sum(work->netlist, own->units[targets[i]],
                                              wg_netlist_dot(work->netlist, u, v, (int32_t)last - (int32_t)i));
  return true;
}

/* Whether the second side holds constants, at most one for each state of the first and each target. */
static bool emit_matrix(emitter *work, const wg_trellis_step *step, partition *own) {
  const partition *left = &work->partitions[step->sides[0]];
  const partition *right = &work->partitions[step->sides[1]];
  if (WG_MIN(left->count, own->count) < LEAST_MATRIX_SIDE ||
      left->count * own->count > MOST_SPARSITY * step->transition_count)
    return false;
  wg_unit *entries = WG_ARRAY(work->scratch, wg_unit, left->count * own->count);
  for (const wg_transition *one = step->transitions; one < step->transitions + step->transition_count; one++) {
    wg_unit *entry = &entries[one->target * left->count + one->sides[0]];
    if (*entry != WG_UNIT_ZERO || wg_kind_of(work->netlist, right->units[one->sides[1]]) != WG_UNIT_CONSTANT)
      return false;
    *entry = right->units[one->sides[1]];
  }
  wg_unit u = wg_netlist_vector(work->netlist, left->units, left->count);
  for (size_t k = 0; k < own->count; k++)
    own->units[k] =
        wg_netlist_dot(work->netlist, u, wg_netlist_vector(work->netlist, entries + k * left->count, left->count), 0);
  return true;
}

static void emit_step(emitter *work, wg_trellis_step *step, partition *own) {
  if (emit_matrix(work, step, own) || emit_convolution(work, step, own, false) ||
      emit_convolution(work, step, own, true))
    return;
  const wg_unit *left = work->partitions[step->sides[0]].units;
  const wg_unit *right = work->partitions[step->sides[1]].units;
  const size_t *starts = sort_transitions(work, step, 2, own->count);
  for (size_t k = 0; k < own->count; k++) {
    wg_poll(work->pool->task);
    work->operands.count = 0;
    for (const wg_transition *one = step->transitions + starts[k]; one < step->transitions + starts[k + 1]; one++)
      WG_PUSH(work->pool, work->operands, wg_netlist_product(work->netlist, left[one->sides[0]], right[one->sides[1]]));
    own->units[k] = wg_netlist_combine(work->netlist, WG_UNIT_SUM, work->operands.items, work->operands.count);
  }
}

wg_unit *wg_emit_trellis(wg_pool *pool, const wg_constraint *constraint, wg_trellis trellis) {
  emitter work = {pool, wg_pool_new(pool), constraint, constraint->netlist,
                  .partitions = WG_ARRAY(pool, partition, trellis.count)};
  partition *root = &work.partitions[trellis.count - 1];
  root->count = trellis.items[trellis.count - 1].state_count;
  root->classes = WG_ARRAY(pool, uint32_t, root->count);
  for (uint32_t state = 0; state < root->count; state++)
    root->classes[state] = state;
  for (size_t i = trellis.count; i-- > 0; wg_pool_clear(work.scratch))
    if (trellis.items[i].transitions)
      merge_states(&work, trellis, i);
  for (size_t i = 0; i < trellis.count; i++, wg_pool_clear(work.scratch)) {
    partition *own = &work.partitions[i];
    assert(own->count > 0);
    own->units = WG_ARRAY(pool, wg_unit, own->count);
    if (trellis.items[i].transitions)
      emit_step(&work, &trellis.items[i], own);
    else
      emit_leaf(&work, &trellis.items[i], own);
    wg_block_free(pool, trellis.items[i].transitions);
  }
  return root->units;
}
