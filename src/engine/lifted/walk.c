#include "engine/lifted/walk.h"

#include "engine/lifted/leaves.h"

/* The scale of a logistic distribution a little wider than the variance asks for, and the least that it may be. */
#define SCALE_PER_DEVIATION 0.6
#define LEAST_SCALE 0.12
#define LEAST_CHANCE 0.02
/* About what one draw costs, in leaves. */
enum { LEAVES_PER_DRAW = 16 };

/* ---- Costs ---- */

static void merge_chain(wg_pool *pool, wg_walk_term *term, wg_chain chain) {
  WG_EACH (wg_chain, old, term->chains)
    if (old->source == chain.source && old->fixed == chain.fixed) {
      old->parts = WG_MAX(old->parts, chain.parts);
      return;
    }
  WG_PUSH(pool, term->chains, chain);
}

static void gather_chains(wg_pool *pool, const wg_proposal *proposal, const wg_term_node *node, wg_walk_term *term) {
  uint32_t parts[2] = {1, 1};
  for (size_t i = 0; i < node->child_count; i++) {
    const wg_walk_term *child = &proposal->terms[node->children[i].term];
    term->branches =
        node->kind == WG_TERM_SUM ? term->branches + child->branches : fmax(term->branches, child->branches);
    WG_EACH (const wg_chain, chain, child->chains)
      if (node->kind == WG_TERM_SPLIT && !chain->fixed && (chain->source & ~1U) == node->index)
        parts[chain->source & 1] = chain->parts;
      else
        merge_chain(pool, term, *chain);
  }
  term->branches = fmax(term->branches, 1);
  if (node->kind == WG_TERM_SPLIT) {
    uint32_t parent = proposal->plan->schematic->counters.registers.items[node->index].parent;
    merge_chain(pool, term, (wg_chain){parent ? parent : node->index, parent == 0, node->size, parts[0] + parts[1]});
  }
}

wg_proposal *wg_proposal_new(wg_pool *pool, const wg_lifted_plan *plan) {
  wg_proposal *proposal = WG_NEW(pool, wg_proposal);
  *proposal = (wg_proposal){plan, .terms = WG_ARRAY(pool, wg_walk_term, plan->schematic->terms.count)};
  wg_lexicon sites = {0};
  for (wg_lifted_term term = 0; term <= plan->schematic->root; term++) {
    const wg_term_node *node = wg_term_at(plan->schematic, term);
    wg_poll(pool->task);
    if (node->loops)
      gather_chains(pool, proposal, node, &proposal->terms[term]);
    if (node->loops && (node->kind == WG_TERM_SPLIT || node->kind == WG_TERM_SUM))
      proposal->terms[term].site = wg_lexicon_add(pool, &sites, (uint32_t[]){node->kind, node->index}, 2);
  }
  proposal->site_count = sites.phrases.count;
  return proposal;
}

/* At most, with the registers as they are.  A term without loops is always worked out. */
static double leaves_below(const wg_walker *walker, wg_lifted_term id) {
  const wg_walk_term *term = &walker->proposal->terms[id];
  double leaves = term->branches;
  WG_EACH (const wg_chain, chain, term->chains)
    leaves *= wg_compositions(fmax(0, (double)wg_logs_count(walker->logs, chain->size)), chain->parts);
  return leaves;
}

/* ---- The proposal at one site ----  A logistic distribution, rounded, whose tails go to the ends. */

static double scale_of(wg_leaning leaning, int64_t size) {
  double deviation = sqrt(leaning.spread * (double)size);
  /* A rare event has a heavier tail than its variance suggests. */
  return fmax(fmax(LEAST_SCALE, fmin(0.4, 1.5 * deviation)), SCALE_PER_DEVIATION * deviation);
}

static double chance_of_one(wg_leaning leaning) { return fmax(LEAST_CHANCE, fmin(1 - LEAST_CHANCE, leaning.share)); }
static double log_logistic(double x) { return fmin(x, 0) - log1p(exp(-fabs(x))); }

static double log_density(wg_leaning leaning, int64_t size, int64_t first) {
  if (size <= 1)
    return size == 0 ? 0 : log(first == 1 ? chance_of_one(leaning) : 1 - chance_of_one(leaning));
  double scale = scale_of(leaning, size);
  double gap = (double)first - leaning.share * (double)size;
  double below_top = first == size ? 0 : log_logistic((gap + 0.5) / scale);
  double above_bottom = first == 0 ? 0 : log_logistic((0.5 - gap) / scale);
  return below_top + above_bottom + (first > 0 && first < size ? log(-expm1(-1 / scale)) : 0);
}

