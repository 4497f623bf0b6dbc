/* Lists and other sequences, and the iterators over them. */
#ifndef WG_READ_WG_SEQUENCES_H
#define WG_READ_WG_SEQUENCES_H

#include "read/wg/value.h"

/* A copy of a list's contents, to compute with.  A run's list is the items of the slots that are present in it. */
typedef struct {
  WG_VECTOR(step) steps;
  value length;
  bool packed;   /* in every run, the slots that are present come first */
  bool is_queue; /* items leave it as well as join it, so it is best kept packed */
} slot_list;

/* ---- list.c and list_length.c ---- */

/* What the facts show of a list, until it next changes. */
typedef struct {
  object *list;
  value length;
  size_t extent; /* no later slot is present */
  bool packed;
} outline;

void wgl_check_length(machine *run, double count);
value wgl_list(machine *run, sequence items);
/* These two free the slots. */
value wgl_list_of_slots(machine *run, slot_list contents);
void wgl_store_slots(machine *run, object *plain, slot_list contents);
/* The list that is lists.items[index].  Some may be V_NOTHING. */
value wgl_alias(machine *run, wg_id index, sequence lists);

outline wgl_outline(machine *run, object *list);
static inline bool wgl_is_dense(outline shape) { return shape.packed && !wgl_is_random(shape.length); }
step wgl_slot(machine *run, outline shape, size_t index);
slot_list wgl_list_slots(machine *run, object *list);
/* It changes when an item leaves its slot. */
uint64_t wgl_revision(machine *run, object *list);
/* The length of a list without gaps if it is constant without the facts, and else SIZE_MAX. */
size_t wgl_evident_length(const machine *run, const object *list);
/* Of a list.  It refuses one that is random. */
size_t wgl_stored_length(machine *run, value container);
/* Of a list of constant length or a tuple.  They are not settled, and are valid until the list is next written. */
sequence wgl_stored_items(machine *run, value container);
/* The positions are within the length. */
value wgl_list_item(machine *run, object *list, value index);
void wgl_list_write(machine *run, object *list, value index, value item);
void wgl_append(machine *run, object *list, value item);
/* Replaces some items by others, if the list is plain and dense and no arm must restore it. */
bool wgl_splice_in_place(machine *run, object *list, size_t start, size_t removed, sequence added);
/* Hints that change nothing a run can see: that items will be added to a copy, and that the last will be read first. */
void wgl_prepare_to_grow(machine *run, object *list);
void wgl_read_from_back(machine *run, object *list);
wg_id wgl_are_one_list(machine *run, object *a, object *b);
typedef value list_function(machine *run, object *plain, const void *argument);
/* Calls `apply` on each plain list that the list may be, in an arm for the runs where it is. */
value wgl_change_list(machine *run, object *list, list_function *apply, const void *argument);
/* If the list is an alias of dense lists that hold only constant numbers, gives those and the node that picks one. */
bool wgl_as_matrix(const object *list, wg_id *row, sequence *rows);

/* ---- slots.c ---- */

slot_list wgl_dense_slots(machine *run, sequence items);
void wgl_free_slots(machine *run, slot_list *list);
/* How many items come before a slot in the runs that have it, given how many come before the last. */
value wgl_rank_after(machine *run, const slot_list *list, size_t slot, value rank);
/* V_NOTHING if no run has such an item. */
value wgl_ranked_item(machine *run, const slot_list *list, value rank);
/* Keeps only the first or the last so many items, in as many slots. */
void wgl_keep_first(machine *run, slot_list *list, size_t most);
void wgl_keep_last(machine *run, slot_list *list, size_t most);
static inline void wgl_pack(machine *run, slot_list *list) { wgl_keep_first(run, list, SIZE_MAX); }
/* Keeps the items from one position up to another.  Neither is negative, and V_NONE stands for the end. */
void wgl_keep_between(machine *run, slot_list *list, value start, value stop);
void wgl_reverse_slots(slot_list *list);
void wgl_add_slots(machine *run, slot_list *list, const slot_list *more);
/* The position is at most the length. */
void wgl_insert_item(machine *run, slot_list *list, value rank, value item);
/* Every run has such an item. */
value wgl_remove_item(machine *run, slot_list *list, value rank);
value wgl_remove_last(machine *run, slot_list *list);

/* ---- subscript.c ---- */

value wgl_length(machine *run, value container);
/* Checks an index, and counts a negative one from the end. */
value wgl_position(machine *run, value length, value index);
/* The same for a bound of a slice with a positive step, which is clamped instead. */
value wgl_clamped_position(machine *run, value length, value bound);
value wgl_item(machine *run, value container, value index);
void wgl_write_item(machine *run, value container, value index, value item);
/* Each bound is an integer or None. */
value wgl_slice(machine *run, value container, const value bounds[3]);
void wgl_write_slice(machine *run, value container, const value bounds[3], value iterable);
void wgl_delete_slice(machine *run, value container, const value bounds[3]);

/* ---- list_methods.c ---- */

void wgl_extend(machine *run, value list, value iterable);
void wgl_delete_item(machine *run, value container, value index);

/* ---- iterate.c ---- */

typedef bool step_function(machine *run, void *state, step *next);
typedef void *copy_function(machine *run, const void *state);
/* An iterator whose items `next` gives, as wgl_next does.  The state must outlive it.  `copy` may be NULL, and is
 * called only before the first item. */
iterator *wgl_new_iterator(machine *run, step_function *next, copy_function *copy, void *state, bool has_gaps);
void wgl_set_gaps(iterator *source, bool has_gaps);
iterator *wgl_iterate(machine *run, value iterable);
/* Returns false when no run has another item. */
bool wgl_next(machine *run, iterator *source, step *next);
/* Whether a run that lacks one item may have a later one. */
bool wgl_has_gaps(const iterator *source);
value wgl_reversed(machine *run, value container);

/* ---- collect.c ---- */

/* The length must be constant.  The items are not settled, and may be a list's own. */
sequence wgl_items(machine *run, value iterable);
slot_list wgl_slots(machine *run, value iterable);
/* Each makes a new one.  A tuple of random length is mixed, with an alternative for each length. */
value wgl_collect(machine *run, iterator *source);
value wgl_to_list(machine *run, value iterable);
value wgl_to_tuple(machine *run, value iterable);
typedef value items_function(machine *run, sequence items, void *argument);
/* An arm for each length.  The items are as those of wgl_items. */
value wgl_by_length(machine *run, value iterable, items_function *one, void *argument);

enum { CELL_WANTED }; /* the first cell of a fold's state: the runs that want more items */
typedef void fold_function(machine *run, object *state, value item, const void *argument);
/* Gives each item to `fold`, in an arm for the runs that have it and want it. */
void wgl_fold(machine *run, value iterable, object *state, fold_function *fold, const void *argument);

/* ---- zip.c and comprehension.c ---- */

value wgl_enumerate(machine *run, value iterable, value start);
value wgl_zip(machine *run, sequence iterables);
value wgl_generator(machine *run, const syntax *comprehension);

/* ---- sequence.c ---- */

/* Neither operand is mixed.  Fails if the operator does not take them. */
value wgl_operate_on_sequences(machine *run, syntax_operator operation, value a, value b);
void wgl_repeat_in_place(machine *run, value list, value times);

/* ---- ordering.c ---- */

/* Stably.  The key may be V_UNSET or None. */
value wgl_sorted(machine *run, value iterable, value key_function, value reverse);

#endif
