/* The sampler's kernels, written once.  kernels.c includes this for each version, with
 *
 *   VERSION   the name of its wg_sampling_kernels
 *   BYTES     the size of a vector
 *   TARGET    the attribute that allows its instructions
 *
 * A sum keeps SUMS partial sums whatever the width, so that it rounds alike in all. */

#define NAME(name) JOIN(VERSION, _##name)
#define KERNEL TARGET static
#define VECTOR_OF(type, count) __attribute__((vector_size((count) * sizeof(type)), aligned(1), may_alias)) type
#define LANES (BYTES / 8)
#define SUMS 16
#define PARTS (SUMS / LANES)
#define WORDS NAME(words)
#define MASK NAME(mask)
#define REALS NAME(reals)
#define EACH_ROW for (size_t i = 0; i < rows; i++)
#define EACH_PART _Pragma("GCC unroll 8") for (size_t part = 0; part < PARTS; part++)

typedef VECTOR_OF(uint64_t, LANES) WORDS;
typedef VECTOR_OF(int64_t, LANES) MASK;
typedef VECTOR_OF(double, LANES) REALS;
typedef VECTOR_OF(int32_t, LANES) NAME(shorts);

/* ---- Bits ---- */

#define BITS 16
#include "engine/sampling/mask_template.h"
#define BITS 32
#include "engine/sampling/mask_template.h" // NOLINT(readability-duplicate-include)

#define EACH_WORD(result)                                                                                              \
  for (size_t i = 0; i < count; i += PARTS)                                                                            \
  EACH_PART out[i + part] = (result)
#define AT(operand) (operand)[i + part]

KERNEL void NAME(logic)(const wg_instruction *instructions, size_t length, char *columns, size_t rows, wg_pool *pool) {
  (void)pool;
  size_t count = (rows + WG_BIT_STEP - 1) / WG_BIT_STEP * PARTS;
  for (const wg_instruction *one = instructions; one < instructions + length; one++) {
    WORDS *out = (WORDS *)(columns + one->target);
    const WORDS *a = (const WORDS *)(columns + one->operands[0].offset);
    const WORDS *b = (const WORDS *)(columns + one->operands[1].offset);
    const WORDS *c = (const WORDS *)(columns + one->operands[2].offset);
    switch (one->operation) {
    case WG_NOT: EACH_WORD(~AT(a)); break;
    case WG_AND: EACH_WORD(AT(a) & AT(b)); break;
    case WG_OR: EACH_WORD(AT(a) | AT(b)); break;
    case WG_XOR: EACH_WORD(AT(a) ^ AT(b)); break;
    default: EACH_WORD((AT(a) & AT(b)) | (~AT(a) & AT(c)));
    }
  }
}

/* ---- Random numbers ---- */

KERNEL inline WORDS NAME(next)(WORDS state[4][PARTS], size_t part) {
  _Static_assert(WG_GENERATORS == SUMS, "a part is a vector of either");
  WORDS sum = state[0][part] + state[3][part];
  WORDS result = (sum << 23 | sum >> 41) + state[0][part];
  WORDS shifted = state[1][part] << 17;
  state[2][part] ^= state[0][part];
  state[3][part] ^= state[1][part];
  state[1][part] ^= state[2][part];
  state[0][part] ^= state[3][part];
  state[2][part] ^= shifted;
  state[3][part] = state[3][part] << 45 | state[3][part] >> 19;
  return result;
}

#define EACH_STATE                                                                                                     \
  for (size_t word = 0; word < 4; word++)                                                                              \
  EACH_PART
#define STORED ((WORDS *)generators->words[word])[part]

KERNEL void NAME(generate)(wg_generators *generators, uint64_t *words, size_t count) {
  WORDS state[4][PARTS];
  EACH_STATE state[word][part] = STORED;
  for (size_t i = 0; i < count; i += WG_GENERATORS)
    EACH_PART((WORDS *)(words + i))[part] = NAME(next)(state, part);
  EACH_STATE STORED = state[word][part];
}

KERNEL inline bool NAME(any)(const WORDS parts[PARTS]) {
  WORDS all = {0};
  EACH_PART all |= parts[part];
  uint64_t found = 0;
  for (size_t lane = 0; lane < LANES; lane++)
    found |= all[lane];
  return found != 0;
}

