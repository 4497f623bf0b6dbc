/* The state of the abstract interpreter.
 *
 * Variables follow the flow of control.  All else is in the cells of things, which only ever widen, so aliases need no
 * thought.  One thing stands for all the objects that an expression makes under one chain of calls.  The library is
 * walked as the program is, and so only the built-ins that are written in C have a model here.
 *
 * An error only ends a run, so it is never wrong to go on past one, and what is sure to fail may give the empty set.
 * What is merely not understood must give MAY_BE_ANYTHING, or give up. */
#ifndef WG_READ_WG_ENVELOPE_ANALYST_H
#define WG_READ_WG_ENVELOPE_ANALYST_H

#include "read/wg/builtin.h"
#include "read/wg/envelope/interval.h"

typedef struct analyst analyst;
typedef struct thing thing;

enum {
  MAY_BE_WHOLE = 1,
  MAY_BE_REAL = 2,
  MAY_BE_NUMBER = MAY_BE_WHOLE | MAY_BE_REAL,
  MAY_BE_NONE = 4,
  MAY_BE_UNSET = 8,    /* of a variable, an attribute or an argument */
  MAY_BE_ANYTHING = 16 /* it may be read and compared, but to call it or to change it is to give up */
};

/* A set of values.  All zeros is the empty one. */
typedef struct {
  interval numbers;     /* if it may be a number */
  thing *const *things; /* by id, and then NULL; or NULL for none.  Equal lists are one. */
  unsigned kinds;
} shadow;

typedef enum {
  THING_TEXT,
  THING_TUPLE,
  THING_RANGE,
  THING_LIST,
  THING_DICT,
  THING_SET,
  THING_VIEW, /* an iterator over the keys, the items or the pairs of its source */
  THING_ZIP,  /* one over tuples, with a source at each place.  A number there starts a count. */
  THING_GENERATOR,
  THING_INSTANCE,
  THING_SUPER,
  THING_MODULE,
  THING_FRAME,
  THING_FUNCTION,
  THING_BUILTIN,
  THING_METHOD,
  THING_CLASS
} thing_kind;

/* Which of a thing's cells is meant.  The first three come with a number. */
typedef enum {
  AT_PLACE,     /* of an item, a variable or a default */
  AT_ENTRY,     /* of a dict, by the id of a constant string */
  AT_ATTRIBUTE, /* the same */
  AT_ANYWHERE,  /* the items whose place or key is not known */
  AT_ANY_ATTRIBUTE,
  AT_KEYS,
  AT_SIZE,
  AT_SOURCE,   /* of an iterator; the first argument of a method or of super() */
  AT_RESUMED,  /* not empty once next() has been called on a generator */
  AT_PARTNERS, /* what a built-in may have compared it with */
  AT_SUMMARY   /* of a recursion's frame: what it returns, and from 1 the arguments of its inner calls */
} cell_kind;

typedef struct cell {
  shadow held;
  struct cell *next;
  cell_kind kind;
  uint32_t number, id;
  uint64_t stamp; /* for going through the trail */
} cell;

struct thing {
  thing_kind kind;
  uint32_t id;
  uint64_t key;
  thing *const *alone; /* the list that has only it */
  cell *cells;
  thing *type;  /* of an instance, which may be a container too; the base of a class; the function of a method */
  thing *outer; /* the frame around a function, a generator or a frame */
  union {
    const syntax *node; /* of a function or a generator */
    const builtin *entry;
    const module *module;
    const scope *layout; /* of a frame */
    wg_string text;      /* of a constant string, or the name of a class; else its bytes are NULL */
    dict_view view;
  };
  bool unique;         /* it stands for just one object */
  unsigned busy;       /* marks of the searches that are going through it */
  uint64_t insertions; /* how often the walk has lengthened it in place */

  /* Of a frame. */
  size_t base; /* where its variables are in a flow, while it is open */
  bool open;
  bool reopened;    /* so a closure may mean an earlier one */
  bool nested;      /* it is a comprehension's, and ends before the one around it goes on */
  bool suspended;   /* it is a generator's that next() runs, and has its variables in cells */
  double branching; /* the most recursive calls that one call has made */
};

