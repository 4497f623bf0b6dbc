/* Splits what is left of a component under an assignment into independent components. */
#ifndef WG_ENGINE_SEARCH_SPLIT_H
#define WG_ENGINE_SEARCH_SPLIT_H

#include "engine/search/cache.h"
#include "engine/search/plan.h"

#define WG_NO_DECISION UINT32_MAX

/* The lists are ranges of the splitter's stacks.  The variables ascend, and each is given as a literal: together a
 * model of the clauses, unless `doubtful` is set. */
typedef struct {
  size_t variables, records, key;
  uint32_t variable_count, record_words, key_words, hash;
  uint32_t shortened_count;
  wg_code decision; /* the best counted variable to branch on */
  double score;
  bool doubtful;
  bool wanted; /* set by the caller, to have the clauses written out */
} wg_piece;

typedef struct {
  size_t pieces, words, keys;
} wg_split_mark;

typedef struct {
  wg_pool *pool;
  const wg_search_plan *plan;
  const wg_solver *solver;
  bool whole; /* never split: for tests */
  double work;
  WG_VECTOR(wg_piece) pieces;
  wg_ids words;
  WG_VECTOR(uint64_t) keys;
  wg_ids settled; /* of the last split: the index of a weight for each variable that is assigned or free */
  /* Scratch. */
  uint8_t *states;                 /* by literal */
  uint32_t *parents, *occurrences; /* these and the next are by variable */
  uint32_t *homes;
  wg_ids open, survivors, shortened, doubted, numbers;
} wg_splitter;

/* Its first piece is the whole formula. */
wg_splitter *wg_splitter_new(wg_pool *pool, const wg_search_plan *plan, const wg_solver *solver);

/* Adds the parts of a piece, with their variables and keys.  The solver has propagated without a conflict. */
void wg_split(wg_splitter *splitter, size_t piece);
/* Of the parts just added, from `first` on, gives the wanted ones their clauses. */
void wg_split_finish(wg_splitter *splitter, size_t first);

static inline wg_split_mark wg_split_mark_now(const wg_splitter *splitter) {
  return (wg_split_mark){splitter->pieces.count, splitter->words.count, splitter->keys.count};
}

static inline void wg_split_release(wg_splitter *splitter, wg_split_mark mark) {
  splitter->pieces.count = mark.pieces;
  splitter->words.count = mark.words;
  splitter->keys.count = mark.keys;
}

static inline wg_cache_key wg_piece_key(const wg_splitter *splitter, const wg_piece *piece) {
  return (wg_cache_key){splitter->keys.items + piece->key, piece->key_words, piece->hash};
}

#endif
