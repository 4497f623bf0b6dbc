/* The passes in doubles, for a file that has defined `cell`, its operations, and PASSES, the name of the result; and
 * VECTORS if those pay.  All zeros is the cell 0.  The way back divides by each message, as in Hugin (Jensen, Lauritzen
 * and Olesen, 1990). */
#ifndef WG_ENGINE_JUNCTION_PASS_TEMPLATE_H
#define WG_ENGINE_JUNCTION_PASS_TEMPLATE_H

enum { LANES = 8 }; /* of sums and maxima that are under way at once, whatever the processor */

static inline cell larger(cell a, cell b) { return is_less(a, b) ? b : a; }

static cell sum_of(const cell *cells, size_t count) {
  cell sums[LANES] = {0};
  size_t i = 0;
  for (; i + LANES <= count; i += LANES)
    for (size_t lane = 0; lane < LANES; lane++)
      sums[lane] = plus(sums[lane], cells[i + lane]);
  for (size_t half = LANES / 2; i > 0 && half > 0; half /= 2)
    for (size_t lane = 0; lane < half; lane++)
      sums[lane] = plus(sums[lane], sums[lane + half]);
  for (; i < count; i++)
    sums[0] = plus(sums[0], cells[i]);
  return sums[0];
}

static cell largest_of(const cell *cells, size_t count) {
  cell largest[LANES] = {0};
  size_t i = 0;
  for (; i + LANES <= count; i += LANES)
    for (size_t lane = 0; lane < LANES; lane++)
      largest[lane] = larger(largest[lane], cells[i + lane]);
  for (; i < count; i++)
    largest[0] = larger(largest[0], cells[i]);
  for (size_t lane = 1; lane < LANES; lane++)
    largest[0] = larger(largest[0], largest[lane]);
  return largest[0];
}

/* ---- Blocks ---- */

static void multiply_block(const cell *restrict block, const wg_view *view, const cell *restrict sheet,
                           cell *restrict product) {
  size_t length = view->run_length;
  const size_t *restrict runs = view->runs;
  if (length == 1) {
    for (size_t i = 0, count = view->run_count; i < count; i++)
      product[i] = times(block[i], sheet[runs[i]]);
    return;
  }
  for (size_t run = 0; run < view->run_count; run++, block += length, product += length) {
    const cell *restrict from = sheet + runs[run];
    if (view->repeats)
      for (size_t i = 0; i < length; i++)
        product[i] = times(block[i], *from);
    else
      for (size_t i = 0; i < length; i++)
        product[i] = times(block[i], from[i]);
  }
}

static void add_scaled(cell *restrict sums, const cell *restrict terms, cell scale, size_t count) {
  for (size_t i = 0; i < count; i++)
    sums[i] = plus(sums[i], times(terms[i], scale));
}

static void scatter_block(const cell *restrict block, cell scale, const wg_view *view, cell *restrict sheet) {
  size_t length = view->run_length;
  const size_t *restrict runs = view->runs;
  if (length == 1) {
    for (size_t i = 0, count = view->run_count; i < count; i++)
      sheet[runs[i]] = plus(sheet[runs[i]], times(block[i], scale));
    return;
  }
  for (size_t run = 0; run < view->run_count; run++, block += length)
    if (view->repeats)
      sheet[runs[run]] = plus(sheet[runs[run]], times(sum_of(block, length), scale));
    else
      add_scaled(sheet + runs[run], block, scale, length);
}

/* For one slab of a clique. */
typedef struct {
  const wg_passage *passage;
  const wg_clique *clique;
  bool going_back;
  wg_walk walk;
  const cell *start;         /* a block */
  const cell *scales;        /* by operand */
  cell *products[2], *gains; /* blocks */
  cell **masses;             /* by view: the sheet's, or a copy of this slab's own; NULL if it is not asked */
  cell largest;              /* of its part of the message */
  int flags;                 /* that its thread has raised */
} multiplier;

/* One for each slab.  A flat operand is scaled as it is read, so that a long row of them does not overflow.  The others
 * are in `start`. */
static multiplier *multipliers_for(const wg_passage *passage, const wg_clique *clique, bool going_back) {
  wg_pool *pool = passage->scratch;
  wg_walk walk = wg_walk_start(pool, passage->tree, clique, going_back);
  cell *scales = WG_ARRAY(pool, cell, walk.operand_count);
  cell scale = one;
  for (size_t i = 0; i < walk.operand_count; i++) {
    scales[i] = over(one, from_wide(passage->contents[walk.views[i].sheet].largest));
    scale = wg_is_flat(&walk.views[i]) ? scale : times(scale, scales[i]);
  }
  cell *start = WG_ARRAY(pool, cell, walk.cell_count);
  for (size_t i = 0; i < walk.cell_count; i++)
    start[i] = scale;
  multiplier *slabs = WG_ARRAY(pool, multiplier, walk.slab_count);
  for (size_t i = 0; i < walk.slab_count; i++) {
    cell *blocks = WG_ARRAY(pool, cell, (2 + (size_t)going_back) * walk.cell_count);
    slabs[i] = (multiplier){passage,
                            clique,
                            going_back,
                            walk.slab_count > 1 ? wg_walk_of_slab(pool, &walk, i) : walk,
                            start,
                            scales,
                            {blocks, blocks + walk.cell_count},
                            .gains = blocks + 2 * walk.cell_count};
  }
  return slabs;
}

