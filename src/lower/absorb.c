/* State elimination without subtraction (Grassmann, Taksar and Heyman, 1985).  A state is taken out by giving its moves
 * to the states that lead to it.  The chance of leaving it is the sum of its other moves, and not 1 less its loop, so a
 * chain that ends once in 1e30 turns loses no digits.  The state that makes the fewest new moves goes first.
 *
 * Rewards ride along as a mean and a variance.  Moves in a row add them, moves side by side mix them, and a loop is a
 * geometric number of moves.  Raw second moments would be simpler, but their difference cancels. */
#include "lower/absorb.h"

#include "base/heap.h"

enum { WORK_OF_A_WEIGHT = 10, WORK_OF_A_FRACTION = 400 };
enum { SHARE, OTHER_SHARE, GAP, TERM, FIRST_SPARE };

static wg_chain_state *state_at(const wg_chain *chain, uint32_t id) { return &chain->states.items[id]; }

uint32_t wg_add_state(wg_chain *chain, wg_state_kind kind) {
  while (chain->scratch.count < FIRST_SPARE + 2 * wg_move_size(chain))
    WG_PUSH(chain->pool, chain->scratch, (wg_weight){0});
  WG_PUSH(chain->pool, chain->states, (wg_chain_state){.kind = kind});
  return (uint32_t)chain->states.count - 1;
}

static void mix(const wg_chain *chain, wg_weight *move, const wg_weight *other) {
  wg_arithmetic *arithmetic = chain->arithmetic;
  wg_weight *scratch = chain->scratch.items;
  if (chain->reward_count > 0)
    wg_weight_set(arithmetic, &scratch[SHARE], move[0]);
  wg_weight_add(arithmetic, &move[0], other[0]);
  if (chain->reward_count == 0)
    return;
  wg_weight_divide(arithmetic, &scratch[SHARE], scratch[SHARE], move[0]);
  wg_weight_divide(arithmetic, &scratch[OTHER_SHARE], other[0], move[0]);
  for (size_t mean = 1; mean < wg_move_size(chain); mean += 2) {
    wg_weight_set(arithmetic, &scratch[GAP], move[mean]);
    wg_weight_subtract(arithmetic, &scratch[GAP], other[mean]);
    for (size_t i = mean; i <= mean + 1; i++) {
      wg_weight_multiply(arithmetic, &move[i], move[i], scratch[SHARE]);
      wg_weight_add_product(arithmetic, &move[i], other[i], scratch[OTHER_SHARE]);
    }
    wg_weight_multiply(arithmetic, &scratch[TERM], scratch[GAP], scratch[SHARE]);
    wg_weight_multiply(arithmetic, &scratch[GAP], scratch[GAP], scratch[OTHER_SHARE]);
    wg_weight_add_product(arithmetic, &move[mean + 1], scratch[GAP], scratch[TERM]);
  }
}

/* A target's `place` is where it last was among some state's moves, and so a hint that is checked. */
void wg_add_move(wg_chain *chain, uint32_t from, uint32_t to, const wg_weight *move) {
  wg_chain_state *origin = state_at(chain, from);
  wg_chain_state *target = state_at(chain, to);
  size_t size = wg_move_size(chain);
  assert(origin->kind != WG_ABSORBING && target->kind != WG_SOURCE && !target->eliminated);
  chain->work += (double)size * (chain->arithmetic->exact ? WORK_OF_A_FRACTION : WORK_OF_A_WEIGHT);
  if (target->place < origin->targets.count && origin->targets.items[target->place] == to) {
    mix(chain, origin->moves.items + target->place * size, move);
    return;
  }
  target->place = (uint32_t)origin->targets.count;
  WG_PUSH(chain->pool, origin->targets, to);
  for (size_t i = 0; i < size; i++) {
    WG_PUSH(chain->pool, origin->moves, (wg_weight){0});
    wg_weight_set(chain->arithmetic, &origin->moves.items[origin->moves.count - 1], move[i]);
  }
  if (target->kind == WG_TRANSIENT && to != from) {
    WG_PUSH(chain->pool, target->origins, from);
    target->origin_count++;
  }
}

bool wg_has_cycle(const wg_chain *chain) {
  uint32_t *waiting = WG_BLOCK(chain->pool, uint32_t, 2 * chain->states.count);
  uint32_t *order = waiting + chain->states.count;
  size_t count = 0;
  for (uint32_t id = 0; id < chain->states.count; id++)
    if ((waiting[id] = state_at(chain, id)->origin_count) == 0)
      order[count++] = id;
  for (size_t next = 0; next < count; next++)
    WG_EACH (const uint32_t, target, state_at(chain, order[next])->targets)
      if (*target != order[next] && state_at(chain, *target)->kind == WG_TRANSIENT && --waiting[*target] == 0)
        order[count++] = *target;
  wg_block_free(chain->pool, waiting);
  return count < chain->states.count;
}

