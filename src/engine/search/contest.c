/* No one way of simplifying and counting is best, and a wrong one can cost a factor of a thousand.  So strategies join
 * one after another as the count proves hard, each preprocessed with more effort, and share the work by their
 * prospects.  A plan that is narrow enough is counted by tables, once the others have had a part of what that will
 * cost.
 *
 * The favourite search has every thread that nobody else is due.  The others take their turns beside it, one thread
 * each, which also hides the time that they take to prepare. */
#include "engine/search/contest.h"

#include "engine/scheduler.h"
#include "engine/search/bitsets/matrix.h"
#include "engine/search/rival.h"

static const double least_turn = 1e6, turn_growth = 0.05;
static const double work_before_threads = 1e7, large_literals = 1e4;
/* Tables start once the others have had this part of what they will take.  Unless they are very short or long, a search
 * goes on beside them. */
static const double search_before_tables = 0.2, longest_shared_tables = 4e8;
/* Beside the favourite's 1: the share of a search during its trial, and after it if it is a runner-up or not. */
static const double trial_work = 3e8, trial_share = 0.5, runner_up_share = 0.15, outsider_share = 0.05;
/* Diagrams start with these shares, with hidden variables and without, which fall as they go on. */
static const double projected_share = 2, unprojected_share = 0.3, least_share = 0.01;
/* A formula is dense if its width is this part of its variables, and a search is lost with so many stale decisions. */
static const double dense_width = 0.22, lost_decisions = 30;
static const double many_decisions = 8, least_doubt = 0.2; /* see doubt_about */
/* Where the search on bitsets is the favourite, trials are so many times shorter, and the strategies that look for a
 * better decomposition join so many times later. */
static const double dense_haste = 6, dense_delay = 20;

enum { NOBODY = WG_STRATEGY_COUNT };

/* When each joins, and with what care it prepares. */
static const struct {
  double counting[2]; /* the work of all so far, without hidden variables and with them */
  double patience;    /* and at least so many times the first preprocessing, as a large formula takes long again */
  double effort;      /* beyond what that took */
} entries[WG_BY_TABLES] = {[WG_WITH_GATES] = {{0, 0}, 0, 0},
                           [WG_WITHOUT_GATES] = {{1e6, 2e7}, 0.25, 1e7},
                           [WG_UNGUIDED] = {{3e7, 1e8}, 1, 6e7},
                           [WG_THOROUGH] = {{1e9, 1e9}, 3, 1e9},
                           [WG_DENSE] = {{3e6, 2e6}, 0, 0},
                           [WG_BOTTOM_UP] = {{1e7, 1e6}, 0, 2e6},
                           [WG_BOLD_BOTTOM_UP] = {{INFINITY, 0}, 0, 0}};

/* The arrays are by strategy.  During a round, a rival is written only in its own turn. */
typedef struct {
  wg_search_settings settings;
  double haste;
  bool is_large;                      /* enough for threads from the start */
  bool has_seen_a_plan, is_projected; /* by that plan, and until then by the source */
  wg_scheduler scheduler;
  wg_entrant entrants[WG_STRATEGY_COUNT];
  wg_rival rivals[WG_STRATEGY_COUNT];
  bool reviewed[WG_STRATEGY_COUNT];
  double first_preparing;
  double work, counting; /* of all, before the round in hand */
  /* The rest is about the round in hand. */
  double budgets[WG_STRATEGY_COUNT];
  size_t threads[WG_STRATEGY_COUNT];
  size_t filler;         /* who goes on while the others have their turns */
  atomic_size_t awaited; /* those turns */
} contest;

static bool is_running(const contest *self, size_t entrant) {
  return !self->entrants[entrant].out && self->rivals[entrant].weighted;
}

static const wg_search_plan *plan_of(const contest *self, size_t entrant) {
  return self->rivals[entrant].weighted->plan;
}

