/* What samples leave behind: sums that do not grow with their number, and that batches add up in a fixed order.
 *
 * Samples come in replicates, which are independent of each other even where resampling ties the runs within one.  All
 * errors come from the scatter between replicates. */
#ifndef WG_ENGINE_SAMPLING_SUMS_H
#define WG_ENGINE_SAMPLING_SUMS_H

#include "base/rows.h"
#include "engine/sampling/routine.h"

/* For a replicate's amount y beside its whole weight w: the sums of y, y^2 and y w, and the largest |y|. */
typedef struct {
  double sum, squares, cross, largest;
} wg_moments;

/* The natural logarithms of something that each replicate has, where that is positive. */
typedef struct {
  double count, sum, squares;
} wg_logarithms;

static inline void wg_add_logarithm(wg_logarithms *all, double logarithm) {
  *all = (wg_logarithms){all->count + 1, all->sum + logarithm, all->squares + logarithm * logarithm};
}

/* A moment has two cells, for the distance from its centre and for the square of that. */
typedef struct {
  WG_VECTOR(wg_moments) cells;
  wg_row_set rows;       /* of WG_READ_ROWS: by cell */
  wg_logarithms spreads; /* of a moment: each replicate's mean square distance */
} wg_question_sums;

typedef struct {
  wg_pool *pool;
  const wg_routine *routine;
  int64_t exponent; /* all weights are to be multiplied by this power of 2 */
  double samples, replicates, squared_sizes;
  wg_moments weight;         /* beside the replicate's size */
  double squared_weights;    /* of the samples, or after resampling what they are worth */
  wg_logarithms populations; /* the mean weights of those that resampled */
  wg_wide *cut;              /* by loop */
  wg_question_sums *questions;
} wg_sums;

wg_sums *wg_sums_new(wg_pool *pool, const wg_routine *routine);
/* Makes room for weights of about 2^exponent, and returns what such a weight is to be multiplied by. */
double wg_sums_admit(wg_sums *self, int64_t exponent);
/* The cell of a row of WG_READ_ROWS, which is copied if it is new. */
size_t wg_sums_cell(wg_sums *self, size_t question, const wg_number *row);
void wg_sums_add(wg_sums *self, const wg_sums *other);

static inline void wg_add_replicate(wg_moments *cell, double amount, double weight) {
  *cell = (wg_moments){cell->sum + amount, cell->squares + amount * amount, cell->cross + amount * weight,
                       WG_MAX(cell->largest, fabs(amount))};
}

/* For another process that has the same routine. */
void wg_sums_write(wg_text *text, const wg_sums *self);
wg_sums *wg_sums_read(wg_pool *pool, const wg_routine *routine, wg_string bytes);

/* ---- errors.c ---- */

/* The centres are by question.  It never polls, so it works after the time is up. */
wg_estimate wg_estimate_from(wg_pool *pool, const wg_sums *sums, const double *centres);

#endif
