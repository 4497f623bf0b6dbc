/* random(): a uniform real that is never drawn.  Only its place among the thresholds that it is compared with is, and that
 * by deferred decisions: a new threshold t between the known ones lo and hi is a coin of (t - lo) / (hi - lo), tossed in
 * the runs whose real is between those two.  So the comparisons together are exactly one choice among the intervals,
 * whenever each is made.
 *
 * While all thresholds are constants they form a ladder that serves every run.  After a random one, each run has its own
 * lo and hi. */
#include "read/wg/builtin.h"

enum { CELL_LOW, CELL_HIGH, BOUND_CELLS };

typedef struct {
  wg_number threshold;
  wg_id below;
} rung;

typedef struct {
  wg_id guard;
  WG_VECTOR(rung) ladder; /* ascending from 0 to 1; empty once the bounds have taken over */
  object *bounds;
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
  bool whole = wgl_is_fixed_number(low) && wgl_is_fixed_number(high) && wg_sign(low.number) == 0 && wg_equals_small(high.number, 1);
  return whole ? threshold : wgl_operate(run, OPERATOR_DIVIDE, minus(run, threshold, low), minus(run, high, low));
}

static wg_id toss(machine *run, value probability) {
  wg_id coin = wgl_toss(run, probability, wgl_has_symbol(probability) ? "a threshold for random() is not between those before it" : NULL);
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
  wg_id coin = toss(run, share_below(run, wgl_constant(V_REAL, threshold), wgl_constant(V_REAL, low.threshold), wgl_constant(V_REAL, high.threshold)));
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
    bounds[CELL_LOW] = wgl_merge(run, below, wgl_constant(V_REAL, real->ladder.items[i - 1].threshold), bounds[CELL_LOW]);
    bounds[CELL_HIGH] = wgl_merge(run, below, wgl_constant(V_REAL, real->ladder.items[i].threshold), bounds[CELL_HIGH]);
  }
  real->ladder.count = 0;
}

static wg_id is_below(machine *run, draw *real, value threshold) {
  if (real->ladder.count > 0 && wgl_is_fixed_number(threshold))
    return climb(run, real, threshold.number);
  leave_ladder(run, real);
  value low = wgl_settle(run, real->bounds->cells[CELL_LOW]);
  value high = wgl_settle(run, real->bounds->cells[CELL_HIGH]);
  if (wgl_is_number(threshold) && wgl_is_number(low) && wgl_is_number(high))
    threshold = wgl_extreme(run, WG_MAXIMUM, low, wgl_extreme(run, WG_MINIMUM, threshold, high));
  wg_id below = toss(run, share_below(run, threshold, low, high));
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
  if (a.kind == V_VARIATE)
    return (variate){a.variate->real, wgl_settle(run, a.variate->scale), wgl_settle(run, a.variate->offset)};
  return (variate){NULL, wgl_integer(0), a.kind == V_SYMBOL ? a : wgl_expect_number(run, a, "what is used with random()")};
}

value wgl_operate_on_variate(machine *run, syntax_operator operation, value a, value b) {
  if (operation == OPERATOR_FLOOR_DIVIDE && b.kind != V_VARIATE)
    return wgl_whole_part_of_variate(run, wgl_operate_on_variate(run, OPERATOR_DIVIDE, a, b), false);
  variate left = parts_of(run, a);
  variate right = parts_of(run, b);
  bool shifts = operation <= OPERATOR_SUBTRACT && (!left.real || !right.real || left.real == right.real);
  bool scales = (operation == OPERATOR_MULTIPLY && !left.real) || (operation >= OPERATOR_MULTIPLY && operation <= OPERATOR_DIVIDE && !right.real);
  if (!shifts && !scales)
    WGL_REJECT(run, "a real from random() can be scaled, shifted, compared with a number and made an int, and no more; "
                    "draw from a grid, as in randrange(1000) / 1000");
  variate made = {left.real ? left.real : right.real,
                  shifts ? wgl_operate(run, operation, left.scale, right.scale)
                         : wgl_operate(run, operation, left.real ? left.scale : left.offset, right.real ? right.scale : right.offset),
                  wgl_operate(run, operation, left.offset, right.offset)};
  return wgl_branch(run, wgl_truth(run, made.scale), keep_unless_flat, &made);
}

