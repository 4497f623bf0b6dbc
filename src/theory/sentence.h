/* First-order formulas over finite sorts. */
#ifndef WG_THEORY_SENTENCE_H
#define WG_THEORY_SENTENCE_H

#include "base/pool.h"

enum { WG_MOST_BOUND = 32, WG_MOST_ARGUMENTS = 8 };

/* A variable's number, or an object's number in the sort that its position has. */
typedef struct {
  bool variable;
  uint32_t index;
} wg_argument;

typedef enum {
  WG_SENTENCE_TRUE,
  WG_SENTENCE_ATOM,
  WG_SENTENCE_EQUAL,
  WG_SENTENCE_NOT,
  WG_SENTENCE_AND,
  WG_SENTENCE_OR,
  WG_SENTENCE_IFF,
  WG_SENTENCE_COUNT /* the one quantifier: from `low` to `high` objects make its operand true */
} wg_sentence_kind;

typedef struct wg_sentence {
  wg_sentence_kind kind;
  uint32_t free; /* a bit for each variable */
  const struct wg_sentence *left, *right;
  uint32_t predicate, argument_count;
  wg_argument *arguments;
  uint32_t sort; /* of an equality or a quantifier */
  uint32_t variable, low, high;
} wg_sentence;

const wg_sentence *wg_sentence_truth(wg_pool *pool, bool value);
/* These two copy the arguments. */
wg_sentence *wg_sentence_atom(wg_pool *pool, uint32_t predicate, const wg_argument *arguments, uint32_t count);
wg_sentence *wg_sentence_equal(wg_pool *pool, wg_argument left, wg_argument right);
const wg_sentence *wg_sentence_not(wg_pool *pool, const wg_sentence *operand);
const wg_sentence *wg_sentence_join(wg_pool *pool, wg_sentence_kind kind, const wg_sentence *left,
                                    const wg_sentence *right);
wg_sentence *wg_sentence_count(wg_pool *pool, uint32_t variable, uint32_t sort, uint32_t low, uint32_t high,
                               const wg_sentence *operand);
/* That exactly one of the operands is true; or at most one, if `or_none`.  Its size is quadratic. */
const wg_sentence *wg_sentence_one_of(wg_pool *pool, const wg_sentence *const *operands, size_t count, bool or_none);

#endif
