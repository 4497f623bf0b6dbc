/* The kernels, written once in the compiler's vector notation.  kernels.c includes this for each version, with
 *
 *   VERSION   the name of its wg_kernels
 *   BITS      16, 32 or 64, the size of a lane.  With 16 there are only `compute` and `set_constant`.
 *   BYTES     the size of a vector, or 0 for one lane
 *   TARGET    the attribute that allows its instructions
 *   NUMBERS   defined if the lanes hold the words of wg_numbers, which compute_numbers then works on */

#define NAME(name) JOIN(VERSION, _##name)
#define LANE JOIN(JOIN(int, BITS), _t)
#define LANES (BYTES > 0 ? BYTES * 8 / BITS : 1)
#define VECTOR_OF(type, count) __attribute__((vector_size((count) * sizeof(type)), aligned(1), may_alias)) type
#define VECTOR NAME(vector)
#define WRAPPING NAME(wrapping)
#define WORDS NAME(words)
#define KERNEL TARGET static

#ifdef NUMBERS
#define SHIFT 0
#else
#define SHIFT 1
#endif

typedef VECTOR_OF(LANE, LANES) VECTOR;
/* The spare rows hold anything, so their arithmetic must be free to overflow. */
typedef VECTOR_OF(JOIN(JOIN(uint, BITS), _t), LANES) WRAPPING;
typedef VECTOR_OF(int64_t, LANES) WORDS;

KERNEL inline VECTOR NAME(all)(LANE value) { return (VECTOR){0} + value; }
KERNEL inline LANE NAME(lane_of)(int64_t value) { return (LANE)(value * (2 - SHIFT)); }
KERNEL inline VECTOR NAME(add)(VECTOR a, VECTOR b) { return (VECTOR)((WRAPPING)a + (WRAPPING)b); }
KERNEL inline VECTOR NAME(subtract)(VECTOR a, VECTOR b) { return (VECTOR)((WRAPPING)a - (WRAPPING)b); }

#ifndef NUMBERS

typedef VECTOR_OF(float, LANES) NAME(floats);
typedef VECTOR_OF(double, LANES) NAME(doubles);

KERNEL inline VECTOR NAME(multiply)(VECTOR a, VECTOR b) { return (VECTOR)((WRAPPING)a * (WRAPPING)b); }
KERNEL inline VECTOR NAME(blend)(VECTOR mask, VECTOR yes, VECTOR no) { return (mask & yes) | (~mask & no); }

KERNEL inline VECTOR NAME(lesser)(VECTOR a, VECTOR b) { return NAME(blend)(a < b, a, b); }
KERNEL inline VECTOR NAME(greater)(VECTOR a, VECTOR b) { return NAME(blend)(a < b, b, a); }

/* Within 1 of the true quotient, and not below its floor. */
KERNEL inline VECTOR NAME(estimate_quotient)(VECTOR a, VECTOR b, wg_division division) {
  if (division <= WG_DIVIDE_FLOATS)
    return __builtin_convertvector(__builtin_convertvector(a, NAME(floats)) / __builtin_convertvector(b, NAME(floats)),
                                   VECTOR);
  if (division == WG_DIVIDE_DOUBLES)
    return __builtin_convertvector(
        __builtin_convertvector(a, NAME(doubles)) / __builtin_convertvector(b, NAME(doubles)), VECTOR);
  VECTOR quotient = a;
  for (int i = 0; i < LANES; i++)
    quotient[i] = (LANE)(b[i] == -1 ? NAME(subtract)(NAME(all)(0), a)[i] : a[i] / b[i]);
  return quotient;
}

KERNEL inline VECTOR NAME(divide)(VECTOR a, VECTOR b, wg_division division, bool wants_remainder) {
  if (division != WG_DIVIDE_SMALL)
    b = NAME(subtract)(b, b == 0);
  VECTOR quotient = NAME(estimate_quotient)(a, b, division);
  VECTOR remainder = NAME(subtract)(a, NAME(multiply)(quotient, b));
  if (division == WG_DIVIDE_SMALL)
    return wants_remainder ? remainder : quotient;
  VECTOR too_high = (remainder != 0) & ((remainder ^ b) < 0);
  return wants_remainder ? NAME(add)(remainder, too_high & b) : NAME(add)(quotient, too_high);
}

#define OPERAND(position) (((const VECTOR *)(columns + operands[position].offset + (at & operands[position].mask)))[i])
#define FOR_VECTORS(count, result)                                                                                     \
  for (size_t at = 0; at < bytes; at += (count) * sizeof(VECTOR))                                                      \
  _Pragma("GCC unroll 4") for (size_t i = 0; i < (count); i++)((VECTOR *)(target + at))[i] = (result)
