/* What the machine offers this process, for the defaults of options. */
#ifndef WG_API_MACHINE_H
#define WG_API_MACHINE_H

#include <stddef.h>

typedef struct {
  size_t bytes, processors;
} wg_allowance;

/* The tightest limits of the process's control groups and of those around them, or SIZE_MAX for none.  `root` is put
 * before every path, and is "" except in tests. */
wg_allowance wg_container_allowance(const char *root);
/* The machine's memory and the processors that we may run on, within those limits. */
wg_allowance wg_machine_allowance(void);

#endif
