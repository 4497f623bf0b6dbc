/* The probability of a condition given the values that a sample has drawn, as an expression on real columns. */
#ifndef WG_ENGINE_SAMPLING_CHANCE_H
#define WG_ENGINE_SAMPLING_CHANCE_H

#include "engine/sampling/sampler.h"

typedef uint32_t wg_chance;
enum { WG_NEVER = 0, WG_ALWAYS = 1 };

typedef enum {
  WG_CHANCE_CONSTANT,
  WG_CHANCE_SELECT, /* the first operand if the node is true, else the second */
  WG_CHANCE_TABLE,  /* the entry for the node's value, counted from the start of its range */
  WG_CHANCE_NUMBER, /* the node's value */
  WG_CHANCE_ADD,
  WG_CHANCE_MULTIPLY,
  WG_CHANCE_DIVIDE
} wg_chance_kind;

typedef struct {
  wg_chance_kind kind;
  wg_id node;
  wg_chance operands[2]; /* older than it */
  double low, high;      /* that no sample passes */
  const double *table;
} wg_chance_term;

/* A choice that is drawn in place of another (rare.h), and what the run's weight is multiplied by. */
typedef struct {
  wg_id drawn; /* WG_FALSE if there is none */
  wg_chance correction;
} wg_boost;

typedef struct {
  wg_pool *pool;
  wg_graph *graph;
  WG_VECTOR(wg_chance_term) terms;
  size_t source_count; /* of nodes, before any were added.  The next five are by those. */
  uint32_t *uses;
  uint32_t *reach;  /* the steps down to a choice that only it reads, or UINT32_MAX */
  bool *observed;   /* evidence or a cut reads it */
  wg_id *pinned;    /* of a choice: one more than the constant that evidence sets it to, or 0 */
  wg_boost *boosts; /* may be NULL */
  /* The rest belongs to chance.c. */
  const double **sums; /* by distribution */
  wg_ids known, stamps;
  uint32_t stamp, depth_limit;
  double steps, most_steps;
  bool cut_short;
} wg_chances;

wg_chances *wg_chances_new(wg_pool *pool, const wg_sampling_problem *problem);

/* These three take at most about `bound` steps for each sample.  The first still weighs an observed draw at 0. */
wg_chance wg_chance_of_evidence(wg_chances *self, wg_id condition, double bound);
/* Of being false, and of being true. */
void wg_chances_of_cut(wg_chances *self, wg_id condition, double bound, wg_chance sides[2]);
/* Sets the chance of each of `count` values from `first`, or returns false if nothing of the node can be summed. */
bool wg_chances_of_values(wg_chances *self, wg_id node, int64_t first, size_t count, double bound, wg_chance *chances);

/* The entry for the node's value.  The entries are for the values from `first`, and must last. */
wg_chance wg_chance_from_table(wg_chances *self, wg_id index, int64_t first, const double *entries);
/* Just the sample's own numerator over its denominator. */
wg_chance wg_chance_of_ratio(wg_chances *self, wg_id numerator, wg_id denominator);

static inline const wg_chance_term *wg_term_of(const wg_chances *self, wg_chance chance) {
  assert(chance < self->terms.count);
  return &self->terms.items[chance];
}

#endif
