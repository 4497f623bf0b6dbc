/* Finds the cycles of a logic program that are even epidemics (lower/generations.c). */
#include "lower/generations.h"
#include "lower/logic/percolation.h"

enum { DEEPEST_SEED = 8 };

static wg_number complement(wg_pool *pool, wg_number probability) {
  return wg_subtract(pool, wg_small(1), probability);
}

/* The probability that a case misses an atom, if all pairs have the same.  Returns NULL, or what is in the way. */
static const char *find_escape(const wg_logic_outline *outline, wg_pool *pool, size_t count,
                               const wg_logic_links *links, wg_number *escape) {
  wg_number *escapes = WG_ARRAY(pool, wg_number, count);
  for (size_t read = 0; read < count; read++) {
    wg_poll(pool->task);
    if (links[read].count + 1 < count)
      return "not all pairs of atoms are linked";
    for (size_t reader = 0; reader < count; reader++)
      escapes[reader] = wg_small(1);
    WG_EACH (const wg_logic_link, link, links[read]) {
      if (link->odds.names && outline->manner.parameters)
        return "a link has a parameter";
      wg_number *own = &escapes[link->reader];
      *own = wg_equals_small(*own, 1) ? link->odds.weights[0] : wg_multiply(pool, *own, link->odds.weights[0]);
    }
    *escape = read == 0 ? escapes[1] : *escape;
    for (size_t reader = 0; reader < count; reader++)
      if (reader != read && !wg_equal(escapes[reader], *escape))
        return "its links differ in probability";
  }
  return NULL;
}

/* The probability that none of an atom's rules from outside its cycle holds.  Returns false unless those are made of
 * coins that nothing else reads. */
static bool find_miss(const wg_logic_outline *outline, wg_pool *pool, const wg_logic_item *atom, int depth,
                      wg_number *miss) {
  *miss = wg_small(1);
  WG_EACH (const wg_logic_rule, rule, atom->rules) {
    if (atom->cycle && wg_logic_last_inside(outline, atom, rule))
      continue;
    wg_number all = wg_small(1);
    WG_EACH (const uint32_t, premise, *rule) {
      const wg_logic_item *read = wg_logic_item_of(outline, *premise);
      const wg_logic_choice *choice = read->node->choice;
      wg_number fails = wg_small(0);
      if (choice && outline->variables.items[read->variable].uses == 1 &&
          !(choice->odds.names && outline->manner.parameters))
        fails = complement(pool, choice->odds.weights[read->node->value]);
      else if (choice || read->readers > 1 || read->cycle || read->variable || depth == 0 ||
               !find_miss(outline, pool, read, depth - 1, &fails))
        return false;
      all = wg_multiply(pool, all, *premise % 2 ? fails : complement(pool, fails));
    }
    *miss = wg_multiply(pool, *miss, complement(pool, all));
  }
  return true;
}

bool wg_logic_spread_evenly(wg_logic_outline *outline, wg_pool *pool, wg_ids atoms, const wg_logic_links *links) {
  wg_logic_item *items = outline->items.items;
  size_t count = atoms.count;
  wg_number escape = wg_small(1);
  const char *obstacle = find_escape(outline, pool, count, links, &escape);
  wg_note_method(pool->task, wg_epidemic_method, items[atoms.items[0]].node->place, obstacle);
  if (obstacle)
    return false;
  wg_number *chances = WG_ARRAY(pool, wg_number, count);
  bool *wanted = WG_ARRAY(pool, bool, count);
  for (size_t i = 0; i < count; i++) {
    bool is_plain = find_miss(outline, pool, &items[atoms.items[i]], DEEPEST_SEED, &chances[i]);
    chances[i] = is_plain ? complement(pool, chances[i]) : wg_small(-1);
    wanted[i] = items[atoms.items[i]].exposed;
  }
  wg_epidemic epidemic = wg_epidemic_new(pool, count, complement(pool, escape), chances);
  for (size_t i = 0; i < count; i++)
    if (epidemic.seeds[i] != WG_NO_NODE)
      epidemic.seeds[i] = wg_logic_emit_seed(outline, &items[atoms.items[i]]);
  const wg_id *reached = wg_spread(outline->program->graph, pool, &epidemic, wanted);
  for (size_t i = 0; i < count; i++)
    items[atoms.items[i]].id = reached[i];
  return true;
}
