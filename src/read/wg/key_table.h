/* How a dict or a set is stored.
 *
 * It has a slot for each key that any run has put in it, and a cell that says in which runs the key is present.  Slots
 * are never taken back, so two arms that add one key share its slot.  A random key with few values is written to the
 * slot of each under the condition that it has that value, which makes a Counter of dice six counts and no more.  One
 * with many values gets a loose slot of its own, present where it equals no earlier key, which makes a set of birthdays
 * the comparisons that one would write.  In any run, at most one present slot equals a given key. */
#ifndef WG_READ_WG_KEY_TABLE_H
#define WG_READ_WG_KEY_TABLE_H

#include "read/wg/machine.h"

enum { CELL_KEY_COUNT, CELL_INSERTIONS, FIRST_SLOT_CELL };

typedef enum {
  COLUMN_KEY,
  COLUMN_PRESENT,
  COLUMN_ITEM, /* of a set's loose slot: the runs in which its key is in the set, by this slot or by another */
  COLUMN_RANK, /* how many insertions came before */
  COLUMN_COUNT
} column;

struct key_table {
  value_list constants; /* by slot: the normal form of its key, or V_UNSET if it is loose */
  wg_index index;
  wg_ids loose;
  bool is_set;
  value blank;          /* the item of an absent key: V_NOTHING, or the 0 of a Counter */
  bool reading_adds;    /* as of a defaultdict, if there is a blank */
  bool has_spread_keys; /* a random key has been written to the slot of each of its values */
  bool has_absences;    /* some key may be absent in some run */
  bool has_deletions;
  bool disordered;      /* the order of insertion may not be that of the slots */
  size_t consultations; /* how often a key has been looked up; adding to its count takes one */
  size_t newest;        /* the last slot that may have been inserted */
};

static inline size_t wgl_cell_of(size_t slot, column which) { return FIRST_SLOT_CELL + COLUMN_COUNT * slot + which; }

static inline value wgl_in_slot(const object *dict, size_t slot, column which) {
  return dict->cells[wgl_cell_of(slot, which)];
}

static inline wg_id wgl_is_present(machine *run, const object *dict, size_t slot) {
  return wgl_decide(run, wgl_truth(run, wgl_in_slot(dict, slot, COLUMN_PRESENT)));
}

/* The cell of a slot that may be random. */
value wgl_pick_in_column(machine *run, const object *dict, value slot, column which);

/* ---- keys.c ---- */

/* Equal constant keys have equal normal forms, made of plain constants and tuples.  Returns false for a random key. */
bool wgl_normalise_key(machine *run, value key, value *normal, uint64_t *hash);
/* Adds the distinct constants that a key may be.  Returns false if there are more than `most`. */
bool wgl_list_keys(machine *run, value key, size_t most, value_list *found);

#endif
