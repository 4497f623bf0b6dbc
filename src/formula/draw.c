#include "formula/draw.h"

/* A decision between two sets of values is a coin, or one of these if a side has no weight. */
static const uint32_t always_false = UINT32_MAX - 1, always_true = UINT32_MAX;

/* What all draws from one distribution share. */
typedef struct wg_recipe {
  const uint32_t *decisions;
  const wg_node *drawn_for; /* the choice that `word` belongs to */
  wg_word word;
  wg_wire toll; /* when maximising: that choice must pay it to use this row */
  wg_wide peak; /* the probability of the mode */
} recipe;

static recipe *recipe_of(wg_drawer *drawer, const wg_distribution *distribution) {
  while (drawer->recipes.count <= distribution->id)
    WG_PUSH(drawer->formula->pool, drawer->recipes, (recipe){0});
  return &drawer->recipes.items[distribution->id];
}

static uint32_t decision_between(wg_formula *formula, wg_weight against, wg_weight in_favour) {
  if (wg_weight_is_zero(formula->arithmetic, in_favour))
    return always_false;
  return wg_weight_is_zero(formula->arithmetic, against) ? always_true : wg_formula_coin(formula, against, in_favour);
}

static wg_wire decide(wg_formula *formula, uint32_t decision, size_t significance) {
  return decision >= always_false ? decision == always_true : wg_formula_flip(formula, decision, significance);
}

static void combine(const wg_drawer *drawer, wg_weight *whole, wg_weight part) {
  if (!drawer->maximising)
    wg_weight_add(drawer->formula->arithmetic, whole, part);
  else if (wg_wide_less(whole->wide, part.wide))
    *whole = part;
}

/* ---- BITWISE_INT ---- */

/* The decisions of a binary tree over the values, laid out as a heap from index 1.  The weights become sums. */
static void plan_halves(const wg_drawer *drawer, wg_weight *weights, size_t leaves, uint32_t *decisions) {
  wg_formula *formula = drawer->formula;
  for (size_t half = 1; half < leaves; half *= 2)
    for (size_t first = 0; first < leaves; first += 2 * half) {
      wg_poll(formula->pool->task);
      decisions[(leaves + first) / (2 * half)] = decision_between(formula, weights[first], weights[first + half]);
      combine(drawer, &weights[first], weights[first + half]);
    }
}

static void draw_halves(wg_formula *formula, const uint32_t *decisions, size_t index, wg_word out) {
  if (out.width == 0)
    return;
  size_t top = out.width - 1;
  wg_wire upper = out.bits[top] = decide(formula, decisions[index], top);
  wg_wire upper_bits[32] = {0};
  assert(top <= WG_COUNT(upper_bits));
  if (upper != WG_WIRE_TRUE)
    draw_halves(formula, decisions, 2 * index, wg_word_low(out, top));
  if (upper != WG_WIRE_FALSE)
    draw_halves(formula, decisions, 2 * index + 1, (wg_word){upper_bits, top});
  for (size_t i = 0; i < top; i++)
    out.bits[i] = wg_wire_select(formula, upper, upper_bits[i], out.bits[i]);
}

/* ---- CATEG_INT ---- */

/* Decision i is between the value i and all greater ones. */
static void plan_categories(const wg_drawer *drawer, wg_weight *weights, size_t size, uint32_t *decisions) {
  wg_formula *formula = drawer->formula;
  for (size_t value = size - 1; value-- > 0;) {
    wg_poll(formula->pool->task);
    decisions[value] = decision_between(formula, weights[value + 1], weights[value]);
    combine(drawer, &weights[value], weights[value + 1]);
  }
}

static void draw_categories(wg_formula *formula, const uint32_t *decisions, size_t size, wg_word out) {
  wg_word stops = wg_word_new(formula, size);
  for (size_t value = 0; value < size; value++)
    stops.bits[value] = value + 1 < size ? decide(formula, decisions[value], out.width - 1) : WG_WIRE_TRUE;
  for (size_t value = size; value-- > 0;)
    for (size_t i = 0; i < out.width; i++)
      out.bits[i] = wg_wire_select(formula, stops.bits[value], (value >> i) & 1, out.bits[i]);
}

