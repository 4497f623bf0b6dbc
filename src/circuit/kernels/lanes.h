/* Part of template.h: vectors of BYTES bytes, or single numbers if that is 0, made of reals of BITS bits. */

#if BYTES == 64
#define TARGET WG_TARGET_AVX512
#elif BYTES == 32
#define TARGET WG_TARGET_AVX2
#else
#define TARGET
#endif
#define INLINE static inline __attribute__((always_inline)) TARGET

#if BITS == 32
typedef float real;
typedef int32_t whole;
typedef uint32_t word;
enum { FRACTION_BITS = 23, BIAS = 127 };
#define X86(prefix, name) prefix##_##name##_ps
#define SCALAR_SUFFIX "ss"
#else
typedef double real;
typedef int64_t whole;
typedef uint64_t word;
enum { FRACTION_BITS = 52, BIAS = 1023 };
#define X86(prefix, name) prefix##_##name##_pd
#define SCALAR_SUFFIX "sd"
#endif

#if BYTES == 0
typedef real reals;
typedef word words;
typedef int flags;
#else
typedef real reals __attribute__((vector_size(BYTES)));
typedef word words __attribute__((vector_size(BYTES)));
typedef whole flags __attribute__((vector_size(BYTES))); /* what a comparison gives */
#endif

enum { LANES = sizeof(reals) / sizeof(real) };

typedef union {
  reals all;
  words bits;
  real lanes[LANES];
} parts;

/* From here up, all reals are integers. */
static const real first_whole = (real)((word)1 << FRACTION_BITS);
static const word sign_bit = (word)1 << (BITS - 1);

INLINE reals splat(real value) { return value - (reals){0}; }
INLINE words bits_of(reals a) { return (parts){.all = a}.bits; }
INLINE reals from_bits(words bits) { return (parts){.bits = bits}.all; }
INLINE reals magnitude(reals a) { return from_bits(bits_of(a) & ~sign_bit); }

INLINE reals choose(flags condition, reals a, reals b) {
#if BYTES == 0
  word mask = -(word)condition;
#else
  words mask = (words)condition;
#endif
  return from_bits((mask & bits_of(a)) | (~mask & bits_of(b)));
}

/* LANES if there is none. */
INLINE size_t first_flag(flags condition) {
  parts flagged = {.all = choose(condition, splat(1), splat(0))};
  size_t lane = 0;
  while (lane < LANES && flagged.lanes[lane] == 0)
    lane++;
  return lane;
}

INLINE bool any(flags condition) {
#if BYTES == 64
  return _mm512_test_epi32_mask((__m512i)condition, (__m512i)condition) != 0;
#elif BYTES == 32
  return !_mm256_testz_si256((__m256i)condition, (__m256i)condition);
#else
  return first_flag(condition) < LANES;
#endif
}

INLINE reals larger(reals a, reals b) {
#if BYTES == 64
  return X86(_mm512, max)(a, b);
#elif BYTES == 32
  return X86(_mm256, max)(a, b);
#elif BYTES == 16 && defined(__x86_64__)
  return X86(_mm, max)(a, b);
#elif defined(__x86_64__)
  __asm__("max" SCALAR_SUFFIX " %1, %0" : "+x"(a) : "x"(b)); /* the compiler would branch, and often guess wrong */
  return a;
#else
  return choose(a > b, a, b);
#endif
}

INLINE reals smaller(reals a, reals b) { return choose(a < b, a, b); }

INLINE reals nearest_whole(reals a) {
  reals shift = from_bits(bits_of(splat(first_whole)) | (bits_of(a) & sign_bit));
  return (a + shift) - shift;
}

/* For a whole exponent up to BIAS; 0 from -BIAS down. */
INLINE reals power_of_two(reals exponent) {
  return from_bits(bits_of(larger(exponent, splat(-BIAS)) + (first_whole + BIAS)) << FRACTION_BITS);
}

/* a * 2^exponent for a whole exponent up to 0. */
INLINE reals scale_down(reals a, reals exponent) {
#if BYTES == 64
  return X86(_mm512, scalef)(a, exponent);
#else
  return a * power_of_two(exponent);
#endif
}

/* The same for any whole exponent and a magnitude near 1.  It underflows and overflows as a product does. */
INLINE reals scale(reals a, reals exponent) {
#if BYTES == 64
  return X86(_mm512, scalef)(a, exponent);
#else
  reals limited = smaller(larger(exponent, splat(4 - 2 * BIAS)), splat(2 * BIAS - 4));
  reals half = nearest_whole(limited / 2);
  return a * power_of_two(half) * power_of_two(limited - half);
#endif
}

