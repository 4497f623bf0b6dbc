/* UAI has the last variable of a scope vary fastest.  Two common writers do otherwise.  For the scope A B C:
 *
 *                       fastest first   what gives it away
 *   the standard        C B A
 *   pgmpy, BAYES        A B C           the rows do not sum to 1, unless by chance
 *   pyAgrum, BAYES      C A B           a comment after each scope
 *   pyAgrum, MARKOV     any             a comment after each table's size, which has the order
 *
 * Sums are proof enough to change the reading.  A writer's habits are not, as the file may have been mended since. */
#include "read/network/layout.h"

#include "read/network/entries.h"

#include <math.h>

/* The most by which the sum of a row misses 1.  Gives up beyond the tolerance. */
static double miss_of(wg_pool *pool, const wg_network *network, const wg_network_table *table) {
  if (table->scope_count == 0)
    return INFINITY;
  size_t width = wg_network_child(network, table)->state_count;
  double miss = 0;
  for (size_t first = 0; first < table->entry_count && miss <= WG_ROW_TOLERANCE; first += width)
    miss = fmax(miss, fabs(wg_network_estimate_sum(pool, table->entries + first, width, table->exponent) - 1));
  return miss;
}

/* The heading does not tell: BAYES files fold findings into their tables, and many MARKOV files are Bayesian. */
void wg_uai_find_parents(wg_pool *pool, wg_network *network) {
  for (size_t i = 0; i < network->variables.count; i++)
    network->variables.items[i].table = WG_NOT_IN_NETWORK;
  network->miss = 0;
  for (size_t i = 0; i < network->tables.count; i++) {
    const wg_network_table *table = &network->tables.items[i];
    double miss = miss_of(pool, network, table);
    network->miss = fmax(network->miss, miss);
    if (miss <= WG_ROW_TOLERANCE && wg_network_child(network, table)->table == WG_NOT_IN_NETWORK)
      network->variables.items[table->scope[table->scope_count - 1]].table = (uint32_t)i;
  }
  wg_network_sort(pool, network);
}

/* ---- Other orders ---- */

/* The position in the scope of the variable that the writer has vary fastest, for the rank 0, and so on. */
static size_t position_at(const wg_network *network, const wg_network_table *table, wg_layout writer, size_t rank) {
  size_t count = table->scope_count;
  if (writer == WG_LAYOUT_PGMPY)
    return network->bayesian ? rank : count - 1 - rank;
  assert(writer == WG_LAYOUT_PYAGRUM);
  if (network->bayesian)
    return (rank + count - 1) % count;
  return wg_network_position(table->scope, count, table->noted[rank]);
}

static wg_network_table reordered(wg_pool *pool, const wg_network *network, wg_network_table table, wg_layout writer) {
  if (table.scope_count < 2)
    return table;
  if (writer == WG_LAYOUT_PYAGRUM && !network->bayesian && !table.noted)
    wg_raise(pool->task, WG_BAD_INPUT, &table.place,
             "this table lacks the comment in which pyAgrum gives the order of its variables");
  size_t *strides = WG_BLOCK(pool, size_t, table.scope_count); /* in the file, by position */
  for (size_t rank = 0, stride = 1; rank < table.scope_count; rank++) {
    size_t position = position_at(network, &table, writer, rank);
    strides[position] = stride;
    stride *= wg_network_member(network, &table, position)->state_count;
  }
  wg_number *entries = WG_ARRAY(pool, wg_number, table.entry_count);
  for (size_t entry = 0; entry < table.entry_count; entry++) {
    wg_poll(pool->task);
    size_t written = 0;
    for (size_t position = table.scope_count, rest = entry; rest > 0;) {
      size_t states = wg_network_member(network, &table, --position)->state_count;
      written += rest % states * strides[position];
      rest /= states;
    }
    entries[entry] = table.entries[written];
  }
  wg_block_free(pool, strides);
  table.entries = entries;
  return table;
}

static const wg_network *as_written_by(wg_pool *pool, const wg_network *file, wg_layout writer) {
  wg_network *network = wg_copy(pool, file, 1, sizeof *file);
  network->variables.items = wg_copy(pool, file->variables.items, file->variables.count, sizeof(wg_network_variable));
  network->tables.items = WG_ARRAY(pool, wg_network_table, file->tables.count);
  for (size_t i = 0; i < file->tables.count; i++)
    network->tables.items[i] = reordered(pool, file, file->tables.items[i], writer);
  wg_uai_find_parents(pool, network);
  return network;
}

/* ---- Telling the writer ---- */

/* The place of the first table that the writer's order would change, or NULL. */
static const wg_place *first_change(wg_pool *scratch, const wg_network *file, wg_layout writer) {
  for (const wg_network_table *table = file->tables.items; table != file->tables.items + file->tables.count; table++) {
    if (!file->bayesian && !table->noted)
      continue;
    wg_network_table other = reordered(scratch, file, *table, writer);
    for (size_t i = 0; i < table->entry_count; i++)
      if (!wg_equal(table->entries[i], other.entries[i]))
        return &table->place;
  }
  return NULL;
}

static double miss_as_pgmpy(wg_pool *scratch, const wg_network *file) {
  double miss = 0;
  for (size_t i = 0; i < file->tables.count && miss <= WG_ROW_TOLERANCE; i++) {
    wg_network_table other = reordered(scratch, file, file->tables.items[i], WG_LAYOUT_PGMPY);
    miss = fmax(miss, miss_of(scratch, file, &other));
  }
  return miss;
}

static wg_layout guess_layout(wg_pool *scratch, const wg_network *file) {
  const double rounding = 1e-6;
  const wg_place *place = file->like_pyagrum ? first_change(scratch, file, WG_LAYOUT_PYAGRUM) : NULL;
  if (place)
    wg_warn(scratch->task, place,
            "pyAgrum seems to have written this file, and it puts a table's entries in another order than UAI's, in "
            "which they are read; say which is meant with --layout pyagrum or --layout standard");
  if (place || !file->bayesian || (file->miss <= rounding && !file->like_pgmpy))
    return WG_LAYOUT_STANDARD;
  double miss = miss_as_pgmpy(scratch, file);
  place = miss <= WG_ROW_TOLERANCE ? first_change(scratch, file, WG_LAYOUT_PGMPY) : NULL;
  /* Rows may come near 1 by chance, but then the right order comes far nearer. */
  if (place && file->miss > fmin(WG_ROW_TOLERANCE, 100 * miss + rounding)) {
    wg_warn(scratch->task, place,
            "the tables sum to 1 only with the first variable varying fastest, as pgmpy writes them, so they are read "
            "in that order; say which is meant with --layout pgmpy or --layout standard");
    return WG_LAYOUT_PGMPY;
  }
  if (place && file->like_pgmpy)
    wg_warn(scratch->task, place,
            "pgmpy may have written this file, and it puts a table's entries in another order than UAI's, in which "
            "they are read; say which is meant with --layout pgmpy or --layout standard");
  return WG_LAYOUT_STANDARD;
}

const wg_network *wg_network_as_meant(wg_pool *pool, const wg_reading *reading) {
  const wg_network *file = reading->files[0];
  wg_layout layout = file->is_uai ? reading->layout : WG_LAYOUT_STANDARD;
  if (layout == WG_LAYOUT_AUTO) {
    wg_pool *scratch = wg_pool_new(pool);
    layout = guess_layout(scratch, file);
    wg_pool_free(scratch);
  }
  return layout == WG_LAYOUT_STANDARD ? file : as_written_by(pool, file, layout);
}
