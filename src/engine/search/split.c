/* Each piece has its own copy of its clauses, without their false literals, so a split reads memory in order.  One
 * pass over them drops the satisfied clauses and the gates that nothing reads, and joins the variables of the rest.
 *
 * A key is a piece's variables and the numbers of its shortened clauses.  That is enough: a clause that is not
 * shortened is in the piece exactly if all its variables are. */
#include "engine/search/split.h"

#include "base/union_find.h"

enum { OPEN = 1, IN_MODEL = 2, SATISFIED = 4 };
enum { WORK_FOR_A_SPLIT = 200, WORK_FOR_A_VARIABLE = 14, WORK_FOR_A_WORD = 3 };

enum { FEW_CONFLICTS = 50 }; /* the first ones say little */

wg_splitter *wg_splitter_new(wg_pool *pool, const wg_search_plan *plan, const wg_solver *solver) {
  wg_splitter *splitter = WG_NEW(pool, wg_splitter);
  size_t count = plan->variable_count;
  *splitter = (wg_splitter){pool,
                            plan,
                            solver,
                            .states = WG_ARRAY(pool, uint8_t, 2 * count),
                            .parents = WG_ARRAY(pool, uint32_t, count),
                            .occurrences = WG_ARRAY(pool, uint32_t, count),
                            .homes = WG_ARRAY(pool, uint32_t, count)};
  WG_RESERVE(pool, splitter->settled, count + 1);
  WG_RESERVE(pool, splitter->open, count + 1);
  WG_RESERVE(pool, splitter->survivors, plan->records.count + WG_RECORD_HEADER + 1);
  WG_RESERVE(pool, splitter->shortened, 2 * plan->clause_count + 2);
  WG_RESERVE(pool, splitter->numbers, plan->clause_count + 1);
  WG_RESERVE(pool, splitter->doubted, plan->clause_count + 1);
  WG_RESERVE(pool, splitter->words, count + plan->records.count + 1);
  for (size_t i = 0; i < count; i++)
    splitter->words.items[splitter->words.count++] = (wg_code)(2 * i + 1);
  for (size_t i = 0; i < plan->records.count; i++)
    splitter->words.items[splitter->words.count++] = plan->records.items[i];
  WG_PUSH(
      pool, splitter->pieces,
      (wg_piece){.records = count, .variable_count = (uint32_t)count, .record_words = (uint32_t)plan->records.count});
  return splitter;
}

static void read_assignment(wg_splitter *splitter, const wg_piece *piece) {
  const wg_code *literals = splitter->words.items + piece->variables;
  const int8_t *values = splitter->solver->values;
  uint8_t *states = splitter->states;
  size_t open = 0;
  splitter->settled.count = 0;
  for (size_t i = 0, count = piece->variable_count; i < count; i++) {
    wg_code literal = literals[i];
    if (values[literal] == WG_IS_OPEN) {
      states[literal] = OPEN | IN_MODEL;
      states[literal ^ 1] = OPEN;
      splitter->parents[literal >> 1] = literal >> 1;
      splitter->occurrences[literal >> 1] = 0;
      splitter->open.items[open++] = literal;
      continue;
    }
    literal ^= values[literal] == WG_IS_FALSE;
    states[literal] = SATISFIED;
    states[literal ^ 1] = 0;
    splitter->occurrences[literal >> 1] = 1;
    splitter->settled.items[splitter->settled.count++] = (uint32_t)wg_weight_index(literal);
  }
  splitter->open.count = open;
}

static inline void join(uint32_t *parents, uint32_t *occurrences, const wg_code *literals, size_t count) {
  uint32_t root = literals[0] >> 1;
  occurrences[root]++;
  for (size_t i = 1; i < count; i++) {
    occurrences[literals[i] >> 1]++;
    root = wg_unite_sets(parents, root, literals[i] >> 1);
  }
}

