/* Compiles an agenda's gates to diagrams under one order, and conjoins its evidence. */
#ifndef WG_ENGINE_BDD_COMPILE_H
#define WG_ENGINE_BDD_COMPILE_H

#include "engine/bdd/agenda.h"
#include "engine/bdd/conjoin.h"

typedef struct {
  const wg_agenda *agenda;
  const uint32_t *levels; /* of each flip */
  wg_diagrams *diagrams;
  size_t steps;                  /* done so far: the gates, then the conjunctions */
  wg_edge *edges;                /* of each gate */
  wg_ids held;                   /* the gates whose edges may still be read */
  wg_conjunction evidence;       /* once the gates are done */
  size_t collected_at, interval; /* the step of the last collection, and how many came between it and the one before */
  uint32_t collect_at;           /* the count of nodes that calls for a collection */
} wg_gate_compiler;

wg_gate_compiler *wg_compiler_new(wg_pool *pool, const wg_agenda *agenda, const uint32_t *levels);

static inline size_t wg_compiler_step_count(const wg_agenda *agenda) {
  return agenda->gates.count + WG_MAX(agenda->evidence.count, 1);
}
static inline bool wg_compiler_is_done(const wg_gate_compiler *compiler) {
  return compiler->steps == wg_compiler_step_count(compiler->agenda);
}

/* Returns false, with the step not done, at the diagrams' deadline. */
bool wg_compiler_step(wg_gate_compiler *compiler);
void wg_compiler_collect(wg_gate_compiler *compiler);
/* Of the node that the next step works for; may be NULL. */
const wg_place *wg_compiler_place(const wg_gate_compiler *compiler);

static inline wg_edge wg_compiler_edge(const wg_gate_compiler *compiler, wg_wire wire) {
  return compiler->edges[wg_wire_gate(wire)] ^ wg_wire_is_negated(wire);
}
/* Of all the evidence, once the compiler is done. */
static inline wg_edge wg_compiler_evidence(const wg_gate_compiler *compiler) {
  assert(wg_compiler_is_done(compiler));
  return compiler->evidence.count > 0 ? compiler->evidence.edges[0] : WG_EDGE_TRUE;
}

#endif
