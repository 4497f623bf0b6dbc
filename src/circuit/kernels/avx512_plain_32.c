#define VERSION wg_avx512_plain_32
#define BYTES 64
#define BITS 32
#define WIDE 0
#include "circuit/kernels/template.h"
