#include "circuit/netlist.h"

#include <stdio.h>
#include <stdlib.h>

/* ---- Units ---- */

/* Reserves first, so that an error leaves the netlist as it was. */
static void reserve_unit(wg_netlist *netlist, size_t operand_count) {
  if (netlist->unit_count >= WG_MOST_UNITS || netlist->operands.count + operand_count > INT32_MAX)
    wg_raise(netlist->pool->task, WG_LIMIT, NULL, "the circuit has more than 2^30 nodes or 2^31 edges");
  WG_RESERVE(netlist->pool, netlist->units, netlist->unit_count + 2);
  WG_RESERVE(netlist->pool, netlist->operands, netlist->operands.count + operand_count + 1);
}

static wg_unit append(wg_netlist *netlist, wg_unit_kind kind, size_t detail, const wg_unit *operands, size_t count) {
  reserve_unit(netlist, count);
  wg_unit_record *records = netlist->units.items;
  bool second_stage = wg_is_semiring_kind(kind) || wg_is_dense_kind(kind);
  wg_unit_record added = {(uint32_t)netlist->operands.count, (uint32_t)detail, 0, (uint8_t)kind, second_stage};
  for (size_t i = 0; i < count; i++) {
    assert(!second_stage || !wg_is_third_stage(netlist, operands[i]));
    netlist->operands.items[netlist->operands.count++] = operands[i];
    added.is_late = added.is_late || records[operands[i]].is_late;
  }
  records[netlist->unit_count] = added;
  records[++netlist->unit_count].start = (uint32_t)netlist->operands.count;
  return (wg_unit)(netlist->unit_count - 1);
}

static bool matches(const wg_netlist *netlist, wg_unit unit, wg_unit_kind kind, const wg_unit *operands, size_t count) {
  wg_operands own = wg_operands_of(netlist, unit);
  if (wg_kind_of(netlist, unit) != kind || own.count != count)
    return false;
  for (size_t i = 0; i < count; i++)
    if (own.items[i] != operands[i])
      return false;
  return true;
}

static wg_unit intern_by_hash(wg_netlist *netlist, wg_unit_kind kind, const wg_unit *operands, size_t count) {
  uint64_t hash = kind;
  for (size_t i = 0; i < count; i++)
    hash = wg_hash_mix(hash, operands[i]);
  wg_probe probe = wg_index_probe(&netlist->index, hash);
  for (wg_unit unit; wg_index_next(&netlist->index, &probe, &unit);)
    if (matches(netlist, unit, kind, operands, count))
      return unit;
  reserve_unit(netlist, count);
  wg_index_add(netlist->pool, &netlist->index, hash, netlist->unit_count);
  return append(netlist, kind, 0, operands, count);
}

/* Most units are the first to use their newest operand, which is still in the cache.  Filing them there spares them
 * the hash index, which is not. */
static wg_unit intern(wg_netlist *netlist, wg_unit_kind kind, const wg_unit *operands, size_t count) {
  assert(count >= 2);
  wg_unit newest = WG_MAX(operands[0], operands[count - 1]);
  assert(newest < netlist->unit_count);
  wg_unit first = netlist->units.items[newest].first_user;
  if (first != 0)
    return matches(netlist, first, kind, operands, count) ? first : intern_by_hash(netlist, kind, operands, count);
  wg_unit unit = append(netlist, kind, 0, operands, count);
  netlist->units.items[newest].first_user = unit;
  return unit;
}

static wg_unit intern_unordered(wg_netlist *netlist, wg_unit_kind kind, wg_unit a, wg_unit b) {
  return intern(netlist, kind, (wg_unit[]){WG_MIN(a, b), WG_MAX(a, b)}, 2);
}

wg_netlist *wg_netlist_new(wg_pool *pool, bool boolean) {
  wg_netlist *netlist = WG_NEW(pool, wg_netlist);
  netlist->pool = pool;
  netlist->boolean = boolean;
  for (int64_t value = 0; value <= 1; value++) {
    WG_PUSH(pool, netlist->constants, wg_small(value));
    append(netlist, WG_UNIT_CONSTANT, (size_t)value, NULL, 0);
  }
  return netlist;
}

/* ---- Sums and products ---- */

static wg_unit add_as(wg_netlist *netlist, wg_unit_kind kind, wg_unit a, wg_unit b) {
  return a == WG_UNIT_ZERO || b == WG_UNIT_ZERO ? WG_MAX(a, b) : intern_unordered(netlist, kind, a, b);
}

