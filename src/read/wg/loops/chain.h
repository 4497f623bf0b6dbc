/* A `while` as a Markov chain, for the files that explore it and put its ends in the program. */
#ifndef WG_READ_WG_LOOPS_CHAIN_H
#define WG_READ_WG_LOOPS_CHAIN_H

#include "read/wg/loops/trial.h"

typedef struct {
  cell at;         /* its holder is NULL for the loop's own frame, so that a summary can serve another call */
  bool live, kept; /* it is part of a state; of an end */
} tracked_cell;

typedef struct {
  cell at;         /* as that of a tracked cell */
  bool is_guessed; /* from what turns do, and not known from the text */
  bool kept;
  value_kind kind;
  wg_number denominator; /* common to all that is added */
} reward;

/* The weights are in proportion within an entry. */
typedef struct {
  const syntax *loop;
  value_list constants; /* these two tell that it serves */
  key_words entry_keys;

  WG_VECTOR(tracked_cell) cells;
  bool has_counter; /* among those, which most likely makes the states endless */
  WG_VECTOR(reward) rewards;
  bool may_guess; /* at further rewards */
  WG_VECTOR(wg_event) stops;
  WG_VECTOR(const uint64_t *) ends; /* keys of the cells that are kept */
  size_t entry_count;
  wg_number *stop_weights; /* by entry: that of ending, and then by stop */
  wg_number *end_weights;  /* by entry and end */
  wg_number *moments;      /* by entry, end and reward: the mean and the variance, in units of its denominator */
  uint64_t longest; /* for the envelope: no state takes more turns to reach, and counters hardly go further than in so
                       many */
} summary;

/* A number that stands in for what a loop adds to a counter, until it is known what the program asks of it. */
typedef struct {
  wg_id placeholder;
  wg_id with_mean, with_variance; /* numbers with the same mean; and with the same variance too */
  uint32_t loop, execution;
} stand_in;

/* Of one reading. */
typedef struct chains {
  wg_pool *pool;    /* the machine's */
  wg_pool *lasting; /* the graph's */
  world outside;
  long_numbers numbers;
  WG_VECTOR(summary *) summaries;
  wg_index index;
  WG_VECTOR(stand_in) stand_ins;
  uint32_t executions;
} chains;

static inline cell wgl_resolve_cell(const machine *run, cell at) {
  return (cell){at.holder ? at.holder : run->here.frame, at.index};
}

/* ---- explore.c ---- */

typedef struct {
  double most_work;
  double most_without_cycles; /* a loop that most runs have left by then, and that never comes back to a state, unrolls
                                 well */
  size_t most_turns;          /* to reach a state */
  bool cuts;                  /* the runs that get further, and does not fail */
} chain_limits;

/* The keys of the states in which runs may enter, end to end and each after its length, and the node that picks one.
 * Returns false if they are too many. */
bool wgl_list_entries(machine *run, wg_pool *pool, summary *made, size_t most, key_words *keys, wg_id *selector);
/* Fills in a summary that has its loop, its first cells and its rewards.  Returns NULL, or what stands in the way. */
const char *wgl_explore_chain(machine *run, summary *made, chain_limits limits);

/* ---- counters.c ---- */

enum { WGL_MOST_GUESSED = 8 }; /* only so many of the first rewards may be guessed */

/* Of one graph of turns.  Start it as {.pool = pool}. */
typedef struct {
  wg_pool *pool;
  wg_ids placeholders; /* by reward */
  WG_VECTOR(struct wg_dependence) nodes;
} counter_watch;

/* Before a turn: gives each reward 0, or a placeholder that stands for 0. */
void wgl_place_counters(machine *run, counter_watch *watch, const summary *made);
/* After it: a bit for each guess that has proved wrong.  The columns are all that is read of the turn, and from `first`
 * on they have each reward's numerator and denominator. */
unsigned wgl_find_false_counters(machine *run, counter_watch *watch, const summary *made, wg_ids columns, size_t first);

/* ---- rewards.c ---- */

/* A choice whose range is too wide to decide anything. */
wg_id wgl_new_placeholder(wg_graph *graph);
/* What the loop adds to a counter.  `pair` says which entry and end a run has. */
value wgl_stand_in_for(machine *run, const summary *solved, size_t which, wg_id pair);
/* Puts the numbers in place of the placeholders, if only moments are asked of them.  Otherwise it notes that their
 * loops must keep their counters, and returns false. */
bool wgl_settle_rewards(machine *run);

#endif
