/* Both ways go through the rows of a tabulation (model/tabulate.h), and not through the range of the operand: the range
 * of 0.001 * d or of sqrt(d) says little about how few values it has.
 *
 * An arm for each row suits results of any kind.  For numbers a table is better, as it is one node, and as its rounded
 * entries can share a denominator.  Then sums of them are sums of integers, and their means are linear. */
#include "read/wg/cases.h"

#include "model/tabulate.h"

/* A row has a numerator and a denominator for each operand. */
static bool tabulate(machine *run, wg_pool *pool, sequence numbers, size_t most_rows, wg_tabulation *rows) {
  assert(numbers.count <= WGL_MOST_OPERANDS);
  wg_id nodes[2 * WGL_MOST_OPERANDS];
  for (size_t i = 0; i < numbers.count; i++) {
    fraction parts = wgl_fraction_of(run, numbers.items[i]);
    nodes[2 * i] = parts.top;
    nodes[2 * i + 1] = parts.bottom;
  }
  return wg_tabulate(pool, &run->facts, nodes, 2 * numbers.count, most_rows, rows);
}

static wg_number quotient(wg_pool *pool, const wg_number parts[2]) {
  return wg_equals_small(parts[1], 1) ? parts[0] : wg_divide(pool, parts[0], parts[1]);
}

static _Noreturn void give_up(machine *run, int limit) {
  WGL_GIVE_UP(run, "a random value here has more than the limit of %d cases", limit);
}

/* ---- Arms ---- */

typedef struct {
  operation_function *operation;
  const void *argument;
  value operands[WGL_MOST_OPERANDS];
  size_t count, random;
  wg_tabulation rows;
} constant_split;

static value fix_numbers(machine *run, const value *operands, const void *argument);

static value with_row(machine *run, wg_number row, void *argument) {
  constant_split split = *(const constant_split *)argument;
  value *fixed = &split.operands[split.random];
  *fixed = wgl_constant(fixed->kind, quotient(wgl_numbers(run), split.rows.values + 2 * wg_small_value(row)));
  return fix_numbers(run, split.operands, &split);
}

static value fix_numbers(machine *run, const value *operands, const void *argument) {
  constant_split split = *(const constant_split *)argument;
  for (split.random = 0; split.random < split.count && !wgl_is_random(operands[split.random]);)
    split.random++;
  if (split.random == split.count)
    return split.operation(run, operands, split.argument);
  memcpy(split.operands, operands, split.count * sizeof(value));
  wg_pool *scratch = wg_pool_new(run->pool);
  if (!tabulate(run, scratch, (sequence){1, &operands[split.random]}, WGL_MOST_CASES, &split.rows))
    give_up(run, WGL_MOST_CASES);
  value result = wgl_by_values(run, wgl_from_node(run, V_INTEGER, split.rows.selector), with_row, &split);
  wg_pool_free(scratch);
  return result;
}

value wgl_by_constants(machine *run, operation_function *operation, const value *operands, size_t count,
                       const void *argument) {
  return wgl_by_cases(run, fix_numbers, operands, count, &(constant_split){operation, argument, .count = count});
}

/* ---- Tables ---- */

typedef struct {
  wg_pool *pool; /* ends once the table is made */
  wg_tabulation rows;
  value *results; /* V_NOTHING where there is a complaint */
  const char **complaints;
} number_table;

static wg_id look_up(machine *run, const number_table *table, const wg_number *entries) {
  return wg_look_up(run->graph, table->rows.selector, (wg_lookup){wg_small(0), table->rows.row_count, entries});
}

/* Each complaint is an error of the runs in its rows. */
static void require_domain(machine *run, number_table *table) {
  size_t count = table->rows.row_count;
  for (size_t first = 0; first < count; first++) {
    const char *complaint = table->complaints[first];
    if (!complaint)
      continue;
    wg_number *valid = WG_ARRAY(table->pool, wg_number, count);
    for (size_t row = 0; row < count; row++) {
      valid[row] = wg_small(table->complaints[row] != complaint);
      if (table->complaints[row] == complaint)
        table->complaints[row] = NULL;
    }
    wgl_require(run, look_up(run, table, valid), "%s", complaint);
  }
}

