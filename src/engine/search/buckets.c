/* Variable elimination for clauses: bucket elimination (Dechter, 1999).  It is a second copy beside the junction
 * tree, and stays because it pays: it runs on the preprocessed formula, writes a clause as the few zeros that it
 * has, and counts integers in doubles.  On the formulas that it wins, `--engine table` takes many times as long.
 *
 * A table has a bit for each variable of its scope, and the highest for the one that goes first.  Its entries are
 * doubles: floats that share an exponent, or residues modulo a prime so small that products are exact.  An integer
 * count takes a pass for each prime, and is put together by the Chinese remainder theorem.  A pass in floats
 * goes first: below 2^53 it is exact, and otherwise it tells how many primes are needed.
 *
 * Where a table would be too large, a few variables are cut: they are in no scope, and a pass has a case for each of
 * their assignments. */
#include "engine/search/buckets.h"

#include "base/team.h"
#include "base/vector.h"
#include "engine/store.h"
#include "structure/anneal.h"

#include <fenv.h>
#include <stdlib.h>

enum {
  WIDEST_PLAN = 36,
  WIDEST_TABLE = 24,
  MOST_CUT = 24,
  SELDOM_CUT = 16,
  BLOCK_BITS = 8,
  BLOCK = 1 << BLOCK_BITS,
  JOB_BITS = 15,
  PRIME_BITS = 26,
  MOST_PASSES = 4096
};
static const double annealing_share = 0.15, least_annealing = 2e6, most_annealing = 2e9;
enum { WORK_FOR_A_BUCKET = 1000 };
static const double work_for_an_entry = 2, work_for_fresh_memory = 6; /* the latter for an entry too */

typedef struct {
  double *entries, scale; /* an entry stands for itself times the scale times 2^exponent */
  int64_t exponent;
  wg_ids scope;           /* the variable that goes last comes first */
  wg_ids tables, clauses; /* of its bucket: earlier variables, and places among the records */
  uint32_t case_bit;      /* of a variable that is cut: the bit of a case that has its value; else 0 */
} bucket;

typedef struct {
  const double *entries;
  double scale;
  uint32_t mask; /* the bits of the bucket's index that it has */
  uint8_t low[BLOCK];
} operand;

typedef struct {
  uint32_t mask, falsifying;
} cube;

typedef struct {
  wg_pool *pool;
  const wg_weighted_plan *job;
  wg_team *team;
  const uint32_t *turns; /* the order of elimination */
  bucket *buckets;
  uint32_t *bits;           /* by variable: its bit in the bucket in hand */
  double prime;             /* 0 for floats */
  size_t widest, cut_count; /* the first is of a table */
  uint32_t case_number;
  double entries, most_held; /* of one case */
  wg_store store;
  bool has_avx2;
  atomic_bool underflowed;
  /* The bucket in hand. */
  size_t size;
  double sides[2], *out;
  _Atomic(double) largest;
  WG_VECTOR(operand) operands;
  WG_VECTOR(cube) cubes;
} eliminator;

static mpz_srcptr integer_of(wg_packed weight, mpz_ptr view) {
  static const mp_limb_t one = 1;
  return weight ? mpz_roinit_n(view, weight + 1, (mp_size_t)weight[0]) : mpz_roinit_n(view, &one, 1);
}

/* A variable multiplies the count by at most twice its larger weight. */
static double most_bits(const wg_weighted_plan *job) {
  double bits = 2;
  for (size_t i = 0; job->algebra.kind == WG_VALUES_INTEGER && i < job->plan->variable_count; i++) {
    double most = 0;
    for (size_t side = 0; side < 2; side++) {
      mpz_t view;
      mpz_srcptr weight = integer_of(job->weights[WG_WEIGHTS_OF_A_VARIABLE * i + side], view);
      most = fmax(most, mpz_cmpabs_ui(weight, 1) <= 0 ? 0 : (double)mpz_sizeinbase(weight, 2));
    }
    bits += 1 + most;
  }
  return bits;
}

static size_t primes_for(double bits) { return (size_t)(bits / (PRIME_BITS - 0.1)) + 1; }

/* ---- One bucket ---- */