/* Takes the move out into `taken`, and makes the state ready for more.  Returns false if it has none such. */
static bool take_move(wg_chain *chain, uint32_t from, uint32_t to, wg_weight *taken) {
  wg_chain_state *origin = state_at(chain, from);
  size_t size = wg_move_size(chain);
  bool found = false;
  for (uint32_t i = 0; i < origin->targets.count; i++) {
    if (origin->targets.items[i] == to) {
      found = true;
      wg_weights_release(chain->arithmetic, taken, size);
      memcpy(taken, origin->moves.items + i * size, size * sizeof *taken);
      origin->moves.count -= size;
      origin->targets.items[i] = origin->targets.items[--origin->targets.count];
      memmove(origin->moves.items + i * size, origin->moves.items + origin->moves.count, size * sizeof *taken);
    }
    if (i < origin->targets.count)
      state_at(chain, origin->targets.items[i])->place = i;
  }
  chain->work += (double)origin->targets.count;
  return found;
}

/* Makes each other move of the state one that may first go round its loop. */
static void close_loop(wg_chain *chain, uint32_t id, uint32_t endless) {
  wg_arithmetic *arithmetic = chain->arithmetic;
  wg_chain_state *own = state_at(chain, id);
  size_t size = wg_move_size(chain);
  wg_weight *scratch = chain->scratch.items;
  wg_weight *loop = scratch + FIRST_SPARE;
  if (!take_move(chain, id, id, loop))
    return;
  if (own->targets.count == 0) {
    wg_add_move(chain, id, endless, loop);
    wg_weight_set_number(arithmetic, own->moves.items, wg_small(1));
    return;
  }
  wg_weight *leaving = &scratch[SHARE];
  wg_weight *rounds = &loop[0]; /* their mean; their variance is that plus its square */
  wg_weights_release(arithmetic, leaving, 1);
  for (size_t i = 0; i < own->targets.count; i++)
    wg_weight_add(arithmetic, leaving, own->moves.items[i * size]);
  wg_weight_divide(arithmetic, rounds, loop[0], *leaving);
  for (size_t mean = 1; mean < size; mean += 2) {
    wg_weight_add_product(arithmetic, &loop[mean + 1], loop[mean], loop[mean]);
    wg_weight_multiply(arithmetic, &loop[mean + 1], loop[mean + 1], *rounds);
    wg_weight_multiply(arithmetic, &loop[mean], loop[mean], *rounds);
    wg_weight_add_product(arithmetic, &loop[mean + 1], loop[mean], loop[mean]);
  }
  for (wg_weight *move = own->moves.items; move < own->moves.items + own->moves.count; move += size) {
    wg_weight_divide(arithmetic, move, *move, *leaving);
    for (size_t i = 1; i < size; i++)
      wg_weight_add(arithmetic, &move[i], loop[i]);
  }
}

static double cost_of(const wg_chain_state *one) { return (double)one->origin_count * (double)one->targets.count; }

static void offer(const wg_chain *chain, wg_heap *heap, uint32_t id) {
  if (state_at(chain, id)->kind == WG_TRANSIENT && !state_at(chain, id)->eliminated)
    wg_heap_push(chain->pool, heap, (wg_ranked){cost_of(state_at(chain, id)), .id = id});
}

static void eliminate(wg_chain *chain, wg_heap *heap, uint32_t id) {
  wg_arithmetic *arithmetic = chain->arithmetic;
  wg_chain_state *own = state_at(chain, id);
  size_t size = wg_move_size(chain);
  wg_weight *first = chain->scratch.items + FIRST_SPARE;
  wg_weight *both = first + size;
  own->eliminated = true;
  WG_EACH (const uint32_t, origin, own->origins) {
    wg_poll(chain->pool->task);
    if (state_at(chain, *origin)->eliminated || !take_move(chain, *origin, id, first))
      continue;
    for (size_t i = 0; i < own->targets.count; i++) {
      const wg_weight *second = own->moves.items + i * size;
      wg_weight_multiply(arithmetic, &both[0], first[0], second[0]);
      for (size_t j = 1; j < size; j++) {
        wg_weight_set(arithmetic, &both[j], first[j]);
        wg_weight_add(arithmetic, &both[j], second[j]);
      }
      wg_add_move(chain, *origin, own->targets.items[i], both);
    }
    offer(chain, heap, *origin);
  }
  WG_EACH (const uint32_t, target, own->targets) {
    state_at(chain, *target)->origin_count--;
    offer(chain, heap, *target);
  }
  wg_weights_free(arithmetic, chain->pool, own->moves.items, own->moves.count);
  wg_block_free(chain->pool, own->targets.items);
  wg_block_free(chain->pool, own->origins.items);
  *own = (wg_chain_state){WG_TRANSIENT, .eliminated = true};
}

bool wg_absorb(wg_chain *chain, uint32_t endless, double most_work) {
  wg_heap heap = {0};
  for (uint32_t id = 0; id < chain->states.count; id++)
    offer(chain, &heap, id);
  while (heap.count > 0 && chain->work <= most_work) {
    wg_ranked least = wg_heap_pop(&heap);
    if (state_at(chain, least.id)->eliminated || least.score != cost_of(state_at(chain, least.id)))
      continue;
    close_loop(chain, least.id, endless);
    eliminate(chain, &heap, least.id);
  }
  return heap.count == 0;
}
