/* Exhaustive DPLL with component caching once more, for formulas of up to a thousand variables that are too dense to
 * decompose: colourings, Latin squares, random formulas.  There a learned clause is long and seldom fires again, and
 * what counts is a well-chosen variable and a quick step.  So this search learns nothing, scores every literal at
 * every decision, and keeps what is left of the formula in a few words (matrix.h).
 *
 * Near the root of such a search nothing splits and nothing comes twice, and in some that is so all the way down.  It
 * keeps a record for each size of residue, and splits or asks the cache only where that has paid.
 *
 * Under projection it branches on counted variables, and only in a residue of which it has a model.  That model serves
 * one branch.  For the other it is repaired, or a plain DPLL search finds a new one. */
#include "engine/search/descent.h"

#include "base/index.h"
#include "engine/search/bitsets/matrix.h"
#include "engine/search/search.h"

enum { WORK_FOR_A_BRANCH = 40, WORK_FOR_A_LOOKUP = 100, WORK_FOR_A_FACTOR = 6 };
enum { PRICE_OF_CACHING = 300, PRICE_TO_SPLIT_A_VARIABLE = 8 }; /* work */
enum { SIZE_STEP = 4, SAMPLED = 16, MOST_REPAIRS = 6 };

/* The residues of about one size. */
typedef struct {
  double searches, work;    /* that were finished, and what those took */
  double lookups, hits;     /* in the cache */
  double splits, successes; /* tries to split, and those that found several components */
  uint32_t visits;
} size_record;

/* Its place is in the stack of words. */
typedef struct {
  size_t residue;
  uint32_t variable_count;
} part;

typedef enum { SOLVING, OPENING, MULTIPLYING } frame_stage;

typedef struct {
  part own;
  size_t key, settled, first_part, next_part; /* the second is where the branch's words begin */
  uint32_t key_words, hash;                   /* no words if it is not to be cached */
  uint32_t literal;                           /* of the branch under way, or WG_NO_LITERAL at the root */
  bool is_last_branch, has_hidden;
  bool keeps_model; /* the model satisfies the branch under way */
  frame_stage stage;
  double work_before;
  wg_amount *sum, *product;
} frame;

typedef struct {
  uint32_t literal;
  uint8_t tries; /* of its two sides */
} guess;

typedef struct {
  wg_pool *pool;
  wg_expedition *expedition;
  wg_matrix *matrix;
  wg_cache_shelf *shelf;
  wg_algebra algebra;
  uint64_t hidden[WG_MOST_SET_WORDS], counted[WG_MOST_SET_WORDS], all[WG_MOST_SET_WORDS];
  uint64_t weighted[2 * WG_MOST_SET_WORDS]; /* the literals that do not weigh 1 */
  uint64_t model[WG_MOST_SET_WORDS];
  WG_VECTOR(uint64_t) words;
  WG_VECTOR(part) parts;
  frame *frames;
  size_t depth, deepest;
  guess *guesses; /* of the search for a model, whose residues are on top of the words */
  size_t guess_count;
  size_record *records;
  wg_descent_usage usage;
} descent;

static double work_done(const descent *self) { return self->usage.work + self->matrix->work; }
static uint64_t *words_at(const descent *self, size_t place) { return self->words.items + place; }

static size_t take_words(descent *self, size_t count) {
  WG_RESERVE(self->pool, self->words, self->words.count + count);
  self->words.count += count;
  return self->words.count - count;
}

static size_t copy_residue(descent *self, size_t from) {
  size_t place = take_words(self, self->matrix->residue_words);
  memcpy(words_at(self, place), words_at(self, from), self->matrix->residue_words * sizeof(uint64_t));
  return place;
}

static bool meets(const descent *self, const uint64_t *residue, const uint64_t *variables) {
  uint64_t any = 0;
  for (size_t i = 0; i < self->matrix->words; i++)
    any |= residue[i] & variables[i];
  return any != 0;
}

static bool assign(descent *self, size_t residue, uint32_t literal, uint64_t *assigned) {
  wg_matrix *matrix = self->matrix;
  self->usage.work += WORK_FOR_A_BRANCH;
  if (matrix->kernels->propagate(matrix, words_at(self, residue), literal, assigned))
    return true;
  matrix->conflicts++;
  matrix->failures[literal < matrix->offset ? literal : literal - matrix->offset]++;
  return false;
}

/* ---- Finding a model ---- */

static void adopt(descent *self, const uint64_t *literals) {
  for (size_t i = 0, words = self->matrix->words; i < words; i++)
    self->model[i] = (self->model[i] | (literals[i] & ~literals[words + i])) & ~(literals[words + i] & ~literals[i]);
}

