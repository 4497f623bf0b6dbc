/* Reads first-order theories.  Their unrollers ground them. */
#ifndef WG_READ_THEORY_READER_H
#define WG_READ_THEORY_READER_H

#include "read/language.h"

extern const wg_language wg_mln_language;
extern const wg_language wg_wfomcs_language;

#endif
