/* Dicts and sets. */
#ifndef WG_READ_WG_DICTS_H
#define WG_READ_WG_DICTS_H

#include "read/wg/value.h"

/* ---- dict.c ---- */

value wgl_dict(machine *run);
bool wgl_is_set(const object *dict);
value wgl_dict_length(machine *run, const object *dict);
wg_id wgl_dict_holds(machine *run, object *dict, value key);
value wgl_dict_item(machine *run, object *dict, value key);
void wgl_dict_write(machine *run, object *dict, value key, value item);
void wgl_dict_delete(machine *run, object *dict, value key);
/* From a dict, or from an iterable of pairs. */
void wgl_dict_update(machine *run, object *dict, value source);
/* The constants that a random key which has just been read may be; none if they are too many. */
sequence wgl_dict_candidates(machine *run, object *dict, value key);
wg_id wgl_dicts_equal(machine *run, object *a, object *b, size_t depth);

/* ---- dict_order.c ---- */

typedef enum { VIEW_KEYS, VIEW_ITEMS, VIEW_PAIRS } dict_view;
/* An iterator, in the order of insertion unless the machine's position says that any will do. */
value wgl_dict_entries(machine *run, object *dict, dict_view view);
bool wgl_is_dict_or_view(value a);
/* Whether a call with one unnamed argument gives the same for any order of that argument's items. */
bool wgl_is_blind_to_order(value callee, const syntax *call);
/* Whether such a call ranks objects of a dict or a view.  They can tie and yet differ, and then the order decides. */
bool wgl_may_hold_ties(machine *run, value callee, value source);
/* Whether it is a comprehension whose items are the same for any order of its source's. */
bool wgl_builds_blindly(const machine *run, const syntax *expression);

#endif
