#include "api/machine.h"

#include "base/task.h"

#include <fcntl.h>
#include <sched.h>
#include <stdlib.h>
#include <unistd.h>

/* SIZE_MAX if the file is missing or holds no number, as when it says "max". */
static size_t read_limit(const char *path) {
  int descriptor = open(path, O_RDONLY | O_CLOEXEC);
  if (descriptor < 0)
    return SIZE_MAX;
  char text[32] = "";
  size_t limit = read(descriptor, text, sizeof text - 1) > 0 ? strtoull(text, NULL, 10) : 0;
  close(descriptor);
  return limit > 0 ? limit : SIZE_MAX;
}

size_t wg_machine_memory(void) {
  static const char *const container_limits[] = {"/sys/fs/cgroup/memory.max",
                                                 "/sys/fs/cgroup/memory/memory.limit_in_bytes"};
  long pages = sysconf(_SC_PHYS_PAGES);
  size_t bytes = pages > 0 ? (size_t)pages * (size_t)sysconf(_SC_PAGESIZE) : SIZE_MAX;
  for (size_t i = 0; i < WG_COUNT(container_limits); i++) {
    size_t limit = read_limit(container_limits[i]);
    bytes = WG_MIN(bytes, limit);
  }
  return bytes;
}

size_t wg_machine_processors(void) {
  cpu_set_t allowed;
  long count =
      sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed) : sysconf(_SC_NPROCESSORS_ONLN);
  return (size_t)WG_MAX(count, 1);
}