/* The filler stops in the end even if it is waited for, since the system may have refused a thread. */
static wg_turn take_turn(void *owner, size_t entrant, double budget) {
  contest *self = owner;
  wg_rival *own = &self->rivals[entrant];
  wg_pool *pool = self->entrants[entrant].pool;
  wg_turn turn = WG_TURN_PAUSED;
  if (entrant == WG_BY_TABLES) {
    turn = wg_rival_tabulate(own, pool, budget, self->threads[entrant]) ? WG_TURN_DONE : turn;
  } else if (!own->weighted) {
    turn = wg_rival_join(own, pool, self->first_preparing + entries[entrant].effort);
  } else {
    double most = own->counting + 10 * self->work;
    do
      turn = wg_rival_count(own, budget, self->threads[entrant]) ? WG_TURN_DONE : turn;
    while (turn != WG_TURN_DONE && entrant == self->filler && atomic_load(&self->awaited) > 0 && own->counting < most);
  }
  atomic_fetch_sub(&self->awaited, entrant != self->filler);
  return turn;
}

static double budget_of(void *owner, size_t entrant) { return ((const contest *)owner)->budgets[entrant]; }

/* ---- Prospects ---- */

/* Among the searches that learn, or NOBODY.  Gates are worth a few variables of width. */
static size_t narrowest(const contest *self) {
  size_t best = NOBODY;
  double least = INFINITY;
  for (size_t i = 0; i < WG_DENSE; i++) {
    if (!is_running(self, i) || (best != NOBODY && i == WG_UNGUIDED))
      continue;
    const wg_search_plan *plan = plan_of(self, i);
    double cost = log2(plan->entries) - 8 * (double)plan->gate_count / (double)(plan->variable_count + 1);
    best = cost < least || best == NOBODY ? i : best;
    least = fmin(least, cost);
  }
  return best;
}

/* Among all searches.  The plan for bitsets tells whether the formula is dense, as elimination makes any seem so. */
static size_t favourite(const contest *self) {
  size_t best = narrowest(self);
  if (!is_running(self, WG_DENSE))
    return best;
  const wg_search_plan *plan = plan_of(self, WG_DENSE);
  bool dense = (double)plan->width > dense_width * (double)plan->variable_count &&
               self->rivals[WG_DENSE].outcome.usage.stale < lost_decisions;
  return dense || best == NOBODY ? WG_DENSE : best;
}

/* Up to 1.  A search with few stale decisions is about to finish. */
static double doubt_about(const contest *self, size_t search) {
  return search == NOBODY ? 1 : fmin(1, pow((1 + self->rivals[search].outcome.usage.stale) / many_decisions, 2));
}

static double share_of(const contest *self, size_t entrant, size_t best) {
  const wg_rival *own = &self->rivals[entrant];
  double trial = trial_work / (best == WG_DENSE ? dense_haste : 1);
  if (!own->bottom_up)
    return entrant == best                                                              ? 1
           : own->counting < trial                                                      ? trial_share
           : entrant == narrowest(self) || (entrant == WG_UNGUIDED && best != WG_DENSE) ? runner_up_share
                                                                                        : outsider_share;
  double share = self->is_projected ? projected_share : unprojected_share;
  if (self->is_projected && wg_bottom_up_used(own->bottom_up).is_summing && best != WG_DENSE)
    return 2 * share;
  share *= fmax(least_doubt, doubt_about(self, best));
  return fmax(least_share, share / (1 + own->counting / (best == WG_DENSE ? trial / 8 : 2.5 * trial)));
}

/* The least goes next: work for its share, or for one that has yet to join, the work at which it is due. */
static double lead_of(const contest *self, size_t entrant, size_t best) {
  if (self->entrants[entrant].out || self->budgets[entrant] > 0)
    return INFINITY;
  if (is_running(self, entrant))
    return self->rivals[entrant].counting / share_of(self, entrant, best);
  double due = fmax(entries[entrant].counting[self->is_projected], entries[entrant].patience * self->first_preparing);
  due *= (best == WG_DENSE && (entrant == WG_WITHOUT_GATES || entrant == WG_THOROUGH) ? dense_delay : 1) / self->haste;
  bool is_alone = true;
  for (size_t i = 0; i < WG_BY_TABLES; i++)
    is_alone &= !is_running(self, i) && self->budgets[i] == 0;
  return is_alone ? fmin(due, 1e30) : self->counting >= due ? due - 1 : INFINITY;
}

