#include "plan/clauses.h"
#include "engine/search/search.h"
#include "read/cnf/reader.h"
#pragma GCC diagnostic ignored "-Wunused-parameter"
wg_solution *wg_solve_clauses(wg_pool *pool, const wg_reading *reading, const wg_options *options,
                              wg_answer_kind kind) {
  const wg_dimacs *file = wg_dimacs_observed(pool, reading);
  wg_solution *solution = WG_NEW(pool, wg_solution);
  solution->engine = "search";
  solution->extras = (wg_summary){.kind = WG_ANSWER_COUNT, .task = wg_dimacs_task(file)};
  wg_search_count(pool, file->cnf, &(wg_search_settings){.threads = options->tuning.threads, .exact = options->exact},
                  solution);
  return solution;
}