static void sift_clauses(wg_splitter *splitter, const wg_piece *piece) {
  const uint32_t *record = splitter->words.items + piece->records;
  const uint32_t *end = record + piece->record_words;
  const uint8_t *states = splitter->states;
  uint32_t *parents = splitter->parents;
  uint32_t *occurrences = splitter->occurrences;
  uint32_t *out = splitter->survivors.items;
  uint32_t *shortened = splitter->shortened.items;
  uint32_t *doubted = splitter->doubted.items;
  for (size_t size = 0; record < end; record += WG_RECORD_HEADER + size) {
    const wg_code *literals = record + WG_RECORD_HEADER;
    uint32_t flags = record[0] & (WG_RECORD_SHORTENED | WG_RECORD_DEFINES);
    size = wg_record_size(record);
    if (flags & WG_RECORD_DEFINES && occurrences[literals[0] >> 1] == 0)
      continue;
    wg_code *kept = out + WG_RECORD_HEADER;
    size_t count = 0;
    unsigned seen = 0;
    for (size_t i = 0; i < size; i++) {
      kept[count] = literals[i];
      count += states[literals[i]] & OPEN;
      seen |= states[literals[i]];
    }
    if (seen & SATISFIED)
      continue;
    assert(count >= 2);
    flags = (kept[0] == literals[0] ? flags : 0) | (count < size);
    out[0] = (uint32_t)count << WG_RECORD_FLAG_BITS | flags;
    out[1] = shortened[0] = record[1];
    *doubted = shortened[1] = kept[0] >> 1;
    shortened += 2 * (flags & WG_RECORD_SHORTENED);
    doubted += !(seen & IN_MODEL);
    join(parents, occurrences, kept, count);
    out = kept + count;
  }
  splitter->survivors.count = (size_t)(out - splitter->survivors.items);
  splitter->shortened.count = (size_t)(shortened - splitter->shortened.items);
  splitter->doubted.count = (size_t)(doubted - splitter->doubted.items);
}

static inline void consider(const wg_splitter *splitter, wg_piece *home, wg_code literal, double scale) {
  uint32_t variable = literal >> 1;
  double score = splitter->occurrences[variable] + splitter->plan->bonuses[variable] +
                 scale * splitter->solver->involvement[variable];
  if (score > home->score) {
    home->score = score;
    home->decision = literal;
  }
}

/* Makes a piece for each tree, and leaves open only the variables that are in one. */
static void find_homes(wg_splitter *splitter) {
  size_t first = splitter->pieces.count;
  size_t kept = 0;
  double scale = splitter->plan->conflict_bonus / (double)(splitter->solver->conflicts + FEW_CONFLICTS);
  for (size_t i = 0; i < splitter->open.count; i++) {
    wg_code literal = splitter->open.items[i];
    uint32_t variable = literal >> 1;
    if (splitter->occurrences[variable] == 0) {
      if (!splitter->plan->gates[variable])
        splitter->settled.items[splitter->settled.count++] = WG_WEIGHTS_OF_A_VARIABLE * variable + WG_FREE_WEIGHT;
      continue;
    }
    if (splitter->parents[variable] == variable && (!splitter->whole || splitter->pieces.count == first))
      WG_PUSH(splitter->pool, splitter->pieces, (wg_piece){.decision = WG_NO_DECISION, .score = -1});
    uint32_t home = splitter->parents[variable] == variable ? (uint32_t)splitter->pieces.count - 1
                                                            : splitter->homes[splitter->parents[variable]];
    splitter->homes[variable] = home;
    splitter->pieces.items[home].variable_count++;
    splitter->open.items[kept++] = literal;
    consider(splitter, &splitter->pieces.items[home], literal, scale);
  }
  splitter->open.count = kept;
}

/* A piece's `key` is for now where its shortened clauses end among `numbers`. */
static void distribute(wg_splitter *splitter, size_t first) {
  wg_piece *pieces = splitter->pieces.items;
  const uint32_t *homes = splitter->homes;
  WG_RESERVE(splitter->pool, splitter->words, splitter->words.count + splitter->open.count);
  for (size_t i = 0; i < splitter->shortened.count; i += 2)
    pieces[homes[splitter->shortened.items[i + 1]]].shortened_count++;
  for (size_t i = first, numbers = 0; i < splitter->pieces.count; i++) {
    pieces[i].key = numbers;
    numbers += pieces[i].shortened_count;
    pieces[i].variables = splitter->words.count += pieces[i].variable_count;
  }
  for (size_t i = splitter->open.count; i-- > 0;)
    splitter->words.items[--pieces[homes[splitter->open.items[i] >> 1]].variables] = splitter->open.items[i];
  for (size_t i = 0; i < splitter->shortened.count; i += 2)
    splitter->numbers.items[pieces[homes[splitter->shortened.items[i + 1]]].key++] = splitter->shortened.items[i];
  for (size_t i = 0; i < splitter->doubted.count; i++)
    pieces[homes[splitter->doubted.items[i]]].doubtful = true;
}

