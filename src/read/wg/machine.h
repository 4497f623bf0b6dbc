/* Symbolic execution with state merging, as in Rosette (Torlak and Bodik, PLDI 2014): turns a .wg program into a
 * graph by running it once, on values that stand for all runs.  Merging at each join keeps the paths from
 * multiplying.
 *
 * Code under a random condition runs in an arm (branch.c), whose writes are undone and then merged with the other
 * arm's.  An error does not stop the machine: it becomes an event for the planner to weigh, and ends the arm. */
#ifndef WG_READ_WG_MACHINE_H
#define WG_READ_WG_MACHINE_H

#include "model/facts.h"
#include "read/wg/dicts.h"
#include "read/wg/envelope/envelope.h"
#include "read/wg/objects.h"
#include "read/wg/reader.h"
#include "read/wg/sequences.h"
#include "read/wg/strings.h"

enum {
  WGL_MOST_STEPS = 1 << 24, /* turns of loops, and calls */
  WGL_MOST_CALLS = 20000,   /* that are under way at once */
  WGL_MOST_ITEMS = 1 << 24, /* of a list, and bytes of a string */
  WGL_MOST_CASES = 1 << 16, /* values of a random number that are tried one by one */
  WGL_DEEPEST_VALUE = 1000
};

struct wg_script {
  const wg_source *source;
  syntax_tree tree;
};

typedef struct {
  object *holder;
  size_t index;
  value old, yes, no; /* the last two are filled in as the arms end */
  uint64_t old_stamp;
} change;

/* A loop or a call that is under way. */
typedef struct activation {
  const struct activation *outer;
  const syntax *site;
  wg_id guard;
  uint32_t random_depth; /* of a call: how many of the same function around it were under a further condition */
  uint32_t call_depth;
} activation;

/* A choice with one constant parameter.  Loops make the same one again and again. */
typedef struct {
  wg_number parameter;
  const wg_rows *rows;
} known_choice;

enum { WGL_KNOWN_CHOICES = 32 };

typedef struct {
  const char *type_name;
  value found;
  value bound; /* to the object that it was last read from, which in a loop is mostly the next too */
} native_method;

/* An iterator that next() has taken items from. */
typedef struct {
  iterator *source, *progress; /* the second is the first, or a copy */
  wg_id guard;                 /* of the last call */
  bool uneven;                 /* runs have got to different places in it */
} resumed_iterator;

/* A loop of which turns are being tried (loops/trial.c). */
typedef struct tried_loop {
  const struct tried_loop *outer;
  const syntax *loop;
  const object *frame;
} tried_loop;

/* A node that says whether a loop reaches a vertex (loops/closure.c). */
typedef struct {
  wg_id node;
  uint32_t loop, vertex;
} reached_vertex;

/* What a dead arm must put back. */
typedef struct {
  jmp_buf *escape;
  wg_id guard; /* the runs that are here, leaving aside those that events have stopped */
  uint64_t arm;
  object *frame;
  const activation *activation;
  const syntax *assignment;   /* the innermost one whose value is being worked out, or NULL */
  size_t *items_assigned;     /* how many items of its list have been named after it */
  const syntax *library_call; /* the call in the program that the library is running for */
  bool is_observed;           /* in a single run: what that call gives is about to be */
  bool any_order;             /* nothing can tell in which order a dict is gone through */
} position;

struct machine {
  wg_task *task;
  wg_pool *pool; /* ends with the reading; numbers go in the graph's */
  wg_graph *graph;
  wg_program *program;
  wg_lowering to; /* of the same program */
  const wg_script *script;
  wg_facts facts;
  position here;
  WG_VECTOR(change) trail;
  uint64_t clock, steps;
  object *globals;
  object **spare_frames; /* by scope */

  WG_VECTOR(const string *) strings;
  wg_index string_index;
  const string **literals;       /* and the names of attributes */
  native_method *native_methods; /* by the same ids: what each attribute last was, of a built-in type or a module */
  object **module_frames;        /* by module; NULL until it has run */
  WG_VECTOR(resumed_iterator) resumed;

  bool is_single; /* it makes one run, whose choices the graph draws */
  bool may_defer, has_deferred;
  bool has_opened_keys;            /* a random key has been written that the ranges did not show to be in its dict */
  bool has_long_tally;             /* a Counter has many keys that are compared with each other */
  const char *why_keys_are_closed; /* if set, such a key is an error, with this message */
  const syntax *answered_call;     /* a deferred call that has been made, and what it gave */
  value answer;

