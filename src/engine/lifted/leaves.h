/* The leaves of a dependent counting path, after Smith and Gogate, "Bounding the Cost of Search-Based Lifted Inference"
 * (NIPS 2015). */
#ifndef WG_ENGINE_LIFTED_LEAVES_H
#define WG_ENGINE_LIFTED_LEAVES_H

#include "base/number.h"

enum { WG_LONGEST_PATH = 30 };

/* The number of ways to write `total` as an ordered sum of that many whole numbers from 0. */
double wg_compositions(double total, size_t parts);

/* countPathLeaves.  The path is a word from the root: O splits every block in two in all ways, D starts a subtree for
 * each block that is not empty, and U has two branches.  The time grows as (2^O's)^blocks if there are D's. */
wg_number wg_count_path_leaves(wg_pool *pool, const char *path, const uint32_t *sizes, size_t block_count);

#endif