#define FOR_EACH_VECTOR(result) FOR_VECTORS(WG_UNROLLING, result)

KERNEL inline void NAME(compute_division)(const wg_instruction *instruction, char *columns, size_t bytes) {
  const wg_argument operands[] = {instruction->operands[0], instruction->operands[1]};
  char *target = columns + instruction->target;
  bool remainder = instruction->operation == WG_MODULO;
  wg_division division = instruction->division;
  if (division == WG_DIVIDE_SMALL && remainder)
    FOR_VECTORS(1, NAME(divide)(OPERAND(0), OPERAND(1), WG_DIVIDE_SMALL, true));
  else
    FOR_VECTORS(1, NAME(divide)(OPERAND(0), OPERAND(1), division, remainder));
}

KERNEL inline void NAME(look_up)(const wg_instruction *instruction, char *columns, size_t rows) {
  const LANE *indices = (const LANE *)(columns + instruction->operands[0].offset);
  LANE *target = (LANE *)(columns + instruction->target);
  const wg_number *values = instruction->lookup->values;
  int64_t first = wg_small_value(instruction->lookup->first);
  for (size_t i = 0; i < rows; i++)
    target[i] = (LANE)wg_small_value(values[indices[i] - first]);
}

KERNEL inline void NAME(compute_one)(const wg_instruction *instruction, char *columns, size_t rows) {
  const wg_argument operands[] = {instruction->operands[0], instruction->operands[1], instruction->operands[2]};
  char *target = columns + instruction->target;
  size_t bytes = rows * sizeof(LANE);
  VECTOR zero = {0};
  switch (instruction->operation) {
  case WG_NOT: FOR_EACH_VECTOR(OPERAND(0) ^ 1); break;
  case WG_ABSOLUTE: FOR_EACH_VECTOR(NAME(blend)(OPERAND(0) < 0, NAME(subtract)(zero, OPERAND(0)), OPERAND(0))); break;
  case WG_ADD: FOR_EACH_VECTOR(NAME(add)(OPERAND(0), OPERAND(1))); break;
  case WG_SUBTRACT: FOR_EACH_VECTOR(NAME(subtract)(OPERAND(0), OPERAND(1))); break;
  case WG_MULTIPLY: FOR_EACH_VECTOR(NAME(multiply)(OPERAND(0), OPERAND(1))); break;
  case WG_ASSUME: FOR_EACH_VECTOR(NAME(lesser)(NAME(greater)(OPERAND(0), OPERAND(1)), OPERAND(2))); break;
  case WG_MINIMUM: FOR_EACH_VECTOR(NAME(lesser)(OPERAND(0), OPERAND(1))); break;
  case WG_MAXIMUM: FOR_EACH_VECTOR(NAME(greater)(OPERAND(0), OPERAND(1))); break;
  case WG_AND: FOR_EACH_VECTOR(OPERAND(0) & OPERAND(1)); break;
  case WG_OR: FOR_EACH_VECTOR(OPERAND(0) | OPERAND(1)); break;
  case WG_XOR: FOR_EACH_VECTOR(OPERAND(0) ^ OPERAND(1)); break;
  case WG_LESS: FOR_EACH_VECTOR((OPERAND(0) < OPERAND(1)) & 1); break;
  case WG_EQUAL: FOR_EACH_VECTOR((OPERAND(0) == OPERAND(1)) & 1); break;
  case WG_SELECT: FOR_EACH_VECTOR(NAME(blend)(OPERAND(0) == 0, OPERAND(2), OPERAND(1))); break;
  case WG_LOOKUP: NAME(look_up)(instruction, columns, rows); break;
  default: NAME(compute_division)(instruction, columns, bytes);
  }
}

KERNEL void NAME(compute)(const wg_instruction *instructions, size_t count, char *columns, size_t rows, wg_pool *pool) {
  (void)pool;
  for (size_t i = 0; i < count; i++)
    NAME(compute_one)(&instructions[i], columns, rows);
}

#undef OPERAND
#undef FOR_VECTORS
#undef FOR_EACH_VECTOR
#endif

KERNEL void NAME(set_constant)(void *vectors, wg_number value) {
  for (size_t i = 0; i < WG_UNROLLING; i++)
    ((VECTOR *)vectors)[i] = NAME(all)((LANE)(value.word >> SHIFT));
}

#if BITS > 16

KERNEL inline VECTOR NAME(positions)(void) {
  static const LANE positions[WG_SPARE_ROWS] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
  return *(const VECTOR *)positions;
}

/* Here and below, what a run writes past its end is overwritten by the next. */
KERNEL void NAME(spread)(void *column, const void *parents, const wg_run *runs, size_t count) {
  for (const wg_run *run = runs; run < runs + count; run++) {
    VECTOR value = NAME(all)(((const LANE *)parents)[run->parent]);
    LANE *out = (LANE *)column + run->start;
    for (size_t i = 0, length = run->length; i < length; i += LANES)
      *(VECTOR *)(out + i) = value;
  }
}

