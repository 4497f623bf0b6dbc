/* Endless counts whose parameters are a circuit's inputs.
 *
 * A circuit has no exponential, so the law is cut and divided by its own sum.  The cut is made for a parameter well
 * beyond the default, and the circuit requires that the input goes no further. */
#include "read/wg/counts.h"

/* A rate or an r may rise to ROOM_FACTOR times its default and ROOM_TERM more, and a p may fall to a share of it. */
enum { ROOM_FACTOR = 2, ROOM_TERM = 20, ROOM_SHARE = 4 };
enum { MOST_VALUES = 1 << 16, MOST_COINS = 1 << 22, MOST_BITS_FOR_A_FIT = 64, LONGEST_COEFFICIENT = 512 };

static wg_unit unit_of(wg_netlist *netlist, value a) {
  return a.kind == V_SYMBOL ? a.symbol->unit : wg_netlist_constant(netlist, a.number);
}

/* Returns the last count that the row needs.  A fit is repeated at greater depths until it stays the same, so there the
 * depth buys room. */
static int64_t make_room(machine *run, const count_draw *draw, size_t row) {
  wg_parameters *parameters = run->to.parameters;
  wg_pool *pool = draw->pool;
  double bits = wgl_tail_bits(run);
  int64_t stretch = parameters->learning ? (int64_t)ceil(bits / MOST_BITS_FOR_A_FIT) : 1;
  wg_law furthest = wgl_law_of(draw, row);
  for (size_t i = 0; i < 2; i++) {
    if (draw->rows[row][i].kind != V_SYMBOL)
      continue;
    wg_number *bound = &furthest.parameters[i];
    *bound = i == 1 ? wg_divide(pool, *bound, wg_small(ROOM_SHARE * stretch))
                    : wg_multiply(pool, wg_add_small(pool, wg_multiply(pool, *bound, wg_small(ROOM_FACTOR)), ROOM_TERM),
                                  wg_small(stretch));
    wg_unit ends[] = {wg_netlist_constant(parameters->netlist, *bound), draw->rows[row][i].symbol->unit};
    wg_require(parameters, WG_REQUIRE_NOT_NEGATIVE,
               wg_netlist_apply(parameters->netlist, WG_UNIT_SUBTRACT, ends[i], ends[1 - i]), run->graph->place,
               "compile with defaults nearer to these inputs, which take %s %.6g",
               i == 1                     ? "the probability of a success below"
               : draw->kind == WG_POISSON ? "the rate above"
                                          : "the number of successes above",
               wg_number_estimate(*bound));
  }
  return wg_law_bulk(pool, &furthest, parameters->learning ? MOST_BITS_FOR_A_FIT : bits).last;
}

/* Of the probability of k + 1 to that of k.  A Poisson row has a p of 0. */
static wg_unit ratio_after(wg_netlist *netlist, const count_draw *draw, size_t row, int64_t k) {
  wg_unit ratio = unit_of(netlist, draw->rows[row][0]);
  if (draw->kind == WG_NEGATIVE_BINOMIAL)
    ratio = wg_netlist_apply(netlist, WG_UNIT_ADD, ratio, wg_netlist_constant(netlist, wg_small(k)));
  ratio = wg_netlist_apply(netlist, WG_UNIT_DIVIDE, ratio, wg_netlist_constant(netlist, wg_small(k + 1)));
  wg_unit q = wg_netlist_apply(netlist, WG_UNIT_SUBTRACT, WG_UNIT_ONE, unit_of(netlist, draw->rows[row][1]));
  return wg_netlist_apply(netlist, WG_UNIT_MULTIPLY, ratio, q);
}

/* The count whose term is 1.  A fit works in plain doubles, which the terms would overflow unless that is near the
 * mode. A circuit has exponents to spare, and would rather not divide by a rate of 0. */
static int64_t anchor_of(const machine *run, const count_draw *draw, size_t row) {
  wg_law law = wgl_law_of(draw, row);
  double first = wg_number_estimate(law.parameters[0]);
  double mode = draw->kind == WG_POISSON ? first - 1 : (first - 1) * (1 / wg_number_estimate(law.parameters[1]) - 1);
  return run->to.parameters->learning && mode > 0 ? (int64_t)mode : 0;
}

/* The probabilities of the counts from 0 to the last, given that it is one of them. */
static wg_unit *shares_of_series(machine *run, const count_draw *draw, size_t row, int64_t last) {
  if (last >= MOST_VALUES)
    WGL_GIVE_UP(run, "a count that depends on a param has more than the limit of %d values", MOST_VALUES);
  wg_netlist *netlist = run->to.parameters->netlist;
  wg_unit *terms = WG_ARRAY(draw->pool, wg_unit, (size_t)last + 1);
  int64_t anchor = anchor_of(run, draw, row);
  assert(anchor <= last);
  wg_unit total = terms[anchor] = WG_UNIT_ONE;
  for (int64_t k = anchor; k < last; k++) {
    wg_poll(run->task);
    terms[k + 1] = wg_netlist_apply(netlist, WG_UNIT_MULTIPLY, terms[k], ratio_after(netlist, draw, row, k));
    total = wg_netlist_apply(netlist, WG_UNIT_ADD, total, terms[k + 1]);
  }
  for (int64_t k = anchor; k-- > 0;) {
    terms[k] = wg_netlist_apply(netlist, WG_UNIT_DIVIDE, terms[k + 1], ratio_after(netlist, draw, row, k));
    total = wg_netlist_apply(netlist, WG_UNIT_ADD, total, terms[k]);
  }
  for (int64_t k = 0; k <= last; k++)
    terms[k] = wg_netlist_apply(netlist, WG_UNIT_DIVIDE, terms[k], total);
  return terms;
}