/* NOLINTBEGIN(bugprone-macro-parentheses) */
#define WGE_EACH(one, set) for (thing *const *one##_at = (set).things, *one; one##_at && (one = *one##_at); one##_at++)
/* NOLINTEND(bugprone-macro-parentheses) */

/* The items of a short sequence are kept apart, as those of a tuple have little in common. */
enum { MOST_PLACES = 8 };

/* The variables of the runs that get to a point, frame above frame; NULL if none does. */
typedef struct {
  size_t count;
  shadow variables[];
} * flow;

typedef struct {
  flow broken, continued, returned;
  shadow result;
} jumps;

/* Where the walk is. */
typedef struct {
  thing *frame;
  uint64_t context; /* a hash of the calls that led here */
  jumps pending;
  struct producer *producer; /* of the generator or the comprehension whose own code this is, or NULL */
} viewpoint;

/* A call of factor(), mean() or variance(). */
typedef struct {
  const syntax *site;
  interval argument;
  double count; /* in one run */
  bool is_factor;
  bool past_cut; /* a cut run may make it */
} sighting;

typedef struct {
  cell *changed;
  shadow before;
} widening;

struct analyst {
  wg_pool *pool;
  const run_record *record;
  double scale;
  size_t steps;

  viewpoint at;
  flow here;
  size_t height; /* how many variables are in use */
  size_t depth;  /* of calls and generators */
  struct open_call *calls;
  struct scope_notes *notes; /* by scope */
  thing **module_frames;     /* by module; NULL until it has run */
  bool importing;

  WG_VECTOR(thing *) things;
  WG_VECTOR(thing *const *) sets;
  wg_index thing_index, set_index;
  WG_VECTOR(thing *) merged; /* scratch */
  WG_VECTOR(widening) trail;
  uint32_t cell_count;
  uint64_t clock;

  bool *met;      /* by loop */
  bool past_cut;  /* a cut loop has been entered */
  bool unwatched; /* the machine has kept no record of this code's loops */
  bool recording; /* not in the passes that only look for a loop's bounds */
  double repeats; /* how often one run may come here */
  WG_VECTOR(sighting) sightings;
};

/* ---- shadows.c ---- */

#define WGE_NOTHING ((shadow){.kinds = 0})
#define WGE_NONE ((shadow){.kinds = MAY_BE_NONE})
#define WGE_UNSET ((shadow){.kinds = MAY_BE_UNSET})
#define WGE_ANYTHING ((shadow){WGE_EVERYTHING, .kinds = MAY_BE_ANYTHING | MAY_BE_NUMBER | MAY_BE_NONE})

static inline shadow wge_numbers(interval numbers, bool whole) {
  return (shadow){numbers, .kinds = whole ? MAY_BE_WHOLE : MAY_BE_REAL};
}
static inline shadow wge_wholes(double low, double high) { return wge_numbers(wge_between(low, high), true); }
static inline shadow wge_one(const thing *one) { return (shadow){.things = one->alone}; }
static inline shadow wge_without(shadow a, unsigned kinds) { return (shadow){a.numbers, a.things, a.kinds & ~kinds}; }
static inline shadow wge_only_numbers(shadow a) { return (shadow){a.numbers, .kinds = a.kinds & MAY_BE_NUMBER}; }

static inline bool wge_may_be(shadow a, unsigned kinds) { return (a.kinds & kinds) != 0; }
static inline bool wge_is_empty(shadow a) { return a.kinds == 0 && !a.things; }
static inline bool wge_has_numbers(shadow a) { return wge_may_be(a, MAY_BE_NUMBER); }
static inline bool wge_is_whole(shadow a) { return !wge_may_be(a, MAY_BE_REAL); }
static inline bool wge_is_number(shadow a) { return wge_has_numbers(a) && a.kinds <= MAY_BE_NUMBER && !a.things; }
/* NULL unless it is sure to be that thing. */
static inline thing *wge_sole(shadow a) { return a.kinds == 0 && a.things && !a.things[1] ? a.things[0] : NULL; }
static inline bool wge_is_word(const thing *one) { return one->kind == THING_TEXT && one->text.bytes; }
/* The largest and the least of its numbers, as counts; 0 if it has none. */
static inline double wge_most(shadow a) { return wge_has_numbers(a) ? fmax(0, wg_wide_to_double(a.numbers.high)) : 0; }
static inline double wge_fewest(shadow a) { return wge_has_numbers(a) ? fmax(0, wg_wide_to_double(a.numbers.low)) : 0; }
static inline shadow wge_up_to(shadow count) {
  return wge_numbers(
      (interval){{0}, wge_has_numbers(count) ? wge_greatest(count.numbers.high, (wg_wide){0}) : (wg_wide){0}}, true);
}

