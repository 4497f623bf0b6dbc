#include "engine/kernels.h"

/* The lowest value of a type is left out, so that negating never overflows. */
wg_lane wg_lane_for(wg_range range) {
  if (!wg_both_small(range.low, range.high))
    return WG_LANE_NUMBER;
  return wg_small_value(range.low) >= -INT32_MAX && wg_small_value(range.high) <= INT32_MAX ? WG_LANE_32 : WG_LANE_64;
}

wg_division wg_division_for(wg_range dividend, wg_range divisor) {
  wg_range both = wg_range_hull(dividend, divisor);
  if (wg_range_within(both, wg_range_small(0, (1 << 23) - 1)) && wg_sign(divisor.low) > 0)
    return WG_DIVIDE_SMALL;
  if (wg_range_within(both, wg_range_small(-(1 << 24), 1 << 24)))
    return WG_DIVIDE_FLOATS;
  return wg_range_within(both, wg_range_small(-(1LL << 53), 1LL << 53)) ? WG_DIVIDE_DOUBLES : WG_DIVIDE_INTEGERS;
}

double wg_instruction_cost(wg_operator operation, wg_lane lane) {
  static const double plain[] = {0.12, 0.25, 40};
  static const double division[] = {0.5, 2.5, 80};
  if (operation == WG_LOOKUP)
    return 1 + plain[lane];
  return operation == WG_FLOOR_DIVIDE || operation == WG_MODULO ? division[lane] : plain[lane];
}

static void compute_numbers(const wg_instruction *instructions, size_t count, char *columns, size_t rows,
                            wg_pool *pool) {
  for (const wg_instruction *instruction = instructions; instruction < instructions + count; instruction++) {
    wg_poll(pool->task);
    wg_node node = {.operation = instruction->operation, .lookup = instruction->lookup};
    for (size_t at = 0; at < rows * sizeof(wg_number); at += sizeof(wg_number)) {
      wg_number operands[3] = {{0}};
      for (size_t i = 0; i < (node.operation == WG_ASSUME ? 3 : wg_arity(node.operation)); i++)
        operands[i] = *(wg_number *)(columns + instruction->operands[i].offset + (at & instruction->operands[i].mask));
      node.range = (wg_range){operands[1], operands[2]};
      *(wg_number *)(columns + instruction->target + at) = wg_node_evaluate(pool, &node, operands);
    }
  }
}

#define PASTE(a, b) a##b
#define JOIN(a, b) PASTE(a, b)

/* NOLINTBEGIN(readability-duplicate-include) */
#define TARGET
#define BYTES 0
#define VERSION scalar_32
#define BITS 32
#include "engine/kernel_template.h"
#define VERSION scalar_64
#define BITS 64
#include "engine/kernel_template.h"
#define VERSION numbers
#define BITS 64
#define NUMBERS
#include "engine/kernel_template.h"

#undef BYTES
#define BYTES 16
#define VERSION portable_16
#define BITS 16
#include "engine/kernel_template.h"
#define VERSION portable_32
#define BITS 32
#include "engine/kernel_template.h"
#define VERSION portable_64
#define BITS 64
#include "engine/kernel_template.h"

#ifdef __x86_64__
#undef TARGET
#define TARGET WG_TARGET_AVX2
#undef BYTES
#define BYTES 32
#define VERSION avx2_16
#define BITS 16
#include "engine/kernel_template.h"
#define VERSION avx2_32
#define BITS 32
#include "engine/kernel_template.h"
#define VERSION avx2_64
#define BITS 64
#include "engine/kernel_template.h"

#undef TARGET
#define TARGET WG_TARGET_AVX512
#undef BYTES
#define BYTES 64
#define VERSION avx512_16
#define BITS 16
#include "engine/kernel_template.h"
#define VERSION avx512_32
#define BITS 32
#include "engine/kernel_template.h"
#define VERSION avx512_64
#define BITS 64
#include "engine/kernel_template.h"
#endif
/* NOLINTEND(readability-duplicate-include) */

const wg_kernels *wg_kernels_for(wg_lane lane, wg_vector_width limit) {
  bool narrow = lane == WG_LANE_32;
  if (lane == WG_LANE_NUMBER)
    return &numbers;
  wg_vector_width width = wg_vector_available(limit);
#ifdef __x86_64__
  if (width == WG_VECTOR_AVX512)
    return narrow ? &avx512_32 : &avx512_64;
  if (width == WG_VECTOR_AVX2)
    return narrow ? &avx2_32 : &avx2_64;
#endif
  if (width == WG_VECTOR_PORTABLE)
    return narrow ? &portable_32 : &portable_64;
  return narrow ? &scalar_32 : &scalar_64;
}

const wg_kernels *wg_short_kernels_for(wg_vector_width limit) {
#ifdef __x86_64__
  wg_vector_width width = wg_vector_available(limit);
  if (width >= WG_VECTOR_AVX2)
    return width == WG_VECTOR_AVX512 ? &avx512_16 : &avx2_16;
#endif
  (void)limit;
  return &portable_16;
}
