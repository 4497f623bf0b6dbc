/* What it takes to try a turn of a loop on values that are not the program's. */
#ifndef WG_READ_WG_LOOPS_TRIAL_H
#define WG_READ_WG_LOOPS_TRIAL_H

#include "read/wg/expect/keys.h"
#include "read/wg/loops/loops.h"

/* ---- variables.c ---- */

typedef struct {
  const syntax *name;
  bool assigned;   /* in the loop's own text.  The rest is only for those that are, in the loop's own frame. */
  bool carried;    /* a turn may read the value that it had before that turn */
  bool live;       /* or what follows the loop may */
  bool kept;       /* what follows the loop may read it */
  bool is_counter; /* the loop only adds to it */
} loop_variable;

typedef struct loop_variables {
  const scope *home; /* NULL if the loop cannot be tried */
  bool keeps_target; /* of a `for`: what follows may read its variable */
  WG_VECTOR(loop_variable) all;
  WG_VECTOR(const syntax *)
  put_off; /* its `return`s, if one reads a counter.  Their values are worked out after the loop. */
} loop_variables;

/* The variables that a loop names, other than those of scopes inside it. */
const loop_variables *wgl_variables_of(machine *run, const syntax *loop);

/* ---- footprint.c ---- */

typedef struct {
  object *holder;
  size_t index;
} cell;

static inline value *wgl_cell(cell one) { return &one.holder->cells[one.index]; }

/* All that some variables lead to.  Start it as {.pool = pool, .outside = a world for its lists of free variables}. */
typedef struct {
  wg_pool *pool;
  world *outside;
  WG_VECTOR(cell) random; /* the cells whose values differ between runs */
  value_list constants;   /* all else that it has met, in order, which is the same if nothing has changed */
  const char *obstacle;   /* something that a trial could not undo or could not make constant */
  WG_VECTOR(cell) met;    /* objects and functions have the index SIZE_MAX */
  wg_index index;
} footprint;

void wgl_trace_variable(machine *run, footprint *found, object *frame, size_t slot);
/* Of a variable, or with the index SIZE_MAX of an object. */
bool wgl_has_met(const footprint *found, cell one);

/* ---- trial.c ---- */

/* A machine that is in an arm of its own, and shares the objects of another.  It makes its events in the program. */
typedef struct {
  machine run;
  machine *outer;
  run_record record;
  uint64_t start; /* what was born before is the outer machine's */
  tried_loop link;
} trial;

void wgl_open_trial(trial *made, machine *outer, const syntax *loop);
/* Between turns. */
void wgl_set_trial_program(trial *one, wg_program *program);
/* Enters a new arm, with the flags of control flow as they are at the start of a turn. */
void wgl_start_turn(trial *one, const syntax *loop);
/* Returns false if no run gets to the end. */
bool wgl_try_turn(trial *one, const syntax *loop, void (*turn)(machine *run, const syntax *loop));
/* Undoes the arm's writes. */
void wgl_end_turn(trial *one);
/* Also after an error. */
void wgl_close_trial(trial *one);
/* An error in a trial only rules the trial out, unless it is one that would end any reading. */
void wgl_pass_on_failure(machine *run, wg_status status);

#endif
