#include "base/weight.h"

struct wg_exact_cell {
  union {
    mpq_t value;
    mpf_t rounded;
  };
  bool floating, reduced;
  size_t charged_bytes;
  wg_exact_cell *next_spare;
};

enum { CELLS_IN_SLAB = 128 };

typedef struct {
  wg_task *task;
  wg_exact_cell cells[CELLS_IN_SLAB];
} slab;

wg_arithmetic *wg_arithmetic_new(wg_pool *pool, bool exact) {
  wg_arithmetic *arithmetic = WG_NEW(pool, wg_arithmetic);
  arithmetic->pool = pool;
  arithmetic->exact = exact;
  return arithmetic;
}

wg_arithmetic *wg_arithmetic_of_precision(wg_pool *pool, size_t bits) {
  assert(bits > 0);
  wg_arithmetic *arithmetic = wg_arithmetic_new(pool, true);
  arithmetic->precision = bits;
  return arithmetic;
}

wg_arithmetic *wg_arithmetic_like(wg_pool *pool, const wg_arithmetic *other) {
  wg_arithmetic *arithmetic = wg_arithmetic_new(pool, other->exact);
  arithmetic->tracer = other->tracer;
  arithmetic->precision = other->precision;
  return arithmetic;
}

static void finalize_slab(void *block) {
  slab *cells = block;
  for (size_t i = 0; i < CELLS_IN_SLAB; i++) {
    wg_refund(cells->task, cells->cells[i].charged_bytes);
    if (cells->cells[i].floating)
      mpf_clear(cells->cells[i].rounded);
    else
      mpq_clear(cells->cells[i].value);
  }
}

static void add_slab(wg_arithmetic *arithmetic) {
  slab *cells = WG_BLOCK(arithmetic->pool, slab, 1);
  cells->task = arithmetic->pool->task;
  for (size_t i = 0; i < CELLS_IN_SLAB; i++) {
    cells->cells[i].floating = arithmetic->precision > 0;
    if (cells->cells[i].floating)
      mpf_init2(cells->cells[i].rounded, arithmetic->precision);
    else
      mpq_init(cells->cells[i].value);
    cells->cells[i].next_spare = arithmetic->spare_cells;
    arithmetic->spare_cells = &cells->cells[i];
  }
  wg_block_finalize(cells, finalize_slab);
}

static wg_exact_cell *cell_of(wg_arithmetic *arithmetic, wg_weight *weight) {
  if (!weight->exact) {
    if (!arithmetic->spare_cells)
      add_slab(arithmetic);
    weight->exact = arithmetic->spare_cells;
    arithmetic->spare_cells = weight->exact->next_spare;
    assert(weight->exact->floating == (arithmetic->precision > 0));
    if (weight->exact->floating)
      mpf_set_ui(weight->exact->rounded, 0);
    else
      mpq_set_ui(weight->exact->value, 0, 1);
  }
  return weight->exact;
}

/* GMP allocates on its own, so a cell's limbs are counted after the fact.  A cell never shrinks. */
static void charge_cell(wg_task *task, wg_exact_cell *cell) {
  enum { LIMBS_OF_OVERHEAD = 6 };
  size_t limbs =
      LIMBS_OF_OVERHEAD + (cell->floating ? mpf_get_prec(cell->rounded) / GMP_LIMB_BITS
                                          : mpz_size(mpq_numref(cell->value)) + mpz_size(mpq_denref(cell->value)));
  size_t before = cell->charged_bytes;
  if (limbs * sizeof(mp_limb_t) > before) {
    cell->charged_bytes = limbs * sizeof(mp_limb_t);
    wg_charge(task, cell->charged_bytes - before);
  }
}

static mpq_srcptr value_as_it_is(wg_weight a, wg_number_view *view) {
  assert(!a.exact || !a.exact->floating);
  return a.exact ? a.exact->value : wg_number_as_gmp(wg_small(0), view);
}

mpq_srcptr wg_exact_value(wg_weight a, wg_number_view *view) {
  if (a.exact && !a.exact->reduced) {
    mpq_canonicalize(a.exact->value);
    a.exact->reduced = true;
  }
  return value_as_it_is(a, view);
}

bool wg_exact_is_zero(wg_weight a) {
  return !a.exact || (a.exact->floating ? mpf_sgn(a.exact->rounded) : mpq_sgn(a.exact->value)) == 0;
}

/* Sums and products are not reduced until they are read.  The weights of one table then share a denominator, and adding
 * them needs no greatest common divisor, which would cost a hundred times the addition. */
