/* The least model of a cycle, as gates.
 *
 * If no rule reads two atoms of the cycle, it is reachability (lower/reach.h).  Any other cycle gets a fixpoint
 * iteration from false. */
#include "lower/logic/outline.h"

#include "base/heap.h"
#include "lower/reach.h"

typedef struct {
  wg_logic_outline *outline;
  wg_graph *graph;
  wg_pool *pool;
  wg_ids atoms;
  wg_heap heap; /* holds stale costs too */
} solver;

static wg_logic_item *atom_at(const solver *state, size_t position) {
  return &state->outline->items.items[state->atoms.items[position]];
}

/* A round takes in every proof step except those that read a later atom.  A least proof passes each such atom once, so
 * it takes a round for each of them and one more. */
static void iterate(const solver *state) {
  bool *read_early = WG_ARRAY(state->pool, bool, state->atoms.count);
  wg_id *values = WG_ARRAY(state->pool, wg_id, state->atoms.count);
  for (size_t rounds = 1; rounds > 0; rounds--)
    for (size_t position = 0; position < state->atoms.count; position++) {
      wg_logic_item *atom = atom_at(state, position);
      wg_id any = WG_FALSE;
      WG_EACH (const wg_logic_rule, rule, atom->rules) {
        wg_poll(state->pool->task);
        wg_id all = wg_logic_emit_rule(state->outline, atom, rule);
        WG_EACH (const uint32_t, premise, *rule) {
          const wg_logic_item *read = wg_logic_item_of(state->outline, *premise);
          if (read->cycle != atom->cycle)
            continue;
          all = wg_and(state->graph, all, read == atom ? WG_FALSE : values[read->position]);
          rounds += read->position > position && !read_early[read->position];
          read_early[read->position] |= read->position > position;
        }
        any = wg_or(state->graph, any, all);
      }
      atom->id = values[position] = any;
    }
}

/* ---- The order of the choices ---- */

/* Diagrams decide the choices in the order that they are made, and must remember something of each atom with links on
 * both sides of the present one.  So the rules' conditions are made in a sweep that keeps that frontier small. */

typedef struct {
  const wg_logic_item *atom;
  const wg_logic_rule *rule;
  uint32_t other; /* the atom at its other end, or at this one if it has no other */
} tie;

typedef struct {
  WG_VECTOR(tie) ties;
  uint32_t seen; /* of its ties, those to atoms that the frontier has reached */
  uint32_t seen_at;
  bool swept;
} station;

static void reach(solver *state, station *stations, uint32_t atom, uint32_t time) {
  station *own = &stations[atom];
  own->seen_at = time;
  WG_EACH (const tie, link, own->ties)
    stations[link->other].seen++;
  for (size_t i = 0; i <= own->ties.count; i++) {
    uint32_t near = i < own->ties.count ? own->ties.items[i].other : atom;
    double unseen = (double)(stations[near].ties.count - stations[near].seen);
    if (stations[near].seen_at && !stations[near].swept)
      wg_heap_push(state->pool, &state->heap, (wg_ranked){0x1p32 * unseen + stations[near].seen_at, .id = near});
  }
}

static void sweep(solver *state) {
  station *stations = WG_ARRAY(state->pool, station, state->atoms.count);
  for (uint32_t reader = 0; reader < state->atoms.count; reader++) {
    const wg_logic_item *atom = atom_at(state, reader);
    WG_EACH (const wg_logic_rule, rule, atom->rules) {
      const wg_logic_item *read = wg_logic_last_inside(state->outline, atom, rule);
      WG_PUSH(state->pool, stations[reader].ties, (tie){atom, rule, read ? read->position : reader});
      if (read && read != atom)
        WG_PUSH(state->pool, stations[read->position].ties, (tie){atom, rule, reader});
    }
  }
  reach(state, stations, (uint32_t)state->atoms.count - 1, 1);
  for (uint32_t time = 2; state->heap.count > 0; time++) {
    station *own = &stations[wg_heap_pop(&state->heap).id];
    for (size_t i = 0; !own->swept && i < own->ties.count; i++) {
      tie next = own->ties.items[i];
      wg_logic_emit_rule(state->outline, next.atom, next.rule);
      if (!stations[next.other].seen_at)
        reach(state, stations, next.other, time);
    }
    own->swept = true;
  }
}

static void solve_linear(solver *state) {
  sweep(state);
  size_t count = state->atoms.count;
  wg_digraph links = {count, WG_ARRAY(state->pool, wg_id, count), .wanted = WG_ARRAY(state->pool, bool, count)};
  for (uint32_t reader = 0; reader < count; reader++) {
    const wg_logic_item *atom = atom_at(state, reader);
    links.wanted[reader] = atom->exposed;
    WG_EACH (const wg_logic_rule, rule, atom->rules) {
      wg_id condition = wg_logic_emit_rule(state->outline, atom, rule);
      const wg_logic_item *read = wg_logic_last_inside(state->outline, atom, rule);
      if (!read)
        links.seeds[reader] = wg_or(state->graph, links.seeds[reader], condition);
      else if (read != atom)
        WG_PUSH(state->pool, links.links, (wg_link){read->position, reader, condition});
    }
  }
  wg_id *reached = wg_reach(state->graph, state->pool, &links);
  if (state->outline->manner.rewrite)
    wg_reach_by_frontier(state->graph, state->pool, &links, reached);
  for (size_t position = 0; position < count; position++)
    atom_at(state, position)->id = reached[position];
}

void wg_logic_emit_cycle(wg_logic_outline *outline, wg_ids atoms) {
  solver state = {outline, outline->program->graph, wg_pool_new(outline->pool), .atoms = atoms};
  bool linear = true;
  for (size_t position = 0; linear && position < atoms.count; position++)
    WG_EACH (const wg_logic_rule, rule, atom_at(&state, position)->rules) {
      const wg_logic_item *last = wg_logic_last_inside(outline, atom_at(&state, position), rule);
      for (size_t i = 0; last && i < rule->count; i++) {
        const wg_logic_item *read = wg_logic_item_of(outline, rule->items[i]);
        linear = linear && (read == last || read->cycle != last->cycle);
      }
    }
  if (!linear)
    iterate(&state);
  else if (!outline->manner.rewrite || !wg_logic_percolate(outline, state.pool, atoms))
    solve_linear(&state);
  wg_pool_free(state.pool);
}