/* Satisfies one violated clause after another, and never goes back. */
static bool repair_model(descent *self, size_t residue) {
  wg_matrix *matrix = self->matrix;
  size_t copy = copy_residue(self, residue);
  uint64_t assigned[2 * WG_MOST_SET_WORDS];
  uint32_t literal = 0;
  for (size_t step = 0; step < MOST_REPAIRS; step++) {
    literal = matrix->kernels->find_violation(matrix, words_at(self, copy), self->model);
    if (literal == WG_NO_LITERAL || !assign(self, copy, literal, assigned))
      break;
    adopt(self, assigned);
  }
  self->words.count = copy;
  return literal == WG_NO_LITERAL;
}

/* For the residue on top of the words.  Returns false if no clause is left. */
static bool push_guess(descent *self) {
  wg_matrix *matrix = self->matrix;
  uint64_t *residue = words_at(self, self->words.count - matrix->residue_words);
  uint64_t dropped[2 * WG_MOST_SET_WORDS];
  matrix->kernels->survey(matrix, residue, self->all, dropped);
  adopt(self, dropped);
  uint32_t literal = matrix->kernels->best_variable(matrix, residue, self->all);
  if (literal == WG_NO_LITERAL)
    return false;
  bool negative = !wg_has_bit(self->model, literal);
  self->guesses[self->guess_count++] = (guess){literal + negative * matrix->offset, 0};
  return true;
}

/* Makes the model satisfy the residue.  If it is undecided, the next call goes on from there. */
static wg_verdict find_model(descent *self, size_t residue, double work_limit) {
  size_t size = self->matrix->residue_words;
  size_t base = self->words.count - self->guess_count * size;
  if (self->guess_count == 0 && repair_model(self, residue))
    return WG_SATISFIABLE;
  bool open = true;
  if (self->guess_count == 0) {
    copy_residue(self, residue);
    open = push_guess(self);
  }
  while (open && self->guess_count > 0) {
    guess *last = &self->guesses[self->guess_count - 1];
    self->words.count = base + self->guess_count * size;
    if (work_done(self) > work_limit || atomic_load_explicit(&self->expedition->pausing, memory_order_relaxed))
      return WG_UNDECIDED;
    wg_poll(self->pool->task);
    if (last->tries == 2) {
      self->guess_count--;
      continue;
    }
    uint64_t assigned[2 * WG_MOST_SET_WORDS];
    uint32_t literal = last->tries++ == 0 ? last->literal : wg_matrix_negate(self->matrix, last->literal);
    if (assign(self, copy_residue(self, self->words.count - size), literal, assigned)) {
      adopt(self, assigned);
      open = push_guess(self);
    }
  }
  self->guess_count = 0;
  self->words.count = base;
  return open ? WG_UNSATISFIABLE : WG_SATISFIABLE;
}

/* ---- What pays ---- */

static size_record *record_of(const descent *self, size_t variable_count) {
  return &self->records[variable_count / SIZE_STEP];
}

/* A success is taken to save a search of the usual cost. */
static bool has_paid(const size_record *record, double tries, double successes, double price) {
  return (successes + 1) * (record->work + price) >= tries * price * (record->searches + 1);
}

/* ---- Branches ---- */

/* The largest part goes last, so that a small one without a model spares it. */
static void split(descent *self, frame *top, size_t rest) {
  wg_matrix *matrix = self->matrix;
  uint32_t left = 0;
  for (size_t i = 0; i < matrix->words; i++)
    left += (uint32_t)__builtin_popcountll(words_at(self, rest)[i]);
  size_record *record = record_of(self, left);
  bool tries = has_paid(record, record->splits, record->successes, PRICE_TO_SPLIT_A_VARIABLE * left) ||
               ++record->visits % SAMPLED == 0;
  if (left > 0 && (!tries || self->expedition->without & WG_SEARCH_COMPONENTS)) {
    WG_PUSH(self->pool, self->parts, (part){rest, left});
    return;
  }
  while (left > 0) {
    part taken = {take_words(self, matrix->residue_words), 0};
    taken.variable_count =
        (uint32_t)matrix->kernels->take_component(matrix, words_at(self, rest), words_at(self, taken.residue));
    left -= taken.variable_count;
    WG_PUSH(self->pool, self->parts, taken);
    part *last = self->parts.items + self->parts.count - 1;
    if (self->parts.count > top->first_part + 1 && last[-1].variable_count > taken.variable_count) {
      *last = last[-1];
      last[-1] = taken;
    }
  }
  record->splits++;
  record->successes += self->parts.count > top->first_part + 1;
}

