#define VERSION wg_portable_plain_64
#define BYTES 16
#define BITS 64
#define WIDE 0
#include "circuit/kernels/template.h"
