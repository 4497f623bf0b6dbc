/* Which vector instructions to use.  One binary holds kernels for each width, and chooses when it runs. */
#ifndef WG_BASE_VECTOR_H
#define WG_BASE_VECTOR_H

typedef enum { WG_VECTOR_SCALAR, WG_VECTOR_PORTABLE, WG_VECTOR_AVX2, WG_VECTOR_AVX512 } wg_vector_width;

/* For the functions of a kernel of that width. */
#define WG_TARGET_AVX2 __attribute__((target("avx2")))
#define WG_TARGET_AVX512 __attribute__((target("avx512f,avx512dq,avx512bw,avx512vl")))

/* The widest that the processor has, up to the limit. */
static inline wg_vector_width wg_vector_available(wg_vector_width limit) {
#ifdef __x86_64__
  if (limit >= WG_VECTOR_AVX512 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
      __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl"))
    return WG_VECTOR_AVX512;
  if (limit >= WG_VECTOR_AVX2 && __builtin_cpu_supports("avx2"))
    return WG_VECTOR_AVX2;
#endif
  return limit >= WG_VECTOR_PORTABLE ? WG_VECTOR_PORTABLE : WG_VECTOR_SCALAR;
}

#endif
