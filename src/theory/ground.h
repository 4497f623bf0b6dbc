/* Grounds a theory to a program, for the engines that know nothing of objects. */
#ifndef WG_THEORY_GROUND_H
#define WG_THEORY_GROUND_H

#include "model/program.h"
#include "theory/theory.h"

typedef struct {
  double atoms, steps; /* the unknown ones, and what writing out the rules takes */
  bool feasible;
  const wg_place *largest;
} wg_ground_size;

wg_ground_size wg_measure_grounding(wg_task *task, const wg_theory *theory);
/* Raises an error if that is not feasible, or a weight is negative.  The theory must outlive the program. */
wg_program *wg_ground_theory(wg_pool *pool, const wg_theory *theory, bool wants_choices, size_t most_nodes);

#endif
