#define VERSION wg_scalar_wide_32
#define BYTES 0
#define BITS 32
#define WIDE 1
#include "circuit/kernels/template.h"
