/* The inner loops of the search on bitsets.  Each is compiled for several sizes of set, so that a loop over the words
 * of one becomes a few vector instructions.  What then costs most is a mispredicted branch, so a set is first turned
 * into a list, with hardly any, and the loops over lists have none that depends on the data. */
#include "engine/search/bitsets/matrix.h"

#include <string.h>

#define SPECIALIZED static inline __attribute__((always_inline))

enum { MOST = WG_MOST_SET_WORDS };
enum { WORK_FOR_A_CALL = 25 };

typedef uint64_t chunk __attribute__((vector_size(8 * WG_CHUNK_WORDS), aligned(8), may_alias));

SPECIALIZED size_t list_bits(const uint64_t *set, size_t words, uint16_t *list) {
  enum { AT_ONCE = 4 };
  size_t count = 0;
  for (size_t word = 0; word < words; word++) {
    uint64_t bits = set[word];
    uint16_t *out = list + count;
    count += (size_t)__builtin_popcountll(bits);
    do {
      for (size_t i = 0; i < AT_ONCE; i++, bits &= bits - 1)
        *out++ = (uint16_t)(64 * word + (size_t)__builtin_ctzll(bits | (uint64_t)1 << 63));
    } while (bits != 0);
  }
  return count;
}

SPECIALIZED size_t count_common(const uint64_t *a, const uint64_t *b, size_t words) {
  size_t count = 0;
  for (size_t i = 0; i < words; i++)
    count += (size_t)__builtin_popcountll(a[i] & b[i]);
  return count;
}

/* The chunk at `at` of the union of the listed rows. */
SPECIALIZED void unite_chunks(const uint64_t *at, size_t row_words, const uint16_t *list, size_t count, chunk *all) {
  *all = (chunk){0};
  for (size_t i = 0; i < count; i++)
    *all |= *(const chunk *)(at + list[i] * row_words);
}

/* ---- Propagation ---- */

/* Assigns the fresh literals, and all that binary clauses force, and leaves in `fresh` everything that it assigned. */
SPECIALIZED bool close_binaries(wg_matrix *matrix, size_t words, uint64_t *restrict open, uint64_t *restrict fresh) {
  uint64_t wave[2 * MOST];
  memcpy(wave, fresh, 2 * words * sizeof *wave);
  for (;;) {
    uint64_t forced[2 * MOST];
    memset(forced, 0, 2 * words * sizeof *forced);
    uint64_t clash = 0;
    uint32_t implying = 0; /* a bit for each word */
    for (size_t i = 0; i < words; i++) {
      clash |= wave[i] & wave[words + i];
      open[i] &= ~(wave[i] | wave[words + i]);
    }
    for (size_t i = 0; i < 2 * words; i++)
      implying |= (uint32_t)((wave[i] &= matrix->implying[i]) != 0) << i;
    if (clash != 0 || implying == 0)
      return clash == 0;
    for (; implying != 0; implying &= implying - 1) {
      size_t word = (size_t)__builtin_ctz(implying);
      for (uint64_t bits = wave[word]; bits != 0; bits &= bits - 1) {
        const uint64_t *row = matrix->implied + (64 * word + (size_t)__builtin_ctzll(bits)) * 2 * words;
        for (size_t i = 0; i < 2 * words; i++)
          forced[i] |= row[i];
        matrix->work += 10;
      }
    }
    for (size_t i = 0; i < words; i++) {
      clash |= (forced[i] & fresh[words + i]) | (forced[words + i] & fresh[i]);
      fresh[i] |= wave[i] = forced[i] & open[i];
      fresh[words + i] |= wave[words + i] = forced[words + i] & open[i];
    }
    if (clash != 0)
      return false;
  }
}

