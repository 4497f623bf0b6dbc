#define VERSION wg_avx2_wide_32
#define BYTES 32
#define BITS 32
#define WIDE 1
#include "circuit/kernels/template.h"
