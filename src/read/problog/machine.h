/* The grounder: resolution with a table for each variant of a goal.  It proves what is possible in any world, and
 * records in a ground program what each answer rests on. */
#ifndef WG_READ_PROBLOG_MACHINE_H
#define WG_READ_PROBLOG_MACHINE_H

#include "lower/logic/ground.h"
#include "read/language.h"
#include "read/problog/database.h"

typedef struct wg_pl_consumer wg_pl_consumer;

typedef struct {
  const wg_pl_term *term;
  wg_logic_literal literal;
} wg_pl_answer;

typedef struct {
  const wg_pl_term *goal;
  const wg_pl_predicate *predicate;
  const wg_place *place; /* of the user's goal that first led to it */
  wg_pl_answer *answers;
  wg_pl_consumer *consumers; /* the bodies that wait for its answers */
  uint32_t id, answer_count;
  uint32_t position;    /* among the open tables, until it is complete */
  wg_logic_literal any; /* true if some answer is; 0 until it is needed */
  bool complete;
  bool by_proof; /* it has an answer for each proof, as findall needs, and not for each term */
} wg_pl_table;

/* A clause on its way through its body. */
typedef struct {
  wg_pl_table *table;
  const wg_pl_clause *clause;
  size_t frame;
  size_t first_premise; /* its own are those from here to the top of the stack */
} wg_pl_attempt;

typedef struct {
  uint32_t table, position;
} wg_pl_answer_place;

typedef struct wg_pl_instance wg_pl_instance;

typedef struct {
  wg_pool *pool;
  wg_pool *lasting; /* for what the model keeps */
  const wg_reading *reading;
  wg_pl_store *store;
  wg_pl_database database;
  wg_pl_bindings bindings;
  wg_logic_ground ground;
  wg_ids premises;
  WG_VECTOR(wg_pl_table *) tables, open;
  wg_ids leaders; /* the positions of the open tables that depend on no older open one */
  WG_VECTOR(wg_pl_consumer *) waking;
  WG_VECTOR(wg_pl_answer_place) answers;
  WG_VECTOR(wg_pl_instance *) instances;
  wg_ids made_for;     /* by term: the predicate that runs it as a goal, from 1 */
  wg_ids exact_places; /* by term: where a real is among the exact values, from 1 */
  wg_numbers exact_values;
  wg_index table_index, answer_index, instance_index;
  size_t depth, size;
  bool unknown_fails;
} wg_pl_machine;

/* A builtin goal as it is being run. */
typedef struct {
  wg_pl_machine *machine;
  const wg_pl_attempt *attempt;
  const wg_pl_step *step;
  wg_pl_value goal;
  const wg_place *place;
  int variant;
} wg_pl_call;

typedef enum {
  WG_PL_TEST,     /* it has at most one solution, and returns whether it has bound the goal to that */
  WG_PL_CAPTURED, /* the same, on a goal that has been captured */
  WG_PL_GENERATOR /* it may also go on with the body itself, once for each solution */
} wg_pl_builtin_kind;

struct wg_pl_builtin {
  const char *name;
  uint8_t least, most; /* arguments */
  wg_pl_builtin_kind kind;
  bool (*run)(const wg_pl_call *call);
  int variant; /* which of the builtins that share the function it is */
};

/* ---- solve.c ---- */

/* Runs the rest of a body.  The caller undoes the bindings afterwards. */
void wg_pl_continue(wg_pl_machine *machine, const wg_pl_attempt *attempt, const wg_pl_step *step);
/* The same with one more premise, if the two values unify.  It undoes its own bindings. */
void wg_pl_continue_if(const wg_pl_call *call, wg_pl_value a, const wg_pl_term *b, wg_logic_literal premise);
/* Proves a goal, and goes on after the call's step. */
void wg_pl_prove(const wg_pl_call *call, const wg_pl_predicate *predicate, wg_pl_value goal);
/* Evaluates the goal if it is new.  The table is complete unless it is in a cycle with one that is being evaluated. */
wg_pl_table *wg_pl_table_for(wg_pl_machine *machine, const wg_pl_predicate *predicate, const wg_pl_term *goal,
                             bool by_proof, const wg_place *place);
/* What runs the term as a goal; NULL if that is an unknown predicate, and those fail or `quiet` is set. */
const wg_pl_predicate *wg_pl_predicate_of(wg_pl_machine *machine, const wg_pl_term *goal, bool quiet,
                                          const wg_place *place);
/* Raises an error where wg_pl_capture fails. */
wg_pl_value wg_pl_captured(wg_pl_machine *machine, wg_pl_value value, const wg_pl_table *within);
/* The limits that end endless grounding.  Growing counts one more goal or answer. */
void wg_pl_check_size(wg_pl_machine *machine, const wg_pl_table *within);
void wg_pl_grow(wg_pl_machine *machine, const wg_pl_table *within);

/* ---- builtin.c, and what it takes from others ---- */

const wg_pl_builtin *wg_pl_find_builtin(const wg_pl_term *goal);
/* Also true of the control constructs, which clause.c compiles away. */
bool wg_pl_is_builtin(const wg_pl_term *goal);
_Noreturn void wg_pl_refuse_argument(const wg_pl_call *call, size_t position, const char *expected);

void wg_pl_gather(const wg_pl_call *call);
bool wg_pl_subquery(const wg_pl_call *call);
bool wg_pl_possible(const wg_pl_call *call);
/* For a builtin that needs all the answers to the goal at once. */
void wg_pl_require_complete(const wg_pl_call *call, const wg_pl_table *table, const wg_pl_term *goal);

/* ---- arithmetic.c ---- */

typedef struct {
  bool is_real;
  union {
    wg_number integer;
    double real;
  };
} wg_pl_number;

wg_pl_number wg_pl_evaluate(wg_pl_machine *machine, wg_pl_value expression, const wg_place *place);
/* Reals are rounded to 15 decimals, as in ProbLog. */
const wg_pl_term *wg_pl_number_term(wg_pl_store *store, wg_pl_number number);
/* -1, 0 or 1; or 2 if one is not a number. */
int wg_pl_compare_numbers(wg_pl_number a, wg_pl_number b);

/* ---- weights.c ---- */

/* t(_), t(0.5) or t(_, X, ...). */
static inline bool wg_pl_is_learnable(const wg_pl_term *weight) {
  return weight->arity > 0 && strcmp(weight->name->text, "t") == 0;
}
/* nn(Net, Inputs), or with a variable and its values. */
static inline bool wg_pl_is_neural(const wg_pl_term *weight) {
  return weight->arity >= 2 && weight->arity <= 4 && strcmp(weight->name->text, "nn") == 0;
}
/* That the attempt's probabilistic clause, whose body has succeeded, selects its head. */
wg_logic_literal wg_pl_selection(wg_pl_machine *machine, const wg_pl_attempt *attempt);
void wg_pl_list_choice(wg_program *program, const wg_logic_choice *choice, wg_id id);

/* ---- queries.c ---- */

/* Grounds the queries and the evidence. */
wg_program *wg_pl_ground_program(wg_pl_machine *machine, size_t most_nodes);

#endif
