/* A guide that draws models of a formula, with a solver to keep it out of dead ends. */
#ifndef WG_ENGINE_SEARCH_SAMPLING_H
#define WG_ENGINE_SEARCH_SAMPLING_H

#include "engine/guide.h"
#include "formula/cnf.h"

typedef struct {
  bool refuted;          /* no model has any weight */
  const bool *model;     /* by variable, from 0; NULL if none was found */
  double log_weight;     /* of that model, where each counted variable's two weights add up to 1 */
  const wg_guide *guide; /* NULL if drawing is too slow */
} wg_model_draws;

/* Takes about so much work.  No weight is negative.  `coins` has the node of each counted variable, from 0.  The
 * formula outlives the pool. */
wg_model_draws wg_draw_models(wg_pool *pool, const wg_cnf *cnf, const wg_id *coins, double work);

#endif
