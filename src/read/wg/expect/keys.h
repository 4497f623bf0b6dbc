/* What a call of expect() is remembered by: all that its function can read. */
#ifndef WG_READ_WG_EXPECT_KEYS_H
#define WG_READ_WG_EXPECT_KEYS_H

#include "read/wg/machine.h"

/* ---- world.c ---- */

typedef struct {
  const syntax *name;
  uint32_t hops; /* from the frame that the function was defined in */
} free_variable;

typedef WG_VECTOR(free_variable) free_variables;

typedef struct {
  object *frame; /* or the holder of a class's attributes */
  uint32_t resident, slot;
} outer_variable;

typedef WG_VECTOR(outer_variable) outer_variables;

/* Start it as {.pool = pool}. */
typedef struct {
  wg_pool *pool;
  WG_VECTOR(struct resident *) residents;
  wg_index index;
  free_variables **free_variables; /* by scope */
  bool lends_functions;            /* by their age, like objects, and without a survey */

  /* Of the outermost call under way. */
  uint64_t survey, pass;
  uint64_t start;          /* objects born before this are the world's */
  wg_ids lent;             /* the residents that it reads in place, other than frames and functions */
  outer_variables varying; /* the variables that go into keys */
  bool changed, unstable;
} world;

/* Adds those that are at least so many scopes out. */
void wgl_find_free_variables(wg_pool *pool, const syntax *node, uint32_t depth, free_variables *found);
const free_variables *wgl_free_variables(machine *run, world *outside, const syntax *def);
/* Before an outermost call.  Returns whether something that earlier ones have read has changed since. */
bool wgl_survey_world(machine *run, world *outside, sequence call);
/* Undoes what inner runs have left in its objects, so that their memory can be freed. */
void wgl_tidy_world(machine *run, world *outside, bool finished);
/* For an inner run.  Lists the outer variables that it has assigned.  Returns false if it has changed an outer object,
 * and then the outermost call must start again, with a survey that has the object copied. */
bool wgl_list_writes(machine *inner, world *outside, outer_variables *assigned);
/* Of an object or a function, in the last survey. */
bool wgl_is_lent(const world *outside, const void *address);

/* ---- keys.c ---- */

_Noreturn void wgl_reject_symbol_in_expect(machine *run);

typedef WG_VECTOR(uint64_t) key_words;

/* Start it as {.pool = pool}. */
typedef struct {
  wg_pool *pool;
  wg_numbers all;
  wg_index index;
} long_numbers;

/* A call whose random parts are yet to be filled in. */
typedef struct call_pattern call_pattern;

/* The call is the function and its arguments.  The nodes that it depends on are added to `columns`. */
call_pattern *wgl_call_pattern(machine *run, wg_pool *pool, world *outside, bool outermost, sequence call,
                               const outer_variables *variables, wg_ids *columns);
/* Given a value for each column. */
void wgl_write_key(call_pattern *pattern, const wg_number *row, long_numbers *numbers, key_words *key);
/* Makes fresh copies of the function and its arguments, and assigns the outer variables. */
sequence wgl_read_key(machine *inner, const uint64_t *key, const long_numbers *numbers);

#endif
