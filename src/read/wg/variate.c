/* random(): a uniform real that is never drawn.  Only its place among the thresholds that it is compared with is, and
 * that by deferred decisions: a new threshold t between the known ones lo and hi is a coin of (t - lo) / (hi - lo),
 * tossed in the runs whose real is between those two.  So the comparisons together are exactly one choice among the
 * intervals, whenever each is made.
 *
 * While all thresholds are constants they form a ladder that serves every run.  After a random one, each run has its
 * own lo and hi.
 *
 * Two uses go beyond thresholds.  Reals that are added to or compared with one another are drawn after all, to the 53
 * bits that Python draws.  And a running product of reals stays above a threshold t for as many factors as a Poisson
 * count of mean -log(t), which is how a simulation draws such a count (Knuth, The Art of Computer Programming, 3.4.1).
 */
#include "base/irrational.h"
#include "read/wg/builtin.h"
#include "read/wg/cases.h"

enum { CELL_LOW, CELL_HIGH, BOUND_CELLS };

typedef struct {
  wg_number threshold;
  wg_id below;
} rung;

typedef struct draw {
  wg_id guard;
  WG_VECTOR(rung) ladder; /* ascending from 0 to 1; empty once the bounds have taken over */
  object *bounds;
  value point;           /* V_UNSET until it has been drawn */
  size_t factors;        /* 1, unless it is a product of reals */
  struct draw *compared; /* of a product: the last on the way to it that was compared, or NULL */
  bool is_spent;         /* a product has it as a factor */
} draw;

/* offset + scale * real, where the scale is not zero. */
struct variate {
  draw *real;
  value scale, offset;
};

static value as_value(machine *run, variate made) {
  return (value){.kind = V_VARIATE, .variate = wg_copy(run->pool, &made, 1, sizeof made)};
}

static value minus(machine *run, value a, value b) { return wgl_operate(run, OPERATOR_SUBTRACT, a, b); }

static value share_below(machine *run, value threshold, value low, value high) {
  bool whole = wgl_is_fixed_number(low) && wgl_is_fixed_number(high) && wg_sign(low.number) == 0 &&
               wg_equals_small(high.number, 1);
  return whole ? threshold : wgl_operate(run, OPERATOR_DIVIDE, minus(run, threshold, low), minus(run, high, low));
}

static wg_id toss(machine *run, value probability) {
  wg_id coin = wgl_toss(run, probability,
                        wgl_has_symbol(probability) ? "a threshold for random() is not between those before it" : NULL);
  wgl_list_choice(run, NULL, wgl_boolean(coin));
  return coin;
}

static wg_id climb(machine *run, draw *real, wg_number threshold) {
  size_t above = 0;
  while (above < real->ladder.count && wg_less(real->ladder.items[above].threshold, threshold))
    above++;
  if (above == 0 || above == real->ladder.count)
    return above > 0;
  rung low = real->ladder.items[above - 1];
  rung high = real->ladder.items[above];
  if (wg_equal(high.threshold, threshold))
    return high.below;
  wg_graph *graph = run->graph;
  wg_id guard = run->here.guard;
  run->here.guard = wg_and(graph, real->guard, wg_and(graph, high.below, wg_not(graph, low.below)));
  wg_id coin = toss(run, share_below(run, wgl_constant(V_REAL, threshold), wgl_constant(V_REAL, low.threshold),
                                     wgl_constant(V_REAL, high.threshold)));
  run->here.guard = guard;
  WG_PUSH(run->pool, real->ladder, high);
  rung *rungs = real->ladder.items;
  memmove(rungs + above + 1, rungs + above, (real->ladder.count - above - 1) * sizeof(rung));
  rungs[above] = (rung){threshold, wg_or(graph, low.below, wg_and(graph, high.below, coin))};
  return rungs[above].below;
}

/* What the ladder says holds in all runs, so these are no writes. */
static void leave_ladder(machine *run, draw *real) {
  value *bounds = real->bounds->cells;
  for (size_t i = real->ladder.count; i-- > 1;) {
    wg_id below = real->ladder.items[i].below;
    bounds[CELL_LOW] =
        wgl_merge(run, below, wgl_constant(V_REAL, real->ladder.items[i - 1].threshold), bounds[CELL_LOW]);
    bounds[CELL_HIGH] = wgl_merge(run, below, wgl_constant(V_REAL, real->ladder.items[i].threshold), bounds[CELL_HIGH]);
  }
  real->ladder.count = 0;
}

static bool is_untouched(const draw *real) {
  return real->ladder.count == 2 && real->point.kind == V_UNSET && !real->is_spent;
}

static _Noreturn void reject_use(machine *run) {
  WGL_REJECT(run, "a real from random() cannot be used in this way; draw from a grid, as in randrange(1000) / 1000");
}

