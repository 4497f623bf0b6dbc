#define VERSION wg_avx512_plain_64
#define BYTES 64
#define BITS 64
#define WIDE 0
#include "circuit/kernels/template.h"