/* By an error of status WG_LIMIT. */
_Noreturn void wge_give_up(const analyst *self, const char *why);
/* Gives up once the work is out of proportion. */
void wge_spend(analyst *self, size_t steps);

shadow wge_join(analyst *self, shadow a, shadow b);
static inline void wge_include(analyst *self, shadow *all, shadow more) { *all = wge_join(self, *all, more); }
bool wge_has(shadow a, const thing *wanted);
/* Its things whose kinds are from `first` to `last`. */
shadow wge_of_kinds(analyst *self, shadow a, thing_kind first, thing_kind last);
/* All that is not that thing. */
shadow wge_except(analyst *self, shadow a, const thing *unwanted);

flow wge_copy_flow(analyst *self, flow from);
/* Frees `from`. */
void wge_merge_flow(analyst *self, flow *into, flow from);
/* Returns the flow, and leaves no run here. */
flow wge_take_flow(analyst *self);
/* Returns the first of that many further variables.  They end when the height is set back to it. */
size_t wge_add_variables(analyst *self, size_t count, shadow initial);

static inline uint64_t wge_mix(uint64_t hash, const void *part) { return wg_hash_mix(hash, (uintptr_t)part); }
/* The same key gives the same thing. */
thing *wge_thing(analyst *self, thing_kind kind, uint64_t key);
/* What the site makes under the present calls.  One that makes several things tells them apart by `part`. */
thing *wge_make(analyst *self, thing_kind kind, const syntax *site, uint64_t part);
thing *wge_word(analyst *self, wg_string text);
static inline thing *wge_name(analyst *self, const char *name) {
  return wge_word(self, (wg_string){name, strlen(name)});
}

shadow wge_get(const thing *owner, cell_kind kind, size_t number);
/* Joins it to what the cell holds. */
void wge_put(analyst *self, thing *owner, cell_kind kind, size_t number, shadow added);
/* A cell without a number, of all the things. */
shadow wge_read(analyst *self, shadow owners, cell_kind kind);
void wge_write(analyst *self, shadow owners, cell_kind kind, shadow added);

/* ---- variables.c ---- */

void wge_note_scopes(analyst *self);
/* Makes the frame the current one, with all its variables unset.  Some run must be here. */
void wge_open_frame(analyst *self, thing *frame, const scope *layout, thing *outer);
void wge_close_frame(analyst *self, thing *frame);
/* A variable of the current frame. */
shadow wge_variable(analyst *self, size_t slot);
void wge_set(analyst *self, size_t slot, shadow assigned);
shadow wge_read_name(analyst *self, const syntax *name);
void wge_write_name(analyst *self, const syntax *name, shadow assigned);
/* Where the runs keep it, if a condition may narrow it there; else NULL. */
shadow *wge_narrowable(analyst *self, flow runs, const syntax *name);
/* The length of the list in that variable, which follows the flow until anything else can have hold of the list.  It
 * is NULL if it does not, and not a number if it no longer does. */
shadow *wge_own_length(analyst *self, const syntax *name);

/* These are empty if there is none. */
shadow wge_builtin_named(analyst *self, const char *name, bool internal);
shadow wge_member(analyst *self, const module *owner, const char *name);

/* ---- containers.c ---- */

