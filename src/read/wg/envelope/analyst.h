/* The state of the abstract interpreter.
 *
 * Each scope has one frame, whose variables follow the flow of control.  All lists, tuples, dicts and strings that one
 * expression makes are one object, whose cells only ever widen.  So aliases need no thought. */
#ifndef WG_READ_WG_ENVELOPE_ANALYST_H
#define WG_READ_WG_ENVELOPE_ANALYST_H

#include "read/wg/envelope/envelope.h"
#include "read/wg/envelope/interval.h"

enum { MAY_BE_WHOLE = 1, MAY_BE_REAL = 2, MAY_BE_NUMBER = MAY_BE_WHOLE | MAY_BE_REAL, MAY_BE_NONE = 4 };

/* A set of values.  All zeros is the empty one.  Where there are more objects or functions than bits, they share. */
typedef struct {
  interval numbers; /* if it may be a number */
  uint64_t objects, functions, builtins;
  unsigned kinds;
} shadow;

/* The first few items of an object are kept apart, as those of a tuple have little in common. */
enum { CELL_PLACES = 4, CELL_ANYWHERE = CELL_PLACES, CELL_KEYS, CELL_SIZE, OBJECT_CELLS };
enum { MOST_OBJECTS = 64, TEXT_OBJECT = 0, LONGEST_SEQUENCE = 1 << 24 };

/* The variables of the runs that get to a point; NULL if none does. */
typedef shadow *flow;

typedef struct {
  flow broken, continued, returned;
  shadow result;
} jumps;

typedef struct {
  const syntax *def; /* NULL until it has been defined */
  size_t summary;    /* among the cells: the arguments of the calls under way, then their result, then the defaults */
  double branching;  /* the most recursive calls that one call has made */
  bool active;
} function_state;

/* A call of factor(), mean() or variance(). */
typedef struct {
  const syntax *site;
  interval argument;
  double count; /* in one run */
  bool is_factor;
  bool past_cut; /* a cut run may make it */
} sighting;

typedef struct {
  wg_pool *pool;
  const run_record *record;
  double scale;
  size_t steps;

  size_t *frames, variable_count; /* by scope: its first variable */
  bool *shared;                   /* by scope: a function may outlive a frame of it, so its variables only widen */
  const scope *current;
  flow here;
  jumps pending;

  WG_VECTOR(shadow) cells; /* of objects and of summaries */
  WG_VECTOR(const syntax *) makers;
  wg_index maker_index;
  size_t objects[MOST_OBJECTS]; /* one more than the first cell of each, or 0 */
  uint64_t sequences, dicts;    /* the objects that may be such */
  function_state *functions;    /* by id */

  bool past_cut;  /* a cut loop has been entered */
  bool recording; /* not in the passes that only look for a loop's bounds */
  /* One run may come here as often as their product.  The first counts from the start of the innermost comprehension.
   */
  double repeats, outer_repeats;
  WG_VECTOR(sighting) sightings;
} analyst;

/* ---- shadows.c ---- */

static inline shadow wge_numbers(interval numbers, bool whole) {
  return (shadow){numbers, .kinds = whole ? MAY_BE_WHOLE : MAY_BE_REAL};
}
static inline shadow wge_wholes(double low, double high) { return wge_numbers(wge_between(low, high), true); }
static inline bool wge_has_numbers(shadow a) { return (a.kinds & MAY_BE_NUMBER) != 0; }
static inline bool wge_is_whole(shadow a) { return (a.kinds & MAY_BE_REAL) == 0; }
static inline bool wge_is_number(shadow a) {
  return wge_has_numbers(a) && (a.kinds & MAY_BE_NONE) == 0 && (a.objects | a.functions | a.builtins) == 0;
}
/* The largest of its numbers, as a count; 0 if it has none. */
static inline double wge_most(shadow a) { return wge_has_numbers(a) ? fmax(0, wg_wide_to_double(a.numbers.high)) : 0; }

shadow wge_join(shadow a, shadow b);
/* Gives up, by an error of status WG_LIMIT, once the work is out of proportion. */
void wge_spend(analyst *self, size_t steps);

flow wge_copy_flow(analyst *self, const shadow *from);
/* Frees `from`. */
void wge_merge_flow(analyst *self, flow *into, flow from);
/* Returns the flow, and leaves no run here. */
flow wge_take_flow(analyst *self);

/* Returns the first of that many empty cells. */
size_t wge_add_cells(analyst *self, size_t count);
/* The object that an expression makes.  One that makes objects within objects has one for each level. */
shadow wge_object(analyst *self, const syntax *maker, size_t level, bool is_dict);
shadow wge_text(analyst *self, double length);
shadow wge_read(analyst *self, shadow container, size_t cell);
void wge_write(analyst *self, shadow container, size_t cell, shadow item);
/* Wherever they stand. */
shadow wge_items(analyst *self, shadow container);
/* The same, but for a dict's keys in place of its values. */
shadow wge_iterate(analyst *self, shadow container);
shadow wge_sequence(analyst *self, const syntax *maker, shadow items, shadow length);
/* Adds items to a list in place. */
void wge_extend(analyst *self, shadow list, shadow items, shadow count);
shadow wge_operate(analyst *self, const syntax *site, syntax_operator operation, shadow a, shadow b);

/* ---- leap.c ---- */

typedef struct {
  double turns;      /* the most, one after another; may be infinite */
  double executions; /* the most in all, which is more in a recursion that branches */
  void (*turn)(analyst *self, const void *argument);
  const void *argument;
} repetition;

/* The most turns of a loop, or levels of a recursion, in the runs that are looked at. */
double wge_turns_of(analyst *self, const syntax *site);
/* Leaves here the runs after any number of turns up to the most.  The jumps of all turns are pending. */
void wge_repeat(analyst *self, repetition loop);

/* ---- walk.c ---- */

shadow wge_evaluate(analyst *self, const syntax *node);
/* Leaves here the runs in which the condition holds, and returns the others. */
flow wge_split(analyst *self, const syntax *condition);
/* Runs a function's or the program's statements, and returns what they return. */
shadow wge_run_body(analyst *self, const syntax *body);
/* A variable of the current scope. */
void wge_set(analyst *self, size_t slot, shadow assigned);

/* ---- calls.c ---- */

shadow wge_define(analyst *self, const syntax *def);
/* Empty if there is no such built-in. */
shadow wge_builtin(const char *name);
shadow wge_call(analyst *self, const syntax *call);

#endif
