/* Seeded random numbers that are the same on every machine: the SplitMix generator of Steele, Lea and Flood, "Fast
 * splittable pseudorandom number generators" (OOPSLA 2014). */
#ifndef WG_BASE_RANDOM_H
#define WG_BASE_RANDOM_H

#include "base/number.h"

typedef struct {
  uint64_t state;
} wg_random;

static inline uint64_t wg_random_word(wg_random *random) {
  uint64_t word = random->state += 0x9E3779B97F4A7C15U;
  word = (word ^ (word >> 30)) * 0xBF58476D1CE4E5B9U;
  word = (word ^ (word >> 27)) * 0x94D049BB133111EBU;
  return word ^ (word >> 31);
}

/* The seed is scrambled, so that related seeds start far apart in the one sequence. */
static inline wg_random wg_random_start(uint64_t seed) { return (wg_random){wg_random_word(&(wg_random){seed})}; }

/* From 0 to just below 1. */
static inline double wg_random_share(wg_random *random) {
  return (double)(int64_t)(wg_random_word(random) >> 11) * 0x1p-53;
}

/* Every integer from 0 to `top` is exactly as likely. */
wg_number wg_random_integer(wg_pool *pool, wg_random *random, wg_number top);

#endif
