/* Batches of samples that several processes share.  Each process plans alike and draws its part of the batches.  The
 * last one is handed their sums, and draws only what is missing, so its digits are those of a run alone. */
#ifndef WG_ENGINE_SHARES_H
#define WG_ENGINE_SHARES_H

#include "base/text.h"

/* All zeros is for a process that is alone. */
typedef struct {
  size_t part, parts; /* if there are parts, it draws every so many batches into `drawn`, and answers nothing */
  wg_text drawn;
  const wg_string *given; /* what others have drawn */
  size_t given_count;
} wg_shares;

/* These four accept NULL.  A key tells one batch of one plan from all others. */
static inline bool wg_is_sharing(const wg_shares *shares) { return shares && shares->parts > 0; }
static inline bool wg_leaves_batch(const wg_shares *shares, size_t batch) {
  return wg_is_sharing(shares) && batch % shares->parts != shares->part;
}
/* Its bytes are NULL if nobody has drawn it. */
wg_string wg_find_batch(const wg_shares *shares, uint64_t key);
void wg_share_batch(wg_shares *shares, uint64_t key, wg_string sums);

/* Whether the bytes are whole batches as they were drawn. */
bool wg_are_batches(wg_string bytes);

#endif
