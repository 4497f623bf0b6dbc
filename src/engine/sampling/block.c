/* Sequential importance sampling, a column at a time.  Each replicate may resample on its own, as a particle filter. */
#include "engine/sampling/block.h"

enum { MOST_PASSES = 8 }; /* over a column, one for each value; more values are counted a row at a time */
enum { FEWEST_FOR_A_SPREAD = 8 };

struct wg_runner {
  wg_pool *pool;
  wg_sampling_method method;
  const wg_routine *routine;
  const wg_kernels *by_type[WG_NUMBERS + 1]; /* from WG_SHORTS */
  const wg_sampling_kernels *kernels;
  wg_drawer drawer;
  char *columns;
  size_t samples,
      rows; /* in the block; those that steps work on, which is that rounded up unless some have left a region */
  wg_ids outer_rows;   /* of the regions that are open */
  bool may_leave;      /* which reorders the runs, so they must be one replicate */
  double *weights;     /* NULL if all are 1 */
  int64_t exponent;    /* the power of 2 that they are to be multiplied by */
  double *least_worth; /* by replicate: its fewest effective samples when it resampled */
  uint32_t *ancestors;
  void *guide;
  char *guided; /* by node and run */
  /* One replicate's amounts by cell, and those that are not 0. */
  WG_VECTOR(double) amounts;
  wg_ids touched;
  wg_numbers row;
};

static void *allocate_aligned(wg_pool *pool, size_t bytes) {
  char *start = wg_block_new(pool, bytes + WG_VECTOR_BYTES, 1);
  return start + (-(uintptr_t)start & (WG_VECTOR_BYTES - 1));
}

wg_runner *wg_runner_new(wg_pool *pool, const wg_sampling_method *method, wg_vector_width vector) {
  const wg_routine *routine = method->routine;
  const wg_sampling_kernels *kernels = wg_sampling_kernels_for(vector);
  wg_runner *self = WG_NEW(pool, wg_runner);
  *self = (wg_runner){
      pool,
      *method,
      routine,
      .kernels = kernels,
      .drawer = {pool, wg_pool_new(pool), kernels, .words = allocate_aligned(pool, routine->rows * sizeof(uint64_t)),
                 .aliases = WG_ARRAY(pool, const wg_alias *, routine->problem->graph->distributions.count)},
      .columns =
          allocate_aligned(pool, wg_slot_offset(routine, WG_LONGS, routine->slot_counts[WG_LONGS]) + WG_CONSTANT_BYTES),
      .weights = routine->is_weighted ? allocate_aligned(pool, routine->rows * sizeof(double)) : NULL,
      .least_worth = WG_ARRAY(pool, double, routine->rows / method->replicate),
      .ancestors = WG_ARRAY(pool, uint32_t, routine->rows)};
  self->by_type[WG_SHORTS] = wg_short_kernels_for(vector);
  for (wg_column_type type = WG_INTS; type <= WG_NUMBERS; type++)
    self->by_type[type] = wg_kernels_for((wg_lane)(type - WG_INTS), vector);
  for (size_t i = 0; i < routine->constants.count; i++)
    self->by_type[routine->constants.items[i].type]->set_constant(self->columns + i * WG_CONSTANT_BYTES,
                                                                  routine->constants.items[i].value);
  if (routine->guide) {
    self->guide = routine->guide->start(routine->guide, pool, routine->rows);
    self->guided =
        wg_allocate(pool, routine->guide->node_count, wg_bytes_for(wg_guided_type(routine->guide), routine->rows));
  }
  return self;
}

static size_t rounded_up(size_t rows) { return (rows + WG_ROW_STEP - 1) / WG_ROW_STEP * WG_ROW_STEP; }

/* NULL for a constant. */
static void *column_at(const wg_runner *self, wg_argument argument) {
  return argument.mask ? self->columns + argument.offset : NULL;
}

static wg_reals reals_at(const wg_runner *self, const wg_step *step, size_t position) {
  return (wg_reals){column_at(self, self->routine->instructions.items[step->instruction].operands[position]),
                    step->constants[position]};
}

/* ---- Values ---- */

