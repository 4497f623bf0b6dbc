/* Turns a caller's findings into evidence on the questions that they name. */
#ifndef WG_READ_FINDINGS_H
#define WG_READ_FINDINGS_H

#include "read/language.h"

/* The language's unroller, with the findings applied if the language leaves that to its caller. */
wg_unroller wg_language_unroller(wg_pool *pool, const wg_language *language, const wg_reading *reading);

/* The bits of a manner of matching. */
enum {
  WG_MATCH_LOOSELY = 1, /* "true" may be a truth value, and 1 the string "1" */
  WG_MATCH_PRINTED = 2  /* a real stands for all that are printed as it is */
};

/* The condition that a question has the value, or WG_NO_NODE if its shape allows none like it.
 * `nearest` starts with the value as it was typed, and is offered the question's strings. */
wg_id wg_match_value(wg_graph *graph, const wg_question *question, const wg_datum *value, unsigned manner,
                     wg_nearest *nearest);
/* 1 for true, True, TRUE or 1; 0 for their opposites; else -1. */
int wg_truth_of(const char *text);

#endif
