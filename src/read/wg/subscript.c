/* Lengths, items and slices of every kind of container. */
#include "read/wg/machine.h"

enum { START, STOP, STEP };

static value range_length(machine *run, const value bounds[3]) {
  value sign = wgl_merge(run, wgl_less(run, bounds[STEP], wgl_integer(0)), wgl_integer(-1), wgl_integer(1));
  value span = wgl_operate(run, OPERATOR_SUBTRACT, wgl_settle(run, bounds[STOP]), wgl_settle(run, bounds[START]));
  value stride = wgl_extreme(run, WG_MAXIMUM, wgl_absolute(run, bounds[STEP]), wgl_integer(1));
  span = wgl_operate(run, OPERATOR_MULTIPLY, span, sign);
  span = wgl_operate(run, OPERATOR_ADD, span, wgl_operate(run, OPERATOR_SUBTRACT, stride, wgl_integer(1)));
  return wgl_extreme(run, WG_MAXIMUM, wgl_operate(run, OPERATOR_FLOOR_DIVIDE, span, stride), wgl_integer(0));
}

static value length_of_case(machine *run, const value *operands, const void *unused) {
  (void)unused;
  value container = operands[0];
  value count = wgl_integer(0);
  switch (container.kind) {
  case V_STRING: return wgl_size(container.string->character_count);
  case V_TUPLE: return wgl_size(container.tuple->count);
  case V_RANGE: return range_length(run, container.tuple->items);
  case V_LIST:
  case V_DICT: return wgl_size(wgl_stored_length(run, container));
  case V_FILTERED:
    for (size_t i = 0; i < container.filtered->steps.count; i++)
      count = wgl_operate(run, OPERATOR_ADD, count, wgl_boolean(container.filtered->steps.items[i].present));
    return count;
  default: wgl_fail(run, "%s is not a sequence", wgl_describe(container));
  }
}

value wgl_length(machine *run, value container) { return wgl_by_cases(run, length_of_case, &container, 1, NULL); }

/* ---- Items ---- */

/* Checks an index, and counts a negative one from the end. */
static value position_of(machine *run, value container, value index) {
  value length = length_of_case(run, &container, NULL);
  index = wgl_expect_integer(run, index, "an index");
  bool constant = !wgl_is_random(index) && !wgl_is_random(length);
  if (constant && wg_sign(index.number) >= 0 && wg_less(index.number, length.number))
    return index;
  wg_id below_end = wgl_less(run, index, length);
  wg_id before_start = wgl_less(run, index, wgl_unary(run, OPERATOR_SUBTRACT, length));
  wg_id inside = wg_and(run->graph, below_end, wg_not(run->graph, before_start));
  if (constant && inside == WG_FALSE)
    wgl_fail(run, "the index %s is out of range for a length of %s", wg_number_string(run->pool, index.number),
             wg_number_string(run->pool, length.number));
  wgl_require(run, inside, "an index is out of range");
  index = wgl_settle(run, index);
  wg_id negative = wgl_less(run, index, wgl_integer(0));
  if (negative != WG_FALSE)
    index = wgl_merge(run, negative, wgl_operate(run, OPERATOR_ADD, index, length), index);
  if (wgl_truth(run, length) == WG_FALSE) /* the requirement has stopped every run */
    wgl_abandon(run);
  wg_range valid = {wg_small(0),
                    wg_greater(wg_small(0), wg_add_small(wgl_numbers(run), wgl_range_of(run, length).high, -1))};
  return wgl_from_node(run, V_INTEGER, wg_assume(run->graph, wgl_node_of(run, index), valid));
}

/* The item is between the ends of the range, which arithmetic on the ranges of its parts would not show. */
static value range_item(machine *run, const value bounds[3], value index) {
  value distance = wgl_operate(run, OPERATOR_MULTIPLY, index, bounds[STEP]);
  value item = wgl_operate(run, OPERATOR_ADD, wgl_settle(run, bounds[START]), distance);
  if (!wgl_is_random(item))
    return item;
  wg_range stop = wgl_range_of(run, bounds[STOP]);
  wg_range before_stop = {wg_add_small(wgl_numbers(run), stop.low, 1), wg_add_small(wgl_numbers(run), stop.high, -1)};
  wg_range ends = wg_range_hull(wgl_range_of(run, bounds[START]), before_stop);
  return wgl_from_node(run, V_INTEGER, wg_assume(run->graph, item.node, ends));
}

/* The item that is present, with as many present before it as the index says. */
static value filtered_item(machine *run, const filtered *list, value index) {
  value item = wgl_plain(V_NOTHING);
  value before = wgl_integer(0);
  for (size_t i = 0; i < list->steps.count; i++) {
    wgl_count_step(run);
    step one = list->steps.items[i];
    item = wgl_merge(run, wg_and(run->graph, one.present, wgl_equal(run, before, index)), one.item, item);
    before = wgl_operate(run, OPERATOR_ADD, before, wgl_boolean(one.present));
  }
  return item;
}

static value list_of_length(machine *run, wg_number length, void *argument) {
  value list = wgl_list(run, (sequence){0});
  for (int64_t i = 0; i < wg_small_value(length); i++)
    wgl_append(run, list.object, filtered_item(run, argument, wgl_integer(i)));
  return list;
}

