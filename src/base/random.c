#include "base/random.h"

enum { SMALL_BITS = 62 };

static wg_number random_bits(wg_pool *pool, wg_random *random, size_t count) {
  if (count <= SMALL_BITS)
    return wg_small((int64_t)(wg_random_word(random) >> 1 >> (63 - count)));
  wg_number high = random_bits(pool, random, count - count / 2);
  high = wg_multiply(pool, high, wg_power_of_two(pool, count / 2));
  return wg_add(pool, high, random_bits(pool, random, count / 2));
}

wg_number wg_random_integer(wg_pool *pool, wg_random *random, wg_number top) {
  assert(wg_sign(top) >= 0);
  for (size_t bits = wg_bit_length(top);;) {
    wg_number drawn = random_bits(pool, random, bits);
    if (!wg_less(top, drawn))
      return drawn;
  }
}
