/* A dense cycle whose links are coins of their own, as among the smokers, is bond percolation.  It is solved by
 * deferred decisions, as an epidemic.  That needs the cycle, which gates no longer show, so it is no rewrite of a
 * graph.
 *
 * Elimination would keep a condition for every pair of atoms, and so up to 2^(n^2) states.  Here each step takes the
 * first atom that is true and has not had its turn, and tosses the coins of the rules that read it.  No atom has two
 * turns, so these may be new coins whose odds depend on whose turn it is.  The state is then just two sets, the atoms
 * that are true and those that have had their turn, and there are 3^n of those.
 *
 * Two opposite links may share a coin: once one end has had its turn, the link towards that end no longer matters. */
#include "lower/logic/percolation.h"

/* Powers of two below 2^(MODULUS - 1) leave different remainders, none of which is 0. */
enum { FEWEST_ATOMS = 7, MOST_ATOMS = 18, MODULUS = 19, LINKS_AN_ATOM = 4 };

/* The link that a coin with two uses has been found on, while the opposite one has not. */
typedef struct {
  uint32_t reader, read;
  bool waits;
} coin;

typedef struct {
  wg_logic_outline *outline;
  wg_pool *pool;
  wg_logic_links *links; /* by the atom that they read */
  coin *coins;           /* by variable */
  size_t unpaired;
} epidemic;

static wg_odds coin_with(wg_pool *pool, wg_number probability) {
  wg_number weights[] = {wg_subtract(pool, wg_small(1), probability), probability};
  return (wg_odds){.count = 2, .weights = wg_copy(pool, weights, 2, sizeof *weights)};
}

/* The rule reads one atom of the cycle.  Fails unless all else that it reads is coins with at most two uses. */
static bool add_link(epidemic *state, uint32_t reader, const wg_logic_rule *rule, const wg_logic_item *read) {
  wg_logic_outline *outline = state->outline;
  wg_pool *lasting = outline->program->graph->pool;
  wg_odds odds = coin_with(lasting, wg_small(1));
  WG_EACH (const uint32_t, premise, *rule) {
    wg_poll(lasting->task);
    const wg_logic_item *item = wg_logic_item_of(outline, *premise);
    const wg_logic_choice *choice = item->node->choice;
    uint32_t uses = outline->variables.items[item->variable].uses;
    if (item == read)
      continue;
    if (!choice || choice->odds.count != 2 || item->node->value != 1 || *premise % 2 || uses > 2 ||
        (choice->odds.names && outline->manner.parameters && rule->count > 2))
      return false;
    odds = rule->count == 2 ? choice->odds
                            : coin_with(lasting, wg_multiply(lasting, odds.weights[1], choice->odds.weights[1]));
    coin *own = &state->coins[item->variable];
    if (own->waits && (own->reader != read->position || own->read != reader))
      return false;
    state->unpaired += own->waits ? (size_t)-1 : uses == 2;
    *own = (coin){reader, read->position, uses == 2 && !own->waits};
  }
  WG_PUSH(state->pool, state->links[read->position], (wg_logic_link){reader, odds});
  return true;
}

/* Tosses the coin of that link of the atom whose turn it is, and returns the bit of the atom that it makes true. */
static wg_id toss(const epidemic *state, size_t atom_count, wg_id turn, size_t slot) {
  wg_graph *graph = state->outline->program->graph;
  wg_odds rows[MODULUS];
  wg_number readers[MODULUS] = {0};
  const wg_number never[] = {wg_small(1), wg_small(0)};
  for (size_t row = 0; row < MODULUS; row++)
    rows[row] = (wg_odds){.count = 2, .weights = never};
  for (size_t position = 0; position < atom_count; position++)
    if (slot < state->links[position].count) {
      wg_logic_link own = state->links[position].items[slot];
      rows[(1U << position) % MODULUS] = own.odds;
      readers[(1U << position) % MODULUS] = wg_small(1 << own.reader);
    }
  wg_id passed = wg_draw_odds(state->outline->program, state->outline->manner.parameters, turn, rows, MODULUS, WG_TRUE);
  return wg_select(graph, passed, wg_look_up(graph, turn, (wg_lookup){wg_small(0), MODULUS, readers}), WG_FALSE);
}

wg_id wg_logic_emit_seed(wg_logic_outline *outline, const wg_logic_item *atom) {
  wg_id any = WG_FALSE;
  WG_EACH (const wg_logic_rule, rule, atom->rules)
    if (!wg_logic_last_inside(outline, atom, rule))
      any = wg_or(outline->program->graph, any, wg_logic_emit_rule(outline, atom, rule));
  return any;
}

bool wg_logic_percolate(wg_logic_outline *outline, wg_pool *pool, wg_ids atoms) {
  size_t rule_count = 0;
  WG_EACH (const uint32_t, atom, atoms)
    rule_count += outline->items.items[*atom].rules.count;
  if (atoms.count < FEWEST_ATOMS || rule_count < LINKS_AN_ATOM * atoms.count)
    return false;
  epidemic state = {outline, pool, WG_ARRAY(pool, wg_logic_links, atoms.count),
                    .coins = WG_ARRAY(pool, coin, outline->variables.count)};
  size_t link_count = 0;
  size_t most_links = 0;
  for (uint32_t reader = 0; reader < atoms.count; reader++) {
    const wg_logic_item *atom = &outline->items.items[atoms.items[reader]];
    WG_EACH (const wg_logic_rule, rule, atom->rules) {
      const wg_logic_item *read = wg_logic_last_inside(outline, atom, rule);
      if (!read || read == atom)
        continue;
      if (!add_link(&state, reader, rule, read))
        return false;
      link_count++;
      most_links = WG_MAX(most_links, state.links[read->position].count);
    }
  }
  if (state.unpaired > 0 || link_count < LINKS_AN_ATOM * atoms.count)
    return false;
  if (wg_logic_spread_evenly(outline, pool, atoms, state.links))
    return true;
  if (atoms.count > MOST_ATOMS)
    return false;

  wg_graph *graph = outline->program->graph;
  wg_id cases = WG_FALSE; /* the atoms that are true, as bits */
  for (size_t position = 0; position < atoms.count; position++) {
    wg_id seed = wg_logic_emit_seed(outline, &outline->items.items[atoms.items[position]]);
    cases = wg_or(graph, cases, wg_with_constant(graph, WG_MULTIPLY, seed, wg_small(1 << position)));
  }
  wg_range sets = wg_range_small(0, (1 << atoms.count) - 1);
  wg_id done = WG_FALSE;
  for (size_t step = 1; step < atoms.count; step++) {
    wg_id waiting = wg_binary(graph, WG_XOR, cases, done);
    wg_id first = wg_assume(graph, wg_and(graph, waiting, wg_binary(graph, WG_SUBTRACT, WG_FALSE, waiting)), sets);
    wg_id turn = wg_with_constant(graph, WG_MODULO, first, wg_small(MODULUS));
    done = wg_or(graph, done, first);
    for (size_t slot = 0; slot < most_links; slot++)
      cases = wg_or(graph, cases, toss(&state, atoms.count, turn, slot));
  }
  for (size_t position = 0; position < atoms.count; position++)
    outline->items.items[atoms.items[position]].id =
        wg_binary(graph, WG_LESS, WG_FALSE, wg_with_constant(graph, WG_AND, cases, wg_small(1 << position)));
  return true;
}