static value is_negative(machine *run, void *argument, bool falling) {
  variate line = parts_of(run, *(const value *)argument);
  bool unscaled = wgl_is_fixed_number(line.scale) && wg_equals_small(wg_magnitude(wgl_numbers(run), line.scale.number), 1);
  value size = falling ? line.offset : minus(run, wgl_integer(0), line.offset);
  wg_id below = is_below(run, line.real, unscaled ? size : wgl_operate(run, OPERATOR_DIVIDE, size, wgl_absolute(run, line.scale)));
  return wgl_boolean(falling ? wg_not(run->graph, below) : below);
}

static value sign_case(machine *run, const value *operands, const void *unused) {
  (void)unused;
  value difference = operands[0];
  if (difference.kind != V_VARIATE)
    return wgl_boolean(wgl_less(run, difference, wgl_integer(0)));
  return wgl_branch(run, wgl_less(run, difference.variate->scale, wgl_integer(0)), is_negative, &difference);
}

static bool is_bare(value a) {
  return a.kind == V_VARIATE && wgl_identical(a.variate->scale, wgl_integer(1)) && wgl_identical(a.variate->offset, wgl_integer(0));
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
  return wgl_range_of(run, wgl_operate(run, OPERATOR_FLOOR_DIVIDE, wgl_expect_number(run, number, "a bound of a real"), wgl_integer(1)));
}

/* int(random() * n) is one uniform draw, however large n is. */
static value draw_cell(machine *run, variate line) {
  value cell = wgl_call_with(run, wgl_builtin_named(run, "uniform", false), (sequence){2, (value[]){wgl_integer(0), line.scale}});
  leave_ladder(run, line.real);
  wgl_write(run, line.real->bounds, CELL_LOW, wgl_operate(run, OPERATOR_DIVIDE, cell, line.scale));
  wgl_write(run, line.real->bounds, CELL_HIGH, wgl_operate(run, OPERATOR_DIVIDE, wgl_operate(run, OPERATOR_ADD, cell, wgl_integer(1)), line.scale));
  return wgl_operate(run, OPERATOR_ADD, line.offset, cell);
}

static value floor_case(machine *run, const value *operands, const void *towards_zero) {
  value a = operands[0];
  if (a.kind != V_VARIATE)
    return wgl_operate(run, OPERATOR_FLOOR_DIVIDE, a, wgl_integer(1));
  variate line = parts_of(run, a);
  value whole;
  if (line.real->ladder.count == 2 && wgl_is_integer(line.scale) && wgl_is_integer(line.offset) && wg_sign(wgl_range_of(run, line.scale).low) >= 0) {
    whole = draw_cell(run, line);
  } else {
    wg_range range = wg_range_hull(whole_range(run, line.offset), whole_range(run, wgl_operate(run, OPERATOR_ADD, line.offset, line.scale)));
    if (wg_range_size(range) > WGL_MOST_CASES)
      WGL_GIVE_UP(run, "a random value here has more than the limit of %d cases", WGL_MOST_CASES);
    whole = wgl_constant(V_INTEGER, range.high);
    for (wg_number k = range.high; wg_less(range.low, k); k = wg_add_small(wgl_numbers(run), k, -1)) {
      wgl_count_step(run);
      whole = wgl_merge(run, wgl_variate_less(run, a, wgl_constant(V_INTEGER, k)), wgl_constant(V_INTEGER, wg_add_small(wgl_numbers(run), k, -1)), whole);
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
  draw *real = WG_NEW(run->pool, draw);
  *real = (draw){run->here.guard, .bounds = wgl_object(run, BOUND_CELLS)};
  real->bounds->cells[CELL_LOW] = real->bounds->cells[CELL_HIGH] = wgl_plain(V_NOTHING);
  WG_PUSH(run->pool, real->ladder, (rung){wg_small(0), WG_FALSE});
  WG_PUSH(run->pool, real->ladder, (rung){wg_small(1), WG_TRUE});
  return as_value(run, (variate){real, wgl_integer(1), wgl_integer(0)});
}

const builtin wgl_variate_builtins[] = {{"random.random", call_random, 0, {0}, TAKES_ANY}, {0}};
