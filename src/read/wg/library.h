/* The part of Python's library that is written in .wg.  Each file of the folder library/ is compiled in as text, and is
 * a module, except that those named builtins*, the prelude, hold built-ins and the methods of the built-in types.
 *
 * A function `_list_count` there is the method `count` of lists.  The library sees the C built-ins whose names start
 * with `_`, and a module sees its own, such as "math.exp", by their short names. */
#ifndef WG_READ_WG_LIBRARY_H
#define WG_READ_WG_LIBRARY_H

#include "read/wg/syntax.h"

typedef struct {
  const char *name, *text;
  size_t length;
} library_file;

/* The build writes this, and ends it with an entry that has no name. */
extern const library_file wgl_library_files[];

/* NULL if there is none. */
const library_file *wgl_find_library_file(const char *name);
syntax *wgl_parse_library_file(wg_pool *pool, const library_file *file);
bool wgl_is_prelude(const char *name);
/* Whether a program that reads this global, and never assigns it, may come to use the prelude. */
bool wgl_needs_prelude(const char *name);
/* Such as "math, random and weigh". */
const char *wgl_list_modules(wg_pool *pool);
/* What `import *` takes from a module.  The list ends with NULL. */
const char *const *wgl_public_names(wg_pool *pool, const char *name);

#endif
