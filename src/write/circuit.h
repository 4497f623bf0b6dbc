/* Writes a circuit in each of its formats.  Units that no output needs are left out. */
#ifndef WG_WRITE_CIRCUIT_H
#define WG_WRITE_CIRCUIT_H

#include "circuit/netlist.h"

/* The text must be empty. */
void wg_write_stored(wg_text *bytes, const wg_netlist *netlist);
/* In c2d's format.  It is an error unless the circuit is Boolean and has one root. */
void wg_write_nnf(wg_text *text, const wg_netlist *netlist);
void wg_write_dot(wg_text *text, const wg_netlist *netlist);

#endif
