/* The kinds of card that a program can tell apart. */
#ifndef WG_READ_WG_DECKS_H
#define WG_READ_WG_DECKS_H

#include "read/wg/sample.h"

/* What is known of the deals that are made at one place. */
typedef struct {
  const wg_place *place;
  size_t size;
  uint32_t *likes;   /* by card: the first that the program cannot tell from it.  NULL until that is known. */
  bool is_irregular; /* they are not all from one constant list */
  bool is_tallied;   /* the cards are drawn with replacement, and weighed afterwards */
} deck_note;

/* Of one unrolling, which may take three readings.  Start it as {.pool = pool}. */
typedef struct deck_notes {
  wg_pool *pool;
  enum { DECKS_AS_WRITTEN, DECKS_ON_TRIAL, DECKS_BY_KINDS } stage;
  WG_VECTOR(deck_note) all;
} deck_notes;

/* A deal from a constant list, in one reading. */
typedef struct deck {
  size_t note;
  sequence cards;
  const wg_number *counts; /* by kind, as the deal has sorted them; NULL unless they are constant */
  size_t kind_count, draw_count;
  wg_ids draws;                      /* if they are made with replacement */
  const wg_distribution *drawn_from; /* if they are; else NULL */
} deck;

/* Before a deal sorts its items into kinds, each of which this may replace by its like.  NULL if it is no such deal. */
deck *wgl_open_deck(machine *run, slot_list *items);
/* After that, for a deal with those kinds.  Returns whether its cards are to come from wgl_draw_card. */
bool wgl_close_deck(machine *run, deck *own, sequence running_counts);
/* Another deal of the same cards. */
deck *wgl_copy_deck(machine *run, const deck *own);
/* A position among the cards while they are on trial, and else among the kinds. */
value wgl_draw_card(machine *run, deck *own);
/* After a reading, which may have failed.  Returns whether the program is to be read again. */
bool wgl_review_decks(machine *run, bool failed);

/* ---- sample.c ---- */

/* Only items that nothing can tell apart are alike, so 1 and True are not, nor are two equal lists. */
bool wgl_are_alike(value a, value b);

#endif
