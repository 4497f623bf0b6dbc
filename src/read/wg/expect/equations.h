/* Expectations that depend on each other, as equations x = F(x). */
#ifndef WG_READ_WG_EXPECT_EQUATIONS_H
#define WG_READ_WG_EXPECT_EQUATIONS_H

#include "base/index.h"
#include "base/number.h"

typedef enum {
  TERM_CONSTANT,
  TERM_UNKNOWN, /* `a` says which */
  TERM_ADD,
  TERM_SUBTRACT,
  TERM_MULTIPLY,
  TERM_DIVIDE, /* by 0 it gives 0 */
  TERM_MINIMUM,
  TERM_MAXIMUM,
  TERM_LESS, /* these two give 0 or 1, and take numbers that differ only by rounding for equal */
  TERM_EQUAL
} term_kind;

typedef struct {
  long double constant; /* so terms live in blocks, which are aligned for it */
  term_kind kind;
  uint32_t a, b;
} term;

/* Expressions that share their parts.  Operands come before their users. */
typedef struct {
  wg_pool *pool;
  WG_VECTOR(term) all;
  wg_index index;
} terms;

uint32_t wgl_term(terms *made, term_kind kind, uint32_t a, uint32_t b);
uint32_t wgl_ratio_term(terms *made, wg_number top, wg_number bottom);
/* Of 2. */
uint32_t wgl_power_term(terms *made, int exponent);
/* Of a comparison of two constants. */
bool wgl_holds_of_constants(const terms *made, uint32_t comparison);

/* The right side for one unknown. */
typedef struct {
  term *terms;
  uint32_t count, root;
} equation;

/* Has room for every term's value. */
void wgl_evaluate_terms(equation one, const long double *unknowns, long double *values);

typedef enum { FIXED_POINT_FOUND, FIXED_POINT_INFINITE, FIXED_POINT_UNSETTLED } fixed_point_verdict;

enum { WGL_UNKNOWN_BITS = 250 }; /* a longer unknown counts as infinite */

/* Finds the limit of iterating from 0, and a bound on each unknown's error.  It is quickest if most equations read only
 * earlier unknowns. */
fixed_point_verdict wgl_find_fixed_point(wg_pool *pool, const equation *system, size_t count, long double *unknowns,
                                         long double *errors);

/* ---- linear.c ---- */

typedef struct {
  long double slope;
  uint32_t column;
} slope;

/* A sparse matrix by rows.  Entries in one place add up. */
typedef struct {
  size_t size;
  size_t *starts; /* one more than the rows */
  WG_VECTOR(slope) entries;
} slopes;

typedef enum { LINEAR_SOLVED, LINEAR_SINGULAR, LINEAR_UNSTABLE } linear_verdict;

/* Replaces b by the x with x = discount * A x + b.  Unknowns that only pass a 0 around stay 0. */
linear_verdict wgl_solve_linear(wg_pool *pool, const slopes *a, long double discount, long double *b);

/* ---- rounding.c ---- */

/* The results so far that are not exact.  Start it as {.pool = pool}. */
typedef struct {
  wg_pool *pool;
  WG_VECTOR(struct landmark) landmarks;
  wg_index index;
} roundings;

/* A fraction near one of which only so many leading bits are right.  It lasts as long as the roundings. */
wg_number wgl_round_result(roundings *known, wg_pool *scratch, wg_number rough, int bits);
long double wgl_long_ratio(wg_number top, wg_number bottom);
wg_number wgl_number_from_long(wg_pool *pool, long double x);

#endif
