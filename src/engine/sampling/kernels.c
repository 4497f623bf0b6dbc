#include "engine/sampling/kernels.h"

#ifdef __x86_64__
#include <immintrin.h>
#endif

#define PASTE(a, b) a##b
#define JOIN(a, b) PASTE(a, b)

/* NOLINTBEGIN(readability-duplicate-include) */
#define TARGET
#define VERSION portable
#define BYTES 16
#include "engine/sampling/kernel_template.h"

#ifdef __x86_64__
#define TARGET WG_TARGET_AVX2
#define VERSION avx2
#define BYTES 32
#include "engine/sampling/kernel_template.h"

#define TARGET WG_TARGET_AVX512
#define VERSION avx512
#define BYTES 64
#include "engine/sampling/kernel_template.h"
#endif
/* NOLINTEND(readability-duplicate-include) */

const wg_sampling_kernels *wg_sampling_kernels_for(wg_vector_width limit) {
#ifdef __x86_64__
  wg_vector_width width = wg_vector_available(limit);
  if (width >= WG_VECTOR_AVX2)
    return width == WG_VECTOR_AVX512 ? &avx512 : &avx2;
#endif
  (void)limit;
  return &portable;
}