  known_choice known_coins[WGL_KNOWN_CHOICES], known_uniforms[WGL_KNOWN_CHOICES]; /* lossy */

  struct {
    const syntax *site; /* NULL unless its bounds were constant */
    wg_range bounds;    /* as they were given */
  } last_uniform;

  uint64_t aliased_writes, aliased_appends;

  const wg_reading *asked;
  bool *settings_asked;
  WG_VECTOR(const char *) input_names;

  WG_VECTOR(const wg_symbol *) symbols; /* by unit */

  struct count_tables *count_tables; /* of counts.c, which makes them when it first needs them */
  struct expectations *expectations; /* the same, of expect.c */
  struct chains *chains;             /* the same, of loops/chain.c */

  struct loop_notes *notes;     /* outlives the readings; NULL if loops are only to be unrolled */
  const tried_loop *tried_loop; /* NULL outside a trial */
  uint64_t lent_before;         /* in a trial, older objects may be changed only through the trail; else 0 */

  WG_VECTOR(reached_vertex) reached;
  struct deck_notes *deck_notes; /* the same as the notes on loops, of decks.c */
  WG_VECTOR(struct deck *) decks;

  run_record *record; /* outlives the machine, with the program */
};

static inline wg_pool *wgl_numbers(const machine *run) { return run->graph->pool; }

static inline void wgl_locate(machine *run, const syntax *node) {
  if (node->internal)
    return;
  run->graph->place = &node->place;
  run->task->blame = &node->place;
}

/* For what is wrong whichever runs get here. */
#define WGL_REJECT(run, ...) wg_raise((run)->task, WG_BAD_INPUT, NULL, __VA_ARGS__)
#define WGL_GIVE_UP(run, ...) wg_raise((run)->task, WG_LIMIT, NULL, __VA_ARGS__)

/* Ends a program that has run for too long. */
void wgl_check_steps(machine *run);

static inline void wgl_count_step(machine *run) {
  wg_poll(run->task);
  if (++run->steps % (1 << 20) == 1 && run->steps > 1)
    wgl_check_steps(run);
}

/* What a machine that runs apart takes from its caller, and gives back. */
static inline void wgl_hand_over(machine *to, const machine *from) {
  to->clock = from->clock;
  to->strings = from->strings;
  to->string_index = from->string_index;
  to->input_names = from->input_names;
  to->has_deferred = from->has_deferred;
  to->has_opened_keys = from->has_opened_keys;
}

/* ---- branch.c ---- */

/* Its cells are V_UNSET. */
object *wgl_object(machine *run, size_t capacity);
/* New cells are V_NOTHING. */
void wgl_reserve_cells(machine *run, object *holder, size_t count);
void wgl_prepare_write(machine *run, object *holder, size_t index);

static inline void wgl_write(machine *run, object *holder, size_t index, value item) {
  assert(index < holder->capacity);
  if (holder->birth < run->here.arm || holder->aliased)
    wgl_prepare_write(run, holder, index);
  holder->cells[index] = item;
}

/* WG_TRUE or WG_FALSE if the facts decide the condition, and else the condition. */
static inline wg_id wgl_decide(const machine *run, wg_id condition) {
  return condition <= WG_TRUE ? condition : wg_facts_narrow(&run->facts, condition);
}

typedef value arm_function(machine *run, void *argument, bool taken);
value wgl_fork(machine *run, wg_id condition, arm_function *arm, void *argument);

/* Runs each arm that the condition allows, and merges their writes and their results. */
static inline value wgl_branch(machine *run, wg_id condition, arm_function *arm, void *argument) {
  condition = wgl_decide(run, condition);
  return condition <= WG_TRUE ? arm(run, argument, condition == WG_TRUE) : wgl_fork(run, condition, arm, argument);
}

/* Ends the innermost arm.  An event must already have stopped its runs. */
_Noreturn void wgl_abandon(machine *run);

typedef value case_function(machine *run, wg_number number, void *argument);
/* An arm for each value of an integer. */
value wgl_by_values(machine *run, value integer, case_function *one, void *argument);

enum { WGL_MOST_OPERANDS = 4 };
typedef value operation_function(machine *run, const value *operands, const void *argument);
/* An arm for each alternative of the mixed operands, so that the operation sees none. */
value wgl_by_cases(machine *run, operation_function *operation, const value *operands, size_t count,
                   const void *argument);

