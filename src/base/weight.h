/* The numbers that engines count with: wide doubles, or GMP rationals under --exact, or GMP floats where doubles have
 * too few digits.  One piece of engine code serves all, because every operation asks the arithmetic which it is.
 *
 * All zeros is the weight 0.  An exact weight owns a cell of its arithmetic: move it by assignment, but copy it with
 * wg_weight_set.  Releasing it lets the cell be reused; the arithmetic's pool frees all cells in the end. */
#ifndef WG_BASE_WEIGHT_H
#define WG_BASE_WEIGHT_H

#include "base/wide.h"

typedef struct wg_exact_cell wg_exact_cell;

typedef union {
  wg_wide wide;
  wg_exact_cell *exact;
} wg_weight;

typedef struct wg_tracer wg_tracer;

typedef struct {
  wg_pool *pool;
  bool exact;        /* also set while tracing: either way, weights are only for the functions here to look into */
  wg_tracer *tracer; /* or NULL */
  size_t precision;  /* if not 0, the "exact" weights are floats of this many bits, which unlike fractions never grow */
  wg_exact_cell *spare_cells;
  wg_weight product, zero; /* scratch */
} wg_arithmetic;

typedef WG_VECTOR(wg_weight) wg_weights;

wg_arithmetic *wg_arithmetic_new(wg_pool *pool, bool exact);
wg_arithmetic *wg_arithmetic_of_precision(wg_pool *pool, size_t bits);
/* Of the same kind, with cells of its own. */
wg_arithmetic *wg_arithmetic_like(wg_pool *pool, const wg_arithmetic *other);

typedef enum {
  WG_EXACT_ADD,
  WG_EXACT_SUBTRACT,
  WG_EXACT_MULTIPLY,
  WG_EXACT_DIVIDE,
  WG_EXACT_ADD_PRODUCT
} wg_exact_operation;

/* Compiles a circuit from the operations (circuit/trace.h).  Its weights are wide constants, or name a unit. */
struct wg_tracer {
  void (*apply)(wg_tracer *tracer, wg_exact_operation operation, wg_weight *result, wg_weight a, wg_weight b);
  bool plain;
};

static inline wg_weight wg_traced_weight(uint32_t id) { return (wg_weight){.wide = {1, INT64_MIN + id}}; }
static inline bool wg_is_traced(wg_weight a) { return a.wide.steps <= INT64_MIN + UINT32_MAX; }
static inline uint32_t wg_traced_id(wg_weight a) { return (uint32_t)a.wide.steps; }

/* Tells a tracer that counting is over, and answers are being worked out from the counts; or the reverse. */
static inline void wg_set_plain(wg_arithmetic *arithmetic, bool plain) {
  if (arithmetic->tracer)
    arithmetic->tracer->plain = plain;
}

/* The exact path behind the functions below. */
void wg_exact_apply(wg_arithmetic *arithmetic, wg_exact_operation operation, wg_weight *result, wg_weight a,
                    wg_weight b);
/* In lowest terms, and not of a float.  Valid while the weight is unchanged and the view is in scope. */
mpq_srcptr wg_exact_value(wg_weight a, wg_number_view *view);
bool wg_exact_is_zero(wg_weight a);
void wg_exact_release(wg_arithmetic *arithmetic, wg_weight *weights, size_t count);

/* A result may be one of the operands. */
static inline void wg_weight_set(wg_arithmetic *arithmetic, wg_weight *result, wg_weight a) {
  if (arithmetic->exact)
    wg_exact_apply(arithmetic, WG_EXACT_ADD, result, a, (wg_weight){0});
  else
    *result = a;
}

static inline void wg_weight_add(wg_arithmetic *arithmetic, wg_weight *sum, wg_weight a) {
  if (arithmetic->exact)
    wg_exact_apply(arithmetic, WG_EXACT_ADD, sum, *sum, a);
  else
    sum->wide = wg_wide_add(sum->wide, a.wide);
}

static inline void wg_weight_add_product(wg_arithmetic *arithmetic, wg_weight *sum, wg_weight a, wg_weight b) {
  if (arithmetic->exact)
    wg_exact_apply(arithmetic, WG_EXACT_ADD_PRODUCT, sum, a, b);
  else
    sum->wide = wg_wide_add(sum->wide, wg_wide_multiply(a.wide, b.wide));
}

static inline void wg_weight_multiply(wg_arithmetic *arithmetic, wg_weight *result, wg_weight a, wg_weight b) {
  if (arithmetic->exact)
    wg_exact_apply(arithmetic, WG_EXACT_MULTIPLY, result, a, b);
  else
    result->wide = wg_wide_multiply(a.wide, b.wide);
}

static inline void wg_weight_divide(wg_arithmetic *arithmetic, wg_weight *result, wg_weight a, wg_weight b) {
  if (arithmetic->exact)
    wg_exact_apply(arithmetic, WG_EXACT_DIVIDE, result, a, b);
  else
    result->wide = wg_wide_divide(a.wide, b.wide);
}

static inline bool wg_weight_is_zero(const wg_arithmetic *arithmetic, wg_weight a) {
  return arithmetic->exact && !arithmetic->tracer ? wg_exact_is_zero(a) : a.wide.mantissa == 0;
}

/* Leaves the weights zero. */
static inline void wg_weights_release(wg_arithmetic *arithmetic, wg_weight *weights, size_t count) {
  if (arithmetic->exact)
    wg_exact_release(arithmetic, weights, count);
  for (size_t i = 0; i < count; i++)
    weights[i] = (wg_weight){0};
}

/* Scales fractions to the least integers in their proportion, and multiplies `scale` by what that divides them by.
 * Other kinds of number stay as they are.  Sums and products of integers are the quickest. */
void wg_clear_denominators(wg_arithmetic *arithmetic, wg_weight *weights, size_t count, wg_weight *scale);
/* Releases a block of weights and frees it. */
void wg_weights_free(wg_arithmetic *arithmetic, wg_pool *pool, wg_weight *weights, size_t count);

void wg_weight_subtract(wg_arithmetic *arithmetic, wg_weight *difference, wg_weight a);
void wg_weight_set_number(wg_arithmetic *arithmetic, wg_weight *result, wg_number value);
/* The value is in lowest terms, and may be longer than a wg_number. */
void wg_weight_set_gmp(wg_arithmetic *arithmetic, wg_weight *result, mpq_srcptr value);
/* A new weight. */
wg_weight wg_weight_of(wg_arithmetic *arithmetic, wg_number value);
/* 1 for a weight that names a unit. */
wg_wide wg_weight_to_wide(const wg_arithmetic *arithmetic, wg_weight a);
/* A double becomes the fraction that it is.  It may be too long for a number, which is an error. */
wg_number wg_weight_to_number(wg_pool *pool, const wg_arithmetic *arithmetic, wg_weight a);
/* a / b as a double; b is not zero. */
double wg_weight_ratio(const wg_arithmetic *arithmetic, wg_weight a, wg_weight b);

#endif
