/* Undoes gzip and xz, which are recognised by their first bytes and not by a file's name. */
#ifndef WG_READ_DECOMPRESS_H
#define WG_READ_DECOMPRESS_H

#include "base/text.h"

/* The most that one input may hold, before or after decompression. */
enum { WG_INPUT_BYTES = 1 << 30 };

/* Raises an error if the input called `name` has grown past that. */
void wg_check_input_size(const wg_text *bytes, const char *name);
/* Replaces compressed bytes with what they hold, and leaves any others as they are. */
void wg_decompress(wg_text *bytes, const char *name);

#endif
