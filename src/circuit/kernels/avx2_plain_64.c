#define VERSION wg_avx2_plain_64
#define BYTES 32
#define BITS 64
#define WIDE 0
#include "circuit/kernels/template.h"
