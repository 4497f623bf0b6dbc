/* A problem's evidence as clauses. */
#ifndef WG_ENGINE_SEARCH_ADAPTOR_CLAUSES_H
#define WG_ENGINE_SEARCH_ADAPTOR_CLAUSES_H

#include "engine/engine.h"
#include "formula/encode.h"
#include "formula/tseitin.h"

/* The encoding is done. */
wg_clausal_form wg_search_clauses(wg_pool *pool, const wg_encoding *encoding, wg_ids watched, wg_tseitin mode);
/* For a problem without requests: a formula with exact weights, all of whose variables are counted. */
wg_cnf *wg_search_export(wg_pool *pool, const wg_problem *problem, const wg_tuning *tuning);

#endif
