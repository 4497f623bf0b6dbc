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
  switch (container.kind) {
  case V_STRING: return wgl_size(container.string->character_count);
  case V_TUPLE: return wgl_size(container.tuple->count);
  case V_RANGE: return range_length(run, container.tuple->items);
  case V_LIST: return wgl_outline(run, container.object).length;
  case V_DICT: return wgl_dict_length(run, container.object);
  default:
    return wgl_expect_integer(run, wgl_call_special(run, container, "__len__", (sequence){0}, "is not a sequence"),
                              "a length");
  }
}

value wgl_length(machine *run, value container) { return wgl_by_cases(run, length_of_case, &container, 1, NULL); }

/* ---- Items ---- */

value wgl_position(machine *run, value length, value index) {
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

/* Counting from the back needs no length. */
static value item_from_back(machine *run, object *list, size_t distance) {
  wgl_read_from_back(run, list);
  slot_list contents = wgl_list_slots(run, list);
  wgl_keep_last(run, &contents, distance);
  if (contents.steps.count > distance)
    wgl_pack(run, &contents);
  value item = contents.steps.count == distance ? contents.steps.items[0].item : wgl_plain(V_NOTHING);
  wgl_free_slots(run, &contents);
  return item;
}

/* The greatest distance from the end for which a shift register is used. */
enum { NEAR_END = 8 };

static bool is_near_end(value index) {
  return index.kind == V_INTEGER && !wgl_is_random(index) &&
         wg_range_holds(wg_range_small(-NEAR_END, -1), index.number);
}

static value list_item(machine *run, object *list, value index) {
  outline shape = wgl_outline(run, list);
  value rank = wgl_position(run, shape.length, index);
  value item = is_near_end(index) && !wgl_is_dense(shape)
                   ? item_from_back(run, list, (size_t)-wg_small_value(index.number))
                   : wgl_list_item(run, list, rank);
  if (item.kind == V_NOTHING) /* no run is here, though the facts do not show it */
    wgl_fail(run, "an index is out of range");
  return item;
}

static value item_of_case(machine *run, const value *operands, const void *argument) {
  value container = operands[0];
  value index = *(const value *)argument;
  if (container.kind == V_DICT)
    return wgl_dict_item(run, container.object, index);
  if (container.kind == V_LIST)
    return list_item(run, container.object, index);
  if (wgl_is_container_type(container))
    return container; /* as in the alias `Hand = list[int]` */
  if (container.kind == V_INSTANCE || container.kind == V_CLASS)
    return wgl_call_special(run, container, "__getitem__", (sequence){1, &index}, "cannot be indexed");
  index = wgl_position(run, length_of_case(run, &container, NULL), index);
  if (container.kind == V_RANGE)
    return range_item(run, container.tuple->items, index);
  if (wgl_is_random(index))
    return wgl_pick(run, index.node, wgl_items(run, container));
  size_t place = (size_t)wg_small_value(index.number);
  return container.kind == V_TUPLE ? container.tuple->items[place] : wgl_character_at(run, container.string, place);
}

value wgl_item(machine *run, value container, value index) {
  if (container.kind == V_LIST && index.kind == V_INTEGER && !wgl_is_random(index) && wg_is_small(index.number)) {
    size_t length = wgl_evident_length(run, container.object);
    if (length != SIZE_MAX && (uint64_t)wg_small_value(index.number) < length)
      return wgl_settle(run, wgl_list_item(run, container.object, index));
  }
  return wgl_settle(run, wgl_by_cases(run, item_of_case, &container, 1, &index));
}

static value write_case(machine *run, const value *operands, const void *argument) {
  value container = operands[0];
  const value *index_and_item = argument;
  if (container.kind == V_DICT)
    wgl_dict_write(run, container.object, index_and_item[0], index_and_item[1]);
  else if (container.kind == V_LIST)
    wgl_list_write(run, container.object,
                   wgl_position(run, wgl_outline(run, container.object).length, index_and_item[0]), index_and_item[1]);
  else if (!wgl_try_special(run, container, "__setitem__", (sequence){2, index_and_item}, &container))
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

value wgl_clamped_position(machine *run, value length, value bound) {
  bound = wgl_unary(run, OPERATOR_ADD, bound);
  wg_id negative = wgl_decide(run, wgl_less(run, bound, wgl_integer(0)));
  value ahead = wgl_extreme(run, WG_MAXIMUM, wgl_extreme(run, WG_MINIMUM, bound, length), wgl_integer(0));
  if (negative == WG_FALSE)
    return ahead;
  value behind = wgl_extreme(run, WG_MINIMUM, wgl_operate(run, OPERATOR_ADD, bound, length), length);
  return wgl_merge(run, negative, wgl_extreme(run, WG_MAXIMUM, behind, wgl_integer(0)), ahead);
}

/* The places that a slice with constant bounds takes. */
typedef struct {
  int64_t first, stride;
  size_t count;
} progression;

static progression places_of(machine *run, const value bounds[3], size_t item_count) {
  int64_t length = (int64_t)item_count;
  int64_t stride = 1;
  if (bounds[STEP].kind != V_NONE)
    stride = wg_small_value(wg_range_clamp(wg_range_small(-length - 2, length + 2), bounds[STEP].number));
  if (stride == 0)
    wgl_fail(run, "the step of a slice is zero");
  bool backward = stride < 0;
  int64_t ends[] = {backward ? length - 1 : 0, backward ? -1 : length};
  for (size_t i = START; i <= STOP; i++)
    if (bounds[i].kind != V_NONE)
      ends[i] = clamp_bound(bounds[i].number, length, backward);
  int64_t count = (ends[STOP] - ends[START] + stride + (backward ? 1 : -1)) / stride;
  return (progression){ends[START], stride, (size_t)WG_MAX(count, 0)};
}

static size_t place_at(progression places, size_t i) { return (size_t)(places.first + (int64_t)i * places.stride); }

typedef struct slice slice;
struct slice {
  value container, bounds[3];
  value replacement;   /* a list, or V_UNSET to delete the slice */
  items_function *one; /* what is done once the bounds and the length are constant */
  size_t random;       /* the bound whose values are being tried */
};

static value by_bounds(machine *run, slice part);

static value with_bound(machine *run, wg_number bound, void *argument) {
  slice part = *(const slice *)argument;
  for (size_t i = START; i <= STEP; i++)
    part.bounds[i] = i == part.random ? wgl_constant(V_INTEGER, bound) : wgl_settle(run, part.bounds[i]);
  return by_bounds(run, part);
}

/* An arm for each value of each bound, and for each length. */
static value by_bounds(machine *run, slice part) {
  for (part.random = START; part.random <= STEP; part.random++)
    if (wgl_is_random(part.bounds[part.random]))
      return wgl_by_values(run, part.bounds[part.random], with_bound, &part);
  return wgl_by_length(run, part.container, part.one, &part);
}

static value take_places(machine *run, sequence all, void *argument) {
  const slice *part = argument;
  progression places = places_of(run, part->bounds, all.count);
  value *taken = WG_BLOCK(run->pool, value, places.count + 1);
  for (size_t i = 0; i < places.count; i++)
    taken[i] = all.items[place_at(places, i)];
  value_kind kind = part->container.kind;
  value result = (kind == V_STRING  ? wgl_join
                  : kind == V_TUPLE ? wgl_tuple
                                    : wgl_list)(run, (sequence){places.count, taken});
  wg_block_free(run->pool, taken);
  return result;
}

/* It reads no other item, which might be a draw that need not be made. */
static value take_from_dense_list(machine *run, outline shape, const value bounds[3]) {
  progression places = places_of(run, bounds, shape.extent);
  value list = wgl_list(run, (sequence){0});
  wgl_reserve_cells(run, list.object, 1 + places.count);
  for (size_t i = 0; i < places.count; i++)
    wgl_append(run, list.object, wgl_list_item(run, shape.list, wgl_size(place_at(places, i))));
  return list;
}

/* The operands are the container and its three bounds. */
static slice slice_of(machine *run, const value *operands) {
  slice part = {.container = operands[0]};
  for (size_t i = START; i <= STEP; i++) {
    value bound = operands[1 + i];
    part.bounds[i] = bound.kind == V_NONE ? bound : wgl_expect_integer(run, bound, "a bound of a slice");
  }
  return part;
}

static bool has_step(const slice *part, int64_t stride) {
  return part->bounds[STEP].kind == V_NONE ? stride == 1 : wgl_identical(part->bounds[STEP], wgl_integer(stride));
}

/* Whether it is a stretch of a list that is best cut out by changing which slots are present.  Between two random
 * bounds, as in xs[i:i + 2], only an arm for each start would show that the length is constant. */
static bool suits_slots(machine *run, const slice *part) {
  if (part->container.kind != V_LIST || !has_step(part, 1))
    return false;
  bool dense = wgl_is_dense(wgl_outline(run, part->container.object));
  return !dense || wgl_is_random(part->bounds[START]) != wgl_is_random(part->bounds[STOP]);
}

/* A bound that is not negative is left as it is, so that the slots do not come to depend on the length. */
static value rank_of_bound(machine *run, value length, value bound, value otherwise) {
  if (bound.kind == V_NONE)
    return otherwise;
  if (wg_sign(wgl_range_of(run, bound).low) < 0)
    return wgl_clamped_position(run, length, bound);
  return wgl_extreme(run, WG_MINIMUM, wgl_unary(run, OPERATOR_ADD, bound), wgl_integer(WGL_MOST_ITEMS));
}

static value slice_case(machine *run, const value *operands, const void *unused) {
  (void)unused;
  if (wgl_is_long_string(operands[0]))
    return wgl_call_special(run, operands[0], "_slice", (sequence){3, operands + 1}, "cannot be sliced");
  if (operands[0].kind < V_STRING || operands[0].kind > V_LIST)
    wgl_fail(run, "%s cannot be sliced", wgl_describe(operands[0]));
  slice part = slice_of(run, operands);
  value start = part.bounds[START];
  value stop = part.bounds[STOP];
  if (part.container.kind == V_LIST && !wgl_is_random(start) && !wgl_is_random(stop) &&
      !wgl_is_random(part.bounds[STEP])) {
    outline shape = wgl_outline(run, part.container.object);
    if (wgl_is_dense(shape))
      return take_from_dense_list(run, shape, part.bounds);
  }
  bool reverses = part.container.kind == V_LIST && start.kind == V_NONE && stop.kind == V_NONE && has_step(&part, -1);
  if (!reverses && !suits_slots(run, &part)) {
    part.one = take_places;
    return by_bounds(run, part);
  }
  slot_list contents = wgl_slots(run, part.container);
  if (reverses)
    wgl_reverse_slots(&contents);
  else if (is_near_end(start) && stop.kind == V_NONE)
    wgl_keep_last(run, &contents, (size_t)-wg_small_value(start.number));
  else
    wgl_keep_between(run, &contents, rank_of_bound(run, contents.length, start, wgl_integer(0)),
                     rank_of_bound(run, contents.length, stop, stop));
  return wgl_list_of_slots(run, contents);
}

value wgl_slice(machine *run, value container, const value bounds[3]) {
  return wgl_by_cases(run, slice_case, (value[]){container, bounds[START], bounds[STOP], bounds[STEP]}, 4, NULL);
}

/* ---- Slices as targets ---- */

/* For a step other than 1. */
static value replace_places(machine *run, sequence all, void *argument) {
  const slice *part = argument;
  progression places = places_of(run, part->bounds, all.count);
  slot_list contents = wgl_dense_slots(run, all);
  bool deletes = part->replacement.kind == V_UNSET;
  if (!deletes)
    wgl_require(run, wgl_equal(run, wgl_length(run, part->replacement), wgl_size(places.count)),
                "a slice with a step must be given as many items as it has");
  for (size_t i = 0; i < places.count; i++)
    contents.steps.items[place_at(places, i)] = deletes
                                                    ? (step){wgl_plain(V_NOTHING), WG_FALSE}
                                                    : (step){wgl_item(run, part->replacement, wgl_size(i)), WG_TRUE};
  contents.packed = !deletes;
  wgl_store_slots(run, part->container.object, contents);
  return wgl_plain(V_NOTHING);
}

static value replace_slice(machine *run, void *argument, bool contiguous) {
  slice part = *(const slice *)argument;
  for (size_t i = START; i <= STEP; i++)
    part.bounds[i] = wgl_settle(run, part.bounds[i]);
  if (!contiguous)
    return by_bounds(run, part);
  slot_list contents = wgl_slots(run, part.container);
  slot_list tail = wgl_slots(run, part.container);
  value start = rank_of_bound(run, contents.length, part.bounds[START], wgl_integer(0));
  wgl_keep_between(run, &contents, wgl_integer(0), start);
  while (contents.steps.count > 0 && contents.steps.items[contents.steps.count - 1].present == WG_FALSE)
    contents.steps.count--;
  if (part.replacement.kind != V_UNSET) {
    slot_list middle = wgl_slots(run, part.replacement);
    wgl_add_slots(run, &contents, &middle);
    wgl_free_slots(run, &middle);
  }
  size_t most = tail.steps.count + contents.steps.count;
  if (part.bounds[STOP].kind != V_NONE) {
    value stop = wgl_extreme(run, WG_MAXIMUM, start, rank_of_bound(run, tail.length, part.bounds[STOP], start));
    most -= WG_MIN(contents.steps.count, tail.steps.count);
    wgl_keep_between(run, &tail, stop, wgl_plain(V_NONE));
    wgl_add_slots(run, &contents, &tail);
    contents.is_queue |= tail.is_queue && contents.steps.count == tail.steps.count;
  }
  if (wgl_is_random(start) && contents.steps.count > most) /* or each such assignment would double the slots */
    wgl_pack(run, &contents);
  wgl_free_slots(run, &tail);
  wgl_store_slots(run, part.container.object, contents);
  return wgl_plain(V_NOTHING);
}

static value replace_in_plain(machine *run, object *list, const void *argument) {
  slice part = *(const slice *)argument;
  part.container.object = list;
  value stride = part.bounds[STEP];
  return wgl_branch(run, stride.kind == V_NONE ? WG_TRUE : wgl_equal(run, stride, wgl_integer(1)), replace_slice,
                    &part);
}

static value replace_case(machine *run, const value *operands, const void *replacement) {
  if (operands[0].kind != V_LIST)
    wgl_fail(run, "a slice of %s cannot be changed", wgl_describe(operands[0]));
  slice part = slice_of(run, operands);
  part.replacement = *(const value *)replacement;
  part.one = replace_places;
  return wgl_change_list(run, part.container.object, replace_in_plain, &part);
}

static void replace(machine *run, value container, const value bounds[3], value replacement) {
  wgl_by_cases(run, replace_case, (value[]){container, bounds[START], bounds[STOP], bounds[STEP]}, 4, &replacement);
}

void wgl_write_slice(machine *run, value container, const value bounds[3], value iterable) {
  replace(run, container, bounds, wgl_to_list(run, iterable));
}

void wgl_delete_slice(machine *run, value container, const value bounds[3]) {
  replace(run, container, bounds, wgl_plain(V_UNSET));
}
