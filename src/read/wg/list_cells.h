/* How a list is stored, for the two files that know.  list.c explains it. */
#ifndef WG_READ_WG_LIST_CELLS_H
#define WG_READ_WG_LIST_CELLS_H

#include "read/wg/sample.h"

enum { CELL_LENGTH, CELL_EXTENT = CELL_LENGTH, CELL_FIRST_SLOT };
typedef enum { ITEMS, PRESENCE, SIDES } side;

struct alias {
  object *companion; /* of a plain list; NULL in an alias */
  uint64_t revision; /* these two are not undone with an arm.  An alias has the greatest of its lists'. */
  bool is_queue;
  bool was_read;  /* since it last grew */
  deal *deal;     /* what the slots that are V_UNSET are still to be drawn from */
  size_t undrawn; /* no later slot is */
  bool is_whole;  /* nothing has been written to it since it was given all of that */

  wg_id index;
  sequence lists;
  bool were_alike;       /* its lists were dense and as long when it was made */
  size_t length;         /* SIZE_MAX unless they were, and no arm can change that as it ends */
  uint64_t appends_seen; /* `length` holds while no aliased list has changed its own */
  value *merged[SIDES];  /* V_UNSET where not yet merged; they hold while no aliased list has been written */
  size_t capacity[SIDES];
  uint64_t writes_seen;
  bool has_traits; /* `revision` and `is_queue` hold as long */
};

static inline bool wgl_is_alias(const object *list) { return list->alias && !list->alias->companion; }

static inline size_t wgl_as_size(value constant) { return (size_t)wg_small_value(constant.number); }

typedef struct {
  object *list;
  wg_id condition;
} holder;

typedef struct {
  WG_VECTOR(holder) found; /* each after all that it stands for */
  wg_index positions;
} holders;

typedef void holder_function(machine *run, holder plain, void *argument);

/* Follows the aliases that the facts decide. */
object *wgl_resolve_list(machine *run, object *list);
/* The list and all that is behind it, each with the condition that the list is it. */
holders wgl_holders_of(machine *run, object *list);
void wgl_for_each_holder(machine *run, object *list, holder_function *visit, void *argument);
/* A cell of the list or of its companion, or what it would hold if there were one.  It does not use the facts. */
value wgl_list_cell(machine *run, const object *list, side which, size_t cell);
value wgl_item_in_slot(machine *run, const object *list, size_t slot);
/* Before items are moved or added. */
void wgl_finish_deal(machine *run, const object *list);
/* For its `revision` and `is_queue`. */
const alias *wgl_list_traits(machine *run, const object *list);

#endif
