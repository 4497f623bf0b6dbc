/* Examples for a ProbLog program. */
#ifndef WG_READ_PROBLOG_EXAMPLES_H
#define WG_READ_PROBLOG_EXAMPLES_H

#include "read/data/examples.h"

/* Reads facts of evidence with lines of dashes between the examples, or else CSV.  The columns are different ground
 * atoms. */
const wg_examples *wg_pl_read_examples(wg_pool *pool, const wg_source *source);

#endif