static const cell *operand_at(const multiplier *self, const wg_view *view, size_t state) {
  return (const cell *)self->passage->contents[view->sheet].weights + view->base + view->states[state];
}

/* It stops at the first group that has some other cell, and so costs little in a block that is not sparse. */
static bool are_all_zero(const cell *cells, size_t count) {
  enum { GROUP = 4 * LANES };
  for (size_t first = 0; first < count; first += GROUP) {
    size_t others = 0;
    for (size_t i = first; i < WG_MIN(first + GROUP, count); i++)
      others += !is_zero(cells[i]);
    if (others > 0)
      return false;
  }
  return true;
}

/* The product of the operands that are the same all over the block, or 0 if any operand is 0 all over it.  Then
 * nothing need be multiplied. */
static cell flat_product(const multiplier *self, size_t state) {
  const wg_view *views = self->walk.views;
  cell product = one;
  for (size_t i = 0; i < self->walk.operand_count; i++)
    if (wg_is_flat(&views[i]))
      product = times(product, times(*operand_at(self, &views[i], state), self->scales[i]));
  for (size_t i = 0; i < self->walk.operand_count && !is_zero(product); i++)
    if (!wg_is_flat(&views[i]) && are_all_zero(operand_at(self, &views[i], state), views[i].extent))
      product = (cell){0};
  return product;
}

static const cell *multiply_others(const multiplier *self, const cell *block, size_t state) {
  for (const wg_view *view = self->walk.views; view < self->walk.views + self->walk.operand_count; view++)
    if (!wg_is_flat(view)) {
      cell *product = self->products[block == self->products[0]];
      multiply_block(block, view, operand_at(self, view, state), product);
      block = product;
    }
  return block;
}

/* ---- Cliques ---- */

static cell *new_cells(const wg_passage *passage, size_t count) {
  return wg_store_take(passage->store, passage->pool, count * sizeof(cell));
}

static void load(wg_passage *passage, size_t index) {
  const wg_weight *given = passage->tree->factors->potentials.items[index].weights;
  size_t count = 0;
  const size_t *offsets = wg_offsets_in_potential(passage->scratch, passage->tree, index, &count);
  cell *weights = new_cells(passage, count);
  for (size_t i = 0; i < count; i++)
    weights[i] = from_wide(given[offsets[i]].wide);
  passage->contents[index] = (wg_contents){weights, NULL, to_wide(largest_of(weights, count))};
  passage->scale.wide = wg_wide_multiply(passage->scale.wide, passage->contents[index].largest);
}

static void collect_slab(multiplier *self, wg_task *task) {
  size_t count = self->walk.cell_count;
  for (size_t block = 0; block < self->walk.block_count; block++, wg_walk_next(&self->walk)) {
    cell *out = (cell *)self->passage->contents[self->clique->message].weights + self->walk.base;
    bool written = false;
    memset(out, 0, count * sizeof *out);
    wg_poll(task);
    for (size_t state = 0; state < self->walk.state_count; state++) {
      cell scale = flat_product(self, state);
      if (is_zero(scale))
        continue;
      const cell *product = multiply_others(self, self->start, state);
      if (self->clique->maximising)
        for (size_t i = 0; i < count; i++)
          out[i] = larger(out[i], times(product[i], scale));
      else
        add_scaled(out, product, scale, count);
      written = true;
    }
    self->largest = written ? larger(self->largest, largest_of(out, count)) : self->largest;
  }
}

static void hand_out(const multiplier *self, const cell *gains, size_t state) {
  cell scale = flat_product(self, state);
  if (is_zero(scale))
    return;
  const cell *product = multiply_others(self, gains, state);
  cell sum = {0};
  for (const wg_view *view = self->walk.views; view < self->walk.views + self->walk.view_count; view++) {
    cell *masses = self->masses[view - self->walk.views];
    if (!masses)
      continue;
    masses += view->base + view->states[state];
    if (wg_is_flat(view)) {
      sum = is_zero(sum) ? times(sum_of(product, self->walk.cell_count), scale) : sum;
      *masses = plus(*masses, sum);
    } else {
      scatter_block(product, scale, view, masses);
    }
  }
}

