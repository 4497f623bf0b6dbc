/* The parsers of theories. */
#ifndef WG_READ_THEORY_FORMATS_H
#define WG_READ_THEORY_FORMATS_H

#include "theory/theory.h"

const wg_theory *wg_read_mln(wg_pool *pool, const wg_source *source);
const wg_theory *wg_read_wfomcs(wg_pool *pool, const wg_source *source);

#endif
