/* Reads Prop programs. */
#ifndef WG_READ_PROP_READER_H
#define WG_READ_PROP_READER_H

#include "read/language.h"

extern const wg_language wg_prop_language;

#endif
