/* Tries several orders of the variables in turn, and favours the one that has got furthest.
 *
 * The contest runs in slices whose lengths depend only on the work done so far.  So the same order wins, and gives the
 * same digits, however the caller cuts up its budget. */
#ifndef WG_ENGINE_BDD_CONTEST_H
#define WG_ENGINE_BDD_CONTEST_H

#include "engine/bdd/answer.h"
#include "engine/bdd/order.h"

/* How much work a racer had done on reaching a step. */
typedef struct {
  size_t steps;
  uint64_t work;
} wg_milestone;

typedef enum { WG_RACER_FRESH, WG_RACER_RUNNING, WG_RACER_SHELVED, WG_RACER_OUT } wg_racer_state;

typedef struct {
  wg_racer_state state;
  const uint32_t *levels; /* of each flip */
  wg_pool *pool;          /* holds all that follows */
  wg_gate_compiler *compiler;
  wg_answerer *answerer; /* once the compiler is done */
  WG_VECTOR(wg_milestone) milestones;
  size_t bytes;
} wg_racer;

typedef struct {
  wg_pool *pool;
  const wg_agenda *agenda;
  wg_racer racers[WG_FLIP_ORDER_COUNT];
  wg_racer *leader, *runner;
  wg_answer_state state;   /* of the runner */
  const wg_fault *failure; /* the last limit that a racer met */
  double work;
  uint64_t peak_nodes;
} wg_contest;

wg_contest *wg_contest_new(wg_pool *pool, const wg_agenda *agenda);
/* Runs one slice.  Returns the winner's answers, or NULL if there is none yet. */
const wg_answerer *wg_contest_run(wg_contest *contest);
/* How far the leader has got, from 0 to 1. */
double wg_contest_progress(const wg_contest *contest);
/* Of what the leader has in hand; may be NULL. */
const wg_place *wg_contest_place(const wg_contest *contest);

#endif