shadow wge_sequence(analyst *self, thing_kind kind, const syntax *site, shadow items, shadow size);
/* A string of a length that is not known. */
shadow wge_text(analyst *self, const syntax *site);
shadow wge_size(analyst *self, shadow containers);
/* Wherever they stand.  Of a dict, those under its keys. */
shadow wge_items(analyst *self, shadow containers);
shadow wge_entry(analyst *self, const thing *dict, shadow key);
shadow wge_item(analyst *self, const syntax *site, shadow containers, shadow index);
void wge_write_item(analyst *self, const syntax *site, shadow containers, shadow index, shadow item);
void wge_delete_item(analyst *self, const syntax *site, shadow containers, shadow index);
/* The bounds are the start, the stop and the step. */
shadow wge_slice(analyst *self, const syntax *site, shadow containers, const shadow bounds[3]);
/* Those that may be changed: the lists, the dicts and the sets. */
shadow wge_mutable(analyst *self, shadow containers);
/* The size of a list that is made of two. */
shadow wge_add_sizes(analyst *self, shadow a, shadow b);
void wge_extend(analyst *self, shadow containers, shadow items, shadow count);
/* Allows for any items being moved, and then also for any being removed. */
void wge_stir(analyst *self, shadow containers);
void wge_shrink(analyst *self, shadow containers);
/* These two leave the size as it is.  The second does as dict.update, and returns how many keys it may add. */
void wge_write_entry(analyst *self, const syntax *site, thing *dict, shadow key, shadow item);
shadow wge_update(analyst *self, const syntax *site, shadow dicts, shadow source);
/* For a new tuple or list. */
void wge_copy_into(analyst *self, const syntax *site, thing *copy, shadow iterable);
/* It, and all that is in the containers among it, however deep. */
shadow wge_contents(analyst *self, shadow a);

/* ---- operators.c ---- */

shadow wge_arithmetic(syntax_operator operation, shadow left, shadow right);
shadow wge_operate(analyst *self, const syntax *site, syntax_operator operation, shadow a, shadow b);
shadow wge_operate_in_place(analyst *self, const syntax *site, syntax_operator operation, shadow a, shadow b);
shadow wge_unary(analyst *self, const syntax *site, shadow a);
/* Its numbers, and those that its instances pass for. */
shadow wge_as_number(analyst *self, const syntax *site, shadow a);

/* ---- conditions.c ---- */

enum { MAY_FAIL = 1, MAY_HOLD = 2, MAY_GO_EITHER_WAY = MAY_FAIL | MAY_HOLD };
static inline shadow wge_boolean(unsigned verdict) { return wge_wholes(verdict == MAY_HOLD, verdict != MAY_FAIL); }

unsigned wge_truth(analyst *self, const syntax *site, shadow a);
/* Leaves here the runs in which the condition holds, and returns the others. */
flow wge_split(analyst *self, const syntax *condition);
/* Of a comparison, `and`, `or`, `not` or a conditional expression. */
shadow wge_evaluate_condition(analyst *self, const syntax *node);

/* ---- leap.c ---- */

typedef struct {
  double turns;      /* the most, one after another; may be infinite */
  double executions; /* the most in all, which is more in a recursion that branches */
  void (*turn)(analyst *self, void *argument);
  void *argument;
} repetition;

/* Notes that runs have come to a loop, by its id, and so may have been cut. */
void wge_meet(analyst *self, size_t loop);
/* The most turns of a loop, or levels of a recursion, whose end is not known, in the runs that are looked at. */
double wge_turns_of(analyst *self, const syntax *site);
/* Leaves here the runs after any number of turns up to the most.  The jumps of all turns are pending. */
void wge_repeat(analyst *self, repetition loop);

/* ---- iteration.c ---- */

typedef struct {
  const syntax *site; /* a `for`, or whatever else goes through the items */
  void (*visit)(analyst *self, shadow item, void *state);
  void *state;
} visitor;

typedef struct {
  shadow items, count;
} harvest;

