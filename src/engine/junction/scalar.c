/* The passes a cell at a time, through base/weight.h: for fractions, long floats and circuits, and for factors that
 * keep their functions.
 *
 * A variable that a function defines is no axis of that function's clique, but is looked up from the others.  So
 * `y = (x + u) % 200` costs a cell for each x and u, where its array would have 200 times as many, nearly all zero.
 *
 * The way back never divides, as in Shenoy and Shafer's architecture (1990): a circuit must hold at weights of 0, and a
 * quotient of fractions would cost a greatest common divisor.  So the masses of a message are the derivatives of the
 * total by its cells (Darwiche, 2003).  For the same reason each potential is scaled to integers, and then no sum meets
 * two denominators. */
#include "engine/junction/passes.h"

/* Goes through the cells of a clique.  Its arrays are the operands that have weights, the requests, the message and the
 * functions' results.  Its variables are the axes, and then the functions' outputs in the same order. */
typedef struct {
  const wg_factors *factors;
  wg_ids sheets, variables;
  size_t operand_count, message, axis_count;
  size_t *strides; /* by variable, and then by array */
  uint32_t *digits;
  size_t *starts, *offsets; /* by array: from the axes alone, and of the cell in hand */
  const wg_weight **weights;
  wg_weight *operands; /* at the cell in hand, with two ones in place of any that are missing */
} odometer;

static odometer start_odometer(const wg_passage *passage, const wg_clique *clique) {
  wg_pool *pool = passage->scratch;
  const wg_junction_tree *tree = passage->tree;
  odometer self = {.factors = tree->factors};
  wg_ids functions = {0};
  WG_EACH (const uint32_t, sheet, clique->operands)
    WG_PUSH(pool, *(wg_is_function(tree->factors, *sheet) ? &functions : &self.sheets), *sheet);
  for (size_t i = 1; i < functions.count; i++) /* each after those that it reads, as in the graph */
    for (uint32_t *at = &functions.items[i], moved = *at;
         at > functions.items &&
         self.factors->potentials.items[at[-1]].node > self.factors->potentials.items[moved].node;
         at--) {
      at[0] = at[-1];
      at[-1] = moved;
    }
  self.operand_count = self.sheets.count;
  WG_EACH (const uint32_t, sheet, clique->requests)
    WG_PUSH(pool, self.sheets, *sheet);
  self.message = self.sheets.count;
  WG_PUSH(pool, self.sheets, clique->message);
  wg_scope separator = tree->sheets.items[clique->message].scope;
  for (size_t i = 0; i < separator.count + clique->own.count; i++) {
    uint32_t variable = i < separator.count ? separator.variables[i] : clique->own.variables[i - separator.count];
    bool defined = false;
    WG_EACH (const uint32_t, sheet, functions)
      defined |= self.factors->potentials.items[*sheet].output == variable + 1;
    if (!defined)
      WG_PUSH(pool, self.variables, variable);
  }
  self.axis_count = self.variables.count;
  WG_EACH (const uint32_t, sheet, functions) {
    WG_PUSH(pool, self.sheets, *sheet);
    WG_PUSH(pool, self.variables, self.factors->potentials.items[*sheet].output - 1);
  }
  size_t count = self.sheets.count;
  self.strides = WG_ARRAY(pool, size_t, self.variables.count * count);
  self.digits = WG_ARRAY(pool, uint32_t, self.variables.count);
  self.starts = WG_ARRAY(pool, size_t, count);
  self.offsets = functions.count > 0 ? WG_ARRAY(pool, size_t, count) : self.starts;
  self.weights = WG_ARRAY(pool, const wg_weight *, count);
  for (size_t i = 0; i < count; i++) {
    uint32_t sheet = self.sheets.items[i];
    wg_scope scope =
        i > self.message ? wg_inputs_of(&self.factors->potentials.items[sheet]) : tree->sheets.items[sheet].scope;
    const size_t *strides =
        wg_strides_in(pool, self.factors, scope, (wg_scope){self.variables.items, self.variables.count});
    for (size_t j = 0; j < self.variables.count; j++)
      self.strides[j * count + i] = strides[j];
    self.weights[i] = passage->contents[sheet].weights;
  }
  self.operands = WG_ARRAY(pool, wg_weight, self.operand_count + 2);
  self.operands[0] = self.operands[1] = passage->one;
  return self;
}

