/* Evaluates a schematic in logarithms, where a power is one multiplication.  Signs are ignored, so for a schematic with
 * negative terms the result is what their cancelling must be measured against. */
#ifndef WG_ENGINE_LIFTED_LOGS_H
#define WG_ENGINE_LIFTED_LOGS_H

#include "base/wide.h"
#include "engine/lifted/lifted.h"

typedef struct {
  long double value;
  double mass; /* not yet passed to its children */
  bool queued;
  uint32_t next; /* the entry of the same term that got mass before it, or 0 */
} wg_log_entry;

typedef struct {
  wg_pool *pool;
  const wg_schematic *schematic;
  const wg_lifted_bound *bound;
  long double last_symbol; /* the logarithm of the plan's last symbol, to be set before use; the others are 1 */
  uint32_t last_index;
  bool careful; /* sums that vary may be raised to high powers */
  int64_t *registers;
  wg_lexicon keys;
  wg_ids key, entry_of_key, key_of_entry;
  uint32_t *sole_entry, *waiting; /* by term */
  WG_VECTOR(wg_log_entry) entries;
  WG_VECTOR(long double) factorials;
  double *marked; /* by marker: the mass that reached it */
  double steps;
} wg_logs;

wg_logs *wg_logs_new(wg_pool *pool, const wg_lifted_plan *plan);
/* Under the registers as they are.  Minus infinity stands for 0. */
long double wg_logs_value(wg_logs *logs, wg_lifted_term term);
/* Shares out mass among the markers, as the term's value depends on each.  The term is not 0. */
void wg_logs_push(wg_logs *logs, wg_lifted_term term, double mass);
/* Finishes what the pushes began, and changes the registers.  Then `marked` is complete. */
void wg_logs_settle(wg_logs *logs);

long double wg_logs_product(wg_logs *logs, const wg_power_of *powers, size_t count);
long double wg_logs_binomial(wg_logs *logs, int64_t size, int64_t first);
/* nest_sum.c */
long double wg_logs_nest(wg_logs *logs, const wg_nest *nest);
void wg_logs_push_nest(wg_logs *logs, const wg_nest *nest, long double whole, double mass);

/* All zeros is an empty one. */
typedef struct {
  long double largest, multiple;
} wg_log_sum;

void wg_log_sum_add(wg_log_sum *sum, long double term);
static inline long double wg_log_sum_value(wg_log_sum sum) {
  return sum.multiple == 0 ? -INFINITY : sum.largest + logl(sum.multiple);
}

/* Sets the split's registers, and returns the logarithm of the number of ways. */
long double wg_logs_split(wg_logs *logs, const wg_term_node *split, int64_t size, int64_t first);

static inline int64_t wg_logs_count(const wg_logs *logs, wg_polynomial polynomial) {
  return polynomial == WG_POLYNOMIAL_ONE ? 1
                                         : wg_polynomial_value(&logs->schematic->counters, polynomial, logs->registers);
}

/* Of the magnitude. */
long double wg_log_of_number(wg_number number);
/* The logarithm of what the schematic's value must be divided by. */
long double wg_log_divisor(const wg_universal_form *form);
wg_wide wg_wide_from_log(long double logarithm);

#endif