static void convert(const wg_runner *self, const wg_step *step, void *out, const void *in) {
  if (step->source_type == WG_SHORTS)
    self->kernels->lengthen(out, in, self->rows);
  else if (step->type == WG_SHORTS)
    self->kernels->shorten(out, in, self->rows);
  else if (step->source_type == WG_INTS)
    self->kernels->widen(out, in, step->type == WG_NUMBERS, self->rows);
  else if (step->type == WG_INTS)
    self->kernels->narrow(out, in, step->source_type == WG_NUMBERS, self->rows);
  else
    for (size_t i = 0; i < self->rows; i++)
      ((int64_t *)out)[i] = step->type == WG_NUMBERS ? ((const int64_t *)in)[i] * 2 : ((const int64_t *)in)[i] >> 1;
}

static inline void gather_bytes(const wg_runner *self, const wg_step *step, char *restrict out, const int32_t *indices,
                                size_t bytes) {
  const char *columns = self->columns;
  const wg_argument *sources = step->columns;
  int64_t first = step->first;
  for (size_t i = 0, rows = self->rows; i < rows; i++) {
    const wg_argument *source = &sources[indices[i] - first];
    memcpy(out + i * bytes, columns + source->offset + (i * bytes & source->mask), bytes);
  }
}

static void gather(const wg_runner *self, const wg_step *step, char *out, const int32_t *indices) {
  if (step->type == WG_SHORTS)
    gather_bytes(self, step, out, indices, sizeof(int16_t));
  else if (step->type == WG_INTS)
    gather_bytes(self, step, out, indices, sizeof(int32_t));
  else
    gather_bytes(self, step, out, indices, sizeof(int64_t));
}

/* The rows past the samples get the first one's value. */
static void load(const wg_runner *self, const wg_step *step, char *out) {
  size_t bytes = wg_bytes_for(step->type, 1);
  memcpy(out, self->guided + step->count * self->samples * bytes, self->samples * bytes);
  for (size_t i = self->samples; i < self->rows; i++)
    memcpy(out + i * bytes, out, bytes);
}

static void compute_term(const wg_runner *self, const wg_step *step, double *restrict out, const void *node) {
  const wg_chance_term *term = step->term;
  size_t rows = self->rows;
  if (term->kind == WG_CHANCE_TABLE) {
    assert(step->source_type == WG_INTS);
    for (size_t i = 0; i < rows; i++)
      out[i] = term->table[((const int32_t *)node)[i] - step->first];
  } else if (term->kind != WG_CHANCE_NUMBER) {
    self->kernels->combine(out, term->kind, node, reals_at(self, step, 0), reals_at(self, step, 1), rows);
  } else if (step->source_type == WG_INTS) {
    self->kernels->to_reals(out, node, rows);
  } else {
    for (size_t i = 0; i < rows; i++)
      out[i] = step->source_type == WG_LONGS ? (double)((const int64_t *)node)[i]
                                             : wg_number_estimate(((const wg_number *)node)[i]);
  }
}

/* ---- Weights ---- */

static void start_weights(wg_runner *self) {
  const wg_guide *guide = self->routine->guide;
  self->exponent = 0;
  for (size_t i = 0; self->weights && i < self->rows; i++)
    self->weights[i] = 1;
  for (size_t i = 0; self->method.resamples && i * self->method.replicate < self->samples; i++)
    self->least_worth[i] = INFINITY;
  if (!guide)
    return;
  assert(self->weights);
  size_t size = self->method.resamples ? self->method.replicate : self->samples;
  for (size_t start = 0; start < self->samples; start += size) {
    wg_guided_runs runs = {WG_MIN(size, self->samples - start),
                           self->samples,
                           (int32_t *)self->guided + start,
                           self->weights + start,
                           self->method.resamples,
                           INFINITY,
                           (wg_number *)self->guided + (guide->has_numbers ? start : 0),
                           self->drawer.numbers};
    guide->draw(self->guide, &self->drawer.random, &runs);
    self->least_worth[start / size] = runs.least_worth;
  }
  double largest = -INFINITY;
  for (size_t i = 0; i < self->samples; i++)
    largest = fmax(largest, self->weights[i]);
  self->exponent = isfinite(largest) ? (int64_t)floor(largest / M_LN2) : 0;
  for (size_t i = 0; i < self->samples; i++)
    self->weights[i] = exp(self->weights[i] - (double)self->exponent * M_LN2);
}

