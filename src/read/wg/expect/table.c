/* Builds a trie of look-ups, a column at a time.  Each level maps the group of rows that the earlier columns leave, and
 * this column's value, to a smaller group.  Its size follows the rows that occur, not the product of the ranges. */
#include "read/wg/expect/table.h"

#include <stdlib.h>

enum { MOST_ENTRIES = 1 << 24, MOST_SPREAD = 16 };

static int compare_numbers(const void *a, const void *b) {
  return wg_compare(*(const wg_number *)a, *(const wg_number *)b);
}

static wg_id bisect(wg_graph *graph, wg_id node, const wg_number *sorted, size_t low, size_t high) {
  if (high - low == 1)
    return wg_integer(graph, (int64_t)low);
  size_t middle = (low + high) / 2;
  wg_id below = bisect(graph, node, sorted, low, middle);
  wg_id above = bisect(graph, node, sorted, middle, high);
  return wg_select(graph, wg_with_constant(graph, WG_LESS, node, sorted[middle]), below, above);
}

/* A column, counted from 0. */
typedef struct {
  wg_id node;
  size_t base;
} digit;

/* Sets each row's digit.  Values that lie far apart are counted by their rank. */
static digit digit_of(wg_pool *pool, wg_graph *graph, wg_id node, wg_number *values, size_t count) {
  wg_range used = wg_range_point(values[0]);
  for (size_t i = 1; i < count; i++)
    used = wg_range_hull(used, wg_range_point(values[i]));
  if (wg_range_size(used) <= MOST_SPREAD * (double)count) {
    for (size_t i = 0; i < count; i++)
      values[i] = wg_subtract(pool, values[i], used.low);
    used = (wg_range){wg_number_copy(graph->pool, used.low), wg_number_copy(graph->pool, used.high)};
    return (digit){wg_with_constant(graph, WG_SUBTRACT, wg_assume(graph, node, used), used.low),
                   (size_t)wg_range_size(used)};
  }
  wg_number *sorted = wg_copy(pool, values, count, sizeof *values);
  qsort(sorted, count, sizeof *sorted, compare_numbers);
  size_t distinct = 0;
  for (size_t i = 0; i < count; i++)
    if (distinct == 0 || !wg_equal(sorted[distinct - 1], sorted[i]))
      sorted[distinct++] = wg_number_copy(graph->pool, sorted[i]);
  for (size_t i = 0; i < count; i++)
    values[i] =
        wg_small((const wg_number *)bsearch(&values[i], sorted, distinct, sizeof *sorted, compare_numbers) - sorted);
  return (digit){bisect(graph, node, sorted, 0, distinct), distinct};
}

wg_id wgl_label_rows(wg_pool *pool, wg_graph *graph, wg_ids columns, const wg_number *values, const uint32_t *labels,
                     size_t row_count) {
  uint32_t *groups = WG_ARRAY(pool, uint32_t, row_count);
  size_t *firsts = WG_ARRAY(pool, size_t, row_count); /* by group: a row of it */
  wg_number *digits = WG_ARRAY(pool, wg_number, row_count);
  size_t group_count = 1;
  wg_id group = WG_FALSE;
  for (size_t k = 0; k < columns.count; k++) {
    bool splits = false;
    for (size_t row = 0; row < row_count; row++) {
      digits[row] = values[row * columns.count + k];
      splits |= !wg_equal(digits[row], values[firsts[groups[row]] * columns.count + k]);
    }
    if (!splits)
      continue;
    digit next = digit_of(pool, graph, columns.items[k], digits, row_count);
    size_t size = group_count * next.base;
    if (size > MOST_ENTRIES)
      wg_raise(pool->task, WG_LIMIT, NULL, "the arguments of this expect() take too many values together");
    wg_number *entries = WG_BLOCK(pool, wg_number, size);
    group_count = 0;
    for (size_t row = 0; row < row_count; row++) {
      wg_number *entry = &entries[groups[row] * next.base + (size_t)wg_small_value(digits[row])];
      if (wg_equals_small(*entry, 0)) {
        firsts[group_count++] = row;
        *entry = wg_small((int64_t)group_count);
      }
      groups[row] = (uint32_t)wg_small_value(*entry) - 1;
    }
    for (size_t i = 0; i < size; i++)
      entries[i] = wg_small(WG_MAX(wg_small_value(entries[i]) - 1, 0));
    wg_id index = wg_with_constant(graph, WG_MULTIPLY, group, wg_small((int64_t)next.base));
    group = wg_look_up(graph, wg_binary(graph, WG_ADD, index, next.node), (wg_lookup){wg_small(0), size, entries});
    wg_block_free(pool, entries);
  }
  for (size_t i = 0; i < group_count; i++)
    digits[i] = wg_small(labels[firsts[i]]);
  return wg_look_up(graph, group, (wg_lookup){wg_small(0), group_count, digits});
}
