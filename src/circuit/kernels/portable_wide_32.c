#define VERSION wg_portable_wide_32
#define BYTES 16
#define BITS 32
#define WIDE 1
#include "circuit/kernels/template.h"