/* The branch's words are the literals that it assigns, those that it drops, and then its residues. */
static bool open_branch(descent *self, frame *top) {
  wg_matrix *matrix = self->matrix;
  top->settled = take_words(self, 4 * matrix->words);
  size_t rest = copy_residue(self, top->own.residue);
  uint64_t *assigned = words_at(self, top->settled);
  if (top->literal == WG_NO_LITERAL)
    memset(assigned, 0, 2 * matrix->words * sizeof *assigned);
  else if (!assign(self, rest, top->literal, assigned))
    return false;
  if (top->key_words > 0)
    wg_post_notice(self->expedition, top->own.variable_count, top->hash, top->literal);
  matrix->kernels->survey(matrix, words_at(self, rest), self->hidden, assigned + 2 * matrix->words);
  split(self, top, rest);
  wg_product_begin(&self->algebra, top->product);
  top->next_part = top->first_part;
  top->stage = MULTIPLYING;
  return true;
}

/* Most branches of a hard formula come to nothing, so this is done last. */
static void weigh_settled(descent *self, const frame *top) {
  size_t words = self->matrix->words;
  const uint64_t *settled = words_at(self, top->settled);
  for (size_t i = 0; i < words; i++) {
    uint64_t sets[WG_WEIGHTS_OF_A_VARIABLE] = {settled[i] & self->weighted[i],
                                               settled[words + i] & self->weighted[words + i],
                                               settled[2 * words + i] & self->counted[i]};
    for (size_t side = 0; (sets[0] | sets[1] | sets[2]) != 0; side++)
      for (; sets[side] != 0; sets[side] &= sets[side] - 1, self->usage.work += WORK_FOR_A_FACTOR) {
        size_t variable = 64 * i + (size_t)__builtin_ctzll(sets[side]);
        wg_product_extend_packed(&self->algebra, top->product,
                                 self->expedition->weights[WG_WEIGHTS_OF_A_VARIABLE * variable + side]);
      }
  }
}

static void finish_frame(descent *self, const frame *top) {
  size_record *record = record_of(self, top->own.variable_count);
  record->searches++;
  record->work += work_done(self) - top->work_before;
  if (top->key_words > 0)
    wg_cache_store(self->shelf, (wg_cache_key){words_at(self, top->key), top->key_words, top->hash}, &self->algebra,
                   top->sum);
  self->words.count = top->key;
  if (--self->depth > 0)
    wg_product_extend(&self->algebra, top[-1].product, top->sum);
}

static void close_branch(descent *self, frame *top) {
  self->words.count = top->settled;
  self->parts.count = top->first_part;
  if (top->is_last_branch) {
    finish_frame(self, top);
    return;
  }
  top->literal = wg_matrix_negate(self->matrix, top->literal);
  top->is_last_branch = true;
  top->keeps_model = false;
  top->stage = OPENING;
}

/* ---- Parts ---- */

static frame *push_frame(descent *self, part own, size_t key) {
  frame *top = &self->frames[self->depth++];
  if (self->depth > self->deepest) {
    top->sum = wg_amounts_new(&self->algebra, 2);
    top->product = top->sum + 1;
    self->deepest++;
  }
  *top = (frame){own,
                 key,
                 .first_part = self->parts.count,
                 .literal = WG_NO_LITERAL,
                 .stage = OPENING,
                 .work_before = work_done(self),
                 top->sum,
                 top->product};
  wg_amount_set_zero(&self->algebra, top->sum);
  return top;
}

/* Once it is known to have a model, if it needs one. */
static void begin_branching(descent *self, frame *top) {
  if (top->literal == WG_NO_LITERAL) {
    wg_product_begin(&self->algebra, top->sum);
    wg_product_end(&self->algebra, top->sum);
    finish_frame(self, top);
    return;
  }
  const wg_matrix *matrix = self->matrix;
  if (top->has_hidden && !wg_has_bit(self->model, top->literal))
    top->literal += matrix->offset;
  uint32_t taken = 0;
  if (top->key_words > 0 && wg_read_notice(self->expedition, top->own.variable_count, top->hash, &taken) &&
      wg_has_bit(words_at(self, top->own.residue), taken % matrix->offset) &&
      wg_has_bit(self->counted, taken % matrix->offset))
    top->literal = wg_matrix_negate(matrix, taken);
  bool negative = top->literal >= matrix->offset;
  top->keeps_model = wg_has_bit(self->model, top->literal - negative * matrix->offset) != negative;
  top->stage = OPENING;
  self->usage.decisions++;
}