static uint32_t extract_bits(uint32_t index, uint32_t mask) {
  uint32_t result = 0;
  for (uint32_t bit = 1; mask != 0; mask &= mask - 1, bit <<= 1)
    result |= index & mask & -mask ? bit : 0;
  return result;
}

/* Adding and taking away 1.5 * 2^52 rounds to an integer. */
static inline void reduce(double *restrict values, size_t count, double prime) {
  double inverse = 1 / prime;
  for (size_t i = 0; i < count; i++)
    values[i] -= ((values[i] * inverse + 0x1.8p52) - 0x1.8p52) * prime;
}

static void multiply_block(const operand *factor, uint32_t start, double *restrict values, size_t count) {
  const double *restrict entries = factor->entries + extract_bits(start, factor->mask);
  double scale = factor->scale;
  uint32_t low_mask = factor->mask & (uint32_t)(count - 1);
  if (low_mask == count - 1)
    for (size_t i = 0; i < count; i++)
      values[i] *= scale * entries[i];
  else if (low_mask == 0)
    for (size_t i = 0; i < count; i++)
      values[i] *= scale * entries[0];
  else
    for (size_t i = 0; i < count; i++)
      values[i] *= scale * entries[factor->low[i]];
}

/* Returns false if a clause rules out the whole block. */
static bool fill_block(const eliminator *work, uint32_t start, double weight, double *values, size_t count) {
  uint32_t low = (uint32_t)count - 1;
  for (size_t i = 0; i < count; i++)
    values[i] = weight;
  for (size_t i = 0; i < work->cubes.count; i++) {
    const cube *one = &work->cubes.items[i];
    if ((start ^ one->falsifying) & one->mask & ~low)
      continue;
    uint32_t open = low & ~one->mask;
    if (open == low)
      return false;
    uint32_t rest = 0;
    do
      values[rest | (one->falsifying & low)] = 0;
    while ((rest = (rest - open) & open) != 0);
  }
  for (size_t i = 0; i < work->operands.count; i++) {
    multiply_block(&work->operands.items[i], start, values, count);
    if (work->prime != 0)
      reduce(values, count, work->prime);
  }
  return true;
}

static inline void fill_blocks(eliminator *work, size_t index) {
  enum { LANES = 8 };
  size_t count = WG_MIN(work->size, BLOCK);
  double values[BLOCK];
  double largest[LANES] = {0};
  for (size_t start = index << JOB_BITS; start < WG_MIN((index + 1) << JOB_BITS, work->size); start += count) {
    double *restrict out = work->out + start;
    memset(out, 0, count * sizeof *out);
    for (size_t side = 0; side < 2; side++)
      if (work->sides[side] != 0 &&
          fill_block(work, (uint32_t)(start + side * work->size), work->sides[side], values, count))
        for (size_t i = 0; i < count; i++)
          out[i] += values[i];
    if (work->prime != 0)
      reduce(out, count, work->prime);
    for (size_t i = 0; work->prime == 0 && i + LANES <= count; i += LANES)
      for (size_t lane = 0; lane < LANES; lane++)
        largest[lane] = WG_MAX(out[i + lane], largest[lane]);
    if (count < LANES)
      memcpy(largest, out, count * sizeof *out);
  }
  for (size_t lane = 1; lane < LANES; lane++)
    largest[0] = WG_MAX(largest[0], largest[lane]);
  double known = atomic_load(&work->largest);
  while (largest[0] > known && !atomic_compare_exchange_weak(&work->largest, &known, largest[0]))
    continue;
}

#ifdef __x86_64__
WG_TARGET_AVX2 __attribute__((flatten))
#endif
static void
fill_blocks_with_avx2(eliminator *work, size_t index) {
  fill_blocks(work, index);
}

static void fill_part(void *argument, size_t index, wg_task *task) {
  eliminator *work = argument;
  wg_poll(task);
  feclearexcept(FE_UNDERFLOW);
  (work->has_avx2 ? fill_blocks_with_avx2 : fill_blocks)(work, index);
  if (fetestexcept(FE_UNDERFLOW))
    atomic_store(&work->underflowed, true);
}

static bool is_true_in_case(const eliminator *work, wg_code literal) {
  uint32_t bit = work->buckets[literal >> 1].case_bit;
  return bit != 0 && (work->case_number & bit) == (literal & 1 ? 0 : bit);
}

