#define VERSION wg_avx2_wide_64
#define BYTES 32
#define BITS 64
#define WIDE 1
#include "circuit/kernels/template.h"