/* ---- events.c ---- */

/* An error in the runs that are here. */
_Noreturn void wgl_fail(machine *run, const char *format, ...) WG_PRINTF(2);
/* An error in those of them where the condition is false. */
void wgl_require(machine *run, wg_id condition, const char *format, ...) WG_PRINTF(3);
void wgl_observe(machine *run, wg_id condition, const char *if_impossible);
/* An event like that one, which stops the runs that are here if the condition is true in them. */
void wgl_stop_if(machine *run, wg_id condition, wg_event like);
/* Unrolls the loop or the function no further for the runs that are here. */
_Noreturn void wgl_cut(machine *run, const syntax *site);

/* ---- value.c ---- */

tuple *wgl_new_tuple(machine *run, size_t count);
value wgl_tuple(machine *run, sequence items);
/* Of a bool or an int. */
wg_id wgl_node_of(machine *run, value integer);
wg_range wgl_range_of(const machine *run, value integer);
value wgl_from_node(machine *run, value_kind kind, wg_id node);

typedef struct {
  wg_id top, bottom;
} fraction;

fraction wgl_fraction_of(machine *run, value number);
value wgl_from_fraction(machine *run, fraction parts);

value wgl_settle_random(machine *run, value a);
/* The same value, narrowed by the facts. */
static inline value wgl_settle(machine *run, value a) { return wgl_is_random(a) ? wgl_settle_random(run, a) : a; }

wg_id wgl_truth(machine *run, value a);
/* The runs in which a cell that may be mixed has not been set, and its value in the others. */
wg_id wgl_is_unset(machine *run, value stored);
value wgl_where_set(machine *run, value stored);
/* Such as "an int". */
const char *wgl_describe(value a);
/* These fail for any other kind, naming `what` was wrong. */
value wgl_expect_number(machine *run, value a, const char *what);
value wgl_expect_integer(machine *run, value a, const char *what);

/* ---- pick.c ---- */

/* options.items[index], for an index that is in range wherever the result matters.  It does not use the facts, so the
 * result may be kept beyond the arm. */
value wgl_pick(machine *run, wg_id index, sequence options);
value wgl_merge(machine *run, wg_id condition, value yes, value no);

/* ---- arithmetic.c, compare.c ---- */

value wgl_operate_generally(machine *run, syntax_operator operation, value a, value b);

/* Programs build their tables with constant arithmetic, which must not pay for the general case. */
static inline value wgl_operate(machine *run, syntax_operator operation, value a, value b) {
  if (a.kind == V_INTEGER && b.kind == V_INTEGER && !wgl_is_random(a) && !wgl_is_random(b)) {
    wg_pool *pool = wgl_numbers(run);
    if (operation == OPERATOR_ADD)
      return wgl_constant(V_INTEGER, wg_add(pool, a.number, b.number));
    if (operation == OPERATOR_SUBTRACT)
      return wgl_constant(V_INTEGER, wg_subtract(pool, a.number, b.number));
    if (operation == OPERATOR_MULTIPLY)
      return wgl_constant(V_INTEGER, wg_multiply(pool, a.number, b.number));
    if (operation == OPERATOR_FLOOR_DIVIDE && !wg_equals_small(b.number, 0))
      return wgl_constant(V_INTEGER, wg_floor_divide(pool, a.number, b.number));
    if (operation == OPERATOR_MODULO && !wg_equals_small(b.number, 0))
      return wgl_constant(V_INTEGER, wg_modulo(pool, a.number, b.number));
  }
  return wgl_operate_generally(run, operation, a, b);
}

value wgl_unary(machine *run, syntax_operator operation, value a);
value wgl_absolute(machine *run, value number);
/* WG_LESS or WG_EQUAL. */
wg_id wgl_compare_numbers(machine *run, wg_operator which, value a, value b);
/* WG_MINIMUM or WG_MAXIMUM of two numbers. */
value wgl_extreme(machine *run, wg_operator which, value a, value b);

wg_id wgl_equal(machine *run, value a, value b);
/* The same, for the items of containers that are nested that deep. */
wg_id wgl_equal_at(machine *run, value a, value b, size_t depth);
wg_id wgl_less(machine *run, value a, value b);
wg_id wgl_compare(machine *run, syntax_operator operation, value a, value b);

/* ---- slips.c ---- */

