/* The methods of strings. */
#include "read/wg/builtin.h"

const builtin wgl_string_builtins[] = {{0}};
