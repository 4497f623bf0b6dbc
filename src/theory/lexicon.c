#include "theory/lexicon.h"

#include <stdlib.h>
#include <string.h>

static uint64_t hash_of(const uint32_t *words, size_t count) {
  uint64_t hash = count;
  for (size_t i = 0; i < count; i++)
    hash = wg_hash_mix(hash, words[i]);
  return hash;
}

static uint32_t find(const wg_lexicon *lexicon, const uint32_t *words, size_t count, uint64_t hash) {
  wg_probe probe = wg_index_probe(&lexicon->index, hash);
  for (uint32_t id; wg_index_next(&lexicon->index, &probe, &id);) {
    wg_phrase phrase = lexicon->phrases.items[id];
    if (phrase.count == count && (count == 0 || memcmp(phrase.words, words, count * sizeof *words) == 0))
      return id;
  }
  return WG_ABSENT;
}

uint32_t wg_lexicon_find(const wg_lexicon *lexicon, const uint32_t *words, size_t count) {
  return find(lexicon, words, count, hash_of(words, count));
}

uint32_t wg_lexicon_add(wg_pool *pool, wg_lexicon *lexicon, const uint32_t *words, size_t count) {
  uint64_t hash = hash_of(words, count);
  uint32_t id = find(lexicon, words, count, hash);
  if (id != WG_ABSENT)
    return id;
  id = (uint32_t)lexicon->phrases.count;
  WG_PUSH(pool, lexicon->phrases, (wg_phrase){wg_copy(pool, words, count, sizeof *words), count});
  wg_index_add(pool, &lexicon->index, hash, id);
  return id;
}

static int compare_words(const void *a, const void *b) {
  uint32_t left = *(const uint32_t *)a;
  uint32_t right = *(const uint32_t *)b;
  return (left > right) - (left < right);
}

void wg_sort_words(uint32_t *words, size_t count) {
  if (count > 1)
    qsort(words, count, sizeof *words, compare_words);
}

size_t wg_distinct_words(uint32_t *words, size_t count) {
  wg_sort_words(words, count);
  size_t kept = 0;
  for (size_t i = 0; i < count; i++)
    if (kept == 0 || words[kept - 1] != words[i])
      words[kept++] = words[i];
  return kept;
}