KERNEL inline void NAME(number_run)(LANE *out, const wg_run *run) {
  VECTOR value = NAME(all)(NAME(lane_of)(run->first));
  value = NAME(add)(value, NAME(positions)() * NAME(lane_of)(1));
  for (size_t i = 0, length = run->length; i < length; i += LANES) {
    *(VECTOR *)(out + i) = value;
    value = NAME(add)(value, NAME(all)(NAME(lane_of)(LANES)));
  }
}

KERNEL void NAME(number)(void *column, const wg_run *runs, size_t count) {
  for (const wg_run *run = runs; run < runs + count; run++)
    NAME(number_run)((LANE *)column + run->start, run);
}

KERNEL void NAME(load)(void *column, size_t offset, const wg_run *runs, size_t count) {
  for (const wg_run *run = runs; run < runs + count; run++) {
    LANE *out = (LANE *)column + run->start;
    if (!run->values) {
      NAME(number_run)(out, run);
      continue;
    }
    const wg_number *values = run->values + offset;
    for (size_t i = 0, length = run->length; i < length; i += LANES)
      *(VECTOR *)(out + i) = __builtin_convertvector(*(const WORDS *)(values + i) >> SHIFT, VECTOR);
  }
}

KERNEL size_t NAME(select)(uint16_t *kept, const void *column, size_t rows) {
  size_t count = 0;
  for (size_t i = 0; i < rows; i++) {
    kept[count] = (uint16_t)i;
    count += ((const LANE *)column)[i] != 0;
  }
  return count;
}

KERNEL void NAME(gather)(wg_number *out, const void *column, const uint16_t *kept, size_t count) {
  const LANE *lanes = column;
  if (kept) {
    for (size_t i = 0; i < count; i++)
      out[i].word = (int64_t)lanes[kept[i]] * (1 + SHIFT);
    return;
  }
  typedef VECTOR_OF(uint64_t, LANES) wrapping_words;
  for (size_t i = 0; i < count; i += LANES)
    *(wrapping_words *)(out + i) = (wrapping_words) __builtin_convertvector(*(const VECTOR *)(lanes + i), WORDS)
                                   << SHIFT;
}

KERNEL size_t NAME(count_equal)(const void *column, size_t start, size_t length, int32_t value) {
  const LANE *lanes = (const LANE *)column + start;
  VECTOR wanted = NAME(all)(NAME(lane_of)(value));
  VECTOR counts = {0};
  size_t i = 0;
  for (; i + LANES <= length; i += LANES)
    counts -= *(const VECTOR *)(lanes + i) == wanted;
  counts -= (*(const VECTOR *)(lanes + i) == wanted) & (NAME(positions)() < (LANE)(length - i));
  LANE total = 0;
  for (int lane = 0; lane < LANES; lane++)
    total += counts[lane];
  return (size_t)total;
}

KERNEL void NAME(convolve)(double *sums, const double *terms, int64_t first, const wg_tap *taps, size_t count) {
  enum { STRIDE = BYTES > 0 ? BYTES / sizeof(double) : 1 };
  typedef VECTOR_OF(double, STRIDE) reals;
  for (int64_t start = 0; start < WG_CONVOLVED; start += WG_UNROLLING * STRIDE) {
    reals totals[WG_UNROLLING] = {{0}};
    for (const wg_tap *tap = taps; tap < taps + count; tap++) {
      const reals *shifted = (const reals *)(terms + (first + start - tap->shift));
#pragma GCC unroll 4
      for (size_t i = 0; i < WG_UNROLLING; i++)
        totals[i] += shifted[i] * tap->factor;
    }
    for (size_t i = 0; i < WG_UNROLLING; i++)
      ((reals *)(sums + start))[i] = totals[i];
  }
}

#endif

static const wg_kernels VERSION = {
    .lane_bytes = sizeof(LANE),
#ifdef NUMBERS
    .compute = compute_numbers,
#else
    .compute = NAME(compute),
#endif
    .set_constant = NAME(set_constant),
#if BITS > 16
    .spread = NAME(spread),
    .load = NAME(load),
    .number = NAME(number),
    .select = NAME(select),
    .gather = NAME(gather),
    .count_equal = NAME(count_equal),
    .convolve = NAME(convolve),
#endif
};

#undef NAME
#undef LANE
#undef LANES
#undef VECTOR_OF
#undef VECTOR
#undef WRAPPING
#undef WORDS
#undef KERNEL
#undef SHIFT
#undef VERSION
#undef BITS
#undef NUMBERS