static const uint32_t *plan_listed(wg_drawer *drawer, const wg_distribution *distribution, size_t width) {
  wg_formula *formula = drawer->formula;
  size_t leaves = (size_t)1 << width;
  uint32_t *decisions = WG_ARRAY(formula->pool, uint32_t, leaves);
  wg_weight *weights = WG_BLOCK(formula->pool, wg_weight, leaves);
  wg_distribution_probabilities(formula->arithmetic, distribution, weights);
  if (drawer->categorical)
    plan_categories(drawer, weights, wg_distribution_size(distribution), decisions);
  else
    plan_halves(drawer, weights, leaves, decisions);
  if (drawer->maximising)
    recipe_of(drawer, distribution)->peak = weights[0].wide;
  wg_weights_free(formula->arithmetic, formula->pool, weights, leaves);
  return decisions;
}

/* ---- UNIFORM ----
 *
 * While the bits drawn so far equal those of the top value, the draw is "tight", and its next bit comes from a coin of
 * its own.  Afterwards all bits are fair.  That is two flips a bit, so the bits of several draws can be interleaved. */

static const uint32_t *plan_uniform(wg_drawer *drawer, const wg_distribution *distribution, size_t width) {
  wg_formula *formula = drawer->formula;
  wg_number top = distribution->support.high;
  wg_arithmetic *arithmetic = formula->arithmetic;
  uint32_t *decisions = WG_ARRAY(formula->pool, uint32_t, width);
  /* How many values the lower bits can take: if they are free, and if they are tight. */
  wg_weight counts[2] = {wg_weight_of(arithmetic, wg_small(1)), wg_weight_of(arithmetic, wg_small(1))};
  bool all_ones = true;
  for (size_t i = 0; i < width; i++) {
    bool one = wg_test_bit(top, i);
    all_ones = all_ones && one;
    decisions[i] = all_ones ? WG_FAIR_COIN : decision_between(formula, counts[0], one ? counts[1] : (wg_weight){0});
    if (one)
      combine(drawer, &counts[1], counts[0]);
    combine(drawer, &counts[0], counts[0]);
  }
  if (drawer->maximising)
    recipe_of(drawer, distribution)->peak = wg_wide_divide(
        counts[0].wide, wg_wide_from_number(formula->pool->task, wg_add_small(formula->scratch, top, 1)));
  wg_weights_release(arithmetic, counts, WG_COUNT(counts));
  return decisions;
}

static void draw_uniform(wg_formula *formula, const uint32_t *decisions, wg_word out) {
  wg_wire tight = WG_WIRE_TRUE;
  for (size_t i = out.width; i-- > 0;) {
    if (decisions[i] == WG_FAIR_COIN)
      tight = WG_WIRE_FALSE;
    wg_wire if_tight = tight == WG_WIRE_FALSE ? WG_WIRE_FALSE : decide(formula, decisions[i], i);
    wg_wire if_free = tight == WG_WIRE_TRUE ? WG_WIRE_FALSE : wg_formula_flip(formula, WG_FAIR_COIN, i);
    out.bits[i] = wg_wire_select(formula, tight, if_tight, if_free);
    if (decisions[i] != always_false)
      tight = wg_wire_and(formula, tight, if_tight);
  }
}

/* Each bit of a tight draw depends on all the bits above it, so that arithmetic on it is quadratic in its width.  Fair
 * bits keep it linear, at the price of up to twice as many values, which only matters when there are few. */
enum { WIDEST_TIGHT_DRAW = 8 };

static void draw_rejecting(wg_drawer *drawer, wg_number top, wg_word out) {
  wg_formula *formula = drawer->formula;
  wg_pool *pool = formula->scratch;
  for (size_t i = out.width; i-- > 0;)
    out.bits[i] = wg_formula_flip(formula, WG_FAIR_COIN, i);
  wg_wire accepted = wg_word_less(formula, out, wg_word_constant(formula, top, out.width), WG_WIRE_TRUE);
  if (accepted == WG_WIRE_TRUE)
    return;
  wg_number share = wg_divide(pool, wg_add_small(pool, top, 1), wg_power_of_two(pool, out.width));
  wg_weight chance = wg_weight_of(formula->arithmetic, share);
  if (drawer->conditions.count > 0)
    wg_weight_multiply(formula->arithmetic, &chance, chance, drawer->acceptance);
  wg_weights_release(formula->arithmetic, &drawer->acceptance, 1);
  drawer->acceptance = chance;
  WG_PUSH(formula->pool, drawer->conditions, accepted);
}

