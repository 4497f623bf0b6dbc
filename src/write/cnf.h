/* Writes a formula in the Model Counting Competition's format, with exact weights. */
#ifndef WG_WRITE_CNF_H
#define WG_WRITE_CNF_H

#include "formula/cnf.h"

void wg_write_cnf(wg_text *text, const wg_cnf *cnf);

#endif
