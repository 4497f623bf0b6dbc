#include "engine/search/bitsets/matrix.h"

#include <math.h>
#include <stdlib.h>

enum { LIST_SLACK = 8 }; /* kernels write a little past the end of a list */

/* A clause's score falls with this power of its length.  An exponential would leave wide clauses no say at all. */
static const double length_power = 3.5;
static const double depth_weight = 0.03; /* of the plan's bonus for being near the middle of its decomposition */

static size_t count_long_clauses(const wg_search_plan *plan) {
  size_t count = 0;
  WG_EACH_RECORD (record, plan)
    count += wg_record_size(record) > 2;
  return count;
}

bool wg_matrix_suits(const wg_search_plan *plan) {
  return plan->variable_count <= 64 * WG_MOST_SET_WORDS && count_long_clauses(plan) <= 64 * WG_MOST_CLAUSE_WORDS;
}

/* Zeros that start a cache line. */
static uint64_t *new_rows(wg_pool *pool, size_t count, size_t words) {
  enum { LINE_WORDS = 8 };
  uint64_t *rows = WG_ARRAY(pool, uint64_t, count * words + LINE_WORDS);
  return rows + -((uintptr_t)rows / sizeof *rows) % LINE_WORDS;
}

static uint32_t literal_of(const wg_matrix *matrix, wg_code code) { return (code >> 1) + (code & 1) * matrix->offset; }

static void add_binary(wg_matrix *matrix, const wg_code *codes) {
  for (size_t i = 0; i < 2; i++) {
    wg_code own = codes[i];
    wg_code other = codes[1 - i];
    wg_set_bit(matrix->implying, literal_of(matrix, own ^ 1));
    wg_set_bit(matrix->implied + literal_of(matrix, own ^ 1) * 2 * matrix->words, literal_of(matrix, other));
    wg_set_bit(matrix->partners + literal_of(matrix, own) * matrix->words, other >> 1);
    wg_set_bit(matrix->surroundings + (own >> 1) * matrix->residue_words, other >> 1);
    matrix->has_binaries[own & 1] = true;
  }
}

static void add_long(wg_matrix *matrix, size_t clause, const wg_code *codes, size_t size) {
  wg_set_bit(matrix->whole + matrix->words, clause);
  matrix->starts[clause + 1] = matrix->starts[clause] + (uint32_t)size;
  for (size_t i = 0; i < size; i++) {
    uint32_t variable = codes[i] >> 1;
    matrix->literals[matrix->starts[clause] + i] = (uint16_t)literal_of(matrix, codes[i]);
    wg_set_bit(matrix->holders + literal_of(matrix, codes[i]) * matrix->clause_words, clause);
    wg_set_bit(matrix->surroundings + variable * matrix->residue_words + matrix->words, clause);
    wg_set_bit(matrix->spans + clause * matrix->words, variable);
    if (codes[i] & 1)
      wg_set_bit(matrix->negatives + clause * matrix->words, variable);
  }
}

static int compare_records(const void *a, const void *b) {
  const uint32_t *first = *(const uint32_t *const *)a;
  const uint32_t *second = *(const uint32_t *const *)b;
  size_t sizes[] = {wg_record_size(first), wg_record_size(second)};
  return sizes[0] != sizes[1] ? (sizes[0] > sizes[1]) - (sizes[0] < sizes[1]) : (first > second) - (first < second);
}

wg_matrix *wg_matrix_new(wg_pool *pool, const wg_search_plan *plan, wg_vector_width vector) {
  assert(wg_matrix_suits(plan));
  size_t words = (plan->variable_count + 63) / 64;
  const wg_matrix_kernels *kernels = wg_matrix_kernels_for(&words, vector);
  size_t long_count = count_long_clauses(plan);
  size_t clause_words = (long_count + 64 * WG_CHUNK_WORDS - 1) / (64 * WG_CHUNK_WORDS) * WG_CHUNK_WORDS;
  size_t variables = 64 * words;
  wg_matrix *matrix = WG_NEW(pool, wg_matrix);
  *matrix = (wg_matrix){kernels,
                        words,
                        clause_words,
                        words + clause_words,
                        (uint32_t)variables,
                        .whole = new_rows(pool, 1, words + clause_words),
                        .implied = new_rows(pool, 2 * variables, 2 * words),
                        .partners = new_rows(pool, 2 * variables, words),
                        .holders = new_rows(pool, 2 * variables, clause_words),
                        .surroundings = new_rows(pool, variables, words + clause_words),
                        .spans = new_rows(pool, long_count, words),
                        .negatives = new_rows(pool, long_count, words),
                        .starts = WG_ARRAY(pool, uint32_t, long_count + 1),
                        .literals = WG_ARRAY(pool, uint16_t, plan->records.count),
                        .length_scores = WG_ARRAY(pool, uint32_t, variables + 1),
                        .bonuses = WG_ARRAY(pool, float, variables),
                        .failures = WG_ARRAY(pool, float, variables),
                        .scores = WG_ARRAY(pool, uint32_t, 2 * variables),
                        .listed = WG_ARRAY(pool, uint16_t, 2 * variables + 4 * clause_words + LIST_SLACK),
                        .listed_clauses = WG_ARRAY(pool, uint16_t, long_count + LIST_SLACK)};
  for (size_t length = 2; length <= variables; length++)
    matrix->length_scores[length] = 1 + (uint32_t)((WG_BINARY_SCORE - 1) * pow(2 / (double)length, length_power));
  for (size_t variable = 0; variable < plan->variable_count; variable++) {
    wg_set_bit(matrix->whole, variable);
    matrix->bonuses[variable] = (float)(1 + depth_weight * fmax(0, plan->bonuses[variable]));
  }
  const uint32_t **records = WG_ARRAY(pool, const uint32_t *, long_count);
  size_t count = 0;
  WG_EACH_RECORD (record, plan) {
    if (wg_record_size(record) == 2)
      add_binary(matrix, record + WG_RECORD_HEADER);
    else
      records[count++] = record;
  }
  qsort((void *)records, count, sizeof *records, compare_records);
  for (size_t clause = 0; clause < count; clause++)
    add_long(matrix, clause, records[clause] + WG_RECORD_HEADER, wg_record_size(records[clause]));
  return matrix;
}
