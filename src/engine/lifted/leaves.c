#include "engine/lifted/leaves.h"

#include "theory/lexicon.h"

#include <math.h>

double wg_compositions(double total, size_t parts) {
  if (total < 0 || parts == 0)
    return total == 0;
  double ways = 1;
  for (size_t i = 1; i < parts && isfinite(ways); i++)
    ways = ways * (total + (double)i) / (double)i;
  return ways;
}

static wg_number exact_compositions(wg_pool *pool, uint32_t total, uint32_t parts) {
  if (parts == 0)
    return wg_small(total == 0);
  wg_number ways = wg_small(1);
  for (int64_t i = 1; i <= WG_MIN(total, parts - 1); i++) {
    wg_poll(pool->task);
    ways = wg_divide(pool, wg_multiply(pool, ways, wg_small((int64_t)total + parts - i)), wg_small(i));
  }
  return ways;
}

/* A sum of multiples of products of compositions.  A key says how many final parts of each block may have objects. */
typedef struct {
  wg_lexicon keys;
  wg_numbers coefficients;
} terms;

static void add_term(wg_pool *pool, terms *sum, const uint32_t *key, size_t count, wg_number coefficient) {
  uint32_t id = wg_lexicon_add(pool, &sum->keys, key, count);
  if (id == sum->coefficients.count)
    WG_PUSH(pool, sum->coefficients, wg_small(0));
  sum->coefficients.items[id] = wg_add(pool, sum->coefficients.items[id], coefficient);
}

/* Each present block, of `width` final parts, starts a subtree unless all of those are empty.  The coefficient is kept,
 * which the paper's supplement overwrites. */
static terms decompose(wg_pool *pool, const terms *before, uint32_t width) {
  terms after = {0};
  for (size_t i = 0; i < before->coefficients.count; i++) {
    wg_phrase old = before->keys.phrases.items[i];
    uint32_t *key = wg_copy(pool, old.words, old.count, sizeof *key);
    for (size_t block = 0; block < old.count; block++) {
      wg_poll(pool->task);
      wg_number subtrees = wg_multiply(pool, before->coefficients.items[i], wg_small(key[block] / width));
      if (wg_sign(subtrees) == 0)
        continue;
      add_term(pool, &after, key, old.count, subtrees);
      key[block] -= width;
      add_term(pool, &after, key, old.count, wg_negate(pool, subtrees));
      key[block] += width;
    }
  }
  return after;
}

wg_number wg_count_path_leaves(wg_pool *pool, const char *path, const uint32_t *sizes, size_t block_count) {
  assert(strlen(path) <= WG_LONGEST_PATH);
  uint32_t width = 1;
  int64_t branches = 1;
  for (const char *letter = path; *letter; letter++) {
    width <<= *letter == 'O';
    branches <<= *letter == 'U';
  }
  uint32_t *key = WG_ARRAY(pool, uint32_t, block_count);
  for (size_t i = 0; i < block_count; i++)
    key[i] = width;
  terms sum = {0};
  add_term(pool, &sum, key, block_count, wg_small(branches));
  for (const char *letter = path; *letter; letter++) {
    width >>= *letter == 'O';
    sum = *letter == 'D' ? decompose(pool, &sum, width) : sum;
  }
  wg_number leaves = wg_small(0);
  for (size_t i = 0; i < sum.coefficients.count; i++) {
    wg_number term = sum.coefficients.items[i];
    for (size_t block = 0; block < block_count; block++)
      term = wg_multiply(pool, term, exact_compositions(pool, sizes[block], sum.keys.phrases.items[i].words[block]));
    leaves = wg_add(pool, leaves, term);
  }
  return leaves;
}