/* A cell's mass is shared among its states in proportion to their products, whose sum is the cell's weight. */
static void distribute_slab(multiplier *self, wg_task *task) {
  const wg_contents *message = &self->passage->contents[self->clique->message];
  size_t count = self->walk.cell_count;
  for (size_t block = 0; block < self->walk.block_count; block++, wg_walk_next(&self->walk)) {
    const cell *weights = (const cell *)message->weights + self->walk.base;
    const cell *masses = message->masses ? (const cell *)message->masses + self->walk.base : &one;
    wg_poll(task);
    if (are_all_zero(masses, count))
      continue;
    for (size_t i = 0; i < count; i++)
      self->gains[i] = times(self->start[i], over(masses[i], is_zero(weights[i]) ? one : weights[i]));
    for (size_t state = 0; state < self->walk.state_count; state++)
      hand_out(self, self->gains, state);
  }
}

/* ---- Threads and vectors ---- */

static inline void pass_slab(multiplier *self, wg_task *task) {
  if (self->going_back)
    distribute_slab(self, task);
  else
    collect_slab(self, task);
}

#if defined(VECTORS) && defined(__x86_64__)
WG_TARGET_AVX2 __attribute__((flatten)) static void pass_with_avx2(multiplier *self, wg_task *task) {
  pass_slab(self, task);
}

WG_TARGET_AVX512 __attribute__((flatten)) static void pass_with_avx512(multiplier *self, wg_task *task) {
  pass_slab(self, task);
}
#endif

static void pass_with_best_vectors(multiplier *self, wg_task *task) {
#if defined(VECTORS) && defined(__x86_64__)
  if (self->passage->vector >= WG_VECTOR_AVX2) {
    (self->passage->vector == WG_VECTOR_AVX2 ? pass_with_avx2 : pass_with_avx512)(self, task);
    return;
  }
#endif
  pass_slab(self, task);
}

static void take_slab(void *argument, size_t index, wg_task *task) {
  multiplier own = ((multiplier *)argument)[index]; /* away from the cache lines of the others */
  feclearexcept(WG_OUT_OF_RANGE);
  pass_with_best_vectors(&own, task);
  own.flags = fetestexcept(WG_OUT_OF_RANGE);
  ((multiplier *)argument)[index] = own;
}

/* Afterwards this thread has the flags of all. */
static void pass_slabs(const wg_passage *passage, multiplier *slabs) {
  if (slabs->walk.slab_count == 1) {
    pass_with_best_vectors(slabs, passage->pool->task);
    return;
  }
  int flags = fetestexcept(WG_OUT_OF_RANGE);
  wg_team_run(passage->team, slabs->walk.slab_count, take_slab, slabs);
  for (size_t i = 0; i < slabs->walk.slab_count; i++)
    flags |= slabs[i].flags;
  feraiseexcept(flags);
}

static void collect(wg_passage *passage, const wg_clique *clique) {
  multiplier *slabs = multipliers_for(passage, clique, false);
  const wg_walk *walk = &slabs->walk;
  wg_contents *message = &passage->contents[clique->message];
  message->weights = new_cells(passage, walk->slab_count * walk->block_count * walk->cell_count);
  pass_slabs(passage, slabs);
  for (size_t i = 1; i < walk->slab_count; i++)
    slabs->largest = larger(slabs->largest, slabs[i].largest);
  message->largest = to_wide(slabs->largest);
  passage->total.wide = passage->scale.wide = wg_wide_multiply(passage->scale.wide, message->largest);
}

enum { CELLS_TO_CLEAR_AT_ONCE = 1 << 17 };

typedef struct {
  cell *cells;
  size_t count;
} cell_array;

static void clear_part(void *argument, size_t index, wg_task *task) {
  const cell_array *array = argument;
  size_t first = index * CELLS_TO_CLEAR_AT_ONCE;
  wg_poll(task);
  memset(array->cells + first, 0, WG_MIN(array->count - first, CELLS_TO_CLEAR_AT_ONCE) * sizeof(cell));
}

static cell *new_zeros(const wg_passage *passage, size_t count) {
  cell_array array = {new_cells(passage, count), count};
  if (count <= CELLS_TO_CLEAR_AT_ONCE)
    clear_part(&array, 0, passage->pool->task);
  else
    wg_team_run(passage->team, (count - 1) / CELLS_TO_CLEAR_AT_ONCE + 1, clear_part, &array);
  return array.cells;
}