/* Each row compares a random fraction with the chance, from the first binary digit until they differ.  Every digit
 * settles half of the rows, so a thousand take about 12 random bits each, and the probability is exact. */
KERNEL void NAME(toss)(wg_generators *generators, uint64_t *bits, uint64_t chance, bool inverted, size_t rows) {
  enum { FIRST_DIGITS = 12, LATER_DIGITS = 4 };
  WORDS state[4][PARTS];
  EACH_STATE state[word][part] = STORED;
  for (size_t i = 0; i < rows; i += WG_BIT_STEP) {
    WORDS below[PARTS];
    WORDS tied[PARTS];
    EACH_PART tied[part] = ~(below[part] = (WORDS){0});
    uint64_t digits = chance;
    for (size_t count = FIRST_DIGITS; digits != 0 && (count == FIRST_DIGITS || NAME(any)(tied)); count = LATER_DIGITS)
      for (size_t digit = 0; digit < count && digits != 0; digit++, digits <<= 1)
        EACH_PART {
          WORDS settled = tied[part] & NAME(next)(state, part);
          below[part] |= settled & -(digits >> 63);
          tied[part] ^= settled;
        }
    EACH_PART((WORDS *)(bits + i / 64))[part] = below[part] ^ -(uint64_t)inverted;
  }
  EACH_STATE STORED = state[word][part];
}

KERNEL inline uint16_t NAME(high_half)(uint16_t a, uint16_t b) { return (uint16_t)((uint32_t)a * b >> 16); }

/* The top 16 bits of a product of 32 and 16, from products that fit a lane. */
KERNEL inline int16_t NAME(scaled)(uint16_t word, uint16_t low, uint16_t size) {
  uint16_t carried = NAME(high_half)(low, size);
  return (int16_t)(NAME(high_half)(word, size) + ((uint16_t)((uint32_t)word * size + carried) < carried));
}

KERNEL void NAME(scale)(int16_t *restrict out, const wg_short_word *words, uint16_t low, int16_t size,
                        const int16_t *sizes, size_t rows) {
  if (sizes)
    EACH_ROW out[i] = NAME(scaled)(words[i], low, (uint16_t)sizes[i]);
  else
    EACH_ROW out[i] = NAME(scaled)(words[i], low, (uint16_t)size);
}

KERNEL void NAME(step_up)(int16_t *restrict out, const wg_short_word *words, uint16_t threshold, int16_t step,
                          const int16_t *selectors, int16_t row, size_t rows) {
  if (selectors)
    EACH_ROW out[i] = (int16_t)(out[i] + (((words[i] >= threshold) & (selectors[i] == row)) ? step : 0));
  else
    EACH_ROW out[i] = (int16_t)(out[i] + (words[i] >= threshold ? step : 0));
}

/* ---- Between types ---- */

KERNEL void NAME(lengthen)(int32_t *restrict out, const int16_t *in, size_t rows) { EACH_ROW out[i] = in[i]; }
KERNEL void NAME(shorten)(int16_t *restrict out, const int32_t *in, size_t rows) { EACH_ROW out[i] = (int16_t)in[i]; }

KERNEL void NAME(widen)(int64_t *restrict out, const int32_t *in, int shift, size_t rows) {
  EACH_ROW out[i] = (int64_t)((uint64_t)(int64_t)in[i] << shift);
}

KERNEL void NAME(narrow)(int32_t *restrict out, const int64_t *in, int shift, size_t rows) {
  EACH_ROW out[i] = (int32_t)(in[i] >> shift);
}

KERNEL void NAME(to_reals)(double *restrict out, const int32_t *in, size_t rows) { EACH_ROW out[i] = in[i]; }

/* ---- Reals ---- */

KERNEL inline MASK NAME(where_set)(const uint64_t *bits, size_t row) {
  static const int64_t places[] = {1, 2, 4, 8, 16, 32, 64, 128};
  return (*(const MASK *)places & (int64_t)(bits[row / 64] >> row % 64)) != 0;
}

KERNEL inline MASK NAME(where)(const int32_t *column, int32_t value) {
  return __builtin_convertvector(*(const NAME(shorts) *)column, MASK) == value;
}

/* A constant is read again and again from one vector. */
#define EACH_VECTOR(result)                                                                                            \
  for (size_t i = 0; i < rows; i += LANES) {                                                                           \
    REALS x = *(const REALS *)(starts[0] + (i & masks[0]));                                                            \
    REALS y = *(const REALS *)(starts[1] + (i & masks[1]));                                                            \
    *(REALS *)(out + i) = (result);                                                                                    \
  }

