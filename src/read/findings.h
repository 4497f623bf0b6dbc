/* Turns a caller's findings into evidence on the questions that they name. */
#ifndef WG_READ_FINDINGS_H
#define WG_READ_FINDINGS_H

#include "read/language.h"

/* The language's unroller, with the findings applied if the language leaves that to its caller. */
wg_unroller wg_language_unroller(wg_pool *pool, const wg_language *language, const wg_reading *reading);
/* The condition that a question about a distribution has the value, or WG_NO_NODE if its shape allows none like it.
 * `nearest` starts with the value as it was typed, and is offered the question's strings. */
wg_id wg_match_value(wg_graph *graph, const wg_question *question, const wg_datum *value, wg_nearest *nearest);
/* 1 for true, True, TRUE or 1; 0 for their opposites; else -1. */
int wg_truth_of(const char *text);

#endif
