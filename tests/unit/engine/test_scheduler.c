/* Rounds: who wins, and what becomes of the others. */
#include "engine/scheduler.h"
#include "support/fixture.h"

#include <sched.h>

typedef enum { PAUSES, FINISHES, FINISHES_LAST, RUNS_UNTIL_RECALLED, RUNS_OUT_OF_MEMORY, IS_WRONG } conduct;

enum { COUNT = 3 };

typedef struct {
  conduct conducts[COUNT];
  wg_entrant entrants[COUNT];
  wg_scheduler scheduler;
  atomic_bool someone_has_finished;
  wg_turn turn;
} field;

static double budget_of(void *owner, size_t entrant) {
  (void)owner;
  return 1e7 + (double)entrant;
}

static wg_turn take_turn(void *owner, size_t entrant, double budget) {
  field *self = owner;
  wg_pool *pool = self->entrants[entrant].pool;
  conduct own = self->conducts[entrant];
  if (own == IS_WRONG)
    wg_raise(pool->task, WG_BAD_INPUT, NULL, "wrong with %.0f", budget);
  wg_allocate(pool, own == RUNS_OUT_OF_MEMORY ? pool->task->limits->byte_limit : 100, 1);
  while (own == RUNS_UNTIL_RECALLED || (own == FINISHES_LAST && !atomic_load(&self->someone_has_finished))) {
    wg_poll(pool->task);
    sched_yield();
  }
  if (own != PAUSES)
    atomic_store(&self->someone_has_finished, true);
  return own == PAUSES ? WG_TURN_PAUSED : WG_TURN_DONE;
}

static field *new_field(fixture *test, size_t threads, conduct first, conduct second, conduct third) {
  field *self = WG_NEW(test->pool, field);
  *self = (field){{first, second, third},
                  {{.apart = false}, {.apart = true}, {.apart = true}},
                  .scheduler = {test->pool, self, budget_of, take_turn, self->entrants, COUNT, .threads = threads}};
  return self;
}

static void play(void *argument) {
  field *self = argument;
  self->turn = wg_schedule_round(&self->scheduler);
}

static void assert_winner(field *self, size_t winner) {
  play(self);
  assert_int_equal(self->turn, WG_TURN_DONE);
  assert_int_equal(self->scheduler.current, winner);
  wg_dismiss(&self->scheduler);
}

static void the_first_in_order_wins_however_slow(void **state) {
  assert_winner(new_field(*state, 2, FINISHES_LAST, FINISHES, RUNS_UNTIL_RECALLED), 0);
  for (size_t threads = 1; threads <= COUNT; threads++)
    assert_winner(new_field(*state, threads, PAUSES, FINISHES, RUNS_UNTIL_RECALLED), 1);
}

static void the_quickest_wins_where_that_is_asked_for(void **state) {
  field *self = new_field(*state, COUNT, PAUSES, RUNS_UNTIL_RECALLED, FINISHES);
  self->scheduler.quickest_wins = true;
  assert_winner(self, 2);
}

static void a_limit_withdraws_one_and_an_error_ends_all(void **state) {
  for (size_t threads = 1; threads <= COUNT; threads++) {
    field *self = new_field(*state, threads, PAUSES, RUNS_OUT_OF_MEMORY, PAUSES);
    play(self);
    assert_true(self->turn == WG_TURN_PAUSED && self->entrants[1].out && !self->entrants[2].out);
    assert_contains(self->scheduler.failure->message, "memory limit");
    assert_raises(*state, WG_BAD_INPUT, "wrong with 10000002", play,
                  new_field(*state, threads, PAUSES, PAUSES, IS_WRONG));
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {FIXTURE_TEST(the_first_in_order_wins_however_slow),
                                     FIXTURE_TEST(the_quickest_wins_where_that_is_asked_for),
                                     FIXTURE_TEST(a_limit_withdraws_one_and_an_error_ends_all)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
