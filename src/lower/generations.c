/* The Reed-Frost epidemic.  If every vertex reaches every other with one probability, then how many are reached depends
 * only on how many are seeds.  Each case in turn infects a binomial number of those that are left, and so the state is
 * one count.  It makes no difference whether the two links of a pair are one coin, as at most one of them is ever
 * tried.
 *
 * Which vertices those are is decided afterwards, and only for the ones that are read: by symmetry, they are a uniform
 * sample of those that are no seeds.  Vertices that are seeds with one probability, by coins that nothing else reads,
 * need not even say whether they are. */
#include "lower/generations.h"

const char wg_epidemic_method[] = "generations of an epidemic";

enum { MOST_SPECIAL = 8 };

/* The anonymous have the chance of one of the first few vertices, and are all but a few; or there are none. */
wg_epidemic wg_epidemic_new(wg_pool *pool, size_t count, wg_number infection, const wg_number *chances) {
  wg_epidemic made = {count, infection, .seeds = WG_ARRAY(pool, wg_id, count)};
  for (size_t example = 0; example < WG_MIN(count, MOST_SPECIAL + 1); example++) {
    size_t alike = 0;
    for (size_t i = 0; i < count; i++)
      alike += wg_sign(chances[i]) >= 0 && wg_equal(chances[i], chances[example]);
    if (alike > made.anonymous && alike + MOST_SPECIAL >= count) {
      made.anonymous = alike;
      made.chance = chances[example];
    }
  }
  for (size_t i = 0; i < count && made.anonymous > 0; i++)
    made.seeds[i] = wg_equal(chances[i], made.chance) ? WG_NO_NODE : WG_FALSE;
  return made;
}

/* How many are reached in the end. */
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

wg_id *wg_spread(wg_graph *graph, wg_pool *pool, const wg_epidemic *epidemic, const bool *wanted) {
  size_t count = epidemic->count;
  size_t left = epidemic->anonymous;
  const wg_id *seeds = epidemic->seeds;
  wg_id first_cases = wg_draw_from(
      graph, wg_binomial(graph, wg_small((int64_t)left), wg_number_copy(graph->pool, epidemic->chance)), WG_TRUE);
  for (size_t i = 0; i < count; i++)
    first_cases = seeds[i] == WG_NO_NODE ? first_cases : wg_binary(graph, WG_ADD, first_cases, seeds[i]);
  wg_id cases = spread(graph, first_cases, count, wg_number_copy(graph->pool, epidemic->infection));

  /* A vertex's node reads those of the vertices before it, so the ones that are read go first. */
  wg_id *reached = WG_ARRAY(pool, wg_id, count);
  wg_id later = wg_count_within(graph, WG_SUBTRACT, cases, first_cases, count);
  wg_id healthy = wg_binary(graph, WG_SUBTRACT, wg_integer(graph, (int64_t)count), first_cases);
  for (int round = 0; round < 4; round++)
    for (size_t i = 0; i < count; i++) {
      if (round != 2 * (seeds[i] == WG_NO_NODE) + !wanted[i])
        continue;
      if (seeds[i] == WG_NO_NODE) {
        reached[i] = is_picked(graph, cases, wg_integer(graph, (int64_t)left--), count);
      } else {
        wg_id infected = wg_and(graph, wg_not(graph, seeds[i]), is_picked(graph, later, healthy, count));
        reached[i] = wg_or(graph, seeds[i], infected);
        later = wg_count_within(graph, WG_SUBTRACT, later, infected, count);
        healthy = wg_count_within(graph, WG_SUBTRACT, healthy, wg_not(graph, seeds[i]), count);
      }
      cases = wg_count_within(graph, WG_SUBTRACT, cases, reached[i], count);
    }
  return reached;
}

/* ---- In a graph of links ---- */

static wg_id coin_of(const wg_graph *graph, wg_id literal) {
  return wg_is(graph, literal, WG_NOT) ? wg_operand(graph, literal, 0) : literal;
}