SPECIALIZED bool propagate(wg_matrix *matrix, size_t words, uint64_t *restrict residue, uint32_t literal,
                           uint64_t *restrict assigned) {
  size_t clause_words = matrix->clause_words;
  uint64_t fresh[2 * MOST];
  for (size_t i = 0; i < 2 * words; i++) {
    fresh[i] = (uint64_t)(i == literal / 64) << literal % 64;
    assigned[i] = 0;
  }
  for (bool more = true; more;) {
    matrix->work += 2 * WORK_FOR_A_CALL;
    if (!close_binaries(matrix, words, residue, fresh))
      return false;
    const uint16_t *listed = matrix->listed;
    size_t count = list_bits(fresh, 2 * words, matrix->listed);
    for (size_t i = 0; i < 2 * words; i++) {
      assigned[i] |= fresh[i];
      fresh[i] = 0;
    }
    uint64_t shortened[WG_MOST_CLAUSE_WORDS];
    for (size_t at = 0; at < clause_words; at += WG_CHUNK_WORDS) {
      chunk satisfied = {0};
      chunk touched = {0};
      for (size_t i = 0; i < count; i++) {
        size_t negation = listed[i] < 64 * words ? listed[i] + 64 * words : listed[i] - 64 * words;
        satisfied |= *(const chunk *)(matrix->holders + listed[i] * clause_words + at);
        touched |= *(const chunk *)(matrix->holders + negation * clause_words + at);
      }
      *(chunk *)(shortened + at) = touched & (*(chunk *)(residue + words + at) &= ~satisfied);
    }
    size_t clauses = list_bits(shortened, clause_words, matrix->listed_clauses);
    size_t units = 0;
    for (size_t i = 0; i < clauses; i++) {
      size_t clause = matrix->listed_clauses[units] = matrix->listed_clauses[i];
      units += count_common(matrix->spans + clause * words, residue, words) < 2;
    }
    matrix->work += (double)((count + 8) * (4 + clause_words) + clauses * (4 + words)) / 4;
    for (size_t i = 0; i < units; i++) {
      const uint64_t *span = matrix->spans + matrix->listed_clauses[i] * words;
      const uint64_t *negative = matrix->negatives + matrix->listed_clauses[i] * words;
      uint64_t any = 0;
      for (size_t j = 0; j < words; j++) {
        any |= span[j] & residue[j];
        fresh[j] |= span[j] & residue[j] & ~negative[j];
        fresh[words + j] |= residue[j] & negative[j];
      }
      if (any == 0)
        return false;
    }
    more = units > 0;
  }
  return true;
}

/* ---- Scores ---- */

/* A clause adds to all its literals, which is quicker than to tell the open ones.  The others' scores are not read. */
SPECIALIZED size_t score_literals(wg_matrix *matrix, size_t words, const uint64_t *residue) {
  uint32_t *restrict scores = matrix->scores;
  const uint16_t *listed = matrix->listed;
  size_t count = list_bits(residue, words, matrix->listed);
  for (size_t side = 0, first = 0; side < 2; side++, first += 64 * words) {
    const uint64_t *partners = matrix->partners + first * words;
    if (matrix->has_binaries[side])
      for (size_t i = 0; i < count; i++)
        scores[first + listed[i]] =
            WG_BINARY_SCORE * (uint32_t)count_common(partners + listed[i] * words, residue, words);
    else
      for (size_t i = 0; i < count; i++)
        scores[first + listed[i]] = 0;
  }
  size_t clauses = list_bits(residue + words, matrix->clause_words, matrix->listed_clauses);
  size_t visited = 0;
  for (size_t i = 0; i < clauses; i++) {
    size_t clause = matrix->listed_clauses[i];
    uint32_t score = matrix->length_scores[count_common(matrix->spans + clause * words, residue, words)];
    const uint16_t *literal = matrix->literals + matrix->starts[clause];
    const uint16_t *end = matrix->literals + matrix->starts[clause + 1];
    visited += (size_t)(end - literal);
    scores[literal[0]] += score;
    scores[literal[1]] += score;
    scores[literal[2]] += score;
    for (literal += 3; literal < end; literal++)
      scores[*literal] += score;
  }
  matrix->work += WORK_FOR_A_CALL + (double)((count + clauses) * (6 + words) + 2 * visited) / 4;
  return count;
}

SPECIALIZED void survey(wg_matrix *matrix, size_t words, uint64_t *restrict residue, const uint64_t *spendable,
                        uint64_t *restrict dropped) {
  const uint32_t *scores = matrix->scores;
  uint16_t *listed = matrix->listed;
  memset(dropped, 0, 2 * words * sizeof *dropped);
  for (bool changed = true; changed;) {
    size_t count = score_literals(matrix, words, residue);
    size_t pure = 0;
    for (size_t i = 0; i < count; i++) {
      size_t variable = listed[pure] = listed[i];
      pure += (scores[variable] == 0) | (scores[variable + 64 * words] == 0);
    }
    changed = false;
    for (size_t i = 0; i < pure; i++) {
      size_t variable = listed[i];
      bool signs[] = {scores[variable] != 0, scores[variable + 64 * words] != 0};
      if ((signs[0] || signs[1]) && !wg_has_bit(spendable, variable))
        continue;
      uint64_t bit = (uint64_t)1 << variable % 64;
      residue[variable / 64] ^= bit;
      dropped[variable / 64] |= signs[1] ? 0 : bit;
      dropped[words + variable / 64] |= signs[0] ? 0 : bit;
      const uint64_t *satisfied = matrix->surroundings + variable * matrix->residue_words;
      for (size_t at = words; at < matrix->residue_words; at += WG_CHUNK_WORDS)
        *(chunk *)(residue + at) &= ~*(const chunk *)(satisfied + at);
      changed |= signs[0] || signs[1];
    }
  }
}

