/* Looks past the cuts: how large can factors, and the subjects of moments, become in a run that a loop has cut?
 *
 * The method is abstract interpretation with intervals (Cousot and Cousot, 1977).  It walks the syntax once more, with
 * each number known only by an interval and each loop summed up in a few passes, so it costs the same for a million
 * turns as for ten.  A deeper unrolling cannot do that job: nested loops outgrow it, and `10**400 if n == 1000 else 1`
 * lies beyond any fixed depth. */
#ifndef WG_READ_WG_ENVELOPE_ENVELOPE_H
#define WG_READ_WG_ENVELOPE_ENVELOPE_H

#include "model/program.h"
#include "read/language.h"
#include "read/wg/syntax.h"

/* The reserved loops (count_cuts.c).  The longest of the first is the largest count that a draw may have given. */
enum { WGL_LOOP_OF_TAILS, WGL_LOOP_OF_GENERATIONS };
enum { WGL_TAIL_BITS_PER_DEPTH = 8 };

/* What the machine saw of a loop, or of a function as a recursion. */
typedef struct {
  uint32_t depth;      /* that it was allowed */
  uint32_t executions; /* of a `while` */
  uint64_t longest;    /* the most turns that it took at a time */
  bool random, cut;    /* whether a turn was under a random condition of its own, and whether one was refused */
  bool gains;          /* a factor above 1 is inside it */
} loop_record;

/* What it saw of one call of factor() in the source. */
typedef struct {
  const syntax *site;
  size_t first_event;              /* how many events the program had before the first */
  double log_largest, log_product; /* to base 10, of the bounds that it put in the program */
} factor_record;

typedef struct {
  const syntax_tree *tree;
  const wg_program *program;
  const wg_reading *asked;
  loop_record *loops;
  WG_VECTOR(factor_record) factors;
  double longest_list; /* or string, or dict */
} run_record;

/* A wg_lookout's function, whose state is a run_record. */
void wgl_measure_envelope(const void *record, wg_pool *pool, double scale, wg_envelope *envelope);

#endif
