/* Weighted mini-buckets (Liu and Ihler, "Bounding the partition function using Hölder's inequality", ICML 2011).
 *
 * Where the tables that hold a variable are together too wide, they are split into K parts, and the variable is
 * eliminated from each by a power sum.  By Hölder's inequality that can only raise the total:
 *
 *   sum over x of f(x) g(x)  <=  (sum over x of f(x)^2)^(1/2) (sum over x of g(x)^2)^(1/2)
 *
 * Any factor on the variables that the parts have in common may be moved from one to another.  The bound is least when
 * their marginals on those agree, so each pass moves them towards their geometric mean.
 *
 * The parts weigh 1 / K each.  That makes every power a few multiplications, and tuning the weights gains less than a
 * larger table does.  All is kept in logarithms, since a cell that underflowed would make the bound uncertain. */
#include "engine/junction/bounds/mini_buckets.h"

#include <stdlib.h>

enum { INNER_CELLS = 256, MOST_TRIED_PARTS = 32 };
/* A marginal of 0 moves the other parts only so far, since it may be one that has underflowed. */
static const double least_marginal = 1e-30;

double wg_cells_of(const wg_log_network *network, wg_ids scope) {
  double cells = 1;
  WG_EACH (const uint32_t, variable, scope)
    cells *= network->sizes[*variable];
  return cells;
}

static bool holds(wg_ids scope, uint32_t variable) {
  WG_EACH (const uint32_t, member, scope)
    if (*member == variable)
      return true;
  return false;
}

void wg_widen_scope(wg_pool *pool, wg_ids *scope, wg_ids other) {
  WG_EACH (const uint32_t, variable, other) {
    if (holds(*scope, *variable))
      continue;
    WG_PUSH(pool, *scope, *variable);
    for (uint32_t *at = scope->items + scope->count - 1; at > scope->items && at[-1] < *variable; at--) {
      at[0] = at[-1];
      at[-1] = *variable;
    }
  }
}

/* ---- Splitting ---- */

/* A table of the network, or the message of a child. */
typedef struct {
  const wg_log_table *table;
  wg_mini_bucket *child;
  double cells;
  size_t position;
} item;

typedef WG_VECTOR(item) items;

static int compare_items(const void *a, const void *b) {
  const item *left = a;
  const item *right = b;
  return left->cells != right->cells ? (left->cells < right->cells ? 1 : -1)
                                     : (left->position > right->position ? 1 : -1);
}

static void file_item(wg_pool *pool, const wg_log_network *network, items *waiting, const wg_log_table *table,
                      wg_mini_bucket *child) {
  if (table->scope.count == 0)
    return;
  items *own = &waiting[table->scope.items[table->scope.count - 1]];
  WG_PUSH(pool, *own, (item){table, child, wg_cells_of(network, table->scope), own->count});
}

/* The widest items go first, each to the part that it makes grow least. */
static void split_bucket(wg_mini_buckets *self, wg_pool *scratch, uint32_t variable, items own, double table_cells) {
  WG_VECTOR(wg_mini_bucket) parts = {0};
  if (own.count > 0)
    qsort(own.items, own.count, sizeof *own.items, compare_items);
  WG_EACH (const item, one, own) {
    wg_poll(self->pool->task);
    size_t best = parts.count;
    double least = INFINITY;
    for (size_t i = parts.count - WG_MIN(parts.count, MOST_TRIED_PARTS); i < parts.count; i++) {
      double growth = 1;
      WG_EACH (const uint32_t, member, one->table->scope)
        growth *= holds(parts.items[i].scope, *member) ? 1 : self->network->sizes[*member];
      if (growth < least && (growth == 1 || growth * wg_cells_of(self->network, parts.items[i].scope) <= table_cells)) {
        least = growth;
        best = i;
      }
    }
    if (best == parts.count)
      WG_PUSH(scratch, parts, (wg_mini_bucket){.cells = 0});
    wg_widen_scope(self->pool, &parts.items[best].scope, one->table->scope);
    if (one->child)
      WG_PUSH(self->pool, parts.items[best].children, one->child);
    else
      WG_PUSH(self->pool, parts.items[best].tables, one->table);
  }
  if (parts.count == 0)
    WG_PUSH(scratch, parts, (wg_mini_bucket){.scope = {wg_copy(self->pool, &variable, 1, sizeof variable), 1, 1}});
  wg_bucket *bucket = &self->buckets[variable];
  *bucket = (wg_bucket){wg_copy(self->pool, parts.items, parts.count, sizeof *parts.items), .count = parts.count};
  wg_block_free(scratch, parts.items);
  for (size_t j = 0; bucket->count > 1 && j < bucket->parts->scope.count; j++) {
    size_t i = 1;
    while (i < bucket->count && holds(bucket->parts[i].scope, bucket->parts->scope.items[j]))
      i++;
    if (i == bucket->count)
      WG_PUSH(self->pool, bucket->common, bucket->parts->scope.items[j]);
  }
}

