/* Turns text, as editors and spreadsheets save it, into UTF-8 with LF line ends. */
#ifndef WG_READ_DECODE_H
#define WG_READ_DECODE_H

#include "base/pool.h"

/* Copies both the name and the text. */
const wg_source *wg_decode(wg_pool *pool, const char *name, const char *bytes, size_t length);

bool wg_is_utf8(const char *bytes, size_t length);

/* Of the character that a UTF-16 surrogate pair stands for. */
static inline uint32_t wg_join_surrogates(uint32_t high, uint32_t low) {
  return 0x10000 + ((high & 0x3FF) << 10 | (low & 0x3FF));
}
static inline bool wg_is_high_surrogate(uint32_t unit) { return unit >> 10 == 0xD800 >> 10; }
static inline bool wg_is_low_surrogate(uint32_t unit) { return unit >> 10 == 0xDC00 >> 10; }

#endif