/* With the sign of `a`, and a magnitude from 1 to below 2.  This and the next do not take subnormal numbers. */
INLINE reals mantissa_of(reals a) {
#if BYTES == 64
  return X86(_mm512, getmant)(a, _MM_MANT_NORM_1_2, _MM_MANT_SIGN_src);
#else
  return from_bits((bits_of(a) & (sign_bit | (((word)1 << FRACTION_BITS) - 1))) | bits_of(splat(1)));
#endif
}

/* Minus infinity for 0. */
INLINE reals exponent_of(reals a) {
#if BYTES == 64
  return X86(_mm512, getexp)(a);
#else
  reals shifted = from_bits(bits_of(magnitude(a)) >> FRACTION_BITS | bits_of(splat(first_whole)));
  return choose(a == 0, splat(-INFINITY), shifted - (first_whole + BIAS));
#endif
}

/* Lane i gets base[indexes[i] << shift]. */
INLINE reals gather(const real *base, const uint32_t *indexes, int shift) {
#if BYTES == 0
  return base[(size_t)*indexes << shift];
#else
  reals found = {0};
#pragma GCC unroll 16
  for (size_t lane = 0; lane < LANES; lane++)
    found[lane] = base[(size_t)indexes[lane] << shift];
  return found;
#endif
}

#if BYTES * 8 / BITS == 16
#define ZIPPED(at)                                                                                                     \
  (at), (at) + 16, (at) + 1, (at) + 17, (at) + 2, (at) + 18, (at) + 3, (at) + 19, (at) + 4, (at) + 20, (at) + 5,       \
      (at) + 21, (at) + 6, (at) + 22, (at) + 7, (at) + 23
#elif BYTES * 8 / BITS == 8
#define ZIPPED(at) (at), (at) + 8, (at) + 1, (at) + 9, (at) + 2, (at) + 10, (at) + 3, (at) + 11
#elif BYTES * 8 / BITS == 4
#define ZIPPED(at) (at), (at) + 4, (at) + 1, (at) + 5
#else
#define ZIPPED(at) (at), (at) + 2
#endif

/* Sets two vectors to a[0], b[0], a[1], b[1], ... */
INLINE void zip(reals a, reals b, reals *pair) {
#if BYTES == 0
  pair[0] = a;
  pair[1] = b;
#elif defined(__clang__)
  pair[0] = __builtin_shufflevector(a, b, ZIPPED(0));
  pair[1] = __builtin_shufflevector(a, b, ZIPPED(LANES / 2));
#else
  pair[0] = __builtin_shuffle(a, b, (flags){ZIPPED(0)});
  pair[1] = __builtin_shuffle(a, b, (flags){ZIPPED(LANES / 2)});
#endif
}

typedef struct {
  reals lines[LANES];
} square;

/* Each round of zipping rotates the bits of an element's position by one. */
INLINE void transpose(square *tile) {
#pragma GCC unroll 4
  for (size_t round = 1; round < LANES; round *= 2) {
    square before = *tile;
#pragma GCC unroll 8
    for (size_t i = 0; 2 * i < LANES; i++)
      zip(before.lines[i], before.lines[i + LANES / 2], &tile->lines[2 * i]);
  }
}

#if BYTES == 64 && BITS == 32
INLINE __mmask16 first_lanes(size_t count) { return (__mmask16)((1U << WG_MIN(count, LANES)) - 1); }
#elif BYTES == 64
INLINE __mmask8 first_lanes(size_t count) { return (__mmask8)((1U << WG_MIN(count, LANES)) - 1); }
#endif

/* The first `count` lanes, or all of them.  The rest read as 0. */
INLINE reals read_reals(const real *from, size_t count) {
#if BYTES == 64
  return X86(_mm512, maskz_loadu)(first_lanes(count), from);
#else
  reals found = {0};
  if (count >= LANES)
    memcpy(&found, from, sizeof found);
  else
    memcpy(&found, from, count * sizeof(real));
  return found;
#endif
}

INLINE void write_reals(real *to, size_t count, reals values) {
#if BYTES == 64
  X86(_mm512, mask_storeu)(to, first_lanes(count), values);
#else
  if (count >= LANES)
    memcpy(to, &values, sizeof values);
  else
    memcpy(to, &values, count * sizeof(real));
#endif
}
