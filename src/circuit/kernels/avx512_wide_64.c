#define VERSION wg_avx512_wide_64
#define BYTES 64
#define BITS 64
#define WIDE 1
#include "circuit/kernels/template.h"
