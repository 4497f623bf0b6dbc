/* Turns files and bytes into sources.  Decompression and decoding happen here, once for every format. */
#ifndef WG_READ_SOURCE_H
#define WG_READ_SOURCE_H

#include "base/pool.h"

/* The path "-" is standard input. */
const wg_source *wg_source_read_file(wg_pool *pool, const char *path);
/* Copies both the name and the bytes. */
const wg_source *wg_source_from_bytes(wg_pool *pool, const char *name, const char *bytes, size_t length);
/* The format that a path names, in lower case: "wg" for "a.wg" or "a.WG.gz", and "" if it has no extension. */
const char *wg_source_extension(wg_pool *pool, const char *path);

#endif
