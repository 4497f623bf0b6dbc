/* Evaluates a schematic in long numbers. */
#ifndef WG_ENGINE_LIFTED_PRECISE_H
#define WG_ENGINE_LIFTED_PRECISE_H

#include "engine/lifted/jets.h"
#include "engine/lifted/lifted.h"

/* Symbol i stands for 2^shifts[i].  Sets how many steps it took. */
const wg_jet *wg_evaluate_precisely(wg_jets *jets, const wg_lifted_plan *plan, const size_t *shifts, double *steps);

#endif