static inline uint8_t *write_number(uint8_t *out, uint32_t number) {
  for (; number >= 0x80; number >>= 7)
    *out++ = (uint8_t)(number | 0x80);
  *out = (uint8_t)number;
  return out + 1;
}

/* For each group of 32 variables that has some: the step from the last group, and a bit for each.  Then a zero. */
static uint8_t *write_variables(uint8_t *out, const wg_code *literals, size_t count) {
  for (uint32_t i = 0, last = UINT32_MAX; i < count;) {
    uint32_t group = literals[i] >> 6;
    uint32_t bits = 0;
    for (; i < count && literals[i] >> 6 == group; i++)
      bits |= 1U << (literals[i] >> 1 & 31);
    out = write_number(out, group - last);
    memcpy(out, &bits, sizeof bits);
    out += sizeof bits;
    last = group;
  }
  return write_number(out, 0);
}

static void write_key(wg_splitter *splitter, wg_piece *piece) {
  const uint32_t *numbers = splitter->numbers.items + piece->key - piece->shortened_count;
  piece->key = splitter->keys.count;
  WG_RESERVE(splitter->pool, splitter->keys, piece->key + piece->variable_count + piece->shortened_count + 2);
  uint64_t *words = splitter->keys.items + piece->key;
  uint8_t *out = write_variables((uint8_t *)words, splitter->words.items + piece->variables, piece->variable_count);
  for (uint32_t i = 0, last = UINT32_MAX; i < piece->shortened_count; last = numbers[i++])
    out = write_number(out, numbers[i] - last);
  memset(out, 0, sizeof *words);
  piece->key_words = (uint32_t)(out - (uint8_t *)words + 7) / 8;
  splitter->keys.count += piece->key_words;
  piece->hash = wg_hash_key(words, piece->key_words);
}

void wg_split(wg_splitter *splitter, size_t piece) {
  wg_piece parent = splitter->pieces.items[piece];
  size_t first = splitter->pieces.count;
  read_assignment(splitter, &parent);
  sift_clauses(splitter, &parent);
  find_homes(splitter);
  distribute(splitter, first);
  for (size_t i = first; i < splitter->pieces.count; i++)
    write_key(splitter, &splitter->pieces.items[i]);
  splitter->work += WORK_FOR_A_SPLIT * (double)(1 + splitter->pieces.count - first) +
                    WORK_FOR_A_VARIABLE * (double)parent.variable_count + WORK_FOR_A_WORD * (double)parent.record_words;
}

static inline wg_piece *home_of(const wg_splitter *splitter, const uint32_t *record) {
  return &splitter->pieces.items[splitter->homes[record[WG_RECORD_HEADER] >> 1]];
}

void wg_split_finish(wg_splitter *splitter, size_t first) {
  const uint32_t *start = splitter->survivors.items;
  const uint32_t *end = start + splitter->survivors.count;
  WG_RESERVE(splitter->pool, splitter->words, splitter->words.count + splitter->survivors.count);
  wg_piece *pieces = splitter->pieces.items;
  bool alone = splitter->pieces.count == first + 1;
  if (alone)
    pieces[first].record_words = (uint32_t)splitter->survivors.count;
  for (const uint32_t *record = start; !alone && record < end; record += WG_RECORD_HEADER + wg_record_size(record))
    home_of(splitter, record)->record_words += WG_RECORD_HEADER + (uint32_t)wg_record_size(record);
  for (size_t i = first; i < splitter->pieces.count; i++) {
    pieces[i].records = splitter->words.count;
    splitter->words.count += pieces[i].wanted ? pieces[i].record_words : 0;
  }
  /* Neighbouring clauses mostly share their home, so they are copied in runs. */
  for (const uint32_t *run = start, *record; run < end; run = record) {
    wg_piece *home = home_of(splitter, run);
    for (record = alone ? end : run; record < end && home_of(splitter, record) == home;)
      record += WG_RECORD_HEADER + wg_record_size(record);
    if (home->wanted)
      memcpy(splitter->words.items + home->records, run, (size_t)(record - run) * sizeof *run);
    home->records += (size_t)(record - run);
  }
  for (size_t i = first; i < splitter->pieces.count; i++)
    pieces[i].records -= pieces[i].record_words;
}