static void multiply_unreduced(mpq_ptr result, mpq_srcptr a, mpq_srcptr b) {
  mpz_mul(mpq_numref(result), mpq_numref(a), mpq_numref(b));
  mpz_mul(mpq_denref(result), mpq_denref(a), mpq_denref(b));
}

/* The scratch is none of the others. */
static void add_unreduced(mpq_ptr result, mpq_srcptr a, mpq_srcptr b, mpq_ptr scratch) {
  if (mpq_sgn(a) == 0 || mpq_sgn(b) == 0) {
    mpq_set(result, mpq_sgn(a) == 0 ? b : a);
  } else if (mpz_cmp(mpq_denref(a), mpq_denref(b)) == 0) {
    mpz_add(mpq_numref(result), mpq_numref(a), mpq_numref(b));
    mpz_set(mpq_denref(result), mpq_denref(a));
  } else {
    mpz_ptr a_scale = mpq_denref(scratch);
    mpz_ptr b_part = mpq_numref(scratch);
    mpz_gcd(a_scale, mpq_denref(a), mpq_denref(b));
    mpz_divexact(b_part, mpq_denref(a), a_scale);
    mpz_mul(b_part, b_part, mpq_numref(b));
    mpz_divexact(a_scale, mpq_denref(b), a_scale);
    mpz_addmul(b_part, mpq_numref(a), a_scale);
    mpz_mul(mpq_denref(result), mpq_denref(a), a_scale);
    mpz_set(mpq_numref(result), b_part);
  }
}

static bool is_whole(mpq_srcptr a) { return mpz_size(mpq_denref(a)) == 1 && mpz_getlimbn(mpq_denref(a), 0) == 1; }

static void apply_to_floats(wg_arithmetic *arithmetic, wg_exact_operation operation, wg_weight *result, wg_weight a,
                            wg_weight b) {
  mpf_srcptr zero = cell_of(arithmetic, &arithmetic->zero)->rounded;
  mpf_srcptr left = a.exact ? a.exact->rounded : zero;
  mpf_srcptr right = b.exact ? b.exact->rounded : zero;
  wg_exact_cell *cell = cell_of(arithmetic, result);
  switch (operation) {
  case WG_EXACT_ADD: mpf_add(cell->rounded, left, right); break;
  case WG_EXACT_SUBTRACT: mpf_sub(cell->rounded, left, right); break;
  case WG_EXACT_MULTIPLY: mpf_mul(cell->rounded, left, right); break;
  case WG_EXACT_DIVIDE: mpf_div(cell->rounded, left, right); break;
  case WG_EXACT_ADD_PRODUCT: {
    mpf_ptr product = cell_of(arithmetic, &arithmetic->product)->rounded;
    mpf_mul(product, left, right);
    mpf_add(cell->rounded, cell->rounded, product);
  }
  }
  charge_cell(arithmetic->pool->task, cell);
}

void wg_exact_apply(wg_arithmetic *arithmetic, wg_exact_operation operation, wg_weight *result, wg_weight a,
                    wg_weight b) {
  wg_task *task = arithmetic->pool->task;
  wg_poll(task);
  if (arithmetic->tracer) {
    arithmetic->tracer->apply(arithmetic->tracer, operation, result, a, b);
    return;
  }
  if (arithmetic->precision > 0) {
    apply_to_floats(arithmetic, operation, result, a, b);
    return;
  }
  wg_number_view views[2];
  bool reducing = operation == WG_EXACT_SUBTRACT || operation == WG_EXACT_DIVIDE;
  mpq_srcptr left = (reducing ? wg_exact_value : value_as_it_is)(a, &views[0]);
  mpq_srcptr right = (reducing ? wg_exact_value : value_as_it_is)(b, &views[1]);
  wg_exact_cell *cell = cell_of(arithmetic, result);
  if (operation == WG_EXACT_ADD_PRODUCT && is_whole(left) && is_whole(right) && is_whole(cell->value)) {
    mpz_addmul(mpq_numref(cell->value), mpq_numref(left), mpq_numref(right));
    charge_cell(task, cell);
    return;
  }
  switch (operation) {
  case WG_EXACT_ADD: add_unreduced(cell->value, left, right, task->scratch); break;
  case WG_EXACT_SUBTRACT: mpq_sub(cell->value, left, right); break;
  case WG_EXACT_MULTIPLY: multiply_unreduced(cell->value, left, right); break;
  case WG_EXACT_DIVIDE: mpq_div(cell->value, left, right); break;
  case WG_EXACT_ADD_PRODUCT: {
    mpq_ptr product = cell_of(arithmetic, &arithmetic->product)->value;
    multiply_unreduced(product, left, right);
    add_unreduced(cell->value, cell->value, product, task->scratch);
  }
  }
  cell->reduced = reducing;
  charge_cell(task, cell);
}