wg_mini_buckets *wg_split_buckets(wg_pool *pool, const wg_log_network *network, double table_cells) {
  wg_mini_buckets *self = WG_NEW(pool, wg_mini_buckets);
  *self = (wg_mini_buckets){pool, network, .buckets = WG_ARRAY(pool, wg_bucket, network->variable_count)};
  wg_pool *scratch = wg_pool_new(pool);
  items *waiting = WG_ARRAY(scratch, items, network->variable_count);
  WG_EACH (const wg_log_table, table, network->tables)
    file_item(scratch, network, waiting, table, NULL);
  for (uint32_t variable = 0; variable < network->variable_count; variable++) {
    split_bucket(self, scratch, variable, waiting[variable], table_cells);
    const wg_bucket *bucket = &self->buckets[variable];
    self->split_count += bucket->count - 1;
    for (wg_mini_bucket *part = bucket->parts; part < bucket->parts + bucket->count; part++) {
      part->cells = (size_t)wg_cells_of(network, part->scope);
      part->message.scope = (wg_ids){part->scope.items, part->scope.count - 1, 0};
      self->cells += (double)part->cells;
      file_item(scratch, network, waiting, &part->message, part);
    }
  }
  wg_pool_free(scratch);
  return self;
}

/* ---- Tables within tables ---- */

/* The cell o * inner.count + i of a table lies in the cell outer[o] + inner[i] of one over some of its variables. */
typedef struct {
  wg_pool *pool;
  const wg_log_network *network;
  wg_ids outer, inner;
  WG_VECTOR(double) work, marginals;
} passer;

static void project(passer *self, wg_ids scope, wg_ids part) {
  wg_ids *list = &self->inner;
  self->inner.count = self->outer.count = 0;
  WG_PUSH(self->pool, self->inner, 0);
  WG_PUSH(self->pool, self->outer, 0);
  uint32_t stride = 1;
  for (size_t i = scope.count, left = part.count; i-- > 0;) {
    uint32_t size = self->network->sizes[scope.items[i]];
    bool shared = left > 0 && part.items[left - 1] == scope.items[i];
    list = self->inner.count >= INNER_CELLS ? &self->outer : list;
    WG_RESERVE(self->pool, *list, list->count * size);
    for (size_t cell = list->count; cell < list->count * size; cell++)
      list->items[cell] = list->items[cell - list->count] + (shared ? stride : 0);
    list->count *= size;
    stride *= shared ? size : 1;
    left -= shared;
  }
}

static void add_table(passer *self, double *restrict cells, wg_ids scope, wg_log_table table) {
  project(self, scope, table.scope);
  WG_EACH (const uint32_t, outer, self->outer) {
    const double *from = table.logs + *outer;
    for (size_t i = 0; i < self->inner.count; i++)
      cells[i] += from[self->inner.items[i]];
    cells += self->inner.count;
  }
}

static void marginalise(passer *self, const double *cells, wg_ids scope, double *restrict sums, wg_ids part) {
  assert(sums);
  memset(sums, 0, (size_t)wg_cells_of(self->network, part) * sizeof *sums);
  project(self, scope, part);
  WG_EACH (const uint32_t, outer, self->outer) {
    for (size_t i = 0; i < self->inner.count; i++)
      sums[*outer + self->inner.items[i]] += cells[i];
    cells += self->inner.count;
  }
}

/* ---- Passes ---- */

static double power(double base, size_t exponent) {
  double result = 1;
  for (; exponent > 1; exponent /= 2, base *= base)
    result *= exponent % 2 ? base : 1;
  return result * base;
}

/* Sets the part's shares and its message. */
static void eliminate(passer *self, const wg_bucket *bucket, wg_mini_bucket *part, size_t size) {
  wg_poll(self->pool->task);
  double *cells = memset(part->shares, 0, part->cells * sizeof(double));
  WG_EACH (const wg_log_table *const, table, part->tables)
    add_table(self, cells, part->scope, **table);
  WG_EACH (wg_mini_bucket *const, child, part->children)
    add_table(self, cells, part->scope, (*child)->message);
  if (part->shift)
    add_table(self, cells, part->scope, (wg_log_table){bucket->common, part->shift});
  for (size_t row = 0; row < part->cells / size; row++, cells += size) {
    double largest = cells[0];
    for (size_t i = 1; i < size; i++)
      largest = WG_MAX(largest, cells[i]);
    double sum = 0;
    for (size_t i = 0; i < size; i++) {
      cells[i] = cells[i] == -INFINITY ? 0 : cells[i] == largest ? 1 : exp(cells[i] - largest);
      sum += power(cells[i], bucket->count);
    }
    double root = bucket->count == 1 ? sum : bucket->count == 2 ? sqrt(sum) : pow(sum, 1 / (double)bucket->count);
    part->message.logs[row] = largest + log(root);
    double scale = sum > 0 ? 1 / root : 0;
    for (size_t i = 0; i < size; i++)
      cells[i] *= scale;
  }
}