static void gather(eliminator *work, uint32_t variable) {
  bucket *own = &work->buckets[variable];
  for (size_t i = 0; i <= own->scope.count; i++)
    work->bits[i < own->scope.count ? own->scope.items[i] : variable] = 1U << i;
  work->size = (size_t)1 << own->scope.count;
  work->operands.count = work->cubes.count = 0;
  for (size_t i = 0; i < own->tables.count; i++) {
    const bucket *earlier = &work->buckets[own->tables.items[i]];
    operand factor = {earlier->entries, earlier->scale, .mask = 0};
    for (size_t j = 0; j < earlier->scope.count; j++)
      factor.mask |= work->bits[earlier->scope.items[j]];
    for (uint32_t bit = 1, step = 1; bit < WG_MIN(work->size, BLOCK); step <<= !!(factor.mask & bit), bit <<= 1)
      for (uint32_t j = 0; j < bit; j++)
        factor.low[bit + j] = (uint8_t)(factor.low[j] + (factor.mask & bit ? step : 0));
    WG_PUSH(work->pool, work->operands, factor);
    own->exponent += earlier->exponent;
  }
  for (size_t i = 0; i < own->clauses.count; i++) {
    const uint32_t *record = work->job->plan->records.items + own->clauses.items[i];
    cube excluded = {0};
    bool satisfied = false;
    for (const wg_code *literal = record + WG_RECORD_HEADER;
         literal < record + WG_RECORD_HEADER + wg_record_size(record); literal++) {
      uint32_t bit = work->buckets[*literal >> 1].case_bit ? 0 : work->bits[*literal >> 1];
      excluded.mask |= bit;
      excluded.falsifying |= *literal & 1 ? bit : 0;
      satisfied |= is_true_in_case(work, *literal);
    }
    if (!satisfied)
      WG_PUSH(work->pool, work->cubes, excluded);
  }
}

/* Side 1 is true.  Floats are scaled so that the larger is below 1.  Returns the exponent taken out. */
static int64_t set_sides(eliminator *work, uint32_t variable) {
  int64_t exponents[2] = {0};
  for (size_t side = 0; side < 2; side++) {
    wg_packed weight = work->job->weights[WG_WEIGHTS_OF_A_VARIABLE * variable + 1 - side];
    mpz_t view;
    wg_wide real = {1, 0};
    long exponent = 0;
    if (work->prime != 0) {
      work->sides[side] = (double)mpz_fdiv_ui(integer_of(weight, view), (unsigned long)work->prime);
    } else if (work->job->algebra.kind == WG_VALUES_INTEGER) {
      work->sides[side] = mpz_get_d_2exp(&exponent, integer_of(weight, view));
    } else {
      int own = 0;
      memcpy(&real, weight ? (const void *)weight : &(wg_wide){1, 0}, sizeof real);
      work->sides[side] = frexp(real.mantissa, &own);
      exponent = own;
    }
    exponents[side] = exponent + real.steps * WG_WIDE_STEP_BITS;
    work->sides[side] = is_true_in_case(work, 2 * variable + (wg_code)side) ? 0 : work->sides[side];
  }
  int64_t larger = WG_MAX(exponents[0], exponents[1]);
  if (llabs(exponents[0] - exponents[1]) > 900)
    atomic_store(&work->underflowed, true);
  else
    for (size_t side = 0; side < 2; side++)
      work->sides[side] = ldexp(work->sides[side], (int)(exponents[side] - larger));
  return larger;
}

/* Sets the scale that brings the largest entry to between 1/2 and 1, and returns the exponent that it takes out. */
static int normalise(eliminator *work, bucket *own) {
  int exponent = 0;
  frexp(atomic_load(&work->largest), &exponent);
  own->scale = ldexp(1, -WG_MAX(exponent, -1000));
  return WG_MAX(exponent, -1000);
}

static void release(eliminator *work, const bucket *own) {
  if (!wg_store_give_back(&work->store, own->entries))
    wg_block_free(work->pool, own->entries);
}

