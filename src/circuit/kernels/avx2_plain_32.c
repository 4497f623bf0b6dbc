#define VERSION wg_avx2_plain_32
#define BYTES 32
#define BITS 32
#define WIDE 0
#include "circuit/kernels/template.h"
