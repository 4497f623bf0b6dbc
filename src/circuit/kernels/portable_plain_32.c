#define VERSION wg_portable_plain_32
#define BYTES 16
#define BITS 32
#define WIDE 0
#include "circuit/kernels/template.h"