/* Returns whether any run still has weight.  The total is kept near 1, so that neither it nor its square underflows. */
static bool weigh(wg_runner *self, wg_reals factors, bool may_resample) {
  self->kernels->combine(self->weights, WG_CHANCE_MULTIPLY, NULL, (wg_reals){self->weights, 0}, factors, self->rows);
  wg_powers all = self->kernels->sum_powers(self->weights, self->samples);
  if (all.sum > 0 && all.sum < 0x1p-20) {
    int shift = WG_MIN(-ilogb(all.sum), 1000);
    self->exponent -= shift;
    self->kernels->combine(self->weights, WG_CHANCE_MULTIPLY, NULL, (wg_reals){self->weights, 0},
                           (wg_reals){NULL, ldexp(1, shift)}, rounded_up(self->samples));
    all = self->kernels->sum_powers(self->weights, self->samples);
  }
  size_t size = self->method.replicate;
  for (size_t start = 0; may_resample && start < self->samples; start += size) {
    size_t count = WG_MIN(size, self->samples - start);
    wg_powers own = count == self->samples ? all : self->kernels->sum_powers(self->weights + start, count);
    if (wg_wants_resampling(own.sum, own.squares, count)) {
      self->least_worth[start / size] = fmin(self->least_worth[start / size], own.sum * own.sum / own.squares);
      wg_resample(&self->drawer.random, self->weights + start, count, own.sum, self->ancestors);
      wg_copy_runs(self->routine, self->columns, start, count, self->ancestors, self->drawer.words);
    }
  }
  return all.sum > 0;
}

static void check_fault(const wg_runner *self, const wg_event *fault, const uint64_t *condition, size_t count) {
  for (size_t word = 0; word * 64 < count; word++)
    for (uint64_t bits = condition[word]; bits != 0; bits &= bits - 1) {
      size_t run = word * 64 + (size_t)__builtin_ctzll(bits);
      if (run < count && (!self->weights || self->weights[run] > 0))
        wg_raise(self->pool->task, WG_BAD_INPUT, fault->place, "%s%s", fault->message,
                 fault->condition == WG_TRUE ? "" : " (this happens in a run that was sampled)");
    }
}

/* Returns whether any run still has weight. */
static bool pass_event(wg_runner *self, const wg_step *step, const uint64_t *condition, size_t *evidence_left,
                       wg_sums *sums) {
  const wg_event *event = step->event;
  size_t count = WG_MIN(self->samples, self->rows);
  if (event->kind == WG_EVENT_FAULT) {
    check_fault(self, event, condition, count);
    return true;
  }
  if (event->kind == WG_EVENT_CUT) {
    wg_reals stopped = reals_at(self, step, 1);
    double lost = stopped.column ? self->kernels->sum_distances(stopped.column, 0, self->weights, count).sum
                                 : stopped.constant * self->kernels->sum_powers(self->weights, count).sum;
    if (lost == 0)
      return true;
    sums->cut[event->loop] =
        wg_wide_settle(wg_wide_add(sums->cut[event->loop], wg_wide_from_binary(lost, self->exponent)));
  }
  *evidence_left -= event->kind == WG_EVENT_EVIDENCE;
  return weigh(self, reals_at(self, step, 0), self->method.resamples && *evidence_left > 0);
}

/* ---- Regions ---- */

/* Gives the results of those rows their values. */
static void copy_results(const wg_runner *self, const wg_step *step, size_t first) {
  for (size_t i = 0; i < step->count; i += 2) {
    size_t start = wg_bytes_for(step->types[i / 2], first);
    memcpy(self->columns + step->columns[i + 1].offset + start, self->columns + step->columns[i].offset + start,
           wg_bytes_for(step->types[i / 2], self->rows) - start);
  }
}

