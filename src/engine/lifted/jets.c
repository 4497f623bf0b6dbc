#include "engine/lifted/jets.h"

#include <math.h>

/* ---- Scalars ---- */

static int sign_of(bool exact, const wg_scalar *a) { return exact ? mpz_sgn(a->whole) : mpf_sgn(a->real); }

static void set_small(bool exact, wg_scalar *a, long value) {
  exact ? mpz_set_si(a->whole, value) : mpf_set_si(a->real, value);
}

static void add(bool exact, wg_scalar *sum, const wg_scalar *a) {
  exact ? mpz_add(sum->whole, sum->whole, a->whole) : mpf_add(sum->real, sum->real, a->real);
}

static mpz_srcptr limbs_between(mpz_ptr view, mpz_srcptr a, size_t first, size_t end) {
  mp_size_t count = (mp_size_t)(WG_MIN(end, mpz_size(a)) - first);
  return mpz_roinit_n(view, mpz_limbs_read(a) + first, mpz_sgn(a) * count);
}

/* Polynomials often start at a high degree, and then both ends of each operand can be left out.  The remainder keeps
 * the sign, so that small negative numbers stay short. */
static void multiply_modulo(const wg_jets *jets, mpz_ptr product, mpz_srcptr a, mpz_srcptr b) {
  size_t limbs = jets->bits / GMP_NUMB_BITS;
  size_t below_a = mpz_sgn(a) == 0 ? limbs : mpz_scan1(a, 0) / GMP_NUMB_BITS;
  size_t below_b = mpz_sgn(b) == 0 ? limbs : mpz_scan1(b, 0) / GMP_NUMB_BITS;
  if (below_a + below_b >= limbs) {
    mpz_set_ui(product, 0);
    return;
  }
  mpz_t views[2];
  mpz_srcptr left = limbs_between(views[0], a, below_a, limbs - below_b);
  mpz_ptr whole = mpq_numref(jets->pool->task->scratch);
  mpz_mul(whole, left, a == b ? left : limbs_between(views[1], b, below_b, limbs - below_a));
  mpz_tdiv_r_2exp(whole, whole, (limbs - below_a - below_b) * GMP_NUMB_BITS);
  mpz_mul_2exp(product, whole, (below_a + below_b) * GMP_NUMB_BITS);
}

static void multiply(const wg_jets *jets, wg_scalar *product, const wg_scalar *a, const wg_scalar *b) {
  if (!jets->exact) {
    mpf_mul(product->real, a->real, b->real);
    return;
  }
  wg_poll(jets->pool->task);
  if (jets->bits != 0)
    multiply_modulo(jets, product->whole, a->whole, b->whole);
  else
    mpz_mul(product->whole, a->whole, b->whole);
}

static void raise_to(const wg_jets *jets, wg_scalar *result, const wg_scalar *base, uint64_t exponent) {
  set_small(jets->exact, result, 1);
  if (jets->exact && jets->bits == 0 && mpz_size(base->whole) <= 1) {
    mpz_pow_ui(result->whole, base->whole, exponent);
    return;
  }
  for (int bit = exponent == 0 ? -1 : 63 - __builtin_clzll(exponent); bit >= 0; bit--) {
    multiply(jets, result, result, result);
    if (exponent >> bit & 1)
      multiply(jets, result, result, base);
  }
}

/* ---- Jets ---- */

static void clear_jet(void *block) {
  wg_jet *jet = block;
  for (size_t i = 0; i < jet->width; i++)
    jet->exact ? mpz_clear(jet->parts[i].whole) : mpf_clear(jet->parts[i].real);
}

wg_jet *wg_jet_new(wg_jets *jets, long value) {
  wg_jet *jet = jets->spares;
  if (jet) {
    jets->spares = jet->next_spare;
  } else {
    jet = wg_block_new(jets->pool, 1, sizeof *jet + jets->width * sizeof(wg_scalar));
    jet->exact = jets->exact;
    jet->width = jets->width;
    for (size_t i = 0; i < jet->width; i++)
      jet->exact ? mpz_init(jet->parts[i].whole) : mpf_init2(jet->parts[i].real, jets->bits);
    wg_block_finalize(jet, clear_jet);
  }
  for (size_t i = 0; i < (jet->live ? jet->width : 1); i++)
    set_small(jet->exact, &jet->parts[i], i == 0 ? value : 0);
  jet->live = false;
  return jet;
}

void wg_jet_release(wg_jets *jets, wg_jet *jet) {
  jet->next_spare = jets->spares;
  jets->spares = jet;
}

