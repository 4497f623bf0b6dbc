/* The Reed-Frost epidemic.  If every atom of a cycle makes every other true with one probability, then how many become
 * true depends only on how many start so.  Each case in turn infects a binomial number of those that are left, and so
 * the state is one count.
 *
 * Which atoms those are is decided afterwards, and only for the atoms that are read: by symmetry, they are a uniform
 * sample of those that did not start true.  Atoms that start true with one probability, by coins that nothing else
 * reads, need not even say whether they did. */
#include "lower/logic/percolation.h"
#include "lower/weights.h"

static const char method[] = "generations of an epidemic";

enum { DEEPEST_SEED = 8, MOST_SPECIAL = 8 };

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

/* Marks the atoms that need not say whether they start true, and returns their probability of it.  They have that of
 * one of a few atoms, and are all but a few; or there are none. */
static wg_number find_anonymous(const wg_logic_outline *outline, wg_pool *pool, wg_ids atoms, bool *anonymous,
                                size_t *count) {
  wg_number *misses = WG_ARRAY(pool, wg_number, atoms.count);
  for (size_t i = 0; i < atoms.count; i++)
    if (!find_miss(outline, pool, &outline->items.items[atoms.items[i]], DEEPEST_SEED, &misses[i]))
      misses[i] = wg_small(-1);
  wg_number best = wg_small(1);
  *count = 0;
  for (size_t example = 0; example < WG_MIN(atoms.count, MOST_SPECIAL + 1); example++) {
    size_t alike = 0;
    for (size_t i = 0; i < atoms.count; i++)
      alike += wg_sign(misses[i]) >= 0 && wg_equal(misses[i], misses[example]);
    if (alike > *count && alike + MOST_SPECIAL >= atoms.count) {
      *count = alike;
      best = misses[example];
    }
  }
  for (size_t i = 0; i < atoms.count; i++)
    anonymous[i] = *count > 0 && wg_equal(misses[i], best);
  return complement(outline->program->graph->pool, best);
}

/* How many are true in the end. */
static wg_id spread(wg_graph *graph, wg_id cases, size_t count, wg_number infection) {
  const wg_distribution **rows = WG_ARRAY(graph->pool, const wg_distribution *, count + 1);
  for (size_t known = 0; known <= count; known++)
    rows[known] = wg_binomial(graph, wg_small((int64_t)(count - known)), infection);
  for (size_t turn = 1; turn < count; turn++) {
    rows = wg_copy(graph->pool, (const void *)rows, count + 1, sizeof(wg_distribution *));
    rows[turn - 1] = rows[count]; /* with fewer cases than turns, it is over */
    cases = wg_count_within(graph, WG_ADD, cases, wg_choose_among(graph, cases, rows, count + 1, WG_TRUE), count);
  }
  return cases;
}

/* Whether the next of so many is among the few that are picked. */
static wg_id is_picked(wg_graph *graph, wg_id picked, wg_id among, size_t most) {
  const wg_distribution **rows = WG_ARRAY(graph->pool, const wg_distribution *, most + 1);
  for (size_t count = 0; count <= most; count++)
    rows[count] = wg_uniform(graph, wg_small((int64_t)WG_MAX(count, 1)));
  return wg_binary(graph, WG_LESS, wg_choose_among(graph, among, rows, most + 1, WG_TRUE), picked);
}

bool wg_logic_spread_evenly(wg_logic_outline *outline, wg_pool *pool, wg_ids atoms, const wg_logic_links *links) {
  wg_graph *graph = outline->program->graph;
  wg_logic_item *items = outline->items.items;
  size_t count = atoms.count;
  wg_number escape = wg_small(1);
  const char *obstacle = find_escape(outline, pool, count, links, &escape);
  wg_note_method(pool->task, method, items[atoms.items[0]].node->place, obstacle);
  if (obstacle)
    return false;
  bool *anonymous = WG_ARRAY(pool, bool, count);
  size_t left = 0; /* of the anonymous */
  wg_number start = find_anonymous(outline, pool, atoms, anonymous, &left);
  wg_id *seeds = WG_ARRAY(pool, wg_id, count);
  wg_id first_cases =
      wg_draw_from(graph, wg_binomial(graph, wg_small((int64_t)left), wg_number_copy(graph->pool, start)), WG_TRUE);
  for (size_t i = 0; i < count; i++) {
    seeds[i] = anonymous[i] ? WG_FALSE : wg_logic_emit_seed(outline, &items[atoms.items[i]]);
    first_cases = wg_binary(graph, WG_ADD, first_cases, seeds[i]);
  }
  wg_id cases = spread(graph, first_cases, count, wg_number_copy(graph->pool, complement(pool, escape)));

  /* An atom's node reads those of the atoms before it, so the ones that are read go first. */
  wg_id later = wg_count_within(graph, WG_SUBTRACT, cases, first_cases, count);
  wg_id healthy = wg_binary(graph, WG_SUBTRACT, wg_integer(graph, (int64_t)count), first_cases);
  for (int round = 0; round < 4; round++)
    for (size_t i = 0; i < count; i++) {
      wg_logic_item *atom = &items[atoms.items[i]];
      if (round != 2 * anonymous[i] + !atom->exposed)
        continue;
      if (anonymous[i]) {
        atom->id = is_picked(graph, cases, wg_integer(graph, (int64_t)left--), count);
      } else {
        wg_id infected = wg_and(graph, wg_not(graph, seeds[i]), is_picked(graph, later, healthy, count));
        atom->id = wg_or(graph, seeds[i], infected);
        later = wg_count_within(graph, WG_SUBTRACT, later, infected, count);
        healthy = wg_count_within(graph, WG_SUBTRACT, healthy, wg_not(graph, seeds[i]), count);
      }
      cases = wg_count_within(graph, WG_SUBTRACT, cases, atom->id, count);
    }
  return true;
}