/* By cell, and in proportion: what the part believes, given what the rest last said of its rows. */
static const double *beliefs_of(passer *self, const wg_bucket *bucket, const wg_mini_bucket *part, size_t size) {
  size_t rows = part->cells / size;
  double parts = (double)bucket->count;
  WG_RESERVE(self->pool, self->work, part->cells);
  double largest = -INFINITY;
  for (size_t row = 0; row < rows; row++)
    largest = WG_MAX(largest, part->outside[row] + parts * part->message.logs[row]);
  for (size_t row = 0; row < rows; row++) {
    double marginal = isfinite(largest) ? exp(part->outside[row] + parts * part->message.logs[row] - largest) : 0;
    for (size_t cell = row * size; cell < (row + 1) * size; cell++)
      self->work.items[cell] = marginal * power(part->shares[cell], bucket->count);
  }
  return self->work.items;
}

static void match_marginals(passer *self, const wg_bucket *bucket, size_t size, double step) {
  size_t cells = (size_t)wg_cells_of(self->network, bucket->common);
  WG_RESERVE(self->pool, self->marginals, cells * bucket->count);
  double *logs = self->marginals.items;
  for (size_t i = 0; i < bucket->count; i++) {
    wg_mini_bucket *part = &bucket->parts[i];
    eliminate(self, bucket, part, size);
    double *own = logs + i * cells;
    marginalise(self, beliefs_of(self, bucket, part, size), part->scope, own, bucket->common);
    double total = 0;
    for (size_t cell = 0; cell < cells; cell++)
      total += own[cell];
    for (size_t cell = 0; cell < cells; cell++)
      own[cell] = log(least_marginal + (total > 0 ? own[cell] / total : 0));
  }
  for (size_t cell = 0; cell < cells; cell++) {
    double mean = 0;
    for (size_t i = 0; i < bucket->count; i++)
      mean += logs[i * cells + cell] / (double)bucket->count;
    double moved = 0;
    for (size_t i = 1; i < bucket->count; i++)
      moved += bucket->parts[i].shift[cell] += step * (mean - logs[i * cells + cell]) / (double)bucket->count;
    bucket->parts[0].shift[cell] = -moved;
  }
}

static void pass_forward(wg_mini_buckets *self, passer *pass, double step) {
  self->log_bound = self->magnitude = 0;
  WG_EACH (const wg_log_table, table, self->network->tables)
    self->log_bound += table->scope.count == 0 ? *table->logs : 0;
  for (size_t variable = 0; variable < self->network->variable_count; variable++) {
    const wg_bucket *bucket = &self->buckets[variable];
    size_t size = self->network->sizes[variable];
    if (bucket->count > 1)
      match_marginals(pass, bucket, size, step);
    for (wg_mini_bucket *part = bucket->parts; part < bucket->parts + bucket->count; part++) {
      eliminate(pass, bucket, part, size);
      self->log_bound += part->scope.count == 1 ? *part->message.logs : 0;
      self->magnitude += 1 + (isfinite(*part->message.logs) ? fabs(*part->message.logs) : 0);
    }
  }
}

static void pass_back(const wg_mini_buckets *self, passer *pass) {
  for (size_t variable = self->network->variable_count; variable-- > 0;) {
    const wg_bucket *bucket = &self->buckets[variable];
    for (const wg_mini_bucket *part = bucket->parts; part < bucket->parts + bucket->count; part++) {
      wg_poll(self->pool->task);
      const double *beliefs =
          part->children.count > 0 ? beliefs_of(pass, bucket, part, self->network->sizes[variable]) : NULL;
      WG_EACH (wg_mini_bucket *const, link, part->children) {
        wg_mini_bucket *child = *link;
        uint32_t own = child->scope.items[child->scope.count - 1];
        marginalise(pass, beliefs, part->scope, child->outside, child->message.scope);
        for (size_t row = 0; row < child->cells / self->network->sizes[own]; row++)
          child->outside[row] = child->outside[row] > 0 ? log(child->outside[row]) - (double)self->buckets[own].count *
                                                                                         child->message.logs[row]
                                                        : -INFINITY;
      }
    }
  }
}

void wg_pass_mini_buckets(wg_mini_buckets *self, size_t passes) {
  static const double later_step = 0.7;
  const wg_log_network *network = self->network;
  for (size_t variable = 0; variable < network->variable_count; variable++) {
    const wg_bucket *bucket = &self->buckets[variable];
    for (wg_mini_bucket *part = bucket->parts; part < bucket->parts + bucket->count; part++) {
      wg_poll(self->pool->task);
      size_t rows = part->cells / network->sizes[variable];
      part->shares = WG_ARRAY(self->pool, double, part->cells);
      part->message.logs = WG_ARRAY(self->pool, double, rows);
      part->outside = self->split_count > 0 ? WG_ARRAY(self->pool, double, rows) : NULL;
      part->shift =
          bucket->count > 1 ? WG_ARRAY(self->pool, double, (size_t)wg_cells_of(network, bucket->common)) : NULL;
    }
  }
  passer pass = {wg_pool_new(self->pool), .network = network};
  pass_forward(self, &pass, 1);
  for (size_t i = 1; i < passes && self->split_count > 0 && isfinite(self->log_bound); i++) {
    pass_back(self, &pass);
    pass_forward(self, &pass, later_step);
  }
  wg_pool_free(pass.pool);
}
