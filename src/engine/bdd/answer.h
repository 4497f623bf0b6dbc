/* Reads the answers to an agenda's questions off its diagrams.
 *
 * One sweep carries mass down the evidence.  Each question starts from the sweep's front when that reaches the top of
 * its outputs, and ends at their bottom, where counts take over.  So the marginals of a chain take linear time. */
#ifndef WG_ENGINE_BDD_ANSWER_H
#define WG_ENGINE_BDD_ANSWER_H

#include "engine/bdd/compile.h"

typedef struct wg_answerer wg_answerer;

typedef enum { WG_ANSWERS_PAUSED, WG_ANSWERS_READY, WG_ANSWERS_TOO_LONG } wg_answer_state;

/* The compiler is done. */
wg_answerer *wg_answerer_new(wg_gate_compiler *compiler);
/* Goes on until the diagrams' deadline. */
wg_answer_state wg_answerer_run(wg_answerer *answerer);
/* Of the request in hand; may be NULL. */
const wg_place *wg_answerer_place(const wg_answerer *answerer);
/* Copies out the answers once they are ready. */
wg_result wg_answerer_result(const wg_answerer *answerer, wg_pool *pool, wg_arithmetic *arithmetic);

#endif