static void eliminate(eliminator *work, uint32_t variable) {
  bucket *own = &work->buckets[variable];
  own->exponent = set_sides(work, variable);
  gather(work, variable);
  work->out = own->entries = wg_store_take(&work->store, work->pool, work->size * sizeof(double));
  atomic_store(&work->largest, 0);
  if (work->size >> JOB_BITS > 1)
    wg_team_run(work->team, work->size >> JOB_BITS, fill_part, work);
  else
    fill_part(work, 0, work->pool->task);
  own->scale = 1;
  own->exponent += work->prime == 0 ? normalise(work, own) : 0;
  for (size_t i = 0; i < own->tables.count; i++)
    release(work, &work->buckets[own->tables.items[i]]);
}

/* ---- Scopes ---- */

static void add_to_scope(eliminator *work, const uint32_t *places, uint32_t owner, uint32_t variable) {
  wg_ids *scope = &work->buckets[owner].scope;
  if (variable == owner || work->buckets[variable].case_bit || work->bits[variable] == owner + 1)
    return;
  work->bits[variable] = owner + 1;
  WG_PUSH(work->pool, *scope, variable);
  size_t at = scope->count - 1;
  for (; at > 0 && places[scope->items[at - 1]] < places[variable]; at--)
    scope->items[at] = scope->items[at - 1];
  scope->items[at] = variable;
}

static void lay_out(eliminator *work) {
  const wg_search_plan *plan = work->job->plan;
  uint32_t *places = WG_ARRAY(work->pool, uint32_t, plan->variable_count);
  for (uint32_t i = 0; i < plan->variable_count; i++) {
    bucket *own = &work->buckets[work->turns[i]];
    places[work->turns[i]] = own->case_bit ? UINT32_MAX : i;
    own->scope.count = own->tables.count = own->clauses.count = work->bits[i] = 0;
  }
  work->entries = work->most_held = 0;
  double held = 0;
  WG_EACH_RECORD (record, plan) {
    const wg_code *literals = record + WG_RECORD_HEADER;
    uint32_t first = literals[0] >> 1;
    for (size_t i = 1; i < wg_record_size(record); i++)
      first = places[literals[i] >> 1] < places[first] ? literals[i] >> 1 : first;
    WG_PUSH(work->pool, work->buckets[first].clauses, (uint32_t)(record - plan->records.items));
  }
  for (size_t turn = 0; turn < plan->variable_count; turn++) {
    uint32_t variable = work->turns[turn];
    bucket *own = &work->buckets[variable];
    for (size_t i = 0; i < own->clauses.count; i++)
      for (size_t j = 0; j < wg_record_size(plan->records.items + own->clauses.items[i]); j++)
        add_to_scope(work, places, variable, plan->records.items[own->clauses.items[i] + WG_RECORD_HEADER + j] >> 1);
    for (size_t i = 0; i < own->tables.count; i++)
      for (size_t j = 0; j < work->buckets[own->tables.items[i]].scope.count; j++)
        add_to_scope(work, places, variable, work->buckets[own->tables.items[i]].scope.items[j]);
    assert(own->scope.count <= WIDEST_PLAN);
    work->entries += exp2((double)own->scope.count);
    work->most_held = fmax(work->most_held, held += exp2((double)own->scope.count));
    for (size_t i = 0; i < own->tables.count; i++)
      held -= exp2((double)work->buckets[own->tables.items[i]].scope.count);
    if (own->scope.count > 0)
      WG_PUSH(work->pool, work->buckets[own->scope.items[own->scope.count - 1]].tables, variable);
  }
}

static double work_of_passes(const eliminator *work, double passes) {
  double buckets = WORK_FOR_A_BUCKET * (double)work->job->plan->variable_count;
  return passes * exp2((double)work->cut_count) * (work_for_an_entry * work->entries + buckets) +
         work_for_fresh_memory * work->most_held;
}

/* Cuts the variable that is in most entries, until the tables fit and another cut would not pay.  Returns the work of
 * the passes, which is infinite if the tables never fit. */