/* The runs that go on move to the front, if the work that is spared repays that.  Returns whether any do go on. */
static bool leave_region(wg_runner *self, const wg_step *step, const uint64_t *condition) {
  static const double work_of_a_swap = 1.2;
  uint64_t staying = step->constants[1] == 0 ? 0 : UINT64_MAX;
  size_t count = 0;
  for (size_t word = 0; word < self->rows / 64; word++)
    count += (size_t)__builtin_popcountll(condition[word] ^ staying);
  size_t kept = rounded_up(count);
  double share = 1 - (double)kept / (double)self->rows;
  double swapping = work_of_a_swap * (double)count * share * (double)(wg_slot_count(self->routine) + 4);
  if (4 * kept > 3 * self->rows || swapping > step->constants[0] * (double)(self->rows - kept) / 4)
    return true;
  uint32_t *pairs = self->ancestors;
  size_t pair_count = 0;
  uint64_t gaps = 0;
  for (size_t word = kept / 64, front = 0; word < self->rows / 64; word++)
    for (uint64_t bits = condition[word] ^ staying; bits != 0; bits &= bits - 1, gaps &= gaps - 1) {
      while (gaps == 0)
        gaps = ~(condition[front++] ^ staying);
      pairs[2 * pair_count] = (uint32_t)((front - 1) * 64 + (size_t)__builtin_ctzll(gaps));
      pairs[2 * pair_count++ + 1] = (uint32_t)(word * 64 + (size_t)__builtin_ctzll(bits));
    }
  wg_swap_runs(self->routine, self->columns, self->weights, pairs, pair_count);
  copy_results(self, step, kept);
  self->rows = kept;
  return kept > 0;
}

/* ---- Steps ---- */

/* Returns false, and may stop early, if no run has any weight. */
static bool run_steps(wg_runner *self, wg_sums *sums) {
  const wg_routine *routine = self->routine;
  size_t evidence_left = routine->evidence_count;
  WG_EACH (const wg_step, step, routine->steps) {
    wg_poll(self->pool->task);
    const wg_instruction *instruction = &routine->instructions.items[step->instruction];
    if (step->kind <= WG_STEP_WITH_BITS) {
      wg_computer *compute =
          step->kind == WG_STEP_COMPUTE ? self->by_type[step->type]->compute : self->kernels->with_bits[step->type];
      compute(instruction, step->count, self->columns, self->rows, self->drawer.numbers);
      continue;
    }
    void *out = self->columns + instruction->target;
    const void *in =
        column_at(self, instruction->operands[step->kind == WG_STEP_TERM || step->kind == WG_STEP_EVENT ? 2 : 0]);
    switch (step->kind) {
    case WG_STEP_CONVERT: convert(self, step, out, in); break;
    case WG_STEP_GATHER: gather(self, step, out, in); break;
    case WG_STEP_DRAW: wg_draw_column(&self->drawer, step->draw, in, out, self->rows); break;
    case WG_STEP_LOAD: load(self, step, out); break;
    case WG_STEP_TERM: compute_term(self, step, out, in); break;
    case WG_STEP_EVENT:
      if (!pass_event(self, step, in, &evidence_left, sums))
        return false;
      break;
    case WG_STEP_CORRECT: weigh(self, reals_at(self, step, 0), false); break;
    case WG_STEP_OPEN: WG_PUSH(self->pool, self->outer_rows, (uint32_t)self->rows); break;
    case WG_STEP_EXIT:
      if (self->may_leave && !leave_region(self, step, in))
        step = &routine->steps.items[step->first - 1];
      break;
    case WG_STEP_CLOSE:
      copy_results(self, step, 0);
      self->rows = self->outer_rows.items[--self->outer_rows.count];
      break;
    default: break;
    }
  }
  return true;
}

/* ---- Tallies ---- */

/* Some rows of the block.  Its weights are to be multiplied by the factor, and the total already is. */
typedef struct {
  size_t start, count;
  const double *weights;
  double factor, total;
} replicate;

static void tally_by_rows(wg_runner *self, replicate runs, size_t question, wg_sums *sums) {
  const wg_readout *readout = &self->routine->readouts[question];
  const int32_t *codes = readout->kind == WG_READ_CODES ? column_at(self, readout->columns[0]) : NULL;
  WG_RESERVE(self->pool, self->row, readout->column_count);
  WG_RESERVE(self->pool, self->touched, runs.count + 1);
  size_t most = sums->questions[question].cells.count + runs.count;
  while (self->amounts.count < most)
    WG_PUSH(self->pool, self->amounts, 0);
  size_t touched = 0;
  for (size_t i = 0; i < runs.count; i++) {
    double weight = runs.weights ? runs.weights[i] : 1;
    if (weight == 0)
      continue;
    for (size_t j = 0; !codes && j < readout->column_count; j++)
      self->row.items[j] = ((const wg_number *)column_at(self, readout->columns[j]))[runs.start + i];
    size_t cell = codes ? (size_t)codes[runs.start + i] : wg_sums_cell(sums, question, self->row.items);
    self->touched.items[touched] = (uint32_t)cell;
    touched += self->amounts.items[cell] == 0;
    self->amounts.items[cell] += weight;
  }
  for (const uint32_t *cell = self->touched.items; cell < self->touched.items + touched; cell++) {
    wg_add_replicate(&sums->questions[question].cells.items[*cell], self->amounts.items[*cell] * runs.factor,
                     runs.total);
    self->amounts.items[*cell] = 0;
  }
}