static draw *new_draw(machine *run, size_t factors) {
  draw *real = WG_NEW(run->pool, draw);
  *real = (draw){run->here.guard, .bounds = wgl_object(run, BOUND_CELLS), .factors = factors};
  real->bounds->cells[CELL_LOW] = real->bounds->cells[CELL_HIGH] = wgl_plain(V_NOTHING);
  WG_PUSH(run->pool, real->ladder, (rung){wg_small(0), WG_FALSE});
  WG_PUSH(run->pool, real->ladder, (rung){wg_small(1), WG_TRUE});
  return real;
}

/* ---- Reals that meet one another ---- */

/* The middle of one of 2^53 parts of the interval that the ladder has chosen. */
static void draw_point(machine *run, draw *real) {
  if (real->ladder.count == 0 || real->factors > 1 || real->is_spent)
    reject_use(run);
  wg_note_rounding(run->task, NULL);
  wg_id guard = run->here.guard;
  run->here.guard = real->guard;
  value parts = wgl_integer(INT64_C(1) << 53);
  value part =
      wgl_call_with(run, wgl_builtin_named(run, "uniform", false), (sequence){2, (value[]){wgl_integer(0), parts}});
  run->here.guard = guard;
  value half = wgl_operate(run, OPERATOR_DIVIDE, wgl_integer(1), wgl_integer(2));
  value share = wgl_operate(run, OPERATOR_DIVIDE, wgl_operate(run, OPERATOR_ADD, part, half), parts);
  real->point = wgl_plain(V_NOTHING);
  for (size_t i = real->ladder.count; i-- > 1;) {
    value low = wgl_constant(V_REAL, real->ladder.items[i - 1].threshold);
    value width = minus(run, wgl_constant(V_REAL, real->ladder.items[i].threshold), low);
    value inside = wgl_operate(run, OPERATOR_ADD, low, wgl_operate(run, OPERATOR_MULTIPLY, width, share));
    real->point = wgl_merge(run, real->ladder.items[i].below, inside, real->point);
  }
}

/* The chance that a product is above the threshold, given that the last one compared was.  That is P(N >= k) / P(N >=
 * j) for a Poisson count N.  Each step from k to k + 1 is T / (1 + T), where T = P(N > k) / P(N = k) is a series
 * without subtraction, summed in fixed point. */
static wg_number stay_above(table_entry *entry) {
  enum { FRACTION_BITS = 2 * WG_ROUNDED_BITS };
  const draw *product = entry->argument;
  wg_pool *pool = entry->pool;
  if (wg_sign(entry->x[0]) <= 0 || !wg_less(entry->x[0], wg_small(1)))
    return wg_small(wg_sign(entry->x[0]) <= 0);
  entry->rounded = true;
  wg_number one = wg_power_of_two(pool, FRACTION_BITS);
  wg_number mean = wg_floor_divide(pool, wg_multiply(pool, wg_log(pool, entry->x[0]), one), wg_small(-1));
  wg_number chance = wg_small(1);
  for (size_t k = product->compared ? product->compared->factors : 0; k < product->factors; k++) {
    wg_number sum = wg_small(0);
    wg_number term = one;
    for (int64_t next = (int64_t)k + 1; wg_sign(term) > 0; next++) {
      wg_poll(pool->task);
      term = wg_floor_divide(pool, wg_multiply(pool, term, mean), wg_multiply(pool, one, wg_small(next)));
      sum = wg_add(pool, sum, term);
    }
    chance = wg_round_to_bits(pool, wg_multiply(pool, chance, wg_divide(pool, sum, wg_add(pool, one, sum))));
  }
  return chance;
}

static value share_of_product_below(machine *run, draw *product, value threshold) {
  if (!wgl_is_number(threshold))
    reject_use(run);
  if (product->compared) {
    leave_ladder(run, product->compared);
    const value *bounds = product->compared->bounds->cells;
    wg_id was_above = wg_and(run->graph, wgl_equal(run, wgl_settle(run, bounds[CELL_LOW]), threshold),
                             wgl_equal(run, wgl_settle(run, bounds[CELL_HIGH]), wgl_integer(1)));
    wgl_require(run, was_above,
                "a product of reals from random() can be compared with one threshold, until it is "
                "below; draw a count with poisson()");
  }
  return minus(run, wgl_integer(1), wgl_map_numbers(run, V_REAL, (sequence){1, &threshold}, stay_above, product));
}

/* ---- Thresholds ---- */

