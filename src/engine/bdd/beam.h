/* A lower bound on the values that a tuple of diagrams can take, from a cascade that keeps only a part of its states.
 */
#ifndef WG_ENGINE_BDD_BEAM_H
#define WG_ENGINE_BDD_BEAM_H

#include "engine/bdd/count.h"

/* Whether it can show, by the deadline, that the outputs take more than `most` values where the evidence holds.  It
 * succeeds where high levels decide some outputs, even if all outputs read those levels, as a quotient's bits do. */
bool wg_beam_exceeds(wg_counter *counter, wg_edge evidence, const wg_edge *outputs, size_t count, double most);

#endif