static void tally_question(wg_runner *self, replicate runs, size_t question, wg_sums *sums) {
  const wg_readout *readout = &self->routine->readouts[question];
  wg_moments *cells = sums->questions[question].cells.items;
  if (readout->kind == WG_READ_ROWS || (readout->kind == WG_READ_CODES && readout->cell_count > MOST_PASSES)) {
    tally_by_rows(self, runs, question, sums);
    return;
  }
  if (readout->kind == WG_READ_CODES) {
    const int32_t *codes = (const int32_t *)column_at(self, readout->columns[0]) + runs.start;
    for (size_t cell = readout->question->parts[0].kind == WG_PART_BOOL && readout->cell_count == 2;
         cell < readout->cell_count; cell++)
      wg_add_replicate(&cells[cell],
                       runs.factor * self->kernels->sum_where(codes, (int32_t)cell, runs.weights, runs.count),
                       runs.total);
    return;
  }
  double centre = readout->kind == WG_READ_MOMENT ? self->method.centres[question] : 0;
  for (size_t i = 0; i < readout->column_count; i++) {
    const double *column = column_at(self, readout->columns[i]);
    double distance = wg_term_of(self->routine->chances, readout->chances[i])->low - centre;
    wg_powers found = {distance * runs.total, distance * distance * runs.total};
    if (column) {
      found = self->kernels->sum_distances(column + runs.start, centre, runs.weights, runs.count);
      found = (wg_powers){found.sum * runs.factor, found.squares * runs.factor};
    }
    wg_add_replicate(&cells[i], found.sum, runs.total);
    if (readout->kind == WG_READ_MOMENT)
      wg_add_replicate(&cells[1], found.squares, runs.total);
    if (readout->kind == WG_READ_MOMENT && runs.count >= FEWEST_FOR_A_SPREAD && found.squares > 0)
      wg_add_logarithm(&sums->questions[question].spreads, log(found.squares / runs.total));
  }
}

void wg_run_block(wg_runner *self, uint64_t seed, size_t samples, wg_sums *sums) {
  assert(samples > 0 && samples <= self->routine->rows);
  self->samples = samples;
  self->rows = rounded_up(samples);
  self->outer_rows.count = 0;
  self->may_leave = samples == self->rows && samples <= self->method.replicate && !self->method.resamples;
  wg_pool_clear(self->drawer.numbers);
  wg_seed_drawer(&self->drawer, seed);
  start_weights(self);
  bool alive = run_steps(self, sums);
  for (size_t start = 0; start < samples; start += self->method.replicate) {
    replicate runs = {start, WG_MIN(self->method.replicate, samples - start),
                      .weights = self->weights ? self->weights + start : NULL};
    double size = (double)runs.count;
    sums->samples += size;
    sums->replicates++;
    sums->squared_sizes += size * size;
    wg_powers own = alive ? self->kernels->sum_powers(runs.weights, runs.count) : (wg_powers){0};
    if (own.squares < 0x1p-900) /* which is nothing beside the block's total */
      continue;
    int magnitude = ilogb(own.sum);
    runs.factor = ldexp(wg_sums_admit(sums, self->exponent + magnitude), -magnitude);
    runs.total = own.sum * runs.factor;
    double worth = own.sum * own.sum / own.squares;
    if (self->method.resamples && runs.count == self->method.replicate)
      wg_add_logarithm(&sums->populations, (double)self->exponent * M_LN2 + log(own.sum / size));
    worth = self->method.resamples ? fmin(worth, self->least_worth[start / self->method.replicate]) : worth;
    wg_add_replicate(&sums->weight, runs.total, size);
    sums->squared_weights += runs.total * runs.total / worth;
    for (size_t question = 0; question < self->routine->problem->questions.count; question++)
      tally_question(self, runs, question, sums);
  }
}
