/* Reads Prop programs. */
#ifndef WG_READ_PROP_READER_H
#define WG_READ_PROP_READER_H

#include "formula/proposition.h"
#include "read/language.h"

const wg_proposition *wg_prop_parse(wg_pool *pool, const wg_source *source);

/* Its one file is a wg_proposition.  Its first question is the result, and each variable is a hidden one. */
extern const wg_language wg_prop_language;

#endif