void wgl_note_uniform(machine *run, const syntax *site, value low, value high);
void wgl_note_input_string(const string *text);
void wgl_check_truth_of_string(machine *run, const string *text);
/* For the link with that index, if it has come out the same in all the runs that are here or has a real in it. */
void wgl_check_comparison(machine *run, const syntax *comparison, size_t index, value left, value right);

/* ---- symbolic.c ---- */

/* Neither operand is mixed, and one at least is a symbol. */
value wgl_operate_on_symbols(machine *run, syntax_operator operation, value a, value b);
_Noreturn void wgl_reject_symbol(machine *run);

/* ---- evaluate.c, assign.c, execute.c ---- */

value wgl_evaluate(machine *run, const syntax *node);
wg_id wgl_test(machine *run, const syntax *condition);
/* Of a string, or the name of an attribute. */
value wgl_literal(machine *run, const syntax *node);
/* A new list of the items from `first` up to `end`, and of all that starred ones hold. */
value wgl_evaluate_items(machine *run, const syntax *node, size_t first, size_t end);

static inline object *wgl_frame_of(const machine *run, const syntax *name) {
  object *frame = run->here.frame;
  for (uint32_t hop = 0; hop < name->hops; hop++)
    frame = frame->outer;
  return frame;
}

void wgl_assign(machine *run, const syntax *target, value assigned);
void wgl_update(machine *run, const syntax *statement);
void wgl_delete(machine *run, const syntax *target);

void wgl_execute(machine *run, const syntax *node);
/* Runs a function's or the program's statements in the current frame, and returns what they return, which is
 * `otherwise` in the runs that reach the end. */
value wgl_run_body(machine *run, const syntax *body, value otherwise);
static inline wg_id wgl_flag(machine *run, size_t slot) { return wgl_truth(run, run->here.frame->cells[slot]); }
static inline void wgl_set_flag(machine *run, size_t slot, wg_id condition) {
  wgl_write(run, run->here.frame, slot, wgl_boolean(condition));
}

/* The turns of one execution of a loop. */
typedef struct {
  const syntax *node;
  wg_id guard;       /* around the loop */
  size_t turns_left; /* under a further random condition */
  uint64_t turns;
  bool cut;
} turn_counter;

turn_counter wgl_start_turns(machine *run, const syntax *loop);
/* Cuts the runs that are here if they have had their turns. */
void wgl_count_turn(machine *run, turn_counter *counter);

/* ---- call.c, generator.c, modules.c ---- */

typedef struct argument_list {
  const syntax *site; /* NULL unless the program's own text has the call */
  sequence positional, keyword_values;
  const char *const *keywords;
} argument_list;

object *wgl_frame(machine *run, const scope *layout, object *outer);
/* Of one that no code has run in yet. */
object *wgl_copy_frame(machine *run, const object *frame);
value wgl_define(machine *run, const syntax *def);
/* Notes a call of the function, and cuts the runs that are here if they have recursed enough. */
activation wgl_activate(machine *run, const syntax *def);
value wgl_call(machine *run, const syntax *node);
value wgl_call_value(machine *run, value callee, const argument_list *given);
/* The same, with a further argument before the others. */
value wgl_call_on(machine *run, value callee, value first, const argument_list *given);
static inline value wgl_call_with(machine *run, value callee, sequence positional) {
  return wgl_call_value(run, callee, &(argument_list){.positional = positional});
}
static inline value wgl_apply(machine *run, value callee, value argument) {
  return wgl_call_with(run, callee, (sequence){1, &argument});
}
/* What a `return` gives, which is V_NOTHING for now if it defers its call. */
value wgl_returned(machine *run, const syntax *statement);

/* The iterator that a call of a generator function gives.  The frame has the arguments. */
value wgl_start_generator(machine *run, const syntax *def, object *frame);
/* The rest of an iterator that next() has taken items from; NULL for any other. */
iterator *wgl_resume(machine *run, iterator *source);

/* What is made when it is first needed must not be made by a run that is then undone. */
void wgl_run_all_modules(machine *run);
/* These three give V_UNSET if there is none.  Only the library may ask for a built-in whose name starts with `_`. */
value wgl_builtin_named(machine *run, const char *name, bool internal);
value wgl_member(machine *run, const module *owner, const char *name);
/* What a global stands for until it is assigned. */
value wgl_default_of_global(machine *run, const syntax *name, const object *frame);
/* The program must have loaded the module. */
value wgl_from_library(machine *run, const char *module_name, const char *name);
void wgl_offer_members(machine *run, const module *owner, wg_nearest *nearest);

#endif