static void distribute(wg_passage *passage, const wg_clique *clique) {
  multiplier *slabs = multipliers_for(passage, clique, true);
  const wg_junction_tree *tree = passage->tree;
  const wg_walk *walk = &slabs->walk;
  size_t *sizes = WG_ARRAY(passage->scratch, size_t, walk->view_count); /* of the copies */
  for (size_t slab = 0; slab < walk->slab_count; slab++)
    slabs[slab].masses = WG_ARRAY(passage->scratch, cell *, walk->view_count);
  for (size_t i = 0; i < walk->view_count; i++) {
    const wg_sheet *sheet = &tree->sheets.items[walk->views[i].sheet];
    if (!sheet->asked)
      continue;
    size_t cells = wg_scope_cells(tree->factors, sheet->scope);
    slabs->masses[i] = passage->contents[walk->views[i].sheet].masses = new_zeros(passage, cells);
    sizes[i] = walk->views[i].is_shared ? cells : 0;
    for (size_t slab = 1; slab < walk->slab_count; slab++)
      slabs[slab].masses[i] = sizes[i] > 0 ? WG_ARRAY(passage->scratch, cell, cells + LANES) : slabs->masses[i];
  }
  pass_slabs(passage, slabs);
  for (size_t slab = 1; slab < walk->slab_count; slab++)
    for (size_t i = 0; i < walk->view_count; i++)
      if (sizes[i] > 0)
        add_scaled(slabs->masses[i], slabs[slab].masses[i], one, sizes[i]);
}

static void weigh(wg_passage *passage, const wg_contents *contents, size_t index, wg_weight *weight) {
  weight->wide = wg_wide_multiply(to_wide(((const cell *)contents->masses)[index]), passage->total.wide);
}

/* ---- Traceback ---- */

/* Multiplies weights[run][state] by the operand. */
static void weigh_states(const wg_passage *passage, wg_scope own, uint32_t sheet, const uint32_t *digits, size_t count,
                         cell *weights) {
  const wg_factors *factors = passage->tree->factors;
  wg_scope scope = passage->tree->sheets.items[sheet].scope;
  const size_t *strides = wg_strides_in(passage->scratch, factors, scope, own);
  const size_t *starts = wg_offsets_along(passage->scratch, factors, own, strides);
  size_t first_known = 0;
  for (size_t i = 0; i < own.count; i++)
    first_known += strides[i] != 0;
  size_t *offsets = WG_ARRAY(passage->scratch, size_t, count);
  for (size_t i = scope.count, stride = 1; i-- > first_known;
       stride *= factors->variables.items[scope.variables[i]].size)
    for (size_t run = 0; run < count; run++)
      offsets[run] += stride * digits[scope.variables[i] * count + run];
  size_t states = wg_scope_cells(factors, own);
  const cell *operand = passage->contents[sheet].weights;
  cell scale = over(one, from_wide(passage->contents[sheet].largest));
  for (size_t run = 0; run < count; run++, weights += states)
    for (size_t state = 0; state < states; state++)
      weights[state] = times(weights[state], times(operand[offsets[run] + starts[state]], scale));
}

static uint32_t best_state(const cell *weights, size_t count) {
  uint32_t best = 0;
  for (uint32_t state = 1; state < count; state++)
    best = is_less(weights[best], weights[state]) ? state : best;
  return best;
}

/* Leaves running sums in place of the weights.  The threshold is below the last, so a state without weight never has
 * it. */
static uint32_t random_state(wg_random *random, cell *weights, size_t count) {
  for (size_t state = 1; state < count; state++)
    weights[state] = plus(weights[state], weights[state - 1]);
  cell threshold = times(weights[count - 1], from_wide((wg_wide){wg_random_share(random), 0}));
  uint32_t passed = 0;
  for (size_t state = 0; state + 1 < count; state++)
    passed += !is_less(threshold, weights[state]) && is_less(weights[state], weights[count - 1]);
  return passed;
}

static void pick(wg_passage *passage, const wg_clique *clique, uint32_t *digits, size_t count) {
  const wg_factors *factors = passage->tree->factors;
  size_t states = wg_scope_cells(factors, clique->own);
  cell *weights = WG_ARRAY(passage->scratch, cell, count * states);
  for (size_t i = 0; i < count * states; i++)
    weights[i] = one;
  for (size_t i = 0; i < clique->operands.count; i++)
    weigh_states(passage, clique->own, clique->operands.items[i], digits, count, weights);
  wg_random *random = factors->problem->traceback->random;
  uint32_t *out = digits + clique->own.variables[0] * count;
  for (size_t run = 0; run < count; run++, weights += states)
    out[run] = random ? random_state(random, weights, states) : best_state(weights, states);
  for (size_t i = clique->own.count; i-- > 1;) {
    uint32_t size = factors->variables.items[clique->own.variables[i]].size;
    for (size_t run = 0; run < count; out[run++] /= size)
      digits[clique->own.variables[i] * count + run] = out[run] % size;
  }
}

const wg_passes PASSES = {load, collect, distribute, weigh, pick};

#endif
