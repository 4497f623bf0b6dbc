#define VERSION wg_scalar_wide_64
#define BYTES 0
#define BITS 64
#define WIDE 1
#include "circuit/kernels/template.h"