static int64_t draw_first(wg_walker *walker, uint32_t site, int64_t size) {
  double even = wg_random_share(&walker->random);
  if (walker->peak == walker->proposal->peak_count)
    return (int64_t)(even * (double)(size + 1));
  wg_leaning leaning = walker->proposal->peaks[walker->peak][site];
  if (size <= 1)
    return size == 1 && even < chance_of_one(leaning);
  double place = leaning.share * (double)size + scale_of(leaning, size) * log(even / (1 - even));
  return (int64_t)fmax(0, fmin((double)size, floor(place + 0.5)));
}

static int64_t choose(wg_walker *walker, uint32_t site, int64_t size) {
  const wg_proposal *proposal = walker->proposal;
  int64_t first = walker->centre ? llround(walker->centre[site].share * (double)size) : draw_first(walker, site, size);
  for (size_t peak = 0; !walker->centre && peak <= proposal->peak_count; peak++)
    walker->densities[peak] +=
        peak < proposal->peak_count ? log_density(proposal->peaks[peak][site], size, first) : -log1p((double)size);
  if (walker->visits) {
    wg_visits *seen = &walker->visits[site];
    double m = (double)size;
    double k = (double)first;
    *seen = (wg_visits){seen->m + m, seen->k + k, seen->mm + m * m, seen->mk + m * k, seen->kk + k * k};
  }
  return first;
}

/* ---- The walk ---- */

static long double descend(wg_walker *walker, wg_lifted_term term);

/* One noisy value raised to a power would be biased, so a power is exact or else a product of independent draws. */
static long double walk_power(wg_walker *walker, wg_lifted_term term, int64_t exponent) {
  double affordable = exponent > 1 ? fmax(walker->bound, LEAVES_PER_DRAW * (double)exponent) : walker->bound;
  if (leaves_below(walker, term) <= affordable) {
    long double value = wg_logs_value(walker->logs, term);
    if (walker->pushes && value > -INFINITY)
      wg_logs_push(walker->logs, term, (double)exponent);
    return value * (long double)exponent;
  }
  if (walker->centre)
    return descend(walker, term) * (long double)exponent;
  long double sum = 0;
  for (int64_t i = 0; i < exponent && sum > -INFINITY; i++)
    sum += descend(walker, term);
  return sum;
}

static long double descend(wg_walker *walker, wg_lifted_term term) {
  wg_logs *logs = walker->logs;
  wg_check_stack(logs->pool->task);
  const wg_term_node *node = wg_term_at(logs->schematic, term);
  uint32_t site = walker->proposal->terms[term].site;
  int64_t size = wg_logs_count(logs, node->size);
  long double sum = 0;
  if (node->kind == WG_TERM_SUM)
    return walk_power(walker, node->children[choose(walker, site, 1)].term, 1);
  if (node->kind == WG_TERM_SPLIT)
    sum = wg_logs_split(logs, node, size, choose(walker, site, size));
  if (node->kind == WG_TERM_LET)
    logs->registers[node->index] = size;
  for (size_t i = 0; i < node->child_count && sum > -INFINITY; i++) {
    int64_t exponent = wg_logs_count(logs, node->children[i].exponent);
    sum += exponent > 0 ? walk_power(walker, node->children[i].term, exponent) : 0;
  }
  return sum;
}

long double wg_walk_to_centre(wg_walker *walker, const wg_leaning *peak) {
  wg_poll(walker->logs->pool->task);
  walker->centre = peak;
  return walk_power(walker, walker->logs->schematic->root, 1);
}

long double wg_walk_at_random(wg_walker *walker) {
  const wg_proposal *proposal = walker->proposal;
  wg_poll(walker->logs->pool->task);
  double left = wg_random_share(&walker->random);
  for (walker->peak = 0; walker->peak < proposal->peak_count && left >= proposal->weights[walker->peak]; walker->peak++)
    left -= proposal->weights[walker->peak];
  for (size_t peak = 0; peak <= proposal->peak_count; peak++)
    walker->densities[peak] = log(proposal->weights[peak]);
  walker->centre = NULL;
  long double value = walk_power(walker, walker->logs->schematic->root, 1);
  double largest = -INFINITY;
  double sum = 0;
  for (size_t peak = 0; peak <= proposal->peak_count; peak++)
    largest = fmax(largest, walker->densities[peak]);
  for (size_t peak = 0; peak <= proposal->peak_count; peak++)
    sum += walker->densities[peak] = exp(walker->densities[peak] - largest);
  for (size_t peak = 0; peak <= proposal->peak_count; peak++)
    walker->densities[peak] /= sum;
  return value - largest - log(sum);
}