static wg_id is_below(machine *run, draw *real, value threshold) {
  if (real->point.kind != V_UNSET)
    return wgl_less(run, wgl_settle(run, real->point), threshold);
  if (real->is_spent || (real->factors > 1 && !is_untouched(real)))
    reject_use(run);
  if (real->factors == 1 && real->ladder.count > 0 && wgl_is_fixed_number(threshold))
    return climb(run, real, threshold.number);
  leave_ladder(run, real);
  value low = wgl_settle(run, real->bounds->cells[CELL_LOW]);
  value high = wgl_settle(run, real->bounds->cells[CELL_HIGH]);
  if (wgl_is_number(threshold) && wgl_is_number(low) && wgl_is_number(high))
    threshold = wgl_extreme(run, WG_MAXIMUM, low, wgl_extreme(run, WG_MINIMUM, threshold, high));
  wg_id below = toss(run, real->factors > 1 ? share_of_product_below(run, real, threshold)
                                            : share_below(run, threshold, low, high));
  wgl_write(run, real->bounds, CELL_LOW, wgl_merge(run, below, low, threshold));
  wgl_write(run, real->bounds, CELL_HIGH, wgl_merge(run, below, threshold, high));
  return below;
}

/* ---- Operators ---- */

static value keep_unless_flat(machine *run, void *argument, bool sloped) {
  const variate *made = argument;
  return sloped ? as_value(run, *made) : made->offset;
}

static variate parts_of(machine *run, value a) {
  if (a.kind == V_VARIATE && a.variate->real->point.kind != V_UNSET) {
    value scaled = wgl_operate(run, OPERATOR_MULTIPLY, a.variate->scale, a.variate->real->point);
    return (variate){NULL, wgl_integer(0), wgl_operate(run, OPERATOR_ADD, a.variate->offset, scaled)};
  }
  if (a.kind == V_VARIATE)
    return (variate){a.variate->real, wgl_settle(run, a.variate->scale), wgl_settle(run, a.variate->offset)};
  return (variate){NULL, wgl_integer(0),
                   a.kind == V_SYMBOL ? a : wgl_expect_number(run, a, "what is used with random()")};
}

static value multiply_reals(machine *run, variate left, variate right) {
  if (left.real == right.real || left.real->is_spent || !is_untouched(right.real) || right.real->compared ||
      wgl_truth(run, left.offset) != WG_FALSE || wgl_truth(run, right.offset) != WG_FALSE)
    reject_use(run);
  draw *product = new_draw(run, left.real->factors + right.real->factors);
  product->compared = is_untouched(left.real) ? left.real->compared : left.real;
  left.real->is_spent = right.real->is_spent = true;
  return as_value(run,
                  (variate){product, wgl_operate(run, OPERATOR_MULTIPLY, left.scale, right.scale), wgl_integer(0)});
}

value wgl_operate_on_variate(machine *run, syntax_operator operation, value a, value b) {
  variate left = parts_of(run, a);
  variate right = parts_of(run, b);
  bool shifts = operation <= OPERATOR_SUBTRACT;
  if (shifts && (left.real ? b : a).kind == V_VARIATE && left.real != right.real) {
    draw_point(run, left.real ? left.real : right.real);
    return wgl_operate_on_variate(run, operation, a, b);
  }
  if (operation == OPERATOR_FLOOR_DIVIDE && b.kind != V_VARIATE)
    return wgl_whole_part_of_variate(run, wgl_operate_on_variate(run, OPERATOR_DIVIDE, a, b), false);
  if (operation == OPERATOR_MULTIPLY && left.real && right.real)
    return is_untouched(right.real) && !right.real->compared ? multiply_reals(run, left, right)
                                                             : multiply_reals(run, right, left);
  bool scales = (operation == OPERATOR_MULTIPLY && a.kind != V_VARIATE) ||
                (operation >= OPERATOR_MULTIPLY && operation <= OPERATOR_DIVIDE && b.kind != V_VARIATE);
  if (!shifts && !scales)
    reject_use(run);
  if (!left.real && !right.real) {
    draw *known = new_draw(run, 1);
    known->point = wgl_operate(run, operation, left.offset, right.offset);
    return as_value(run, (variate){known, wgl_integer(1), wgl_integer(0)});
  }
  variate made = {left.real ? left.real : right.real,
                  shifts ? wgl_operate(run, operation, left.scale, right.scale)
                         : wgl_operate(run, operation, left.real ? left.scale : left.offset,
                                       right.real ? right.scale : right.offset),
                  wgl_operate(run, operation, left.offset, right.offset)};
  return wgl_branch(run, wgl_truth(run, made.scale), keep_unless_flat, &made);
}