static wg_unit multiply_as(wg_netlist *netlist, wg_unit_kind kind, wg_unit a, wg_unit b) {
  if (a == WG_UNIT_ZERO || b == WG_UNIT_ZERO)
    return WG_UNIT_ZERO;
  return a == WG_UNIT_ONE || b == WG_UNIT_ONE ? WG_MAX(a, b) : intern_unordered(netlist, kind, a, b);
}

wg_unit wg_netlist_sum(wg_netlist *netlist, wg_unit a, wg_unit b) { return add_as(netlist, WG_UNIT_SUM, a, b); }

wg_unit wg_netlist_product(wg_netlist *netlist, wg_unit a, wg_unit b) {
  return multiply_as(netlist, WG_UNIT_PRODUCT, a, b);
}

static int compare_units(const void *a, const void *b) {
  return (*(const wg_unit *)a > *(const wg_unit *)b) - (*(const wg_unit *)a < *(const wg_unit *)b);
}

static void sort_units(wg_unit *units, size_t count) {
  enum { MOST_FOR_INSERTION = 32 };
  if (count > MOST_FOR_INSERTION) {
    qsort(units, count, sizeof *units, compare_units);
    return;
  }
  for (size_t i = 1; i < count; i++) {
    wg_unit moved = units[i];
    size_t place = i;
    for (; place > 0 && units[place - 1] > moved; place--)
      units[place] = units[place - 1];
    units[place] = moved;
  }
}

wg_unit wg_netlist_combine(wg_netlist *netlist, wg_unit_kind kind, const wg_unit *operands, size_t count) {
  assert(wg_is_semiring_kind(kind));
  wg_unit neutral = kind == WG_UNIT_SUM ? WG_UNIT_ZERO : WG_UNIT_ONE;
  WG_RESERVE(netlist->pool, netlist->sorted, count);
  wg_unit *kept = netlist->sorted.items;
  size_t kept_count = 0;
  for (size_t i = 0; i < count; i++) {
    if (operands[i] == neutral)
      continue;
    if (operands[i] == WG_UNIT_ZERO)
      return WG_UNIT_ZERO;
    kept[kept_count++] = operands[i];
  }
  if (kept_count < 2)
    return kept_count == 0 ? neutral : kept[0];
  sort_units(kept, kept_count);
  return intern(netlist, kind, kept, kept_count);
}

static const char *keep(wg_netlist *netlist, const char *text) {
  return wg_copy_string(netlist->pool, text, strlen(text));
}

void wg_netlist_output(wg_netlist *netlist, const char *name, wg_unit unit) {
  assert(unit < netlist->unit_count);
  name = name ? keep(netlist, name) : wg_format(netlist->pool, "%zu", netlist->outputs.count);
  WG_PUSH(netlist->pool, netlist->outputs, (wg_output){name, unit});
}

/* ---- Boolean circuits ---- */

static void extend_weights(wg_netlist *netlist, size_t count) {
  WG_RESERVE(netlist->pool, netlist->weights, count);
  while (netlist->weights.count < count)
    netlist->weights.items[netlist->weights.count++] = wg_small(1);
}

void wg_netlist_declare(wg_netlist *netlist, size_t variable_count) {
  assert(netlist->boolean);
  if (variable_count <= netlist->variable_count)
    return;
  if (variable_count > WG_MOST_VARIABLES)
    wg_raise(netlist->pool->task, WG_LIMIT, NULL, "a circuit may have at most %d variables", WG_MOST_VARIABLES);
  wg_ids_extend(netlist->pool, &netlist->literals, 2 * variable_count);
  if (netlist->weights.count > 0)
    extend_weights(netlist, 2 * variable_count);
  netlist->variable_count = variable_count;
}

static uint32_t declare_literal(wg_netlist *netlist, int32_t literal) {
  assert(literal != 0);
  wg_netlist_declare(netlist, (size_t)llabs(literal));
  return wg_literal_code(literal);
}

wg_unit wg_netlist_literal(wg_netlist *netlist, int32_t literal) {
  uint32_t code = declare_literal(netlist, literal);
  if (netlist->literals.items[code] == 0)
    netlist->literals.items[code] = append(netlist, WG_UNIT_LITERAL, code, NULL, 0);
  return netlist->literals.items[code];
}

