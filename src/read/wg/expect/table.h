/* Looks up a result by the values of some nodes. */
#ifndef WG_READ_WG_EXPECT_TABLE_H
#define WG_READ_WG_EXPECT_TABLE_H

#include "model/problem.h"

/* A node that is labels[i] in the runs where the columns have the values of row i, and some label in all others. */
wg_id wgl_label_rows(wg_pool *pool, wg_graph *graph, wg_ids columns, const wg_number *values, const uint32_t *labels,
                     size_t row_count);

#endif