static inline void move_along(const odometer *self, size_t *offsets, size_t variable, size_t steps) {
  for (size_t i = 0, count = self->sheets.count; i < count; i++)
    offsets[i] += steps * self->strides[variable * count + i];
}

/* Of the function that defines that variable, which is no axis. */
static inline uint32_t result_at(const odometer *self, size_t variable) {
  size_t array = self->message + 1 + variable - self->axis_count;
  return self->factors->potentials.items[self->sheets.items[array]].results[self->offsets[array]];
}

/* Returns false if one of them is 0. */
static inline bool read_operands(const odometer *self) {
  for (size_t i = 0; i < self->operand_count; i++)
    if (wg_is_blank(self->operands[i] = self->weights[i][self->offsets[i]]))
      return false;
  return true;
}

static inline bool read_cell(const odometer *self) {
  for (size_t i = 0; self->offsets != self->starts && i < self->sheets.count; i++)
    self->offsets[i] = self->starts[i];
  for (size_t i = self->axis_count; i < self->variables.count; i++)
    move_along(self, self->offsets, i, result_at(self, i));
  return read_operands(self);
}

/* Returns false after the last cell. */
static inline bool turn(const odometer *self) {
  for (size_t i = self->axis_count; i-- > 0;) {
    size_t size = self->factors->variables.items[self->variables.items[i]].size;
    bool carries = ++self->digits[i] == size;
    move_along(self, self->starts, i, carries ? 1 - size : 1);
    if (!carries)
      return true;
    self->digits[i] = 0;
    wg_poll(self->factors->pool->task);
  }
  return false;
}

/* Of all but the first, which is the likeliest to be long. */
static inline wg_weight product_of_rest(wg_arithmetic *arithmetic, const odometer *self, wg_weight *scratch) {
  wg_weight rest = self->operands[1];
  for (size_t i = 2; i < self->operand_count; rest = *scratch)
    wg_weight_multiply(arithmetic, scratch, rest, self->operands[i++]);
  return rest;
}

static wg_weight *new_cells(wg_passage *passage, size_t sheet) {
  return wg_block_new(passage->pool, wg_scope_cells(passage->tree->factors, passage->tree->sheets.items[sheet].scope),
                      sizeof(wg_weight));
}

static void load(wg_passage *passage, size_t index) {
  const wg_weight *given = passage->tree->factors->potentials.items[index].weights;
  size_t count = 0;
  const size_t *offsets = wg_offsets_in_potential(passage->scratch, passage->tree, index, &count);
  wg_weight *weights = passage->contents[index].weights = new_cells(passage, index);
  for (size_t i = 0; i < count; i++)
    if (!wg_is_blank(given[offsets[i]]))
      wg_weight_set(passage->arithmetic, &weights[i], given[offsets[i]]);
  wg_clear_denominators(passage->arithmetic, weights, count, &passage->scale);
}

static void collect(wg_passage *passage, const wg_clique *clique) {
  wg_arithmetic *arithmetic = passage->arithmetic;
  wg_weight *message = passage->contents[clique->message].weights = new_cells(passage, clique->message);
  odometer self = start_odometer(passage, clique);
  wg_weight scratch = {0};
  do {
    if (!read_cell(&self))
      continue;
    wg_weight *out = &message[self.offsets[self.message]];
    wg_weight rest = product_of_rest(arithmetic, &self, &scratch);
    if (!clique->maximising)
      wg_weight_add_product(arithmetic, out, self.operands[0], rest);
    else if (wg_wide_less(out->wide, wg_wide_multiply(self.operands[0].wide, rest.wide)))
      out->wide = wg_wide_multiply(self.operands[0].wide, rest.wide);
  } while (turn(&self));
  wg_weights_release(arithmetic, &scratch, 1);
  if (clique == &passage->tree->cliques.items[passage->tree->cliques.count - 1])
    wg_weight_multiply(arithmetic, &passage->total, passage->scale, *message);
}

