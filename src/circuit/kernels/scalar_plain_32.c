#define VERSION wg_scalar_plain_32
#define BYTES 0
#define BITS 32
#define WIDE 0
#include "circuit/kernels/template.h"
