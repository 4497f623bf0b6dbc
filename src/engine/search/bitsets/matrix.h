/* A small formula as matrices of bits, and what a search does with a residue of it.
 *
 * A residue is the set of the variables that are open, followed by the set of the long clauses that are not yet
 * satisfied.  Binary clauses need no set: after propagation, one is left exactly if both its variables are open.
 *
 * A set of literals is the variables that are true, followed by those that are false.  So a literal here is its
 * variable, plus `offset` if it is negative. */
#ifndef WG_ENGINE_SEARCH_BITSETS_MATRIX_H
#define WG_ENGINE_SEARCH_BITSETS_MATRIX_H

#include "base/vector.h"
#include "engine/search/plan.h"

enum { WG_MOST_SET_WORDS = 16, WG_MOST_CLAUSE_WORDS = 128 };
enum { WG_CHUNK_WORDS = 4 }; /* a set of clauses has a whole number of chunks */
enum { WG_BINARY_SCORE = 1 << 14 };
#define WG_NO_LITERAL UINT32_MAX

typedef struct wg_matrix wg_matrix;

typedef struct {
  /* Sets the literal and all that follows from it, and writes those as a set.  Returns false at a conflict. */
  bool (*propagate)(wg_matrix *matrix, uint64_t *residue, uint32_t literal, uint64_t *assigned);
  /* Scores the open literals.  Takes out the variables that are in no clause, and the `spendable` ones that have one
   * sign only, and writes the literals that satisfy them: both for a free variable. */
  void (*survey)(wg_matrix *matrix, uint64_t *residue, const uint64_t *spendable, uint64_t *dropped);
  /* Moves the component of the first open variable out of `rest`.  Returns how many variables it has. */
  size_t (*take_component)(wg_matrix *matrix, uint64_t *rest, uint64_t *component);
  /* The positive literal of the best open one of the candidates, by the last survey; or WG_NO_LITERAL. */
  uint32_t (*best_variable)(wg_matrix *matrix, const uint64_t *residue, const uint64_t *candidates);
  /* An open literal of a clause that is false if just the variables of `model` are true; or WG_NO_LITERAL. */
  uint32_t (*find_violation)(wg_matrix *matrix, const uint64_t *residue, const uint64_t *model);
  /* Returns the length of the residue's key, which is at most that of a residue. */
  size_t (*write_key)(wg_matrix *matrix, const uint64_t *residue, uint64_t *key);
} wg_matrix_kernels;

/* For one thread. */
struct wg_matrix {
  const wg_matrix_kernels *kernels;
  size_t words, clause_words, residue_words; /* of a set of variables, of long clauses, and of both */
  uint32_t offset;
  uint64_t *whole;                          /* the residue under no assignment */
  uint64_t *implied;                        /* by literal: the set of those that a binary clause then forces */
  uint64_t *partners;                       /* by literal: the variables that share a binary clause with it */
  uint64_t *holders;                        /* by literal: the long clauses that have it */
  uint64_t *surroundings;                   /* by variable: a residue of its partners and its holders */
  uint64_t *spans, *negatives;              /* by long clause: its variables, and those of them that are negated */
  uint32_t *starts;                         /* by long clause, and one more: where its literals begin */
  uint16_t *literals;                       /* the shortest clauses first */
  uint32_t *length_scores;                  /* what a clause of that many open literals adds to the score of each */
  uint64_t implying[2 * WG_MOST_SET_WORDS]; /* the literals that force any */
  bool has_binaries[2];                     /* with a positive literal, and with a negative one */
  float *bonuses, *failures;                /* by variable: see best_variable in kernels.c */
  double conflicts, work;
  uint32_t *scores;                  /* by literal */
  uint16_t *listed, *listed_clauses; /* scratch */
};

/* Whether the plan is small enough. */
bool wg_matrix_suits(const wg_search_plan *plan);
wg_matrix *wg_matrix_new(wg_pool *pool, const wg_search_plan *plan, wg_vector_width vector);

/* kernels.c: the quickest on this processor for sets of at least *words, which it raises to the size that they take. */
const wg_matrix_kernels *wg_matrix_kernels_for(size_t *words, wg_vector_width vector);

static inline bool wg_has_bit(const uint64_t *set, size_t bit) { return set[bit / 64] >> bit % 64 & 1; }
static inline void wg_set_bit(uint64_t *set, size_t bit) { set[bit / 64] |= (uint64_t)1 << bit % 64; }

static inline uint32_t wg_matrix_negate(const wg_matrix *matrix, uint32_t literal) {
  return literal < matrix->offset ? literal + matrix->offset : literal - matrix->offset;
}

#endif
