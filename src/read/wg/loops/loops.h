/* Loops that are solved in place of being unrolled.  A reading unrolls what it knows nothing of, and leaves notes; if
 * those show a better way, the program is read again. */
#ifndef WG_READ_WG_LOOPS_LOOPS_H
#define WG_READ_WG_LOOPS_LOOPS_H

#include "read/wg/machine.h"

/* What the readings of one program have found out about a loop. */
typedef struct {
  bool was_cut, is_repeated; /* by an earlier reading; the latter says that it runs several times */
  bool was_solved;           /* whole, but with stops.  It may take more work again, as cuts inside it go deeper. */
  bool keeps_counters;       /* more is asked of them than their moments */
  double failed_efforts[2];  /* with which it was last tried in vain: to solve it whole, and as far as a cut */
  bool is_no_closure;
  wg_ids wanted; /* by vertex of a closure: whether the rest of the program reads it */
  const struct loop_variables *variables;
} loop_note;

typedef struct loop_notes {
  wg_pool *pool;
  loop_note *all;       /* by loop */
  double work_so_far;   /* of the engines */
  bool spreads_tallies; /* a Counter has a slot for each value of a key, even if they are many */
  bool keeps_coins;     /* no closure is an epidemic, as something else has read the coins of one */
  /* Of the reading in hand. */
  const wg_graph *graph;
  wg_ids spent_coins; /* that epidemics have replaced */
  const wg_place *epidemic;
} loop_notes;

/* ---- chain.c ---- */

/* For a `while` that has made its first test.  Returns false, with nothing changed, if it must be unrolled. */
bool wgl_solve_chain(machine *run, const syntax *loop);
/* What a `return` gives.  While its loop is tried, that may be just which one it is. */
value wgl_result_of(machine *run, const syntax *statement);
/* Whether some number stands for a counter, and is no true one yet. */
bool wgl_has_stand_ins(const machine *run);
/* After a reading, which may have failed.  Returns whether the program is to be read again. */
bool wgl_review_chains(machine *run, bool failed);

/* ---- closure.c ---- */

/* For a loop that takes at least one turn and at most so many.  Returns false, with nothing changed, unless it finds
 * what can be reached. */
bool wgl_solve_closure(machine *run, const syntax *loop, size_t turns);
/* After a reading.  Returns whether the program is to be read again. */
bool wgl_review_closures(machine *run);

/* ---- execute.c ---- */

void wgl_run_loop_body(machine *run, const syntax *loop);
/* The body of a `while`, and then its next test. */
void wgl_turn_and_test(machine *run, const syntax *loop);

#endif
