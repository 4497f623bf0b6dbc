/* What the stages of the planner share. */
#ifndef WG_PLAN_PLANNER_H
#define WG_PLAN_PLANNER_H

#include "plan/solve.h"

/* ---- solve.c ---- */

/* Multiplies the solution's weight by the program's bounds, and adds the engine and the statistics. */
void wg_conclude(wg_pool *pool, const wg_router *router, const wg_program *program, wg_solution *solution);

/* ---- traceback.c ---- */

/* Its arithmetic is never exact. */
wg_router wg_router_for_traceback(wg_pool *pool, const wg_options *options);
/* A program without errors whose loops are within the tolerance.  If one is cut, or `weigh` asks for it, this also sets
 * the solution's weight, in the solution's arithmetic, and its error bound. */
const wg_program *wg_unroll_for_traceback(wg_pool *pool, wg_router *router, const wg_unroller *unroller, bool weigh,
                                          wg_solution *solution);
/* Every tally has a value for each run.  The program is for the error if the evidence is impossible. */
wg_count wg_pick_runs(wg_pool *pool, wg_router *router, const wg_program *program, const wg_goal *goal,
                      const wg_traceback *traceback);

/* ---- events.c ---- */

/* In the tally of a Boolean; NULL if it is never true. */
const wg_weight *wg_weight_of_true(const wg_tally *tally);
/* The runs that neither evidence nor a cut among the first events has stopped. */
wg_goal wg_surviving_runs(wg_pool *pool, const wg_program *program, size_t event_count);
/* Raises the first error that a run of positive weight reaches. */
void wg_check_faults(wg_pool *pool, wg_router *router, const wg_program *program);
_Noreturn void wg_raise_impossible(wg_pool *pool, wg_router *router, const wg_program *program, const char *proviso);

typedef struct {
  wg_wide *inside; /* by loop: the weight of the runs that it cut */
  wg_wide total_inside;
  wg_wide outside; /* of the runs that got past the last cut */
} wg_cut_weights;

/* Its one request has a Boolean for each loop that is cut, and `loops` says which.  It has none if no loop is. */
wg_goal wg_cut_runs(wg_pool *pool, const wg_program *program, size_t loop_count, wg_ids *loops);
wg_cut_weights wg_weigh_cuts(wg_pool *pool, wg_router *router, const wg_program *program, size_t loop_count);

/* ---- questions.c ---- */

/* Sets the solution's weight, without the program's bounds, and unless that is zero its replies.  Returns false at the
 * router's work limit. */
bool wg_answer_questions(wg_pool *pool, wg_router *router, const wg_program *program, wg_solution *solution);
bool wg_is_selected(const wg_options *options, const wg_question *question);
/* Raises an error if a selected name is no question's. */
void wg_check_selection(wg_pool *pool, const wg_options *options, const wg_program *program);

/* ---- loops.c ---- */

/* Unrolls until the runs still inside loops are few enough, and answers that program.  Its graph is in the pool. */
const wg_program *wg_unroll_and_answer(wg_pool *pool, wg_router *router, const wg_unroller *unroller,
                                       wg_solution *solution);
/* The first cut of that loop, or of any for SIZE_MAX; NULL if there is none. */
const wg_event *wg_find_cut(const wg_program *program, size_t loop);
/* The program that is counted first. */
const wg_program *wg_unroll_once(wg_pool *pool, const wg_unroller *unroller);

#endif