void wg_netlist_weigh(wg_netlist *netlist, int32_t literal, wg_number weight) {
  uint32_t code = declare_literal(netlist, literal);
  extend_weights(netlist, 2 * netlist->variable_count);
  netlist->weights.items[code] = wg_number_copy(netlist->pool, weight);
}

const char *wg_input_name(const wg_netlist *netlist, size_t input, wg_name_room *room) {
  assert(input < wg_input_count(netlist));
  if (!netlist->boolean)
    return netlist->inputs.items[input].name;
  snprintf(room->text, sizeof room->text, "%d", wg_code_literal(wg_code_of_input(netlist, input)));
  return room->text;
}

/* ---- Models' circuits ---- */

wg_unit wg_netlist_input(wg_netlist *netlist, wg_input input) {
  assert(!netlist->boolean && input.low <= input.high);
  input.name = keep(netlist, input.name);
  input.preset = wg_number_copy(netlist->pool, input.preset);
  reserve_unit(netlist, 0);
  WG_PUSH(netlist->pool, netlist->inputs, input);
  return append(netlist, WG_UNIT_INPUT, netlist->inputs.count - 1, NULL, 0);
}

static bool is_constant(const wg_netlist *netlist, wg_unit unit) {
  return wg_kind_of(netlist, unit) == WG_UNIT_CONSTANT;
}

wg_unit wg_netlist_constant(wg_netlist *netlist, wg_number value) {
  if (wg_equals_small(value, 0) || wg_equals_small(value, 1))
    return (wg_unit)wg_small_value(value);
  assert(!netlist->boolean);
  uint64_t hash = wg_hash_mix(WG_UNIT_CONSTANT, wg_number_hash(value));
  wg_probe probe = wg_index_probe(&netlist->index, hash);
  for (wg_unit unit; wg_index_next(&netlist->index, &probe, &unit);)
    if (is_constant(netlist, unit) && wg_equal(wg_constant_of(netlist, unit), value))
      return unit;
  WG_PUSH(netlist->pool, netlist->constants, wg_number_copy(netlist->pool, value));
  wg_unit unit = append(netlist, WG_UNIT_CONSTANT, netlist->constants.count - 1, NULL, 0);
  wg_index_add(netlist->pool, &netlist->index, hash, unit);
  return unit;
}

static wg_unit fold(wg_netlist *netlist, wg_unit_kind kind, wg_number a, wg_number b) {
  static const wg_number_operation operations[] = {[WG_UNIT_ADD] = WG_NUMBER_ADD,
                                                   [WG_UNIT_SUBTRACT] = WG_NUMBER_SUBTRACT,
                                                   [WG_UNIT_MULTIPLY] = WG_NUMBER_MULTIPLY,
                                                   [WG_UNIT_DIVIDE] = WG_NUMBER_DIVIDE};
  wg_pool *scratch = wg_pool_new(netlist->pool);
  wg_unit unit = wg_netlist_constant(netlist, wg_number_apply(scratch, operations[kind], a, b));
  wg_pool_free(scratch);
  return unit;
}

wg_unit wg_netlist_apply(wg_netlist *netlist, wg_unit_kind kind, wg_unit a, wg_unit b) {
  assert(!netlist->boolean && ((kind >= WG_UNIT_ADD && kind <= WG_UNIT_DIVIDE) || kind == WG_UNIT_LOGARITHM));
  if (kind == WG_UNIT_LOGARITHM)
    return a == WG_UNIT_ZERO || b <= WG_UNIT_ONE ? WG_UNIT_ZERO : intern(netlist, kind, (wg_unit[]){a, b}, 2);
  if (kind == WG_UNIT_DIVIDE && (a == WG_UNIT_ZERO || b == WG_UNIT_ZERO))
    return WG_UNIT_ZERO;
  if (is_constant(netlist, a) && is_constant(netlist, b))
    return fold(netlist, kind, wg_constant_of(netlist, a), wg_constant_of(netlist, b));
  if (kind == WG_UNIT_ADD)
    return add_as(netlist, kind, a, b);
  if (kind == WG_UNIT_MULTIPLY)
    return multiply_as(netlist, kind, a, b);
  if (kind == WG_UNIT_SUBTRACT && a == b)
    return WG_UNIT_ZERO;
  return b == (kind == WG_UNIT_SUBTRACT ? WG_UNIT_ZERO : WG_UNIT_ONE) ? a : intern(netlist, kind, (wg_unit[]){a, b}, 2);
}