static value is_negative(machine *run, void *argument, bool falling) {
  variate line = parts_of(run, *(const value *)argument);
  assert(line.real);
  bool unscaled =
      wgl_is_fixed_number(line.scale) && wg_equals_small(wg_magnitude(wgl_numbers(run), line.scale.number), 1);
  value size = falling ? line.offset : minus(run, wgl_integer(0), line.offset);
  wg_id below = is_below(run, line.real,
                         unscaled ? size : wgl_operate(run, OPERATOR_DIVIDE, size, wgl_absolute(run, line.scale)));
  return wgl_boolean(falling ? wg_not(run->graph, below) : below);
}

static value sign_case(machine *run, const value *operands, const void *unused) {
  (void)unused;
  value difference = operands[0];
  variate line = parts_of(run, difference);
  if (!line.real)
    return wgl_boolean(wgl_less(run, line.offset, wgl_integer(0)));
  return wgl_branch(run, wgl_less(run, line.scale, wgl_integer(0)), is_negative, &difference);
}

static bool is_bare(value a) {
  return a.kind == V_VARIATE && wgl_identical(a.variate->scale, wgl_integer(1)) &&
         wgl_identical(a.variate->offset, wgl_integer(0));
}

/* The usual `random() < p` keeps p as it is, so that it is the same coin as flip(p). */
wg_id wgl_variate_less(machine *run, value a, value b) {
  if (is_bare(a) && b.kind != V_VARIATE)
    return is_below(run, a.variate->real, parts_of(run, b).offset);
  if (is_bare(b) && a.kind != V_VARIATE)
    return wg_not(run->graph, is_below(run, b.variate->real, parts_of(run, a).offset));
  value difference = wgl_operate_on_variate(run, OPERATOR_SUBTRACT, a, b);
  return wgl_truth(run, wgl_by_cases(run, sign_case, &difference, 1, NULL));
}

/* ---- Whole parts ---- */

static wg_range whole_range(machine *run, value number) {
  return wgl_range_of(run, wgl_operate(run, OPERATOR_FLOOR_DIVIDE, wgl_expect_number(run, number, "a bound of a real"),
                                       wgl_integer(1)));
}

/* int(random() * n) is one uniform draw, however large n is. */
static value draw_cell(machine *run, variate line) {
  value cell = wgl_call_with(run, wgl_builtin_named(run, "uniform", false),
                             (sequence){2, (value[]){wgl_integer(0), line.scale}});
  leave_ladder(run, line.real);
  wgl_write(run, line.real->bounds, CELL_LOW, wgl_operate(run, OPERATOR_DIVIDE, cell, line.scale));
  wgl_write(run, line.real->bounds, CELL_HIGH,
            wgl_operate(run, OPERATOR_DIVIDE, wgl_operate(run, OPERATOR_ADD, cell, wgl_integer(1)), line.scale));
  return wgl_operate(run, OPERATOR_ADD, line.offset, cell);
}

static value floor_case(machine *run, const value *operands, const void *towards_zero) {
  value a = operands[0];
  variate line = parts_of(run, a);
  value whole;
  if (!line.real) {
    whole = wgl_operate(run, OPERATOR_FLOOR_DIVIDE, line.offset, wgl_integer(1));
  } else if (is_untouched(line.real) && line.real->factors == 1 && wgl_is_integer(line.scale) &&
             wgl_is_integer(line.offset) && wg_sign(wgl_range_of(run, line.scale).low) >= 0) {
    whole = draw_cell(run, line);
  } else {
    wg_range range = wg_range_hull(whole_range(run, line.offset),
                                   whole_range(run, wgl_operate(run, OPERATOR_ADD, line.offset, line.scale)));
    if (wg_range_size(range) > WGL_MOST_CASES)
      WGL_GIVE_UP(run, "a random value here has more than the limit of %d cases", WGL_MOST_CASES);
    whole = wgl_constant(V_INTEGER, range.high);
    for (wg_number k = range.high; wg_less(range.low, k); k = wg_add_small(wgl_numbers(run), k, -1)) {
      wgl_count_step(run);
      whole = wgl_merge(run, wgl_variate_less(run, a, wgl_constant(V_INTEGER, k)),
                        wgl_constant(V_INTEGER, wg_add_small(wgl_numbers(run), k, -1)), whole);
    }
  }
  wg_id raised = *(const bool *)towards_zero ? wgl_less(run, whole, wgl_integer(0)) : WG_FALSE;
  return wgl_operate(run, OPERATOR_ADD, whole, wgl_from_node(run, V_INTEGER, raised));
}

value wgl_whole_part_of_variate(machine *run, value a, bool towards_zero) {
  return wgl_by_cases(run, floor_case, &a, 1, &towards_zero);
}

static value call_random(machine *run, const invocation *call) {
  (void)call;
  return as_value(run, (variate){new_draw(run, 1), wgl_integer(1), wgl_integer(0)});
}

const builtin wgl_variate_builtins[] = {{"random.random", call_random, 0, {0}, TAKES_ANY}, {0}};
