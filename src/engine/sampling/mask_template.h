/* Comparisons into bits, and selections by bits.  kernel_template.h includes this with BITS, the size of a lane.
 *
 * The compiler's vector notation has no way between a mask and its bits, so x86 uses the instructions that do that. */

#define SIZED(name) JOIN(NAME(name##_), BITS)
#define LANE JOIN(JOIN(int, BITS), _t)
#define WIDTH (BYTES * 8 / BITS)
#define VECTOR SIZED(vector)

typedef VECTOR_OF(LANE, WIDTH) VECTOR;

#if BYTES < 64
static const LANE SIZED(places)[] = {1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096, 8192, 16384, (LANE)32768};
#endif

KERNEL inline uint64_t SIZED(to_bits)(VECTOR mask) {
#if BYTES == 64
  return JOIN(JOIN(_mm512_movepi, BITS), _mask)((__m512i)mask);
#elif BYTES == 32 && BITS == 32
  return (uint64_t)_mm256_movemask_ps((__m256)mask);
#elif BYTES == 32
  return (uint64_t)_mm_movemask_epi8(
      _mm_packs_epi16(_mm256_castsi256_si128((__m256i)mask), _mm256_extracti128_si256((__m256i)mask, 1)));
#else
  mask &= *(const VECTOR *)SIZED(places);
  LANE bits = 0;
  for (size_t lane = 0; lane < WIDTH; lane++)
    bits = (LANE)(bits | mask[lane]);
  return (uint64_t)bits;
#endif
}

KERNEL inline VECTOR SIZED(select)(uint64_t bits, VECTOR yes, VECTOR no) {
#if BYTES == 64 && BITS == 32
  return (VECTOR)_mm512_mask_blend_epi32((__mmask16)bits, (__m512i)no, (__m512i)yes);
#elif BYTES == 64
  return (VECTOR)_mm512_mask_blend_epi16((__mmask32)bits, (__m512i)no, (__m512i)yes);
#else
  VECTOR clear = (*(const VECTOR *)SIZED(places) & (LANE)bits) == 0;
  return (clear & no) | (~clear & yes);
#endif
}

/* A constant is one vector, which every word reads again. */
#define OPERAND(position) *(const VECTOR *)(starts[position] + ((word * 64 + lane) * sizeof(LANE) & masks[position]))
#define EACH_LANE _Pragma("GCC unroll 16") for (size_t lane = 0; lane < 64; lane += WIDTH)
#define COMPARE(relation)                                                                                              \
  for (size_t word = 0; word < rows / 64; word++) {                                                                    \
    uint64_t bits = 0;                                                                                                 \
    EACH_LANE bits |= SIZED(to_bits)(OPERAND(0) relation OPERAND(1)) << lane;                                          \
    ((uint64_t *)target)[word] = bits;                                                                                 \
  }

KERNEL void SIZED(with_bits)(const wg_instruction *instructions, size_t count, char *columns, size_t rows,
                             wg_pool *pool) {
  (void)pool;
  for (const wg_instruction *one = instructions; one < instructions + count; one++) {
    const char *starts[] = {columns + one->operands[0].offset, columns + one->operands[1].offset,
                            columns + one->operands[2].offset};
    const size_t masks[] = {one->operands[0].mask, one->operands[1].mask, one->operands[2].mask};
    char *target = columns + one->target;
    if (one->operation == WG_LESS)
      COMPARE(<)
    else if (one->operation == WG_EQUAL)
      COMPARE(==)
    else
      for (size_t word = 0; word < rows / 64; word++) {
        uint64_t bits = ((const uint64_t *)starts[0])[word];
        EACH_LANE *(VECTOR *)((LANE *)target + word * 64 + lane) = SIZED(select)(bits >> lane, OPERAND(1), OPERAND(2));
      }
  }
}

#undef SIZED
#undef LANE
#undef WIDTH
#undef VECTOR
#undef OPERAND
#undef EACH_LANE
#undef COMPARE
#undef BITS