wg_unit wg_netlist_power(wg_netlist *netlist, wg_unit base, int64_t exponent) {
  wg_unit result = WG_UNIT_ONE;
  for (uint64_t rest = exponent < 0 ? -(uint64_t)exponent : (uint64_t)exponent; rest != 0; rest >>= 1) {
    if (rest & 1)
      result = wg_netlist_apply(netlist, WG_UNIT_MULTIPLY, result, base);
    if (rest > 1)
      base = wg_netlist_apply(netlist, WG_UNIT_MULTIPLY, base, base);
  }
  return exponent < 0 ? wg_netlist_apply(netlist, WG_UNIT_DIVIDE, WG_UNIT_ONE, result) : result;
}

wg_unit wg_netlist_vector(wg_netlist *netlist, const wg_unit *operands, size_t count) {
  assert(!netlist->boolean);
  return intern_by_hash(netlist, WG_UNIT_VECTOR, operands, count);
}

wg_unit wg_netlist_dot(wg_netlist *netlist, wg_unit u, wg_unit v, int32_t shift) {
  assert(wg_kind_of(netlist, u) == WG_UNIT_VECTOR && wg_kind_of(netlist, v) == WG_UNIT_VECTOR);
  return intern_by_hash(netlist, WG_UNIT_DOT, (wg_unit[]){u, v, wg_netlist_constant(netlist, wg_small(shift))}, 3);
}

wg_dot_terms wg_terms_of_dot(const wg_netlist *netlist, wg_unit dot) {
  wg_operands u = wg_operands_of(netlist, wg_operands_of(netlist, dot).items[0]);
  wg_operands v = wg_operands_of(netlist, wg_operands_of(netlist, dot).items[1]);
  int64_t shift = wg_shift_of_dot(netlist, dot);
  int64_t first = WG_MAX(-shift, 0);
  int64_t end = WG_MIN((int64_t)u.count, (int64_t)v.count - shift);
  return first < end ? (wg_dot_terms){u.items + first, v.items + first + shift, (size_t)(end - first)}
                     : (wg_dot_terms){u.items, v.items, 0};
}

bool wg_is_matrix_row(const wg_netlist *netlist, wg_unit dot) {
  wg_operands row = wg_operands_of(netlist, wg_operands_of(netlist, dot).items[1]);
  bool fits = wg_shift_of_dot(netlist, dot) == 0 &&
              row.count == wg_operands_of(netlist, wg_operands_of(netlist, dot).items[0]).count;
  for (size_t i = 0; fits && i < row.count; i++)
    fits = is_constant(netlist, row.items[i]);
  return fits;
}

wg_unit wg_netlist_code(wg_netlist *netlist, size_t code) {
  assert(!netlist->boolean);
  wg_ids_extend(netlist->pool, &netlist->codes, code + 1);
  if (netlist->codes.items[code] == 0)
    netlist->codes.items[code] = append(netlist, WG_UNIT_CODE, code, NULL, 0);
  return netlist->codes.items[code];
}

wg_unit wg_netlist_match(wg_netlist *netlist, size_t code, uint32_t value) {
  wg_unit operands[] = {wg_netlist_code(netlist, code), WG_UNIT_ZERO};
  operands[1] = wg_netlist_constant(netlist, wg_small(value));
  return intern_by_hash(netlist, WG_UNIT_MATCH, operands, 2);
}

void wg_netlist_require(wg_netlist *netlist, wg_requirement requirement) {
  assert(!netlist->boolean && requirement.unit < netlist->unit_count);
  requirement.message = keep(netlist, requirement.message);
  WG_PUSH(netlist->pool, netlist->requirements, requirement);
}

uint32_t *wg_index_columns(wg_pool *pool, const wg_netlist *netlist, const size_t *columns, size_t column_count) {
  size_t input_count = wg_input_count(netlist);
  uint32_t *column_of = WG_ARRAY(pool, uint32_t, input_count);
  for (size_t i = 0; i < column_count; i++) {
    size_t input = columns ? columns[i] : i;
    if (input >= input_count)
      wg_raise(pool->task, WG_BAD_ARGUMENT, NULL, "there is no input %zu: the circuit has %zu, from 0", input,
               input_count);
    if (column_of[input] != 0)
      wg_raise(pool->task, WG_BAD_ARGUMENT, NULL, "two columns give the input '%s'",
               wg_input_name(netlist, input, &(wg_name_room){{0}}));
    column_of[input] = (uint32_t)i + 1;
  }
  return column_of;
}