static size_t next_in_line(const contest *self, size_t best) {
  size_t next = NOBODY;
  double least = INFINITY;
  for (size_t i = 0; i < WG_BY_TABLES; i++) {
    double lead = lead_of(self, i, best);
    next = lead < least ? i : next;
    least = fmin(least, lead);
  }
  return next;
}

static double budget_for(const contest *self, size_t entrant, size_t best) {
  double share = is_running(self, entrant) ? fmin(1, share_of(self, entrant, best)) : 1;
  return least_turn / self->haste + share * turn_growth * self->counting;
}

/* Of those that are running and have no turn yet. */
static size_t most_hopeful(const contest *self, size_t best) {
  size_t found = NOBODY;
  for (size_t i = 0; i < WG_BY_TABLES; i++)
    if (is_running(self, i) && self->budgets[i] == 0 &&
        (found == NOBODY || share_of(self, i, best) > share_of(self, found, best)))
      found = i;
  return found;
}

/* ---- Rounds ---- */

/* Returns false if no plan's tables are due.  If they fail, the count is left to the others. */
static bool plan_tables(contest *self, size_t best) {
  wg_rival *giver = NULL;
  for (size_t i = 0; i < WG_BY_TABLES; i++)
    if (is_running(self, i) && (!giver || self->rivals[i].table_work < giver->table_work))
      giver = &self->rivals[i];
  if (!giver || self->entrants[WG_BY_TABLES].out)
    return false;
  double wait = search_before_tables;
  if (giver->table_work >= longest_shared_tables)
    wait = fmin(1, wait / doubt_about(self, best));
  if (wait * giver->table_work > self->work + 2 * least_turn)
    return false;
  size_t threads = giver->table_work > work_before_threads ? self->settings.threads : 1;
  if (threads > 1 && best != NOBODY && giver->table_work < longest_shared_tables) {
    self->budgets[self->filler = best] = least_turn / self->haste;
    threads--;
  }
  self->rivals[WG_BY_TABLES].weighted = giver->weighted;
  self->budgets[WG_BY_TABLES] = giver->table_work + 1;
  self->threads[WG_BY_TABLES] = threads;
  giver->table_work = INFINITY;
  atomic_store(&self->awaited, 1);
  return true;
}

/* Those who are due before the favourite get a thread each.  The last in the round has the rest, and goes on until they
 * are done; as joining may take long, it is then the most hopeful. */
static void plan_round(contest *self) {
  size_t best = favourite(self);
  self->filler = NOBODY;
  for (size_t i = 0; i < WG_STRATEGY_COUNT; i++) {
    self->budgets[i] = 0;
    self->threads[i] = 1;
  }
  if (plan_tables(self, best))
    return;
  size_t threads = self->work > work_before_threads || self->is_large || self->haste > 1 ? self->settings.threads : 1;
  size_t others = 0;
  bool anyone_joins = false;
  size_t next = next_in_line(self, best);
  for (; next != NOBODY && next != best && others + 1 < threads; next = next_in_line(self, best), others++) {
    self->budgets[next] = budget_for(self, next, best);
    anyone_joins |= !is_running(self, next);
  }
  if (others > 0 && (anyone_joins || next == NOBODY || !is_running(self, next)) && most_hopeful(self, best) != NOBODY)
    next = most_hopeful(self, best);
  if (next != NOBODY) {
    self->budgets[next] = others > 0 ? least_turn / self->haste : budget_for(self, next, best);
    self->threads[next] = next == best ? threads - others : 1;
  }
  self->filler = next;
  atomic_store(&self->awaited, others);
}

