/* What the machine offers this process, for the defaults of options. */
#ifndef WG_API_MACHINE_H
#define WG_API_MACHINE_H

#include <stddef.h>

/* In bytes.  Inside a container, no more than the container may use. */
size_t wg_machine_memory(void);
size_t wg_machine_processors(void);

#endif
