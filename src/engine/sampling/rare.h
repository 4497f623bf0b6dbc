/* Draws rare outcomes more often than the model does, and has the runs weigh less for it. */
#ifndef WG_ENGINE_SAMPLING_RARE_H
#define WG_ENGINE_SAMPLING_RARE_H

#include "engine/sampling/chance.h"

/* Where all that reads a wide uniform draw is one comparison with a constant, that becomes a coin, in place. */
void wg_make_coins_of_comparisons(wg_pool *scratch, const wg_goal *roots);

/* Sets the chances' boosts, for about so many samples. */
void wg_boost_rare_outcomes(wg_chances *chances, const wg_sampling_problem *problem, double samples);

#endif