/* What iter() would give, but that a container stands for its own iterator. */
shadow wge_open(analyst *self, const syntax *site, shadow iterable);
/* Leaves here the runs after any number of the items, and returns how many there are. */
shadow wge_each(analyst *self, shadow opened, visitor each);
/* Goes through any iterable. */
harvest wge_drain(analyst *self, const syntax *site, shadow iterable);
/* Any one item of what is open. */
shadow wge_next(analyst *self, const syntax *site, shadow opened);
/* A generator expression is made a list, unless it is `lazy`. */
shadow wge_comprehend(analyst *self, const syntax *node, bool lazy);
void wge_yield(analyst *self, shadow item);
/* In a generator that next() runs, brings the runs that call it to a statement where it may have stopped. */
void wge_resume(analyst *self);

/* ---- walk.c ---- */

shadow wge_evaluate(analyst *self, const syntax *node);
void wge_assign(analyst *self, const syntax *target, shadow assigned);
/* Runs a function's or a file's statements, and returns what they return. */
shadow wge_run_body(analyst *self, const syntax *body);

/* ---- calls.c ---- */

typedef struct {
  const syntax *site;
  const shadow *positional;
  size_t count;
  shadow spread; /* the further ones, whose places are not known */
  double most_spread;
  syntax *const *keywords; /* the site's keywords and `**` */
  const shadow *keyed;     /* their values */
  size_t keyword_count;
} arguments;

/* All that a parameter may be given, with MAY_BE_UNSET if that may be nothing.  The name may be NULL, and the place
 * SIZE_MAX. */
shadow wge_argument(analyst *self, const arguments *given, size_t place, const char *name);
/* Stores the keywords in a dict, but for those of the def's parameters.  The def may be NULL. */
void wge_store_keywords(analyst *self, thing *dict, const arguments *given, const syntax *def);
/* Takes the walk into a call.  The caller keeps the viewpoint, and gives it to the second of these. */
void wge_descend(analyst *self, const syntax *site, const thing *callee);
void wge_ascend(analyst *self, viewpoint caller);

shadow wge_define(analyst *self, const syntax *def);
shadow wge_call(analyst *self, const syntax *call);
shadow wge_call_any(analyst *self, shadow callee, const arguments *given);
/* A call that only some runs may make, with a further argument before the others. */
shadow wge_call_on(analyst *self, shadow callee, shadow first, const arguments *given);
static inline shadow wge_apply(analyst *self, const syntax *site, shadow callee, shadow only) {
  return wge_call_on(self, callee, only, &(arguments){.site = site});
}

/* ---- objects.c ---- */

shadow wge_define_class(analyst *self, const syntax *node);
shadow wge_construct(analyst *self, thing *made, const arguments *given);
/* Gives `otherwise` where there may be none, unless that is empty. */
shadow wge_attribute(analyst *self, const syntax *site, shadow owners, const thing *name, shadow otherwise);
/* The name may be any string. */
void wge_write_attribute(analyst *self, const syntax *site, shadow owners, thing *name, shadow assigned);
/* Unbound, and with MAY_BE_UNSET if it may have none. */
shadow wge_find_special(analyst *self, const thing *owner, const char *name);
/* Calls a special method of those that have it, with the other arguments, and returns what it gives.  Leaves in
 * `owners` those that may have none, or give NotImplemented. */
shadow wge_special(analyst *self, const syntax *site, shadow *owners, const char *name, const shadow *others,
                   size_t count);

typedef enum { TO_MATCH, TO_ORDER, TO_SHOW } purpose;
/* Allows for the special methods that a built-in may call, any number of times, on what is in the value. */
void wge_handle(analyst *self, const syntax *site, shadow a, purpose why);

/* ---- The models of built-ins ---- */

typedef struct {
  const syntax *site;
  const builtin *entry;
  shadow named[WGL_MOST_PARAMETERS];
  bool optional[WGL_MOST_PARAMETERS]; /* whether it may not have been given */
  const arguments *all;
} builtin_use;

/* A name that ends with a dot is for all the others that start so.  A table ends with an entry that has no name. */
typedef struct {
  const char *name;
  shadow (*call)(analyst *self, const builtin_use *use);
} builtin_model;

extern const builtin_model wge_number_models[], wge_container_models[], wge_object_models[];

shadow wge_call_builtin(analyst *self, const builtin *entry, const arguments *given);

#endif