/* The product of the two sides' scores favours a variable that shortens much either way (Freeman, 1995).  Where the
 * clauses say that something takes one of several values, that is one with few values left and many neighbours. */
SPECIALIZED uint32_t best_variable(wg_matrix *matrix, size_t words, const uint64_t *residue,
                                   const uint64_t *candidates) {
  static const float product_share = 20.0F / WG_BINARY_SCORE, failure_weight = 20;
  enum { FEW_CONFLICTS = 50 };
  uint64_t open[MOST];
  for (size_t i = 0; i < words; i++)
    open[i] = residue[i] & candidates[i];
  size_t count = list_bits(open, words, matrix->listed);
  float scale = failure_weight / (float)(matrix->conflicts + FEW_CONFLICTS);
  uint64_t best = 0;
  for (size_t i = 0; i < count; i++) {
    size_t variable = matrix->listed[i];
    float positive = (float)(int32_t)matrix->scores[variable];
    float negative = (float)(int32_t)matrix->scores[variable + 64 * words];
    float merit = (product_share * positive * negative + positive + negative) *
                  (matrix->bonuses[variable] + scale * matrix->failures[variable]);
    uint32_t bits = 0; /* which order as positive floats do */
    memcpy(&bits, &merit, sizeof bits);
    best = WG_MAX(best, (uint64_t)bits << 32 | (uint32_t)~variable);
  }
  matrix->work += WORK_FOR_A_CALL + 1.5 * (double)count;
  return ~(uint32_t)best;
}

/* ---- Components ---- */

SPECIALIZED size_t take_component(wg_matrix *matrix, size_t words, uint64_t *restrict rest,
                                  uint64_t *restrict component) {
  size_t total = matrix->residue_words;
  const uint16_t *listed = matrix->listed;
  memcpy(component, rest, total * sizeof *rest);
  size_t first = 0;
  while (rest[first] == 0)
    first++;
  matrix->listed[0] = (uint16_t)(64 * first + (size_t)__builtin_ctzll(rest[first]));
  rest[first] &= rest[first] - 1;
  size_t size = 1;
  for (size_t count = 1; count > 0; size += count) {
    uint64_t met[WG_MOST_CLAUSE_WORDS];
    for (size_t at = words; at < total; at += WG_CHUNK_WORDS) {
      chunk all;
      unite_chunks(matrix->surroundings + at, total, listed, count, &all);
      *(chunk *)(met + at - words) = all & *(chunk *)(rest + at);
      *(chunk *)(rest + at) &= ~all;
    }
    uint64_t reached[MOST];
    memset(reached, 0, words * sizeof *reached);
    for (size_t i = 0; i < count; i++)
      for (size_t j = 0; j < words; j++)
        reached[j] |= matrix->surroundings[listed[i] * total + j];
    size_t clauses = list_bits(met, matrix->clause_words, matrix->listed_clauses);
    for (size_t i = 0; i < clauses; i++)
      for (size_t j = 0; j < words; j++)
        reached[j] |= matrix->spans[matrix->listed_clauses[i] * words + j];
    matrix->work += WORK_FOR_A_CALL + (double)((count + 8) * (4 + total) + clauses * (4 + words)) / 6;
    uint64_t left = 0;
    for (size_t i = 0; i < words; i++) {
      reached[i] &= rest[i];
      left |= rest[i] ^= reached[i];
    }
    if (left == 0)
      return size + count_common(reached, reached, words);
    count = list_bits(reached, words, matrix->listed);
  }
  for (size_t i = 0; i < total; i++)
    component[i] ^= rest[i];
  return size;
}

/* The members' numbers, if that is shorter than the sets.  A list ends with a number that is too large for either. */
SPECIALIZED size_t write_key(wg_matrix *matrix, size_t words, const uint64_t *residue, uint64_t *key) {
  enum { IN_A_WORD = 4 };
  size_t total = matrix->residue_words;
  size_t members = count_common(residue, residue, words);
  members += count_common(residue + words, residue + words, matrix->clause_words);
  size_t length = members / IN_A_WORD + 1;
  matrix->work += WORK_FOR_A_CALL + (double)total;
  if (length >= total) {
    memcpy(key, residue, total * sizeof *key);
    return total;
  }
  list_bits(residue, total, matrix->listed);
  memset(matrix->listed + members, 0xFF, sizeof *key);
  memcpy(key, matrix->listed, length * sizeof *key);
  return length;
}

/* ---- Models ---- */

