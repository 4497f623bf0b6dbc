/* Draws the choices of one run, as they come. */
#ifndef WG_MODEL_CHOOSER_H
#define WG_MODEL_CHOOSER_H

#include "base/random.h"
#include "model/distribution.h"

/* An outcome below this probability is rare.  engine/sampling/rare.c says why those are drawn more often. */
#define WG_RARITY 1e-3
#define WG_SHARE_OF_RARE_RUNS 0.2
enum { WG_MOST_OUTCOMES_TO_BOOST = 64 };

typedef struct {
  wg_random *random;
  double expected_chances; /* how many of a run's choices have a rare outcome; 0 to boost none */
  double chances;          /* how many have had one so far */
  double log_correction;   /* natural: what the run's weight is to be multiplied by */
} wg_chooser;

/* Gives the outcomes below the threshold `share` between them, each as far as it gains much by that.  The probabilities
 * then sum to the result, which is 1 if none has changed. */
double wg_raise_rare_outcomes(const wg_distribution *distribution, double *probabilities, size_t count,
                              double threshold, double share);

/* It makes no table, as a distribution may be drawn from only once. */
wg_number wg_choose_value(wg_pool *pool, wg_chooser *chooser, const wg_distribution *distribution);

#endif
