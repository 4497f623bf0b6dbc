/* expect. */
#include "read/wg/builtin.h"

const builtin wgl_expect_builtins[] = {{0}};
