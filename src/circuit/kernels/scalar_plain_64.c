#define VERSION wg_scalar_plain_64
#define BYTES 0
#define BITS 64
#define WIDE 0
#include "circuit/kernels/template.h"
