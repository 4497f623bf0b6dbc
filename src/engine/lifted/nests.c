#include "engine/lifted/nests.h"

#include "base/random.h"

#include <math.h>

enum { TRIALS = 3, MOST_VISITS = 20000 };

/* The polynomials have a low degree, so an identity that holds at a few random points holds everywhere. */
typedef struct {
  const wg_schematic *schematic;
  const wg_nest *nest;
  int64_t *places[TRIALS][3]; /* the registers at three points on a line, along which the total is fixed */
  size_t visits;
} checker;

static bool gather(wg_pool *pool, const wg_schematic *schematic, wg_power_of power, wg_nest *nest) {
  const wg_term_node *node = wg_term_at(schematic, power.term);
  bool opens = node->kind == WG_TERM_PRODUCT && node->free.count > 0 && power.exponent == WG_POLYNOMIAL_ONE;
  if (!node->loops && !opens) {
    WG_PUSH(pool, nest->factors, power);
    return true;
  }
  if (power.exponent != WG_POLYNOMIAL_ONE || nest->count == WG_MOST_NESTED)
    return false;
  if (node->kind == WG_TERM_SPLIT && wg_polynomial_is_constant(&schematic->counters, node->size)) {
    nest->counters[nest->count] = node->index;
    nest->total += nest->sizes[nest->count++] = wg_population_of(&schematic->counters, node->index)->size;
    return gather(pool, schematic, node->children[0], nest);
  }
  size_t loops = 0;
  for (size_t i = 0; node->kind == WG_TERM_PRODUCT && i < node->child_count; i++) {
    loops += wg_term_at(schematic, node->children[i].term)->loops;
    if (loops > 1 || !gather(pool, schematic, node->children[i], nest))
      return false;
  }
  return node->kind == WG_TERM_PRODUCT;
}

static void choose_places(wg_pool *pool, checker *work) {
  wg_random random = wg_random_start(0);
  const wg_nest *nest = work->nest;
  for (size_t trial = 0; trial < TRIALS; trial++) {
    int64_t **line = work->places[trial];
    for (size_t point = 0; point < 3; point++)
      line[point] = wg_register_values(pool, &work->schematic->counters);
    int64_t drift = 0;
    for (size_t i = 0; i < nest->count; i++) {
      int64_t start = (int64_t)(wg_random_word(&random) >> 48);
      int64_t stride = i + 1 < nest->count ? 1 + (int64_t)(wg_random_word(&random) >> 48) : -drift;
      drift += stride;
      for (int64_t point = 0; point < 3; point++) {
        line[point][nest->counters[i]] = start + point * stride;
        line[point][nest->counters[i] + 1] = nest->sizes[i] - start - point * stride;
      }
    }
  }
}

/* Along the lines it is affine, or if `level` constant. */
static bool is_straight(const checker *work, wg_polynomial polynomial, bool level) {
  const wg_counters *counters = &work->schematic->counters;
  wg_quadratic quick = counters->quadratics.items[polynomial];
  for (size_t i = 0; i < quick.count; i++)
    if (quick.terms[i].first != 0 &&
        fabs((double)quick.terms[i].doubled) > (quick.terms[i].second != 0 ? 0x1p8 : 0x1p32))
      return false; /* it might overflow at these points */
  for (size_t trial = 0; quick.terms && trial < TRIALS; trial++) {
    int64_t values[3];
    for (size_t point = 0; point < 3; point++)
      values[point] = wg_polynomial_value(counters, polynomial, work->places[trial][point]);
    if (values[2] - values[1] != values[1] - values[0] || (level && values[1] != values[0]))
      return false;
  }
  return quick.terms != NULL;
}

static bool reads_only_the_total(checker *work, wg_lifted_term term) {
  const wg_term_node *node = wg_term_at(work->schematic, term);
  if (term == WG_TERM_ZERO || node->kind == WG_TERM_GATE || ++work->visits > MOST_VISITS)
    return false;
  for (size_t i = 0; node->free.count > 0 && i < node->child_count; i++)
    if (!is_straight(work, node->children[i].exponent, true) || !reads_only_the_total(work, node->children[i].term))
      return false;
  return true;
}

double wg_nest_terms(const wg_nest *nest) { return (double)(nest->total + 1) * (double)nest->count; }

/* The blocks are convolved in order of size, and the largest needs only one coefficient. */
double wg_nest_convolving(const wg_nest *nest) {
  double widths = 0;
  double widest = 0;
  for (size_t i = 0; i < nest->count; i++) {
    double width = fmin((double)nest->sizes[i], 2 * (double)wg_nest_reach((double)nest->sizes[i] / 4)) + 1;
    widths += width;
    widest = fmax(widest, width);
  }
  return (double)(nest->total + 1) * (20 * widths + (widths - widest) * (widths - widest) / 2 + 1000);
}

const wg_nest *wg_find_nest(wg_pool *pool, wg_schematic *schematic, wg_lifted_term term) {
  const wg_term_node *node = wg_term_at(schematic, term);
  if (node->kind != WG_TERM_SPLIT || node->free.count > 0 || node->negative)
    return NULL;
  wg_pool *own = wg_pool_new(pool);
  wg_nest *nest = WG_NEW(own, wg_nest);
  bool fits = gather(own, schematic, (wg_power_of){term, WG_POLYNOMIAL_ONE}, nest);
  double leaves = 1;
  for (size_t i = 0; i < nest->count; i++)
    leaves *= (double)nest->sizes[i] + 1;
  fits = fits && leaves > 2 * wg_nest_terms(nest) && nest->total < 1 << 24;
  checker work = {schematic, .nest = nest};
  if (fits) {
    wg_merge_powers(schematic, &nest->factors);
    choose_places(own, &work);
  }
  for (size_t i = 0; fits && i < nest->factors.count; i++)
    fits = is_straight(&work, nest->factors.items[i].exponent, false) &&
           reads_only_the_total(&work, nest->factors.items[i].term);
  wg_pool_free(fits ? NULL : own);
  return fits ? nest : NULL;
}
