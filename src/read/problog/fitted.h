/* A ProbLog program's own text, with fitted numbers in the place of its t(_) weights. */
#ifndef WG_READ_PROBLOG_FITTED_H
#define WG_READ_PROBLOG_FITTED_H

#include "read/language.h"

/* The reading's parameters are fitted. */
void wg_pl_write_fitted(wg_text *text, const wg_reading *reading);

#endif
