/* Makes the handle of an answer. */
#ifndef WG_API_ANSWER_H
#define WG_API_ANSWER_H

#include "api/context.h"
#include "write/listing.h"

/* The answer takes over the pool, which holds the listing. */
wg_answer *wg_answer_new(wg_context *context, wg_pool *pool, const wg_listing *listing);

#endif