/* Each operand that is asked gets the message's mass times all the others, and each request the same times all. */
static void distribute(wg_passage *passage, const wg_clique *clique) {
  wg_arithmetic *arithmetic = passage->arithmetic;
  odometer self = start_odometer(passage, clique);
  size_t count = self.operand_count;
  size_t first_asked = count;
  size_t last_asked = 0;
  wg_weight **targets = WG_ARRAY(passage->scratch, wg_weight *, self.message);
  for (size_t i = 0; i < self.message; i++)
    if (passage->tree->sheets.items[self.sheets.items[i]].asked) {
      targets[i] = passage->contents[self.sheets.items[i]].masses = new_cells(passage, self.sheets.items[i]);
      first_asked = WG_MIN(first_asked, i);
      last_asked = WG_MIN(i, count);
    }
  wg_weight *after = WG_ARRAY(passage->scratch, wg_weight, count + 2); /* products of the operands from there on */
  wg_weight *before = &after[count + 1];
  wg_weight_set(arithmetic, &after[count], passage->one);
  const wg_weight *masses = passage->contents[clique->message].masses; /* the root has none */
  do {
    wg_weight product = !read_cell(&self) ? (wg_weight){0} : masses ? masses[self.offsets[self.message]] : passage->one;
    if (wg_is_blank(product))
      continue;
    for (size_t i = count; i-- > first_asked + 1;)
      wg_weight_multiply(arithmetic, &after[i], self.operands[i], after[i + 1]);
    for (size_t i = 0; i < self.message; i++) {
      if (targets[i])
        wg_weight_add_product(arithmetic, &targets[i][self.offsets[i]], product, after[WG_MIN(i + 1, count)]);
      if (i < last_asked) {
        wg_weight_multiply(arithmetic, before, product, self.operands[i]);
        product = *before;
      }
    }
  } while (turn(&self));
  wg_weights_release(arithmetic, after, count + 2);
}

static void weigh(wg_passage *passage, const wg_contents *contents, size_t cell, wg_weight *weight) {
  wg_weight_multiply(passage->arithmetic, weight, ((const wg_weight *)contents->masses)[cell], passage->scale);
}

/* A draw keeps each state with its share of the weight so far, which leaves each with its share of all. */
static void pick(wg_passage *passage, const wg_clique *clique, uint32_t *digits, size_t count) {
  assert(clique->own.count == 1 && !passage->arithmetic->exact);
  odometer self = start_odometer(passage, clique);
  wg_random *random = self.factors->problem->traceback->random;
  size_t own = 0;
  while (self.variables.items[own] != *clique->own.variables)
    own++;
  for (size_t run = 0; run < count; run++) {
    memset(self.offsets, 0, self.sheets.count * sizeof *self.offsets);
    for (size_t i = 0; i < self.variables.count; i++)
      move_along(&self, self.offsets, i, self.digits[i] = i == own ? 0 : digits[self.variables.items[i] * count + run]);
    uint32_t *taken = &digits[*clique->own.variables * count + run];
    *taken = own >= self.axis_count ? result_at(&self, own) : 0;
    size_t states = own >= self.axis_count ? 0 : wg_scope_cells(self.factors, clique->own);
    wg_weight scratch = {0};
    wg_wide so_far = {0};
    for (uint32_t state = 0; state < states; state++, move_along(&self, self.offsets, own, 1)) {
      bool possible = true;
      for (size_t i = self.axis_count; i < self.variables.count; i++)
        possible &= result_at(&self, i) == self.digits[i];
      if (!possible || !read_operands(&self))
        continue;
      wg_wide weight =
          wg_wide_multiply(self.operands[0].wide, product_of_rest(passage->arithmetic, &self, &scratch).wide);
      wg_wide before = so_far;
      so_far = random ? wg_wide_add(so_far, weight) : wg_wide_less(so_far, weight) ? weight : so_far;
      if (wg_wide_less(random ? wg_wide_multiply(so_far, (wg_wide){wg_random_share(random), 0}) : before, weight))
        *taken = state;
    }
  }
}

const wg_passes wg_scalar_passes = {load, collect, distribute, weigh, pick};
