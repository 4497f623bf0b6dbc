/* What stands behind a wg_context, and how a public function runs its work. */
#ifndef WG_API_CONTEXT_H
#define WG_API_CONTEXT_H

#include "base/supervise.h"
#include "plan/solve.h"
#include "read/language.h"
#include "write/listing.h"

enum { WG_USUAL_BOUND = 1000 };

struct wg_context {
  wg_limits limits;
  wg_task task;
  wg_pool pool; /* each handle has a pool below it */
  wg_options options;
  char *order; /* the option's text */
  wg_layout layout;
  wg_observer observer;
  wg_progress progress;
  wg_fault fault; /* the error's text */
  wg_error error;
  wg_warnings warnings; /* that the caller has yet to take */
  wg_fault taken;       /* the text of the last that was */
  wg_error warning;
};

/* Records an error that needs no unwinding, and returns its status. */
wg_status wg_fail(wg_context *context, wg_status status, const char *format, ...) WG_PRINTF(3);
/* For a NULL argument of a public function, which may be the context itself. */
wg_status wg_fail_null(wg_context *context, const char *function);

/* Starting a thread takes longer than a brief call does, so only the others are supervised. */
typedef enum { WG_CALL_BRIEF, WG_CALL_LONG } wg_call_length;

/* Runs the body with a new pool below `parent`, which the body's results live in.  If the body fails, that pool is
 * freed and the error is recorded. */
wg_status wg_call(wg_context *context, wg_call_length length, wg_pool *parent, void (*body)(wg_pool *, void *),
                  void *argument);

/* The answer takes over the pool, which holds the listing. */
wg_answer *wg_answer_new(wg_context *context, wg_pool *pool, const wg_listing *listing);

#endif
