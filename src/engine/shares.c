#include "engine/shares.h"

#include "base/index.h"

/* The sums follow it, in the byte order of the machine.  One of another order fails the check. */
typedef struct {
  uint64_t key, length, check;
} heading;

static uint64_t check_of(uint64_t key, wg_string sums) {
  return wg_hash_mix(key, wg_hash_bytes(sums.bytes, sums.length));
}

void wg_share_batch(wg_shares *shares, uint64_t key, wg_string sums) {
  if (!wg_is_sharing(shares))
    return;
  wg_text_append(&shares->drawn, (const char *)&(heading){key, sums.length, check_of(key, sums)}, sizeof(heading));
  wg_text_append(&shares->drawn, sums.bytes, sums.length);
}

static bool take_batch(wg_string *rest, heading *found, wg_string *sums) {
  if (rest->length < sizeof *found)
    return false;
  memcpy(found, rest->bytes, sizeof *found);
  if (found->length > rest->length - sizeof *found)
    return false;
  *sums = (wg_string){rest->bytes + sizeof *found, found->length};
  *rest = (wg_string){sums->bytes + sums->length, rest->length - sizeof *found - sums->length};
  return true;
}

wg_string wg_find_batch(const wg_shares *shares, uint64_t key) {
  heading found;
  wg_string sums;
  for (size_t i = 0; shares && i < shares->given_count; i++)
    for (wg_string rest = shares->given[i]; take_batch(&rest, &found, &sums);)
      if (found.key == key)
        return sums;
  return (wg_string){0};
}

bool wg_are_batches(wg_string bytes) {
  heading found;
  for (wg_string sums; take_batch(&bytes, &found, &sums);)
    if (found.check != check_of(found.key, sums))
      return false;
  return bytes.length == 0;
}
