/* Writes what a model compiles to.  Units of a circuit that no output needs are left out. */
#ifndef WG_WRITE_CIRCUIT_H
#define WG_WRITE_CIRCUIT_H

#include "circuit/netlist.h"
#include "formula/cnf.h"
#include "formula/derivation.h"

/* The text must be empty. */
void wg_write_stored(wg_text *bytes, const wg_netlist *netlist);
/* In c2d's format.  It is an error unless the circuit is Boolean and has one root. */
void wg_write_nnf(wg_text *text, const wg_netlist *netlist);
void wg_write_dot(wg_text *text, const wg_netlist *netlist);
/* In the Model Counting Competition's format, with exact weights. */
void wg_write_cnf(wg_text *text, const wg_cnf *cnf);
/* The derivation tree of a Prop program, for Graphviz. */
void wg_write_derivation(wg_text *text, wg_derivation *tree);
/* As wg_circuit_labels gives them. */
void wg_write_labels(wg_text *text, const wg_labels *labels);

#endif
