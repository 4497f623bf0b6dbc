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

/* Adds requests to the goal, whose evidence is complete.  The columns are a numerator and a denominator. */
const wg_moment *wg_ask_moment(wg_pool *pool, wg_goal *goal, wg_question_kind kind, const wg_request *subject,
                               wg_moment_method method);
/* Takes the goal's tallies, divided by its weight.  Sets `cancelled` if rounding may have spoilt the result. */
wg_weight wg_read_moment(wg_arithmetic *arithmetic, const wg_moment *moment, const wg_tally *tallies, bool *cancelled);

#endif
