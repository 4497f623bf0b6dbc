/* Reads a .wg program. */
#ifndef WG_READ_WG_READER_H
#define WG_READ_WG_READER_H

#include "read/language.h"

typedef struct wg_script wg_script;

extern const wg_language wg_script_language;

#endif