/* The keys that are sampled are always the same ones, so that a sample can hit. */
static void enter_part(descent *self, frame *parent, part own) {
  wg_matrix *matrix = self->matrix;
  size_t place = take_words(self, matrix->residue_words);
  const uint64_t *residue = words_at(self, own.residue);
  wg_cache_key key = {words_at(self, place),
                      (uint32_t)matrix->kernels->write_key(matrix, residue, words_at(self, place)), 0};
  key.hash = wg_hash_key(key.words, key.word_count);
  size_record *record = record_of(self, own.variable_count);
  bool caches = !(self->expedition->without & WG_SEARCH_CACHE) &&
                (has_paid(record, record->lookups, record->hits, PRICE_OF_CACHING) || key.hash < UINT32_MAX / SAMPLED);
  wg_packed value = caches ? wg_cache_find(self->shelf, key) : NULL;
  self->usage.work += caches ? WORK_FOR_A_LOOKUP : 0;
  record->lookups += caches;
  if (value) {
    record->hits++;
    self->usage.hits++;
    self->words.count = place;
    wg_product_extend_packed(&self->algebra, parent->product, value);
    return;
  }
  frame *top = push_frame(self, own, place);
  top->key_words = caches ? key.word_count : 0;
  top->hash = key.hash;
  top->has_hidden = meets(self, residue, self->hidden);
  top->literal = matrix->kernels->best_variable(matrix, residue, self->counted);
  if (top->has_hidden && !parent->keeps_model)
    top->stage = SOLVING;
  else
    begin_branching(self, top);
}

static void take_step(descent *self, frame *top, double work_limit) {
  if (top->stage == SOLVING) {
    wg_verdict verdict = find_model(self, top->own.residue, work_limit);
    if (verdict == WG_SATISFIABLE)
      begin_branching(self, top);
    else if (verdict == WG_UNSATISFIABLE)
      finish_frame(self, top);
  } else if (top->stage == OPENING) {
    if (!open_branch(self, top))
      close_branch(self, top);
  } else if (wg_product_vanishes(&self->algebra, top->product)) {
    close_branch(self, top);
  } else if (top->next_part < self->parts.count) {
    enter_part(self, top, self->parts.items[top->next_part++]);
  } else {
    weigh_settled(self, top);
    wg_product_end(&self->algebra, top->product);
    wg_amount_add(&self->algebra, top->sum, top->product);
    close_branch(self, top);
  }
}

/* ---- The method ---- */

static void restart(void *state) {
  descent *self = state;
  self->depth = self->guess_count = self->parts.count = 0;
  self->words.count = self->matrix->residue_words;
  push_frame(self, (part){0, (uint32_t)self->expedition->plan->variable_count}, self->words.count)->is_last_branch =
      true;
}

static void *start(wg_pool *pool, wg_expedition *expedition) {
  assert(expedition->kind != WG_VALUES_UNIT);
  const wg_search_plan *plan = expedition->plan;
  size_t count = plan->variable_count;
  wg_matrix *matrix = wg_matrix_new(pool, plan, expedition->vector);
  descent *self = WG_NEW(pool, descent);
  *self = (descent){pool,
                    expedition,
                    matrix,
                    wg_cache_add_shelf(expedition->cache, pool),
                    {pool, expedition->kind, .netlist = NULL},
                    .frames = WG_ARRAY(pool, frame, count + 2),
                    .guesses = WG_ARRAY(pool, guess, count + 1),
                    .records = WG_ARRAY(pool, size_record, count / SIZE_STEP + 1)};
  for (size_t variable = 0; variable < count; variable++) {
    wg_set_bit(self->all, variable);
    wg_set_bit(plan->kinds[variable] == WG_VARIABLE_HIDDEN ? self->hidden : self->counted, variable);
    for (size_t side = 0; side < 2; side++)
      if (expedition->weights[WG_WEIGHTS_OF_A_VARIABLE * variable + side])
        wg_set_bit(self->weighted, variable + side * matrix->offset);
  }
  for (size_t i = 0; i < matrix->residue_words; i++)
    WG_PUSH(pool, self->words, matrix->whole[i]);
  restart(self);
  return self;
}

static const wg_amount *descend(void *state, double work_limit) {
  descent *self = state;
  while (self->depth > 0) {
    take_step(self, &self->frames[self->depth - 1], work_limit);
    wg_poll(self->pool->task);
    if (self->depth > 0 && wg_must_pause(self->expedition, self->shelf, work_done(self), work_limit))
      return NULL;
  }
  return self->frames[0].sum;
}

static wg_descent_usage used(const void *state) {
  const descent *self = state;
  wg_descent_usage usage = self->usage;
  usage.work = work_done(self);
  usage.conflicts = (uint64_t)self->matrix->conflicts;
  for (size_t i = 1; i < self->depth && !self->frames[i].is_last_branch; i++)
    usage.halvings++;
  for (size_t i = 1; i < self->depth && 2 * self->frames[i].work_before < usage.work; i++)
    usage.stale += !self->frames[i].is_last_branch;
  return usage;
}

const wg_descent_method wg_bitset_descent = {start, descend, restart, used};
