/* Compiles an agenda's gates to diagrams under one order, and conjoins its evidence. */
#ifndef WG_ENGINE_BDD_COMPILE_H
#define WG_ENGINE_BDD_COMPILE_H

#include "engine/bdd/agenda.h"
#include "engine/bdd/diagram.h"

/* The conjunction of some of the evidence. */
typedef struct {
  wg_edge edge;
  uint64_t last_work, all_work; /* of the conjunction that made it, and of all that went into it */
} wg_conjunct;

typedef struct {
  const wg_agenda *agenda;
  const uint32_t *levels; /* of each flip */
  wg_diagrams *diagrams;
  size_t steps;        /* done so far: the gates, then the conjunctions */
  uint64_t step_start; /* the work when the step in hand began */
  wg_edge *edges;      /* of each gate */
  wg_ids held;         /* the gates whose edges may still be read */
  wg_ids queue;        /* the evidence wires not yet conjoined, last first */
  WG_VECTOR(wg_conjunct) conjuncts;
  uint32_t collect_at; /* the count of nodes that calls for a collection */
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
  return compiler->conjuncts.count > 0 ? compiler->conjuncts.items[0].edge : WG_EDGE_TRUE;
}

#endif
