/* Draws the derivation tree of a Prop program for Graphviz. */
#ifndef WG_WRITE_DERIVATION_H
#define WG_WRITE_DERIVATION_H

#include "formula/derivation.h"

void wg_write_derivation(wg_text *text, wg_derivation *tree);

#endif
