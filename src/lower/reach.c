/* The equations of reachability are linear, x = b or (a1 and x1) or (a2 and x2) ..., and Gaussian elimination solves
 * them, as it does any algebraic path problem (Tarjan 1981).  A vertex's own term is dropped, since a loop proves
 * nothing, and the rest is put into the equations that read it.  With n vertices and treewidth w that takes about n w^2
 * gates. */
#include "lower/reach.h"

#include "base/heap.h"

typedef struct {
  uint32_t reader, read;
  wg_id condition;
} coefficient;

typedef struct {
  wg_id constant;
  wg_ids reads, readers; /* coefficients, some of which may be to eliminated vertices */
  uint32_t read_count, reader_count;
  bool eliminated;
} equation;

typedef struct {
  wg_graph *graph;
  wg_pool *pool;
  const bool *wanted;
  equation *equations;
  WG_VECTOR(coefficient) coefficients;
  wg_index index;
  wg_heap heap; /* holds stale costs too */
} solver;

/* The fewest new coefficients first.  Wanted vertices wait, so that the others need not be solved for. */
static double cost_of(const solver *state, uint32_t vertex) {
  const equation *own = &state->equations[vertex];
  return (double)own->read_count * own->reader_count + (state->wanted[vertex] ? 0x1p50 : 0);
}

static void offer(solver *state, uint32_t vertex) {
  wg_heap_push(state->pool, &state->heap, (wg_ranked){cost_of(state, vertex), .id = vertex});
}

static void add_coefficient(solver *state, uint32_t reader, uint32_t read, wg_id condition) {
  assert(reader != read);
  if (condition == WG_FALSE)
    return;
  uint64_t hash = wg_hash_mix(wg_hash_mix(0, reader), read);
  wg_probe probe = wg_index_probe(&state->index, hash);
  for (uint32_t id; wg_index_next(&state->index, &probe, &id);) {
    coefficient *old = &state->coefficients.items[id];
    if (old->reader == reader && old->read == read) {
      old->condition = wg_or(state->graph, old->condition, condition);
      return;
    }
  }
  uint32_t id = (uint32_t)state->coefficients.count;
  wg_index_add(state->pool, &state->index, hash, id);
  WG_PUSH(state->pool, state->coefficients, (coefficient){reader, read, condition});
  WG_PUSH(state->pool, state->equations[reader].reads, id);
  WG_PUSH(state->pool, state->equations[read].readers, id);
  state->equations[reader].read_count++;
  state->equations[read].reader_count++;
}

/* Leaves the vertex's equation with just the vertices that come after it. */
static void eliminate(solver *state, uint32_t vertex) {
  equation *own = &state->equations[vertex];
  size_t kept = 0;
  own->eliminated = true;
  WG_EACH (const uint32_t, id, own->reads)
    if (!state->equations[state->coefficients.items[*id].read].eliminated)
      own->reads.items[kept++] = *id;
  own->reads.count = kept;
  assert(kept == own->read_count);
  WG_EACH (const uint32_t, used, own->readers) {
    coefficient use = state->coefficients.items[*used];
    equation *reader = &state->equations[use.reader];
    if (reader->eliminated)
      continue;
    wg_poll(state->pool->task);
    reader->constant = wg_or(state->graph, reader->constant, wg_and(state->graph, use.condition, own->constant));
    WG_EACH (const uint32_t, id, own->reads) {
      coefficient step = state->coefficients.items[*id];
      if (step.read != use.reader)
        add_coefficient(state, use.reader, step.read, wg_and(state->graph, use.condition, step.condition));
    }
    reader->read_count--;
    offer(state, use.reader);
  }
  WG_EACH (const uint32_t, id, own->reads) {
    state->equations[state->coefficients.items[*id].read].reader_count--;
    offer(state, state->coefficients.items[*id].read);
  }
}

wg_id *wg_reach(wg_graph *graph, wg_pool *pool, const wg_digraph *digraph) {
  size_t count = digraph->vertex_count;
  equation *equations = WG_ARRAY(pool, equation, count);
  solver state = {graph, pool, digraph->wanted, .equations = equations};
  WG_EACH (const wg_link, link, digraph->links)
    add_coefficient(&state, link->to, link->from, link->condition);
  for (uint32_t vertex = 0; vertex < count; vertex++) {
    equations[vertex].constant = digraph->seeds[vertex];
    offer(&state, vertex);
  }
  wg_ids order = {0};
  while (order.count < count) {
    wg_ranked least = wg_heap_pop(&state.heap);
    if (!equations[least.id].eliminated && least.score == cost_of(&state, least.id)) {
      WG_PUSH(pool, order, least.id);
      eliminate(&state, least.id);
    }
  }
  wg_id *reached = WG_ARRAY(pool, wg_id, count);
  for (size_t i = order.count; i-- > 0;) { /* back substitution */
    wg_id value = equations[order.items[i]].constant;
    WG_EACH (const uint32_t, id, equations[order.items[i]].reads) {
      coefficient step = state.coefficients.items[*id];
      value = wg_or(graph, value, wg_and(graph, step.condition, reached[step.read]));
    }
    reached[order.items[i]] = value;
  }
  return reached;
}
