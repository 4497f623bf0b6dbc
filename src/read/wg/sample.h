/* What draws without replacement share with other choices and with lists. */
#ifndef WG_READ_WG_SAMPLE_H
#define WG_READ_WG_SAMPLE_H

#include "read/wg/builtin.h"

/* ---- sample.c ---- */

/* Draws from one population, of which some have been made. */
typedef struct deal deal;
/* The item at a place, for all runs or for those that are here. */
value wgl_deal_place(machine *run, deal *from, size_t index);
value wgl_peek_at_place(machine *run, deal *from, size_t index);
/* SIZE_MAX stands for all places. */
bool wgl_is_unread(const deal *from, size_t index);
/* A draw for the runs that are here, each of which must then give up one unread place. */
value wgl_deal_away(machine *run, deal *from);
void wgl_give_up_place(machine *run, deal *from, size_t index, wg_id condition);

value wgl_call_sample(machine *run, const invocation *call);
value wgl_call_shuffled(machine *run, const invocation *call);
value wgl_call_shuffle(machine *run, const invocation *call);

/* ---- choices.c ---- */

/* The count is positive in every run. */
value wgl_draw_below(machine *run, value count);

/* ---- list.c and list_length.c ---- */

/* Between these two, no facts are known and no write is undone.  That is for work that changes nothing a run can see.
 */
typedef struct {
  wg_facts facts;
  position here;
} vantage;

vantage wgl_leave_arms(machine *run);
void wgl_return_to_arms(machine *run, vantage inside);

static inline bool wgl_is_older_than_arm(const machine *run, const object *list) { return list->birth < run->here.arm; }

/* For a plain list whose contents are about to be replaced: one that is no older than the arm, and stands for it in the
 * runs that are here.  NULL if there can be none. */
object *wgl_renew_list(machine *run, object *list);
/* Gives a plain list that is no older than the arm so many items, each drawn when it is first read. */
void wgl_deal_later(machine *run, object *list, deal *from, size_t length, bool is_whole);
/* The deal whose whole population the list still holds, or NULL. */
const deal *wgl_whole_deal(const object *list);
/* Pops the last item, or any, of a plain list that is not empty, if it is still to be drawn.  Else gives V_UNSET. */
value wgl_pop_undrawn(machine *run, object *list, bool last);

#endif
