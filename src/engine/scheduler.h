/* Lets several ways of doing one job take turns, until one of them finishes.
 *
 * This is an algorithm portfolio (Gomes and Selman, 2001).  The ways differ by orders of magnitude, and nothing cheap
 * tells which is best, so sharing the work costs a small factor where a wrong pick could cost everything.  Engines take
 * turns so, and within them the orders of a diagram and the plans of a search.  Each owner has its own rule for
 * budgets, which are in counted work, so that the same way wins on every machine. */
#ifndef WG_ENGINE_SCHEDULER_H
#define WG_ENGINE_SCHEDULER_H

#include "base/team.h"
#include "engine/engine.h"

typedef struct {
  wg_pool *pool; /* made for its first turn, and freed when it is withdrawn */
  void *state;   /* the owner's, in that pool */
  bool out;      /* the owner may clear it, for a fresh start */
  /* Set by the owner before its first turn, if it writes nothing but its own pool.  It then has a task of its own, and
   * may take its turns on another thread. */
  bool apart;
} wg_entrant;

enum { WG_MOST_IN_A_ROUND = 16 };

typedef wg_turn wg_turn_taker(void *owner, size_t entrant, double budget);

/* Start it with its first six members. */
typedef struct {
  wg_pool *pool;
  void *owner;
  double (*budget)(void *owner, size_t entrant); /* of one that is not out; 0 lets it sit this round out */
  wg_turn_taker *take_turn;
  wg_entrant *entrants;
  size_t count;
  size_t current;                /* the last to be offered a turn */
  const wg_fault *failure;       /* the last limit that an entrant met, or NULL */
  double timed_from, timed_work; /* the clock and the work when the job proved long; 0 before */
  /* The rest is for rounds. */
  size_t threads;
  bool quickest_wins; /* by the clock, and not by its place in the round */
  wg_team *team;
  wg_pool *team_pool;
} wg_scheduler;

/* Gives a turn to the next entrant that has a budget.  It is hopeless if none has. */
wg_turn wg_schedule(wg_scheduler *scheduler);
/* Gives a turn to every entrant that has a budget, where those that are apart come last.  All budgets are settled
 * first, and the first in order that finishes wins and becomes `current`.  So the outcome is the same whether the turns
 * come one after another or, if they are long enough, side by side. */
wg_turn wg_schedule_round(wg_scheduler *scheduler);
/* Something out of turn.  As in a turn, an entrant that is hopeless or runs out of memory or stack is withdrawn.
 * If time runs out, all are. */
wg_turn wg_attempt(wg_scheduler *scheduler, size_t entrant, wg_turn_taker *body, double budget);
void wg_withdraw(wg_scheduler *scheduler, size_t entrant);
/* Withdraws all, and ends the threads. */
void wg_dismiss(wg_scheduler *scheduler);

/* Turns the work that is left, the least possible and the expected, into seconds for wg_report_pace. */
void wg_report_schedule(wg_scheduler *scheduler, const wg_place *costliest, double done, double least, double expected);

#endif
