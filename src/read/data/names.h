/* Collects the keys of an object, or the names in a header, which must all differ. */
#ifndef WG_READ_DATA_NAMES_H
#define WG_READ_DATA_NAMES_H

#include "base/index.h"

/* All zeros is an empty collection. */
typedef struct {
  WG_VECTOR(const char *) list;
  wg_index index;
} wg_names;

/* Returns false, and adds nothing, if the name is already there.  The name is not copied. */
bool wg_names_add(wg_pool *pool, wg_names *names, const char *name);
/* Frees the collection, and returns its names in order as an array in `destination`. */
const char **wg_names_finish(wg_pool *pool, wg_names *names, wg_pool *destination);

#endif
