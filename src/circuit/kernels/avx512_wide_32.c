#define VERSION wg_avx512_wide_32
#define BYTES 64
#define BITS 32
#define WIDE 1
#include "circuit/kernels/template.h"
