/* Lists and other sequences, and the iterators over them. */
#ifndef WG_READ_WG_SEQUENCES_H
#define WG_READ_WG_SEQUENCES_H

#include "read/wg/value.h"

/* ---- list.c ---- */

void wgl_check_length(machine *run, double count);
value wgl_list(machine *run, sequence items);
/* The list that is lists.items[index].  They have one length, and some may be V_NOTHING. */
value wgl_alias(machine *run, wg_id index, sequence lists);
/* The length of a list if it is constant without the facts, and else SIZE_MAX. */
size_t wgl_evident_length(const machine *run, const object *list);
/* Of a list or a dict. */
size_t wgl_stored_length(machine *run, value container);
/* Of a list or a tuple.  They are not settled, and are valid until the list is next written. */
sequence wgl_stored_items(machine *run, value container);
/* The positions are within the length. */
value wgl_list_item(machine *run, object *list, value index);
void wgl_list_write(machine *run, object *list, value index, value item);
void wgl_append(machine *run, object *list, value item);
/* If the list is an alias of lists that hold only constant numbers, gives those and the node that picks one. */
bool wgl_as_matrix(machine *run, const object *list, wg_id *row, sequence *rows);

/* ---- subscript.c ---- */

value wgl_length(machine *run, value container);
/* The list that it is, in an arm for each length. */
value wgl_unfilter(machine *run, value list);
value wgl_item(machine *run, value container, value index);
/* Each bound is an integer or None. */
value wgl_slice(machine *run, value container, const value bounds[3]);
void wgl_write_item(machine *run, value container, value index, value item);

/* ---- iterate.c ---- */

typedef bool step_function(machine *run, void *state, step *next);
/* An iterator whose items `next` gives, as wgl_next does.  The state must outlive it. */
iterator *wgl_new_iterator(machine *run, step_function *next, void *state, bool has_gaps);
iterator *wgl_iterate(machine *run, value iterable);
/* Returns false when no run has another item. */
bool wgl_next(machine *run, iterator *source, step *next);
/* Whether a run that lacks one item may have a later one. */
bool wgl_has_gaps(const iterator *source);
/* The length must be constant.  The items are not settled, and may be a list's own. */
sequence wgl_items(machine *run, value iterable);

/* A new list of the items, which is V_FILTERED if their count is random. */
value wgl_collect(machine *run, iterator *source);

enum { CELL_WANTED }; /* the first cell of a fold's state: the runs that want more items */
typedef void fold_function(machine *run, object *state, value item, const void *argument);
/* Gives each item to `fold`, in an arm for the runs that have it and want it. */
void wgl_fold(machine *run, value iterable, object *state, fold_function *fold, const void *argument);

value wgl_reversed(machine *run, value container);
value wgl_enumerate(machine *run, value iterable, value start);
value wgl_zip(machine *run, sequence iterables);
value wgl_generator(machine *run, const syntax *comprehension);

/* ---- sequence.c ---- */

/* Neither operand is mixed.  Fails if the operator does not take them. */
value wgl_operate_on_sequences(machine *run, syntax_operator operation, value a, value b);

#endif