/* That a coin or its negation is true; or -1 for any other node. */
static wg_number chance_of(const wg_graph *graph, wg_pool *pool, wg_id literal) {
  const wg_node *node = wg_node_at(graph, coin_of(graph, literal));
  if (literal <= WG_TRUE || node->operation != WG_CHOICE || node->choice->count != 1 ||
      !wg_is_plain_coin(node->choice->rows[0]))
    return wg_small(literal == WG_FALSE ? 0 : -1);
  wg_number heads = wg_chance_of_heads(pool, node->choice->rows[0]);
  return literal == coin_of(graph, literal) ? heads : wg_subtract(pool, wg_small(1), heads);
}

/* Without the vertices that are on no link, and the links to those that are seeds in all runs.  `places` gets the new
 * number of each vertex, from 1. */
static wg_digraph trim(wg_pool *pool, const wg_digraph *whole, wg_id *places) {
  wg_digraph part = {0, WG_ARRAY(pool, wg_id, whole->vertex_count),
                     .wanted = WG_ARRAY(pool, bool, whole->vertex_count)};
  WG_EACH (const wg_link, link, whole->links)
    if (whole->seeds[link->to] != WG_TRUE)
      places[link->from] = places[link->to] = 1;
  for (size_t i = 0; i < whole->vertex_count; i++)
    if (places[i]) {
      part.seeds[part.vertex_count] = whole->seeds[i];
      part.wanted[part.vertex_count] = whole->wanted[i];
      places[i] = (wg_id)++part.vertex_count;
    }
  WG_EACH (const wg_link, link, whole->links)
    if (whole->seeds[link->to] != WG_TRUE)
      WG_PUSH(pool, part.links, (wg_link){places[link->from] - 1, places[link->to] - 1, link->condition});
  return part;
}

/* Lists their coins, once for a pair that has one.  Returns the chance that they all have, or -1. */
static wg_number read_links(const wg_graph *graph, wg_pool *pool, const wg_digraph *digraph, wg_ids *coins) {
  size_t count = digraph->vertex_count;
  size_t pairs = 0;
  for (size_t i = 0; i < count; i++)
    pairs += digraph->seeds[i] == WG_TRUE ? 0 : count - 1;
  if (digraph->links.count == 0 || digraph->links.count != pairs)
    return wg_small(-1);
  wg_id *conditions = WG_ARRAY(pool, wg_id, (count * count));
  wg_number chance = chance_of(graph, pool, digraph->links.items[0].condition);
  WG_EACH (const wg_link, link, digraph->links) {
    wg_poll(pool->task);
    wg_id *own = &conditions[link->from * count + link->to];
    if (*own != WG_FALSE || !wg_equal(chance_of(graph, pool, link->condition), chance))
      return wg_small(-1);
    *own = link->condition;
    if (conditions[link->to * count + link->from] != link->condition)
      WG_PUSH(pool, *coins, coin_of(graph, link->condition));
  }
  return chance;
}

wg_id *wg_reach_by_generations(wg_graph *graph, wg_pool *pool, const wg_digraph *digraph, wg_ids *coins) {
  wg_id *places = WG_ARRAY(pool, wg_id, digraph->vertex_count);
  wg_digraph part = trim(pool, digraph, places);
  wg_number infection = read_links(graph, pool, &part, coins);
  if (wg_sign(infection) <= 0)
    return NULL;
  wg_number *chances = WG_ARRAY(pool, wg_number, part.vertex_count);
  for (size_t i = 0; i < part.vertex_count; i++)
    chances[i] = chance_of(graph, pool, part.seeds[i]);
  wg_epidemic epidemic = wg_epidemic_new(pool, part.vertex_count, infection, chances);
  for (size_t i = 0; i < part.vertex_count; i++)
    if (epidemic.seeds[i] != WG_NO_NODE)
      epidemic.seeds[i] = part.seeds[i];
    else if (part.seeds[i] != WG_FALSE)
      WG_PUSH(pool, *coins, coin_of(graph, part.seeds[i]));
  const wg_id *spread_to = wg_spread(graph, pool, &epidemic, part.wanted);
  wg_id *reached = WG_ARRAY(pool, wg_id, digraph->vertex_count);
  for (size_t i = 0; i < digraph->vertex_count; i++)
    reached[i] = places[i] ? spread_to[places[i] - 1] : digraph->seeds[i];
  return reached;
}
