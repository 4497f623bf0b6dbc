/* The lookout goes by the worst that each turn can do, so it finds no bound for `x *= 3 if flip(0.1) else 1` although
 * the mean is finite.  Such an answer is given, with a warning, if its changes from depth to depth die out.  The test
 * is relative, so that no scale makes a series that diverges pass for one that has settled. */
#include "plan/doubts.h"

#include "plan/planner.h"

/* An answer gets this many depths to settle in, unless it changes ever more; and this much work, once it has. */
enum { MOST_DOUBTS = 7, MOST_GROWTHS = 3 };
static const double work_for_doubts = 1e8;

static wg_wide product_of_bounds(wg_task *task, const wg_program *program) {
  wg_wide product = wg_wide_from_double(1);
  WG_EACH (const wg_number, bound, program->bounds)
    product = wg_wide_multiply(product, wg_wide_from_number(task, *bound));
  return product;
}

/* Of the subject, or its square, in the runs that were not cut. */
static double log_span_seen(wg_task *task, const wg_graph *graph, const wg_question *question) {
  wg_range top = wg_range_of(graph, question->columns[0]);
  wg_wide span = wg_wide_add(wg_wide_from_number(task, top.high), wg_wide_negate(wg_wide_from_number(task, top.low)));
  double log_span =
      wg_wide_log10(span) - wg_wide_log10(wg_wide_from_number(task, wg_range_of(graph, question->columns[1]).low));
  return question->kind == WG_ASK_VARIANCE ? 2 * log_span : log_span;
}

static wg_doubted_answer note_answer(wg_pool *pool, const wg_doubted_answer *before, wg_doubt doubt) {
  const wg_solution *solution = doubt.solution;
  wg_doubted_answer now = {WG_ARRAY(pool, wg_wide, solution->replies.count + 1), .count = solution->replies.count + 1};
  wg_wide bounds = product_of_bounds(pool->task, doubt.program);
  now.values[0] = wg_wide_multiply(wg_weight_to_wide(solution->arithmetic, solution->weight), bounds);
  now.log_seen_stake = wg_wide_log10(bounds);
  for (size_t i = 1; i < now.count; i++) {
    const wg_reply *reply = &solution->replies.items[i - 1];
    if (reply->question->kind == WG_ASK_DISTRIBUTION)
      continue;
    now.values[i] = wg_weight_to_wide(solution->arithmetic, *reply->tally.weights);
    double log_span = log_span_seen(pool->task, doubt.program->graph, reply->question);
    now.log_seen_stake += isfinite(log_span) ? log_span : 0;
  }
  if (before->count != now.count)
    return now;
  now.shows_growth = now.log_seen_stake - before->log_seen_stake >= doubt.log_growth / 3;
  now.changes = WG_ARRAY(pool, wg_wide, now.count);
  for (size_t i = 0; i < now.count; i++)
    now.changes[i] = wg_wide_magnitude(wg_wide_add(now.values[i], wg_wide_negate(before->values[i])));
  return now;
}

/* The last change, relative to the value, must be within rounding, or be within the tolerance and half the one before.
 * Returns the position of a value that is not so, or SIZE_MAX. */
static size_t find_unsettled(const wg_doubted_answer *before, const wg_doubted_answer *now, double tolerance) {
  static const double log_rounding = -13;
  for (size_t i = now->count; i-- > 0;) {
    double log_change = now->changes ? wg_wide_log10(now->changes[i]) : INFINITY;
    double log_size = wg_wide_log10(now->values[i]);
    bool shrinks = before->changes && log_change < wg_wide_log10(before->changes[i]) - log10(2);
    bool slight = log_change <= log10(tolerance) + (i > 0 ? fmax(0, log_size) : log_size);
    if (log_change > log_rounding + log_size && !(shrinks && slight) && (now->changes || isfinite(log_size)))
      return i;
  }
  return now->changes ? SIZE_MAX : 0;
}

bool wg_has_settled(wg_pool *pool, wg_doubts *doubts, wg_doubt doubt) {
  wg_doubted_answer before = doubts->last;
  wg_doubted_answer now = doubts->last = note_answer(pool, &before, doubt);
  size_t unsettled = find_unsettled(&before, &now, doubt.tolerance);
  bool grows = unsettled != SIZE_MAX && before.changes && now.changes &&
               !wg_wide_less(now.changes[unsettled], before.changes[unsettled]);
  doubts->growths = grows ? doubts->growths + 1 : 0;
  bool costly = doubt.work > work_for_doubts;
  bool last = ++doubts->count > MOST_DOUBTS || doubts->growths >= MOST_GROWTHS || (grows && costly);
  const wg_event *cut = wg_find_cut(doubt.program, SIZE_MAX);
  const wg_place *loop = cut->place;
  if (unsettled != SIZE_MAX && last)
    wg_raise(pool->task, WG_LIMIT, unsettled > 0 ? doubt.solution->replies.items[unsettled - 1].question->place : loop,
             "%s keeps changing as the %s at line %zu is %s further, so it may be infinite",
             unsettled > 0 ? "this" : "the weight of the factors", cut->fall > 0 ? "count" : "loop",
             wg_place_line(loop), cut->fall > 0 ? "listed" : "unrolled");
  /* Growth that the lookout fears and the unrolling does not show yet may start at a later turn. */
  if (unsettled != SIZE_MAX || !((before.shows_growth && now.shows_growth) || last || costly))
    return false;
  wg_warn(pool->task, loop,
          "no bound was found on what %s could add; the answer has stopped changing with the depth, and its error "
          "bound rests on that",
          cut->fall > 0 ? "the tail of this count" : "the runs that stay longer in this loop or recursion");
  return true;
}
