/* The built-in functions. */
#ifndef WG_READ_WG_BUILTIN_H
#define WG_READ_WG_BUILTIN_H

#include "read/wg/machine.h"

enum { WGL_MOST_PARAMETERS = 4 };

typedef struct {
  const syntax *site;               /* NULL when a built-in is called as a key */
  value named[WGL_MOST_PARAMETERS]; /* V_UNSET where not given */
  sequence unnamed;                 /* of a variadic one */
  value keywords;                   /* a dict, if it takes everything and has been given some */
} invocation;

typedef enum {
  TAKES_ANY,
  TAKES_CASES,     /* it runs in an arm for each alternative of a mixed first argument */
  TAKES_SEVERAL,   /* its parameters are keywords only, and `required` counts the unnamed arguments */
  TAKES_EVERYTHING /* it has no parameters, and takes any arguments and keywords */
} calling_style;

/* A name with a dot is a module's function, as "math.exp" is, or a method whose first parameter is its object, as
 * "str.upper" is. */
struct builtin {
  const char *name;
  value (*run)(machine *run, const invocation *call);
  size_t required;
  const char *parameters[WGL_MOST_PARAMETERS];
  calling_style style;
};

/* Each table ends with an entry that has no name. */
extern const builtin wgl_python_builtins[], wgl_ordering_builtins[], wgl_choice_builtins[], wgl_evidence_builtins[],
    wgl_query_builtins[], wgl_input_builtins[], wgl_math_builtins[], wgl_count_builtins[], wgl_expect_builtins[],
    wgl_string_builtins[], wgl_list_builtins[], wgl_dict_builtins[], wgl_object_builtins[], wgl_generator_builtins[],
    wgl_variate_builtins[];

/* Start it as {0}. */
typedef struct {
  size_t table;
  const builtin *entry;
} builtin_cursor;

bool wgl_next_builtin(builtin_cursor *at);
/* NULL if there is none. */
const builtin *wgl_find_builtin(const char *name);
/* Whether there is such a built-in, and nothing that it does or gives can need the prelude. */
bool wgl_is_self_contained(const char *name);
/* For a built-in of Python's that this language has not, what to write instead; else NULL. */
const char *wgl_instead_of_builtin(const char *name);

static inline bool wgl_is_given(value argument) { return argument.kind != V_UNSET && argument.kind != V_NONE; }

/* The rows must outlive the graph. */
wg_id wgl_draw(machine *run, wg_id selector, const wg_distribution *const *rows, size_t count);
/* A coin.  Without a complaint, the probability is known to be between 0 and 1. */
wg_id wgl_toss(machine *run, value probability, const char *complaint);
sequence wgl_prior_counts(machine *run, value prior);
wg_question wgl_question(machine *run, wg_question_kind kind, value subject, const char *name);
void wgl_query(machine *run, value subject, const char *name);
/* V_UNSET if there is none. */
value wgl_global_named(const machine *run, const char *name);
/* Raises an error for a required setting that the program neither asked for nor names. */
void wgl_check_settings(machine *run);

/* ---- choice_names.c ----  These do more than the obvious only if the program is read for an explanation. */

/* A draw by the runs that are here. */
wg_id wgl_choose(machine *run, wg_id selector, const wg_rows *rows);
/* Lists a call as a choice with that value, which it returns.  The site may be NULL. */
value wgl_list_choice(machine *run, const syntax *site, value shown);
bool wgl_can_be_shown(const machine *run, value shown);
/* Before a choice is built from simpler ones, which give the same sums but not the same best run. */
void wgl_allow_simpler_choices(const machine *run);

/* ---- single_run.c ---- */

/* Of a call or a comparison in the current frame. */
bool wgl_is_observed(machine *run, const syntax *site);
/* Whether a single run is to keep what this call draws as nodes.  The site may be NULL. */
bool wgl_leaves_undrawn(machine *run, const builtin *callee, const syntax *site);
/* The same for the coin of `observe(random() < p)`, where one of the operands is such a real. */
wg_id wgl_compare_singly(machine *run, const syntax *comparison, syntax_operator operation, value a, value b);

/* ---- symbolic.c ---- */

value wgl_input(machine *run, const char *name, value preset);
/* Whether it is a symbol in any run. */
bool wgl_has_symbol(value a);
wg_id wgl_toss_symbol(machine *run, value probability, const char *complaint);
/* As wg_keep_drawn, and notes what that takes from the weight. */
void wgl_keep_drawn(machine *run, wg_id kept, size_t count, wg_id guard);
value wgl_draw_by_symbols(machine *run, sequence weights);
void wgl_weigh_by_symbol(machine *run, value weight);
/* Returns false unless the weight is a random one of several symbols. */
bool wgl_weigh_by_table(machine *run, value weight);

#endif
