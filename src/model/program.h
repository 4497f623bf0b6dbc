/* A model as a reader leaves it: a graph, what happens to runs in the order of the source, and the queries. */
#ifndef WG_MODEL_PROGRAM_H
#define WG_MODEL_PROGRAM_H

#include "model/goal.h"

typedef enum {
  WG_EVENT_EVIDENCE, /* drops the runs where its condition is false */
  WG_EVENT_FAULT,    /* an error in the runs where its condition is true */
  WG_EVENT_CUT       /* the runs where its condition is true are still inside a loop that was unrolled no further */
} wg_event_kind;

/* A run that one event has stopped reaches no later one, and its later values are garbage. */
typedef struct {
  wg_event_kind kind;
  wg_id condition;
  const wg_place *place;
  const char *message; /* of a fault, or of evidence that leaves no run */
  size_t loop;         /* of a cut */
  bool gaining;        /* of a cut: the loop has factors above 1 */
  bool endless;        /* of a cut: its runs never leave the loop, so no depth would lessen it */
  bool neutral;        /* it is part of a choice, and takes the same share from every run, stopped or not */
  double fall; /* of a cut of endless counts: the digits that its weight loses for each step of depth.  Else 0. */
} wg_event;

/* How a query's columns spell a value.  The parts of a shape are listed with each parent before its children. */
typedef enum {
  WG_PART_NONE, /* no column */
  WG_PART_BOOL, /* one column, like the next two */
  WG_PART_INTEGER,
  WG_PART_STRING, /* a position among `strings`, which are in order unless they are the whole value */
  WG_PART_REAL,   /* a numerator and a positive denominator */
  WG_PART_TUPLE,  /* no column, and `count` children */
  WG_PART_EITHER  /* a column that picks one of `count` children; the columns of the others hold constants */
} wg_part_kind;

static inline size_t wg_columns_of_part(wg_part_kind kind) {
  return kind == WG_PART_REAL ? 2 : kind != WG_PART_NONE && kind != WG_PART_TUPLE;
}

typedef struct {
  wg_part_kind kind;
  size_t count;
  const wg_string *strings;
} wg_part;

typedef enum { WG_ASK_DISTRIBUTION, WG_ASK_MEAN, WG_ASK_VARIANCE } wg_question_kind;

typedef struct {
  wg_question_kind kind;
  const char *name;
  const wg_place *place;
  const wg_part *parts; /* for a mean or a variance, one WG_PART_REAL */
  const wg_id *columns;
  size_t part_count, column_count;
  bool hidden; /* it is there for evidence or a selection that names it, and is not answered otherwise */
  bool prior;  /* its value is the counts of a Beta or Dirichlet prior */
  /* Of a goal with a variable that labels will bind: its value in the instance that each
   * column says is true.  Else NULL. */
  const wg_string *instances;
} wg_question;

/* A choice as the source has it.  An explanation ranges over those that its run makes, and lists them. */
typedef struct {
  wg_id choice;      /* what wg_choose returned */
  wg_id made;        /* true in exactly the runs that make it */
  wg_question shown; /* its name and its value; the name is NULL if it is not to be listed */
} wg_source_choice;

/* How much a cut run may matter, as logarithms to base 10.  They are infinite where no bound is known. */
typedef struct {
  double log_gain; /* how much more than the program's bounds its factors may give to it; may be negative */
  double
      *log_spans; /* by question, of a mean or a variance: from the subject's least value in any run to its greatest */
  double steps;   /* that measuring has taken, added up */
} wg_envelope;

typedef struct {
  /* For the runs that take at most `scale` times the turns that were unrolled.  That is from 1, and may be infinite. */
  void (*measure)(const void *state, wg_pool *pool, double scale, wg_envelope *envelope);
  const void *state;
  bool has_factors; /* in the source, whether or not they ran; without them the gain is 0 */
} wg_lookout;

typedef struct {
  wg_graph *graph;
  WG_VECTOR(wg_event) events;
  WG_VECTOR(wg_question) questions;
  WG_VECTOR(wg_source_choice) choices; /* needed only if the reader was asked for them */
  /* A factor w is evidence on a coin of probability w / m, for a bound m.  These bounds multiply the weight. */
  wg_numbers bounds;
  wg_ids gains;       /* units of a circuit that multiply the weight too, and that its answers can do without */
  wg_lookout lookout; /* has no function if a cut run can matter by no more than its weight */
  double most_work;   /* if not 0, an oracle tallies just its questions' columns, and gives up after so much */
  /* Of a program that is a CNF: that, and each variable's coin.  If it hides the clauses, no event stands for them. */
  const struct wg_cnf *clauses;
  const wg_id *coins;
  bool hides_clauses;
  /* Of a single run: the turns of loops and the calls that it took, and whether any run may meet evidence or a factor.
   */
  uint64_t steps;
  bool may_weigh;
  bool complete; /* false if events stop every run before the end, and so some questions may be missing */
} wg_program;

/* NULL if there is none of that name. */
const wg_question *wg_find_question(const wg_program *program, const char *name);
/* `xs` also selects the marginals `xs[0]`, `xs[1]` and so on. */
bool wg_selects(const char *selected, const char *name);
bool wg_selects_any(const wg_program *program, const char *selected);

/* A goal whose "evidence" is every node that an event or a question reads, for finding what those are made from. */
wg_goal wg_roots_of(wg_pool *pool, const wg_program *program);
/* The runs that no event stops, with a request for each question's columns. */
wg_goal wg_goal_of(wg_pool *pool, const wg_program *program);

/* A complete program with nothing in it. */
wg_program *wg_program_new(wg_pool *pool, size_t most_nodes);
/* At the graph's place.  The message is for when it leaves no run. */
void wg_program_observe(wg_program *program, wg_id condition, const char *message);
/* A question about one column.  The name and the part's strings must outlive the program. */
wg_question wg_simple_question(wg_graph *graph, const char *name, wg_part part, wg_id column);

enum { WG_MOST_STEPS_OF_A_RUN = 1 << 22 }; /* a single run is cut after them */

typedef struct {
  const uint32_t *depths; /* by loop: how many times it may repeat under a random condition */
  size_t most_nodes;
  double work_so_far;  /* of the engines, on shallower readings */
  wg_chooser *chooser; /* if set, it is to be a single run, which draws from this.  Threads may make those at once. */
} wg_extent;

/* Lets a planner have a source read again with its loops unrolled further. */
typedef struct {
  size_t loop_count;
  wg_program *(*unroll)(void *state, wg_pool *pool, wg_extent extent);
  void *state;
  bool runs_singly; /* if the extent asks for that */
} wg_unroller;

#endif