/* ---- Any distribution ---- */

static wg_word draw(wg_drawer *drawer, const wg_distribution *distribution, bool may_reject) {
  wg_formula *formula = drawer->formula;
  wg_number top = distribution->support.high;
  wg_word word = wg_word_new(formula, wg_bit_length(top));
  bool uniform = distribution->family == WG_UNIFORM;
  if (uniform && may_reject && word.width > WIDEST_TIGHT_DRAW) {
    draw_rejecting(drawer, top, word);
    return word;
  }
  recipe *known = recipe_of(drawer, distribution);
  if (!known->decisions)
    known->decisions =
        uniform ? plan_uniform(drawer, distribution, word.width) : plan_listed(drawer, distribution, word.width);
  if (uniform)
    draw_uniform(formula, known->decisions, word);
  else if (drawer->categorical)
    draw_categories(formula, known->decisions, wg_distribution_size(distribution), word);
  else
    draw_halves(formula, known->decisions, 1, word);
  return word;
}

wg_word wg_draw(wg_drawer *drawer, const wg_distribution *distribution) {
  return draw(drawer, distribution, drawer->may_reject);
}

/* Only one row is read in a run, so equal rows can share their flips.  None rejects: its condition would drag the
 * flips of every row into the evidence. */
static wg_word draw_row(wg_drawer *drawer, const wg_node *node, const wg_distribution *row) {
  recipe *known = recipe_of(drawer, row);
  if (known->drawn_for != node) {
    known->word = draw(drawer, row, false);
    known->toll = WG_WIRE_FALSE;
  }
  known->drawn_for = node;
  return known->word;
}

/* The rows have just been drawn from. */
static void charge_tolls(wg_drawer *drawer, wg_word position, const wg_distribution *const *rows, size_t count) {
  wg_formula *formula = drawer->formula;
  wg_weight highest = {0};
  for (size_t i = 0; i < count; i++)
    combine(drawer, &highest, (wg_weight){.wide = recipe_of(drawer, rows[i])->peak});
  wg_word *tolls = WG_ARRAY(formula->scratch, wg_word, count);
  for (size_t i = 0; i < count; i++) {
    recipe *known = recipe_of(drawer, rows[i]);
    if (known->toll == WG_WIRE_FALSE)
      known->toll =
          wg_wide_less(known->peak, highest.wide)
              ? wg_formula_flip(formula, wg_formula_coin(formula, highest, (wg_weight){.wide = known->peak}), 0)
              : WG_WIRE_TRUE;
    tolls[i] = wg_word_new(formula, 1);
    tolls[i].bits[0] = known->toll;
  }
  wg_wire paid = wg_word_bit(wg_word_multiplex(formula, position, tolls, count), 0);
  if (paid == WG_WIRE_TRUE)
    return;
  if (drawer->conditions.count == 0)
    drawer->acceptance = wg_weight_of(formula->arithmetic, wg_small(1));
  WG_PUSH(formula->pool, drawer->conditions, paid);
}

wg_bits wg_draw_choice(wg_drawer *drawer, const wg_node *node, wg_bits selector) {
  wg_formula *formula = drawer->formula;
  size_t first = (size_t)wg_small_value(selector.range.low);
  size_t count = (size_t)wg_small_value(selector.range.high) - first + 1;
  assert(first + count <= node->choice->count);
  const wg_distribution *const *rows = node->choice->rows + first;
  wg_word *words = WG_ARRAY(formula->scratch, wg_word, count);
  for (size_t i = 0; i < count; i++)
    words[i] = count == 1 ? wg_draw(drawer, rows[i]) : draw_row(drawer, node, rows[i]);
  wg_word position = wg_bits_from(formula, selector, selector.range.low);
  if (drawer->maximising && count > 1)
    charge_tolls(drawer, position, rows, count);
  return wg_bits_within(formula, wg_small(0), wg_word_multiplex(formula, position, words, count), node->range);
}