static double choose_cut(eliminator *work, double passes) {
  size_t count = work->job->plan->variable_count;
  double most_held = (double)work->pool->task->limits->byte_limit / 4 / sizeof(double);
  double *entries = WG_ARRAY(work->pool, double, count + 1);
  double before = INFINITY;
  for (uint32_t last = 0;; work->buckets[last].case_bit = 1U << work->cut_count++) {
    wg_poll(work->pool->task);
    lay_out(work);
    if (work_of_passes(work, passes) >= before) {
      work->buckets[last].case_bit = 0;
      work->cut_count--;
      lay_out(work);
      return before;
    }
    size_t width = 0;
    memset(entries, 0, count * sizeof *entries);
    for (size_t i = 0; i < count; i++) {
      width = WG_MAX(width, work->buckets[i].scope.count);
      WG_EACH (const uint32_t, variable, work->buckets[i].scope) {
        entries[*variable] += (double)((uint64_t)1 << work->buckets[i].scope.count);
        last = entries[*variable] > entries[last] ? *variable : last;
      }
    }
    before = width <= work->widest && work->most_held <= most_held ? work_of_passes(work, passes) : INFINITY;
    if (width == 0 || work->cut_count == MOST_CUT || (isfinite(before) && width <= SELDOM_CUT))
      return before;
  }
}

static void improve_order(eliminator *work, double budget) {
  const wg_search_plan *plan = work->job->plan;
  wg_hypergraph graph = {.vertex_count = plan->variable_count};
  WG_EACH_RECORD (record, plan) {
    for (size_t i = 0; i < wg_record_size(record); i++)
      WG_PUSH(work->pool, graph.members, record[WG_RECORD_HEADER + i] >> 1);
    wg_end_scope(work->pool, &graph);
  }
  wg_decomposition start = wg_follow_order(work->pool, &graph, (wg_ids){plan->turns, plan->variable_count, 0});
  wg_decomposition found = wg_anneal(work->pool, &graph, &start, 0, budget);
  work->turns = found.cost < start.cost && found.width <= WIDEST_PLAN ? found.order.items : work->turns;
}

/* A count that may have over 53 bits mostly has, once the bound is well above that. */
static double likely_passes(const wg_weighted_plan *job) {
  enum { LIKELY_TO_FIT = 64 };
  return most_bits(job) <= LIKELY_TO_FIT ? 1 : (double)primes_for(most_bits(job));
}

static eliminator *new_eliminator(wg_pool *pool, const wg_weighted_plan *job, const wg_search_settings *settings) {
  eliminator *work = WG_NEW(pool, eliminator);
  work->pool = pool;
  work->job = job;
  work->turns = job->plan->turns;
  work->widest = settings->widest_table > 0 ? settings->widest_table : WIDEST_TABLE;
  work->buckets = WG_ARRAY(pool, bucket, job->plan->variable_count);
  work->bits = WG_ARRAY(pool, uint32_t, job->plan->variable_count);
  return work;
}

double wg_buckets_work(wg_pool *pool, const wg_weighted_plan *job, const wg_search_settings *settings) {
  const wg_search_plan *plan = job->plan;
  wg_value_kind kind = job->algebra.kind;
  if (!plan->turns || plan->width > WIDEST_PLAN || (kind != WG_VALUES_REAL && kind != WG_VALUES_INTEGER) ||
      memchr(plan->kinds, WG_VARIABLE_HIDDEN, plan->variable_count))
    return INFINITY;
  double passes = likely_passes(job);
  if (passes > MOST_PASSES)
    return INFINITY;
  eliminator *work = new_eliminator(wg_pool_new(pool), job, settings);
  work->entries = plan->entries;
  double total = plan->width > SELDOM_CUT ? choose_cut(work, passes) : work_of_passes(work, passes);
  wg_pool_free(work->pool);
  return total;
}

/* ---- Passes ---- */

/* The product of the tables without variables. */
static wg_wide run_case(eliminator *work) {
  wg_wide total = {1, 0};
  for (size_t turn = 0; turn < work->job->plan->variable_count && !atomic_load(&work->underflowed); turn++) {
    bucket *own = &work->buckets[work->turns[turn]];
    eliminate(work, work->turns[turn]);
    if (own->scope.count > 0)
      continue;
    total = wg_wide_multiply(
        total, wg_wide_settle((wg_wide){ldexp(own->scale * own->entries[0], (int)(own->exponent % WG_WIDE_STEP_BITS)),
                                        own->exponent / WG_WIDE_STEP_BITS}));
    total.mantissa = work->prime != 0 ? fmod(total.mantissa, work->prime) : total.mantissa;
    release(work, own);
  }
  return total;
}

