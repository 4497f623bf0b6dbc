/* Means and variances, from requests that the engines can count. */
#ifndef WG_PLAN_MOMENTS_H
#define WG_PLAN_MOMENTS_H

#include "model/goal.h"
#include "model/program.h"

typedef struct wg_moment wg_moment;

typedef enum {
  WG_MOMENT_WHOLE,    /* of the subject as it is */
  WG_MOMENT_BY_TERMS, /* a mean term by term, and a variance for each independent group of terms */
  WG_MOMENT_SAMPLED   /* also a long group's in linear time, losing up to as many digits as its length has */
} wg_moment_method;

/* Adds requests to the goal, whose evidence is complete.  The columns are a numerator and a denominator.  Terms are
 * measured from the centres that wg_find_centres gave for the same subject, if there are any. */
const wg_moment *wg_ask_moment(wg_pool *pool, wg_goal *goal, wg_question_kind kind, const wg_request *subject,
                               wg_moment_method method, wg_numbers centres);

/* The functions below take the goal's tallies, divided by its weight. */

typedef struct {
  wg_weight value;
  wg_wide magnitude; /* the sum of its terms' sizes, to which the error of rounding is in proportion */
} wg_moment_value;

wg_moment_value wg_read_moment(wg_arithmetic *arithmetic, const wg_moment *moment, const wg_tally *tallies);
/* The whole numbers nearest the terms' means, or none if the terms were measured from there already. */
wg_numbers wg_find_centres(wg_pool *pool, wg_arithmetic *arithmetic, const wg_moment *moment, const wg_tally *tallies);
/* For a circuit, which cannot count again: a weight that is negative for the inputs at which the terms cancel so far
 * that doubles get the value wrong.  Returns false if the terms are too small for that. */
bool wg_trace_accuracy(wg_arithmetic *arithmetic, const wg_moment *moment, const wg_tally *tallies, wg_weight value,
                       wg_weight *room);

#endif
