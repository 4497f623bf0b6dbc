/* What a model prints.  The library writes to no stream, so the text waits in the task until the caller takes it. */
#ifndef WG_BASE_PRINTOUT_H
#define WG_BASE_PRINTOUT_H

#include "base/text.h"

enum { WG_MOST_PRINTED = 1 << 24 }; /* bytes that can wait; more are dropped, with a warning */

/* `reading` is a pool that lasts as long as one reading of the model.  A call may read it many times, and each reading
 * prints over the one before, so that the text is there once. */
void wg_print(wg_pool *reading, wg_string text);

#endif