static wg_wide run_pass(eliminator *work) {
  wg_wide total = {0, 0};
  for (work->case_number = 0; work->case_number >> work->cut_count == 0; work->case_number++) {
    wg_wide own = run_case(work);
    total = own.mantissa == 0 ? total : wg_wide_settle(wg_wide_add(total, own));
    total.mantissa = work->prime != 0 ? fmod(total.mantissa, work->prime) : total.mantissa;
  }
  return total;
}

static unsigned long prime_below(unsigned long bound) {
  for (unsigned long candidate = (bound - 2) | 1;; candidate -= 2) {
    unsigned long divisor = 3;
    while (divisor * divisor <= candidate && candidate % divisor != 0)
      divisor += 2;
    if (divisor * divisor > candidate)
      return candidate;
  }
}

static bool has_negative_weight(const wg_weighted_plan *job) {
  for (size_t i = 0; i < WG_WEIGHTS_OF_A_VARIABLE * job->plan->variable_count; i++)
    if (job->weights[i] && (int64_t)job->weights[i][0] < 0)
      return true;
  return false;
}

/* Without negative weights, a float is rounded only if it is above 2^53, and then so is any total that it adds to. */
static void count_integer(eliminator *work, mpz_ptr count) {
  double bits = most_bits(work->job);
  if (primes_for(bits) > 1 && !has_negative_weight(work->job)) {
    wg_wide estimate = run_pass(work);
    bool underflowed = atomic_exchange(&work->underflowed, false);
    work->store.used.count = 0;
    if (!underflowed && wg_wide_to_double(estimate) < 0x1p53) {
      mpz_set_d(count, wg_wide_to_double(estimate));
      return;
    }
    bits = underflowed ? bits : wg_wide_log10(estimate) / log10(2) + 3;
  }
  wg_amount *amounts = wg_amounts_new(&(wg_algebra){work->pool, .kind = WG_VALUES_INTEGER}, 3);
  mpz_ptr modulus = amounts[0].integer;
  mpz_ptr step = amounts[1].integer;
  mpz_ptr prime = amounts[2].integer;
  mpz_set_ui(count, 0);
  mpz_set_ui(modulus, 1);
  mpz_set_ui(prime, 1UL << PRIME_BITS);
  for (size_t pass = primes_for(bits); pass > 0; pass--) {
    mpz_set_ui(prime, prime_below(mpz_get_ui(prime)));
    work->prime = mpz_get_d(prime);
    long missing = (long)run_pass(work).mantissa - (long)mpz_fdiv_ui(count, mpz_get_ui(prime));
    mpz_invert(step, modulus, prime);
    mpz_mul_si(step, step, missing);
    mpz_addmul_ui(count, modulus, mpz_fdiv_ui(step, mpz_get_ui(prime)));
    mpz_mul(modulus, modulus, prime);
  }
  mpz_mul_2exp(step, count, 1);
  if (mpz_cmp(step, modulus) > 0)
    mpz_sub(count, count, modulus);
}

const wg_amount *wg_buckets_count(wg_pool *pool, const wg_weighted_plan *job, const wg_search_settings *settings,
                                  double foreseen_work) {
  wg_amount *count = wg_amounts_new(&(wg_algebra){pool, .kind = job->algebra.kind}, 1);
  wg_pool *scratch = wg_pool_new(pool);
  eliminator *work = new_eliminator(scratch, job, settings);
  wg_report(pool->task, "eliminating variables", -1);
  if (annealing_share * foreseen_work > least_annealing)
    improve_order(work, fmin(annealing_share * foreseen_work, most_annealing));
  bool done = isfinite(choose_cut(work, likely_passes(job)));
  work->team = wg_team_new(scratch, settings->threads);
  work->store = (wg_store){scratch, .bytes = (size_t)(1.25 * work->most_held) * sizeof(double)};
  work->has_avx2 = wg_vector_available(settings->vector) >= WG_VECTOR_AVX2;
  if (done && job->algebra.kind == WG_VALUES_INTEGER)
    count_integer(work, count->integer);
  else if (done)
    *count = (wg_amount){.real = run_pass(work)};
  done &= !atomic_load(&work->underflowed);
  wg_pool_free(scratch);
  return done ? count : NULL;
}