bool wg_jet_is_zero(const wg_jet *jet) { return !jet->live && sign_of(jet->exact, jet->parts) == 0; }

size_t wg_jet_bytes(const wg_jet *jet) {
  size_t bytes = 0;
  for (size_t i = 0; i < jet->width; i++)
    bytes += 2 * sizeof(wg_scalar) +
             (jet->exact ? mpz_size(jet->parts[i].whole) * sizeof(mp_limb_t) : mpf_get_prec(jet->parts[i].real) / 8);
  return bytes;
}

void wg_jet_set_integer(wg_jet *jet, wg_number value) {
  wg_number_view view;
  mpz_srcptr whole = mpq_numref(wg_number_as_gmp(value, &view));
  jet->exact ? mpz_set(jet->parts[0].whole, whole) : mpf_set_z(jet->parts[0].real, whole);
}

/* The series at a small fraction of the exponent, squared back up.  Each squaring costs a bit of precision. */
void wg_jet_set_exponential(wg_jets *jets, wg_jet *jet, wg_number exponent) {
  assert(!jets->exact);
  wg_jets longer = {wg_pool_new(jets->pool), .width = 1};
  size_t halvings = 24 + (size_t)sqrt((double)jets->bits);
  longer.bits = jets->bits + halvings + 32;
  mpf_ptr small = wg_jet_new(&longer, 0)->parts[0].real;
  mpf_ptr sum = wg_jet_new(&longer, 1)->parts[0].real;
  wg_number_view view;
  mpf_set_q(small, wg_number_as_gmp(exponent, &view));
  mpf_div_2exp(small, small, halvings);
  for (size_t k = longer.bits / (halvings - 18) + 1; k > 0; k--) {
    wg_poll(jets->pool->task);
    mpf_mul(sum, sum, small);
    mpf_div_ui(sum, sum, k);
    mpf_add_ui(sum, sum, 1);
  }
  for (size_t i = 0; i < halvings; i++)
    mpf_mul(sum, sum, sum);
  mpf_set(jet->parts[0].real, sum);
  wg_pool_free(longer.pool);
}

void wg_jet_set_marker(wg_jet *jet, size_t marker) {
  set_small(jet->exact, &jet->parts[0], 1);
  set_small(jet->exact, &jet->parts[1 + marker], 1);
  jet->live = true;
}

void wg_jet_add(wg_jet *sum, const wg_jet *term) {
  for (size_t i = 0; i < (term->live ? term->width : 1); i++)
    add(sum->exact, &sum->parts[i], &term->parts[i]);
  sum->live |= term->live;
}

void wg_jet_multiply(wg_jets *jets, wg_jet *product, const wg_jet *factor) {
  for (size_t i = 1; product->live && i < jets->width; i++)
    if (sign_of(jets->exact, &product->parts[i]) != 0)
      multiply(jets, &product->parts[i], &product->parts[i], &factor->parts[0]);
  if (factor->live) {
    wg_jet *cross = wg_jet_new(jets, 0);
    for (size_t i = 1; i < jets->width; i++)
      if (sign_of(jets->exact, &factor->parts[i]) != 0) {
        multiply(jets, cross->parts, &product->parts[0], &factor->parts[i]);
        add(jets->exact, &product->parts[i], cross->parts);
      }
    wg_jet_release(jets, cross);
    product->live = true;
  }
  multiply(jets, &product->parts[0], &product->parts[0], &factor->parts[0]);
}

void wg_jet_set_power(wg_jets *jets, wg_jet *result, const wg_jet *base, uint64_t exponent) {
  assert(exponent > 0 && !result->live);
  if (!base->live) {
    raise_to(jets, result->parts, base->parts, exponent);
    return;
  }
  wg_jet *slope = wg_jet_new(jets, 0);
  raise_to(jets, slope->parts, base->parts, exponent - 1);
  multiply(jets, result->parts, slope->parts, base->parts);
  wg_jet_scale(slope, exponent, 1);
  for (size_t i = 1; i < jets->width; i++)
    if (sign_of(jets->exact, &base->parts[i]) != 0)
      multiply(jets, &result->parts[i], slope->parts, &base->parts[i]);
  result->live = true;
  wg_jet_release(jets, slope);
}

void wg_jet_scale(wg_jet *jet, uint64_t above, uint64_t below) {
  wg_scalar *value = jet->parts;
  if (jet->exact) {
    mpz_mul_ui(value->whole, value->whole, above);
    mpz_divexact_ui(value->whole, value->whole, below);
  } else {
    mpf_mul_ui(value->real, value->real, above);
    mpf_div_ui(value->real, value->real, below);
  }
}
