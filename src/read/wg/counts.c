/* Choices of counts. */
#include "read/wg/builtin.h"

const builtin wgl_count_builtins[] = {{0}};