/* For a whole r it is C(r - 1 + count, count) p^r q^count.  Returns false for others, or a coefficient too large. */
static bool find_polynomial(machine *run, const count_draw *draw, size_t row, int64_t count, wg_unit *result) {
  wg_netlist *netlist = run->to.parameters->netlist;
  value r = draw->rows[row][0];
  if (draw->kind != WG_NEGATIVE_BINOMIAL || r.kind == V_SYMBOL || !wg_is_small(r.number) || wg_sign(r.number) == 0)
    return false;
  int64_t earlier = wg_small_value(r.number) - 1;
  wg_number ways = wg_small(1);
  for (int64_t i = 0; i < WG_MIN(earlier, count); i++) {
    ways = wg_divide(draw->pool, wg_multiply(draw->pool, ways, wg_small(earlier + count - i)), wg_small(i + 1));
    if (wg_bit_length(ways) > LONGEST_COEFFICIENT)
      return false;
  }
  wg_unit p = draw->rows[row][1].symbol->unit;
  wg_unit q = wg_netlist_apply(netlist, WG_UNIT_SUBTRACT, WG_UNIT_ONE, p);
  *result = wg_netlist_apply(netlist, WG_UNIT_MULTIPLY, wg_netlist_constant(netlist, ways),
                             wg_netlist_power(netlist, p, earlier + 1));
  *result = wg_netlist_apply(netlist, WG_UNIT_MULTIPLY, *result, wg_netlist_power(netlist, q, count));
  return true;
}

static bool is_symbolic(const count_draw *draw, size_t row) {
  return draw->rows[row][0].kind == V_SYMBOL || draw->rows[row][1].kind == V_SYMBOL;
}

/* It comes up with the probability of the count.  The unit is NULL for a row without symbols. */
static const wg_distribution *coin_for(machine *run, const count_draw *draw, size_t row, int64_t count,
                                       const wg_unit *unit) {
  static const wg_wide least_default = {1, -16}; /* which serves only to plan, and is kept short */
  wg_law law = wgl_law_of(draw, row);
  wg_weight chance = {0};
  if (count >= 0 && count <= wg_law_support(&law).last)
    wg_law_probabilities(&(wg_arithmetic){.pool = draw->pool}, &law, (wg_counts){count, count}, &chance);
  if (unit && wg_wide_less(chance.wide, least_default))
    chance.wide = least_default;
  wg_number preset = wg_wide_to_number(wgl_numbers(run), chance.wide);
  wg_netlist *netlist = run->to.parameters->netlist;
  if (unit && wg_kind_of(netlist, *unit) == WG_UNIT_CONSTANT)
    preset = wg_constant_of(netlist, *unit);
  return unit ? wg_symbol_coin(run->graph, netlist, (wg_symbol){*unit, preset})
              : wg_bounded_coin(run->graph, preset, wg_small(1));
}

/* A series that is cut here is off by less than a double's rounding, whatever the evidence.  Only a fit needs to hear
 * of it, so as to make more room. */
wg_id wgl_toss_count_by_symbols(machine *run, const count_draw *draw, int64_t count) {
  const wg_distribution **coins = WG_ARRAY(run->graph->pool, const wg_distribution *, draw->row_count);
  bool cut = false;
  for (size_t row = 0; row < draw->row_count; row++) {
    wg_unit unit = WG_UNIT_ZERO;
    if (is_symbolic(draw, row) && !find_polynomial(run, draw, row, count, &unit)) {
      int64_t last = make_room(run, draw, row);
      unit = shares_of_series(run, draw, row, WG_MAX(last, count))[count];
      cut = true;
    }
    coins[row] = coin_for(run, draw, row, count, is_symbolic(draw, row) ? &unit : NULL);
  }
  if (cut && run->to.parameters->learning)
    wgl_cut_tail(run, WG_FALSE);
  return wg_choose_among(run->graph, draw->selector, coins, draw->row_count, draw->guard);
}

/* An even draw, which a coin then keeps (lower/parameters.h). */
wg_id wgl_draw_count_by_symbols(machine *run, const count_draw *draw, wg_id reserved) {
  wg_graph *graph = run->graph;
  int64_t last = 1;
  for (size_t row = 0; row < draw->row_count; row++) {
    int64_t own = make_room(run, draw, row);
    last = WG_MAX(last, own);
  }
  int64_t width = last + draw->shift + 1;
  if ((double)width * (double)draw->row_count > MOST_COINS)
    WGL_GIVE_UP(run, "a count that depends on a param has more than the limit of %d cases", MOST_COINS);
  const wg_distribution **coins = WG_ARRAY(graph->pool, const wg_distribution *, (size_t)width * draw->row_count);
  for (size_t row = 0, next = 0; row < draw->row_count; row++) {
    const wg_unit *shares = is_symbolic(draw, row) ? shares_of_series(run, draw, row, last) : NULL;
    for (int64_t count = -draw->shift; count <= last; count++)
      coins[next++] = coin_for(run, draw, row, count, shares && count >= 0 ? &shares[count] : NULL);
  }
  wg_id drawn = wg_draw_from(graph, wg_uniform(graph, wg_small(width)), draw->guard);
  wgl_cut_tail(run, drawn);
  if (reserved != WG_NO_NODE) {
    wg_fill_choice(graph, reserved, drawn);
    drawn = reserved;
  }
  wg_id entry = wg_binary(graph, WG_ADD, wg_with_constant(graph, WG_MULTIPLY, draw->selector, wg_small(width)), drawn);
  wg_id kept = wg_choose_among(graph, entry, coins, (size_t)width * draw->row_count, draw->guard);
  wgl_keep_drawn(run, kept, (size_t)width, draw->guard);
  return drawn;
}