void wg_exact_release(wg_arithmetic *arithmetic, wg_weight *weights, size_t count) {
  for (size_t i = 0; i < count && !arithmetic->tracer; i++)
    if (weights[i].exact) {
      weights[i].exact->next_spare = arithmetic->spare_cells;
      arithmetic->spare_cells = weights[i].exact;
    }
}

void wg_clear_denominators(wg_arithmetic *arithmetic, wg_weight *weights, size_t count, wg_weight *scale) {
  if (!arithmetic->exact || arithmetic->tracer || arithmetic->precision > 0)
    return;
  wg_weight common = {0}; /* the greatest fraction of which all are multiples */
  mpq_ptr divisor = cell_of(arithmetic, &common)->value;
  for (size_t i = 0; i < count; i++) {
    wg_number_view view;
    mpq_srcptr value = wg_exact_value(weights[i], &view);
    wg_poll(arithmetic->pool->task);
    mpz_gcd(mpq_numref(divisor), mpq_numref(divisor), mpq_numref(value));
    mpz_lcm(mpq_denref(divisor), mpq_denref(divisor), mpq_denref(value));
  }
  for (size_t i = 0; i < count; i++)
    if (!wg_exact_is_zero(weights[i]))
      wg_weight_divide(arithmetic, &weights[i], weights[i], common);
  wg_weight_multiply(arithmetic, scale, *scale, common);
  wg_weights_release(arithmetic, &common, 1);
}

void wg_weights_free(wg_arithmetic *arithmetic, wg_pool *pool, wg_weight *weights, size_t count) {
  if (arithmetic->exact && weights)
    wg_exact_release(arithmetic, weights, count);
  wg_block_free(pool, weights);
}

void wg_weight_subtract(wg_arithmetic *arithmetic, wg_weight *difference, wg_weight a) {
  if (arithmetic->exact)
    wg_exact_apply(arithmetic, WG_EXACT_SUBTRACT, difference, *difference, a);
  else
    difference->wide = wg_wide_settle(wg_wide_add(difference->wide, (wg_wide){-a.wide.mantissa, a.wide.steps}));
}

void wg_weight_set_number(wg_arithmetic *arithmetic, wg_weight *result, wg_number value) {
  if (!arithmetic->exact || arithmetic->tracer) {
    result->wide = wg_wide_from_number(arithmetic->pool->task, value);
    return;
  }
  wg_number_view view;
  wg_weight_set_gmp(arithmetic, result, wg_number_as_gmp(value, &view));
}

void wg_weight_set_gmp(wg_arithmetic *arithmetic, wg_weight *result, mpq_srcptr value) {
  if (!arithmetic->exact || arithmetic->tracer) {
    result->wide = wg_wide_from_gmp(arithmetic->pool->task, value);
    return;
  }
  wg_exact_cell *cell = cell_of(arithmetic, result);
  if (cell->floating)
    mpf_set_q(cell->rounded, value);
  else
    mpq_set(cell->value, value);
  cell->reduced = true;
  charge_cell(arithmetic->pool->task, cell);
}

wg_weight wg_weight_of(wg_arithmetic *arithmetic, wg_number value) {
  wg_weight result = {0};
  wg_weight_set_number(arithmetic, &result, value);
  return result;
}

wg_wide wg_weight_to_wide(const wg_arithmetic *arithmetic, wg_weight a) {
  if (arithmetic->tracer)
    return wg_is_traced(a) ? wg_wide_from_double(1) : a.wide;
  if (arithmetic->precision > 0)
    return a.exact ? wg_wide_from_float(a.exact->rounded) : (wg_wide){0, 0};
  wg_number_view view;
  return arithmetic->exact ? wg_wide_from_gmp(arithmetic->pool->task, value_as_it_is(a, &view)) : a.wide;
}

double wg_weight_ratio(const wg_arithmetic *arithmetic, wg_weight a, wg_weight b) {
  return wg_wide_to_double(wg_wide_divide(wg_weight_to_wide(arithmetic, a), wg_weight_to_wide(arithmetic, b)));
}

wg_number wg_weight_to_number(wg_pool *pool, const wg_arithmetic *arithmetic, wg_weight a) {
  wg_number_view view;
  return arithmetic->exact && arithmetic->precision == 0 ? wg_number_from_gmp(pool, wg_exact_value(a, &view))
                                                         : wg_wide_to_number(pool, wg_weight_to_wide(arithmetic, a));
}
