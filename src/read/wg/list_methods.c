/* The methods of lists. */
#include "read/wg/builtin.h"

const builtin wgl_list_builtins[] = {{0}};
