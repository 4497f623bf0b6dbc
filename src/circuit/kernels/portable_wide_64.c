#define VERSION wg_portable_wide_64
#define BYTES 16
#define BITS 64
#define WIDE 1
#include "circuit/kernels/template.h"
