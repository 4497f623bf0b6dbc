/* The numeric built-ins, and the module math. */
#include "read/wg/builtin.h"

const builtin wgl_math_builtins[] = {{0}};