KERNEL void NAME(combine)(double *out, wg_chance_kind kind, const uint64_t *condition, wg_reals a, wg_reals b,
                          size_t rows) {
  double constants[2][LANES];
  for (size_t lane = 0; lane < LANES; lane++) {
    constants[0][lane] = a.constant;
    constants[1][lane] = b.constant;
  }
  const double *starts[] = {a.column ? a.column : constants[0], b.column ? b.column : constants[1]};
  const size_t masks[] = {a.column ? SIZE_MAX : 0, b.column ? SIZE_MAX : 0};
  if (kind == WG_CHANCE_SELECT)
    EACH_VECTOR((REALS)(((MASK)x & NAME(where_set)(condition, i)) | ((MASK)y & ~NAME(where_set)(condition, i))))
  else if (kind == WG_CHANCE_ADD)
    EACH_VECTOR(x + y)
  else if (kind == WG_CHANCE_MULTIPLY)
    EACH_VECTOR(x * y)
  else
    EACH_VECTOR(x / y)
}

KERNEL inline double NAME(total)(const REALS parts[PARTS]) {
  double sums[SUMS];
  memcpy(sums, parts, sizeof sums);
  for (size_t half = SUMS / 2; half > 0; half /= 2)
    for (size_t i = 0; i < half; i++)
      sums[i] += sums[i + half];
  return sums[0];
}

KERNEL double NAME(sum_where)(const int32_t *column, int32_t value, const double *weights, size_t rows) {
  if (!weights) {
    int32_t count = 0;
    EACH_ROW count += column[i] == value;
    return count;
  }
  REALS sums[PARTS] = {{0}};
  size_t i = 0;
  for (; i + SUMS <= rows; i += SUMS)
    EACH_PART sums[part] +=
        (REALS)(((const MASK *)(weights + i))[part] & NAME(where)(column + i + part * LANES, value));
  double sum = NAME(total)(sums);
  for (; i < rows; i++)
    sum += column[i] == value ? weights[i] : 0;
  return sum;
}

/* A run without weight may hold garbage, even infinite. */
KERNEL wg_powers NAME(sum_distances)(const double *column, double centre, const double *weights, size_t rows) {
  REALS sums[PARTS] = {{0}};
  REALS squares[PARTS] = {{0}};
  size_t i = 0;
  for (; i + SUMS <= rows; i += SUMS)
    EACH_PART {
      REALS weight = (REALS){0} + 1;
      if (weights)
        weight = ((const REALS *)(weights + i))[part];
      REALS distance = (REALS)((MASK)(((const REALS *)(column + i))[part] - centre) & (weight > 0));
      sums[part] += weight * distance;
      squares[part] += weight * distance * distance;
    }
  wg_powers total = {NAME(total)(sums), NAME(total)(squares)};
  for (; i < rows; i++) {
    double weight = weights ? weights[i] : 1;
    double distance = weight > 0 ? column[i] - centre : 0;
    total = (wg_powers){total.sum + weight * distance, total.squares + weight * distance * distance};
  }
  return total;
}

KERNEL wg_powers NAME(sum_powers)(const double *weights, size_t rows) {
  return weights ? NAME(sum_distances)(weights, 0, NULL, rows) : (wg_powers){(double)rows, (double)rows};
}

static const wg_sampling_kernels VERSION = {{NAME(logic), NAME(with_bits_16), NAME(with_bits_32)},
                                            NAME(toss),
                                            NAME(generate),
                                            NAME(scale),
                                            NAME(step_up),
                                            NAME(lengthen),
                                            NAME(shorten),
                                            NAME(widen),
                                            NAME(narrow),
                                            NAME(to_reals),
                                            NAME(combine),
                                            NAME(sum_powers),
                                            NAME(sum_where),
                                            NAME(sum_distances)};

#undef EACH_WORD
#undef AT
#undef EACH_STATE
#undef STORED
#undef NAME
#undef KERNEL
#undef VECTOR_OF
#undef LANES
#undef SUMS
#undef PARTS
#undef WORDS
#undef MASK
#undef REALS
#undef EACH_ROW
#undef EACH_PART
#undef EACH_VECTOR
#undef VERSION
#undef BYTES
#undef TARGET
