#include "support/fixture.h"

#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

int fixture_set_up(void **state) {
  fixture *test = calloc(1, sizeof *test);
  if (!test)
    return -1;
  test->limits.byte_limit = (size_t)1 << 30;
  wg_task_start(&test->task, &test->limits);
  test->root = wg_pool_root(&test->task);
  test->pool = &test->root;
  *state = test;
  return 0;
}

static void remove_folder(const char *path) {
  DIR *folder = opendir(path);
  if (!folder)
    return;
  for (const struct dirent *entry; (entry = readdir(folder));)
    unlinkat(dirfd(folder), entry->d_name, 0);
  closedir(folder);
  rmdir(path);
}

int fixture_tear_down(void **state) {
  fixture *test = *state;
  wg_pool_clear(test->pool);
  wg_task_finish(&test->task);
  remove_folder(test->folder);
  size_t still_counted = test->limits.bytes;
  free(test);
  return still_counted == 0 ? 0 : -1;
}

void assert_contains(const char *text, const char *part) {
  if (!strstr(text, part))
    fail_msg("\"%s\" does not contain \"%s\"", text, part);
}

void assert_raises(fixture *test, wg_status status, const char *part, void (*body)(void *), void *argument) {
  if (wg_try(&test->task, body, argument) == WG_OK)
    fail_msg("no error, where one with \"%s\" was expected", part);
  assert_contains(test->task.fault.message, part);
  assert_int_equal(test->task.fault.status, status);
}

const char *fixture_file(fixture *test, const char *name, const void *bytes, size_t length) {
  if (!*test->folder)
    assert_non_null(mkdtemp(strcpy(test->folder, P_tmpdir "/weigh-test-XXXXXX")));
  const char *path = wg_format(test->pool, "%s/%s", test->folder, name);
  unlink(path); /* overwriting makes some file systems wait for the disk */
  FILE *file = fopen(path, "wb");
  assert_non_null(file);
  assert_int_equal(fwrite(bytes, 1, length, file), length);
  assert_int_equal(fclose(file), 0);
  return path;
}

/* SplitMix64. */
uint64_t fixture_random(fixture *test) {
  uint64_t word = test->seed += 0x9E3779B97F4A7C15U;
  word = (word ^ (word >> 30)) * 0xBF58476D1CE4E5B9U;
  word = (word ^ (word >> 27)) * 0x94D049BB133111EBU;
  return word ^ (word >> 31);
}