value wgl_unfilter(machine *run, value list) {
  return wgl_by_values(run, wgl_length(run, list), list_of_length, &(filtered){list.filtered->steps});
}

static value item_of_case(machine *run, const value *operands, const void *argument) {
  value container = operands[0];
  value index = *(const value *)argument;
  if (container.kind == V_DICT)
    return wgl_dict_item(run, container.object, index);
  index = position_of(run, container, index);
  if (container.kind == V_LIST)
    return wgl_list_item(run, container.object, index);
  if (container.kind == V_FILTERED)
    return filtered_item(run, container.filtered, index);
  if (container.kind == V_RANGE)
    return range_item(run, container.tuple->items, index);
  if (wgl_is_random(index))
    return wgl_pick(run, index.node, wgl_items(run, container));
  size_t place = (size_t)wg_small_value(index.number);
  return container.kind == V_TUPLE ? container.tuple->items[place] : wgl_character_at(run, container.string, place);
}

value wgl_item(machine *run, value container, value index) {
  if (container.kind == V_LIST && index.kind == V_INTEGER && !wgl_is_random(index) && wg_is_small(index.number) &&
      (uint64_t)wg_small_value(index.number) < wgl_stored_length(run, container))
    return wgl_settle(run, wgl_list_item(run, container.object, index));
  return wgl_settle(run, wgl_by_cases(run, item_of_case, &container, 1, &index));
}

static value write_case(machine *run, const value *operands, const void *argument) {
  value container = operands[0];
  const value *index_and_item = argument;
  if (container.kind == V_DICT)
    wgl_dict_write(run, container.object, index_and_item[0], index_and_item[1]);
  else if (container.kind == V_LIST)
    wgl_list_write(run, container.object, position_of(run, container, index_and_item[0]), index_and_item[1]);
  else
    wgl_fail(run, "an item of %s cannot be assigned", wgl_describe(container));
  return wgl_plain(V_NOTHING);
}

void wgl_write_item(machine *run, value container, value index, value item) {
  wgl_by_cases(run, write_case, &container, 1, (value[]){index, item});
}

/* ---- Slices ---- */

static int64_t clamp_bound(wg_number bound, int64_t length, bool backward) {
  int64_t place = wg_small_value(wg_range_clamp(wg_range_small(-length - 1, length), bound));
  place += place < 0 ? length : 0;
  return backward ? WG_MIN(place, length - 1) : WG_MAX(place, 0);
}

static value slice_by_constants(machine *run, value container, const value bounds[3]) {
  sequence all = wgl_items(run, container);
  int64_t length = (int64_t)all.count;
  int64_t stride = 1;
  if (bounds[STEP].kind != V_NONE)
    stride = wg_small_value(wg_range_clamp(wg_range_small(-length - 1, length + 1), bounds[STEP].number));
  if (stride == 0)
    wgl_fail(run, "the step of a slice is zero");
  bool backward = stride < 0;
  int64_t ends[] = {backward ? length - 1 : 0, backward ? -1 : length};
  for (size_t i = START; i <= STOP; i++)
    if (bounds[i].kind != V_NONE)
      ends[i] = clamp_bound(bounds[i].number, length, backward);
  value_list taken = {0};
  for (int64_t i = ends[START]; backward ? i > ends[STOP] : i < ends[STOP]; i += stride)
    WG_PUSH(run->pool, taken, all.items[i]);
  sequence items = {taken.count, taken.items};
  value result = (container.kind == V_STRING ? wgl_join : container.kind == V_TUPLE ? wgl_tuple : wgl_list)(run, items);
  wg_block_free(run->pool, taken.items);
  return result;
}

static value slice_case(machine *run, const value *operands, const void *unused);

typedef struct {
  const value *operands;
  size_t random;
} random_slice;

static value slice_with_bound(machine *run, wg_number bound, void *argument) {
  const random_slice *slice = argument;
  value operands[WGL_MOST_OPERANDS];
  for (size_t i = 0; i < WGL_MOST_OPERANDS; i++)
    operands[i] = i == slice->random ? wgl_constant(V_INTEGER, bound) : wgl_settle(run, slice->operands[i]);
  return slice_case(run, operands, NULL);
}

/* The operands are the container and its three bounds. */
static value slice_case(machine *run, const value *operands, const void *unused) {
  (void)unused;
  value container = operands[0];
  if (container.kind == V_FILTERED)
    return wgl_slice(run, wgl_unfilter(run, container), operands + 1);
  if (container.kind < V_STRING || container.kind > V_LIST)
    wgl_fail(run, "%s cannot be sliced", wgl_describe(container));
  for (size_t i = 1; i < WGL_MOST_OPERANDS; i++)
    if (operands[i].kind != V_NONE && wgl_is_random(wgl_expect_integer(run, operands[i], "a bound of a slice")))
      return wgl_by_values(run, operands[i], slice_with_bound, &(random_slice){operands, i});
  return slice_by_constants(run, container, operands + 1);
}

value wgl_slice(machine *run, value container, const value bounds[3]) {
  return wgl_by_cases(run, slice_case, (value[]){container, bounds[START], bounds[STOP], bounds[STEP]}, 4, NULL);
}
