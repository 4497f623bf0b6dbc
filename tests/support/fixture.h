/* What the cmocka tests share: a task with a pool, a way to catch errors, scratch files, and random numbers. */
#ifndef WG_TESTS_FIXTURE_H
#define WG_TESTS_FIXTURE_H

#include "base/text.h"

#include <cmocka.h>

typedef struct {
  wg_limits limits;
  wg_task task;
  wg_pool root, *pool;
  uint64_t seed;
  char folder[64]; /* made by the first fixture_file */
} fixture;

int fixture_set_up(void **state);
/* Fails if freeing the pool leaves any memory counted. */
int fixture_tear_down(void **state);
/* A test whose *state is a fixture. */
#define FIXTURE_TEST(test) cmocka_unit_test_setup_teardown(test, fixture_set_up, fixture_tear_down)

/* Asserts that the body raises that status, with `part` in its message.  The fault stays in the task. */
void assert_raises(fixture *test, wg_status status, const char *part, void (*body)(void *), void *argument);
void assert_contains(const char *text, const char *part);

/* Writes a file that lasts until the test ends, and returns its path. */
const char *fixture_file(fixture *test, const char *name, const void *bytes, size_t length);
/* The same sequence on every run. */
uint64_t fixture_random(fixture *test);
static inline size_t fixture_below(fixture *test, size_t bound) { return fixture_random(test) % bound; }

#endif