SPECIALIZED uint32_t find_violation(wg_matrix *matrix, size_t words, const uint64_t *residue, const uint64_t *model) {
  uint64_t holding[2 * MOST];
  uint64_t forced[2 * MOST];
  for (size_t i = 0; i < words; i++) {
    holding[i] = residue[i] & model[i];
    holding[words + i] = residue[i] & ~model[i];
    forced[i] = forced[words + i] = 0;
  }
  const uint16_t *listed = matrix->listed;
  size_t count = list_bits(holding, 2 * words, matrix->listed);
  matrix->work += 2 * WORK_FOR_A_CALL + (double)(count * (4 + matrix->clause_words)) / 4;
  for (size_t at = 0; at < matrix->clause_words; at += WG_CHUNK_WORDS) {
    chunk satisfied;
    unite_chunks(matrix->holders + at, matrix->clause_words, listed, count, &satisfied);
    for (size_t i = 0; i < WG_CHUNK_WORDS; i++) {
      uint64_t violated = residue[words + at + i] & ~satisfied[i];
      if (violated == 0)
        continue;
      const uint16_t *literal = matrix->literals + matrix->starts[64 * (at + i) + (size_t)__builtin_ctzll(violated)];
      while (!wg_has_bit(residue, *literal % (64 * words)))
        literal++;
      return *literal;
    }
  }
  for (size_t i = 0; i < 2 * words; i++)
    holding[i] &= matrix->implying[i];
  count = list_bits(holding, 2 * words, matrix->listed);
  for (size_t i = 0; i < count; i++)
    for (size_t j = 0; j < 2 * words; j++)
      forced[j] |= matrix->implied[listed[i] * 2 * words + j];
  for (size_t i = 0; i < 2 * words; i++) {
    uint64_t violated = forced[i] & residue[i % words] & (i < words ? ~model[i] : model[i - words]);
    if (violated != 0)
      return (uint32_t)(64 * i) + (uint32_t)__builtin_ctzll(violated);
  }
  return WG_NO_LITERAL;
}

/* ---- The copies ---- */

/* NOLINTBEGIN(bugprone-macro-parentheses): an attribute cannot have them */
#define DEFINE_KERNELS(name, words, target)                                                                            \
  target static bool propagate_##name(wg_matrix *matrix, uint64_t *residue, uint32_t literal, uint64_t *assigned) {    \
    return propagate(matrix, words, residue, literal, assigned);                                                       \
  }                                                                                                                    \
  target static void survey_##name(wg_matrix *matrix, uint64_t *residue, const uint64_t *spendable,                    \
                                   uint64_t *dropped) {                                                                \
    survey(matrix, words, residue, spendable, dropped);                                                                \
  }                                                                                                                    \
  target static size_t take_component_##name(wg_matrix *matrix, uint64_t *rest, uint64_t *component) {                 \
    return take_component(matrix, words, rest, component);                                                             \
  }                                                                                                                    \
  target static uint32_t best_variable_##name(wg_matrix *matrix, const uint64_t *residue, const uint64_t *among) {     \
    return best_variable(matrix, words, residue, among);                                                               \
  }                                                                                                                    \
  target static uint32_t find_violation_##name(wg_matrix *matrix, const uint64_t *residue, const uint64_t *model) {    \
    return find_violation(matrix, words, residue, model);                                                              \
  }                                                                                                                    \
  target static size_t write_key_##name(wg_matrix *matrix, const uint64_t *residue, uint64_t *key) {                   \
    return write_key(matrix, words, residue, key);                                                                     \
  }                                                                                                                    \
  static const wg_matrix_kernels name = {propagate_##name,     survey_##name,         take_component_##name,           \
                                         best_variable_##name, find_violation_##name, write_key_##name};
/* NOLINTEND(bugprone-macro-parentheses) */

DEFINE_KERNELS(portable, matrix->words, )

#ifdef __x86_64__
#define TARGET __attribute__((target("avx2,bmi,bmi2,popcnt")))
DEFINE_KERNELS(words_2, 2, TARGET)
DEFINE_KERNELS(words_4, 4, TARGET)
DEFINE_KERNELS(words_6, 6, TARGET)
DEFINE_KERNELS(words_8, 8, TARGET)
DEFINE_KERNELS(words_12, 12, TARGET)
DEFINE_KERNELS(words_16, 16, TARGET)
#endif

const wg_matrix_kernels *wg_matrix_kernels_for(size_t *words, wg_vector_width vector) {
  assert(*words <= MOST);
#ifdef __x86_64__
  static const struct {
    size_t words;
    const wg_matrix_kernels *kernels;
  } copies[] = {{2, &words_2}, {4, &words_4}, {6, &words_6}, {8, &words_8}, {12, &words_12}, {MOST, &words_16}};
  if (wg_vector_available(vector) >= WG_VECTOR_AVX2 && __builtin_cpu_supports("bmi2")) {
    size_t i = 0;
    while (copies[i].words < *words)
      i++;
    *words = copies[i].words;
    return copies[i].kernels;
  }
#endif
  (void)vector;
  *words = WG_MAX(*words, 1);
  return &portable;
}