/* Of two plans that differ only in effort or gates, the older keeps its place unless it is clearly worse. */
static void review_newcomer(contest *self, size_t entrant) {
  self->reviewed[entrant] = true;
  const wg_search_plan *plan = plan_of(self, entrant);
  if (!self->has_seen_a_plan) {
    self->has_seen_a_plan = true;
    self->first_preparing = plan->work;
    self->is_projected = memchr(plan->kinds, WG_VARIABLE_HIDDEN, plan->variable_count);
    if (plan->variable_count > 64 * WG_MOST_SET_WORDS) /* its own plan would have no fewer */
      wg_withdraw(&self->scheduler, WG_DENSE);
  }
  size_t older = entrant == WG_THOROUGH && is_running(self, WG_WITHOUT_GATES) ? WG_WITHOUT_GATES : WG_WITH_GATES;
  if ((entrant != WG_WITHOUT_GATES && entrant != WG_THOROUGH) || !is_running(self, older))
    return;
  const wg_search_plan *twin = plan_of(self, older);
  bool better = 2 * plan->entries < twin->entries ||
                self->rivals[entrant].table_work < self->rivals[older].table_work ||
                1.1 * (double)plan->variable_count < (double)twin->variable_count;
  if (!better || twin->gate_count == 0)
    wg_withdraw(&self->scheduler, better ? older : entrant);
}

/* Diagrams have no pace, so in their first attempt they may be about to finish. */
static void report_pace(contest *self) {
  double least = INFINITY;
  bool has_doubts = false;
  for (size_t i = 0; i < WG_BY_TABLES; i++) {
    const wg_rival *own = &self->rivals[i];
    if (!is_running(self, i))
      has_doubts |= !self->entrants[i].out && isfinite(entries[i].counting[self->is_projected]);
    else if (own->run)
      least = fmin(least, fmax(0, fmin(own->table_work, wg_run_forecast(own->run) - own->counting)));
    else
      has_doubts |= self->is_projected && own->attempts == 1;
  }
  if (isfinite(least))
    wg_report_schedule(&self->scheduler, NULL, self->work, has_doubts ? 0 : least, least);
}

wg_search_outcome wg_hold_contest(wg_pool *pool, const wg_source_weights *source, const wg_search_settings *settings) {
  contest self = {*settings, settings->without & WG_SEARCH_PATIENCE ? 1e4 : 1,
                  .scheduler = {pool, &self, budget_of, take_turn, self.entrants, WG_STRATEGY_COUNT,
                                .threads = settings->threads, .quickest_wins = true}};
  self.settings.cache_bytes = settings->cache_bytes > 0 ? settings->cache_bytes : pool->task->limits->byte_limit / 6;
  self.is_large = (double)source->cnf->literals.count > large_literals;
  self.is_projected = memchr(source->kinds, WG_VARIABLE_HIDDEN, source->cnf->variable_count);
  for (wg_strategy i = 0; i < WG_STRATEGY_COUNT; i++) {
    self.entrants[i] = (wg_entrant){.out = settings->without & wg_method_of(i), .apart = true};
    self.rivals[i] = (wg_rival){i, source, .settings = &self.settings};
  }
  for (wg_turn turn = WG_TURN_PAUSED; turn != WG_TURN_DONE;) {
    report_pace(&self);
    plan_round(&self);
    wg_report(pool->task, "searching", -1);
    turn = wg_schedule_round(&self.scheduler);
    assert(turn != WG_TURN_HOPELESS || self.scheduler.failure);
    if (turn == WG_TURN_HOPELESS)
      wg_raise_fault(pool->task, self.scheduler.failure);
    self.work = self.counting = 0;
    for (size_t i = 0; i < WG_STRATEGY_COUNT; i++) {
      self.work += self.rivals[i].preparing + self.rivals[i].counting;
      self.counting += self.rivals[i].counting;
      if (turn != WG_TURN_DONE && i != WG_BY_TABLES && is_running(&self, i) && !self.reviewed[i])
        review_newcomer(&self, i);
    }
  }
  wg_search_outcome outcome = self.rivals[self.scheduler.current].outcome;
  outcome.work = self.work;
  return outcome;
}