/* V_UNSET if that denominator would be very long. */
static value over_one_denominator(machine *run, const number_table *table, wg_number filler) {
  size_t count = table->rows.row_count;
  wg_number common = wg_small(1);
  for (size_t row = 0; row < count; row++) {
    if (table->results[row].kind == V_NOTHING)
      continue;
    wg_number own = wg_denominator(table->pool, table->results[row].number);
    if (!wg_equals_small(wg_modulo(table->pool, common, own), 0))
      common = wg_lcm(table->pool, common, own);
    if (wg_bit_length(common) > WG_MOST_RANDOM_BITS / 2)
      return wgl_plain(V_UNSET);
  }
  wg_number *tops = WG_ARRAY(table->pool, wg_number, count);
  for (size_t row = 0; row < count; row++) {
    wg_number own = table->results[row].kind == V_NOTHING ? filler : table->results[row].number;
    tops[row] = wg_number_copy(wgl_numbers(run), wg_multiply(table->pool, own, common));
  }
  wg_id bottom = wg_constant(run->graph, wg_number_copy(wgl_numbers(run), common));
  return wgl_from_fraction(run, (fraction){look_up(run, table, tops), bottom});
}

static wg_number fit_to_table(machine *run, const table_entry *entry, wg_number result) {
  if (wg_is_small(result) && !entry->rounded)
    return result;
  size_t above = wg_bit_length(wg_numerator(entry->pool, result));
  size_t below = wg_bit_length(wg_denominator(entry->pool, result));
  if (entry->rounded && (above == 0 || below > above + WGL_UNDERFLOW_BITS)) {
    wg_warn(run->task, run->task->blame,
            "some values of this function of a random number are below 1e-1233, and count as 0");
    return wg_small(0);
  }
  if (WG_MAX(above, below) > 2 * (size_t)WG_MOST_RANDOM_BITS) /* before the next rows fill the memory */
    WGL_GIVE_UP(run, "the values of a random number spread over more than the limit of %d bits", WG_MOST_RANDOM_BITS);
  return result;
}

static value map_constants(machine *run, value_kind kind, table_entry *entry, entry_function *compute) {
  wg_number result = compute(entry);
  if (entry->complaint)
    wgl_fail(run, "%s", entry->complaint);
  if (entry->rounded)
    wg_note_rounding(run->task, NULL);
  return wgl_constant(kind, result);
}

value wgl_try_map_numbers(machine *run, value_kind kind, sequence operands, entry_function *compute,
                          const void *argument) {
  assert(operands.count <= WGL_MOST_OPERANDS);
  table_entry entry = {.pool = wgl_numbers(run), .argument = argument};
  for (size_t i = 0; i < operands.count; i++) {
    assert(wgl_is_number(operands.items[i]));
    entry.in_table = entry.in_table || wgl_is_random(operands.items[i]);
    entry.x[i] = operands.items[i].number;
  }
  if (!entry.in_table)
    return map_constants(run, kind, &entry, compute);

  number_table table = {.pool = wg_pool_new(run->pool)};
  if (!tabulate(run, table.pool, operands, WGL_MOST_ENTRIES, &table.rows)) {
    wg_pool_free(table.pool);
    return wgl_plain(V_UNSET);
  }
  size_t count = table.rows.row_count;
  table.results = WG_ARRAY(table.pool, value, count);
  table.complaints = WG_ARRAY(table.pool, const char *, count);
  wg_pool *for_one = wg_pool_new(table.pool);
  bool rounded = false;
  value some = wgl_plain(V_NOTHING);
  for (size_t row = 0; row < count; row++) {
    wg_poll(run->task);
    entry = (table_entry){.pool = for_one, .argument = argument, .in_table = true};
    for (size_t i = 0; i < operands.count; i++)
      entry.x[i] = quotient(for_one, table.rows.values + 2 * (row * operands.count + i));
    wg_number result = compute(&entry);
    table.complaints[row] = entry.complaint;
    table.results[row].kind = V_NOTHING;
    if (!entry.complaint)
      some = table.results[row] =
          wgl_constant(kind, wg_number_copy(wgl_numbers(run), fit_to_table(run, &entry, result)));
    rounded = rounded || entry.rounded;
    wg_pool_clear(for_one);
  }
  require_domain(run, &table);
  if (some.kind == V_NOTHING)
    wgl_abandon(run);
  if (rounded)
    wg_note_rounding(run->task, NULL);
  value result = rounded ? over_one_denominator(run, &table, some.number) : wgl_plain(V_UNSET);
  if (result.kind == V_UNSET)
    result = wgl_pick(run, table.rows.selector, (sequence){count, table.results});
  wg_pool_free(table.pool);
  return result.kind == V_NOTHING ? some : result;
}

value wgl_map_numbers(machine *run, value_kind kind, sequence operands, entry_function *compute, const void *argument) {
  value result = wgl_try_map_numbers(run, kind, operands, compute, argument);
  if (result.kind == V_UNSET)
    give_up(run, WGL_MOST_ENTRIES);
  return result;
}
