/* The inside of an iterator, for the files that make and drain them.  The rest of the reader uses sequences.h. */
#ifndef WG_READ_WG_ITERATOR_H
#define WG_READ_WG_ITERATOR_H

#include "read/wg/machine.h"

typedef bool next_function(machine *run, iterator *source, step *next);

struct iterator {
  next_function *next;
  uint64_t birth;
  bool used, started;
  object *copied;          /* its cell has the runs that have used a copy; NULL if none has */
  bool has_gaps;           /* a run that lacks one item may have a later one */
  step_function *supplied; /* of an iterator that another file defines, with its state */
  copy_function *copy_state;
  void *state;
  value container;
  value counter; /* the next number of a range or of enumerate, a list's position, or the length of what is reversed */
  size_t taken;
  uint64_t revision;  /* of a list when the loop began */
  bool by_rank;       /* its items have moved since, so `counter` is followed and not its slots */
  value count;        /* how many items it gives in all, where that is known; else V_UNSET */
  slot_list *buffers; /* of a zip with gaps: the items that each source but the `driver` has given */
  size_t driver;
  wg_id unfinished; /* of a zip: the runs in which it has not ended */
  size_t inner_count;
  iterator **inner; /* of a generator: by item of its syntax, and NULL for any but a `for` */

  const syntax *comprehension;
  object *frame;
  wg_id *present; /* by clause: the runs that it lets through */
  size_t clause;  /* the next to run */
};

typedef struct {
  iterator *source;
  value item;
} pull;

iterator *wgl_blank_iterator(machine *run, next_function *next, size_t inner_count);
static inline value wgl_iterator_value(iterator *source) { return (value){.kind = V_ITERATOR, .iterator = source}; }
/* Whether it goes through a string, a tuple, a range or a list from the front, so that any item can be read at will. */
bool wgl_is_plain_iterator(const iterator *source);
bool wgl_is_over_constant_range(const iterator *source);
/* An arm for wgl_branch, whose argument is an iterator: the item of its container at its counter. */
value wgl_item_at_counter(machine *run, void *argument, bool present);

#endif
