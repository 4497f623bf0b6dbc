/* A formula as the search takes it: simplified, with its gates known and its variables ranked. */
#ifndef WG_ENGINE_SEARCH_PLAN_H
#define WG_ENGINE_SEARCH_PLAN_H

#include "engine/search/solver.h"

/* Merging two equivalent variables gives the later of their kinds. */
typedef enum {
  WG_VARIABLE_HIDDEN,  /* projected away, and not known to follow from the others */
  WG_VARIABLE_PLAIN,   /* counted, and both literals weigh 1 */
  WG_VARIABLE_WEIGHTED /* counted, and must stay in the formula */
} wg_variable_kind;

/* What a variable of the source has become, if not a literal.  The first two differ as a literal and its negation. */
#define WG_IMAGE_TRUE (UINT32_MAX - 3)
#define WG_IMAGE_FALSE (UINT32_MAX - 2)
#define WG_IMAGE_FREE (UINT32_MAX - 1) /* it is in no clause of the source */
#define WG_IMAGE_GONE UINT32_MAX       /* it had no weight, and added nothing to the count */

/* A clause is a word of its size and these flags, its number, and its literals.
 *
 * A gate is a variable that is not weighted, with clauses that every assignment of their other variables satisfies for
 * exactly one of its values, or for at least one if it is hidden.  A counted gate has no hidden input.  Once no other
 * clause reads it, it and they can go. Such a clause starts with the gate's literal, and comes after all other clauses
 * that have that variable. */
enum { WG_RECORD_SHORTENED = 1, WG_RECORD_DEFINES = 2, WG_RECORD_FLAG_BITS = 2, WG_RECORD_HEADER = 2 };

static inline size_t wg_record_size(const uint32_t *record) { return record[0] >> WG_RECORD_FLAG_BITS; }

typedef struct {
  bool refuted; /* then nothing else is set */
  size_t variable_count, clause_count, gate_count, width;
  wg_ids records;
  uint8_t *kinds; /* this and the next two are by variable */
  bool *gates;
  double *bonuses;       /* added to a variable's count of clauses, to pick the one to branch on */
  double conflict_bonus; /* likewise, times the share of all conflicts that it was in */
  wg_code *images;       /* by variable of the source */
  uint32_t *turns;       /* the variables in the order of elimination, or NULL if none was found */
  double entries;        /* the bags' assignments, added up */
  double work;
} wg_search_plan;

/* NOLINTBEGIN(bugprone-macro-parentheses): a declaration cannot have them */
#define WG_EACH_RECORD(record, plan)                                                                                   \
  for (const uint32_t *record = (plan)->records.items;                                                                 \
       record && record < (plan)->records.items + (plan)->records.count;                                               \
       record += WG_RECORD_HEADER + wg_record_size(record))
/* NOLINTEND(bugprone-macro-parentheses) */

/* A variable has three weights: its two literals', and their sum for when it is free. */
enum { WG_WEIGHTS_OF_A_VARIABLE = 3, WG_FREE_WEIGHT = 2 };

static inline size_t wg_weight_index(wg_code literal) { return literal + (literal >> 1); }

#endif
