/* Assignment, augmented assignment and `del`. */
#include "read/wg/machine.h"

static const value nothing = {.kind = V_NOTHING};

/* A target whose parts have been evaluated: the container or the object, and then the index or the bounds. */
typedef struct {
  const syntax *target;
  value parts[4];
} location;

static location locate_target(machine *run, const syntax *target) {
  location found = {.target = target};
  for (size_t i = 0; i < target->count; i++)
    found.parts[i] = target->items[i] ? wgl_evaluate(run, target->items[i]) : wgl_plain(V_NONE);
  wgl_locate(run, target);
  return found;
}

static value unpack(machine *run, sequence items, void *argument) {
  const syntax *targets = *(const syntax **)argument;
  size_t star = 0;
  while (star < targets->count && targets->items[star]->kind != SYNTAX_STARRED)
    star++;
  size_t needed = targets->count - (star < targets->count);
  if (star < targets->count ? items.count < needed : items.count != needed)
    wgl_fail(run, "%zu values cannot be unpacked into %zu targets", items.count, needed);
  if (star == targets->count)
    return wgl_tuple(run, items);
  size_t rest = items.count - needed;
  tuple *parts = wgl_new_tuple(run, targets->count);
  for (size_t i = 0; i < parts->count; i++)
    parts->items[i] =
        i == star ? wgl_list(run, (sequence){rest, items.items + i}) : items.items[i < star ? i : i + rest - 1];
  return (value){.kind = V_TUPLE, .tuple = parts};
}

static void assign_parts(machine *run, const syntax *targets, value whole) {
  wgl_locate(run, targets);
  bool fits = whole.kind == V_TUPLE && whole.tuple->count == targets->count;
  for (size_t i = 0; i < targets->count; i++)
    fits = fits && targets->items[i]->kind != SYNTAX_STARRED;
  value parts = fits ? whole : wgl_by_length(run, whole, unpack, &targets);
  for (size_t i = 0; i < targets->count; i++)
    wgl_assign(run, targets->items[i], parts.kind == V_NOTHING ? parts : parts.tuple->items[i]);
}

void wgl_assign(machine *run, const syntax *target, value assigned) {
  if (target->kind == SYNTAX_NAME) {
    wgl_write(run, wgl_frame_of(run, target), target->slot, assigned);
  } else if (target->kind == SYNTAX_STARRED) {
    wgl_assign(run, target->items[0], assigned);
  } else if (target->kind == SYNTAX_TUPLE || target->kind == SYNTAX_LIST) {
    assign_parts(run, target, assigned);
  } else {
    location at = locate_target(run, target);
    if (target->kind == SYNTAX_INDEX)
      wgl_write_item(run, at.parts[0], at.parts[1], assigned);
    else if (target->kind == SYNTAX_SLICE)
      wgl_write_slice(run, at.parts[0], at.parts + 1, assigned);
    else
      wgl_write_attribute(run, at.parts[0], wgl_literal(run, target).string, assigned);
  }
}

void wgl_delete(machine *run, const syntax *target) {
  if (target->kind == SYNTAX_NAME) {
    wgl_evaluate(run, target);
    wgl_assign(run, target, wgl_plain(V_UNSET));
  } else if (target->kind == SYNTAX_TUPLE || target->kind == SYNTAX_LIST || target->kind == SYNTAX_STARRED) {
    for (size_t i = 0; i < target->count; i++)
      wgl_delete(run, target->items[i]);
  } else {
    location at = locate_target(run, target);
    if (target->kind == SYNTAX_INDEX) {
      wgl_delete_item(run, at.parts[0], at.parts[1]);
    } else if (target->kind == SYNTAX_SLICE) {
      wgl_delete_slice(run, at.parts[0], at.parts + 1);
    } else {
      wgl_attribute_at(run, at.parts[0], target);
      wgl_write_attribute(run, at.parts[0], wgl_literal(run, target).string, wgl_plain(V_UNSET));
    }
  }
}

/* ---- Augmented assignment ---- */

/* Lists, sets, dicts and some instances change in place. */
static value update_case(machine *run, const value *operands, const void *argument) {
  syntax_operator operation = *(const syntax_operator *)argument;
  value old = operands[0];
  value result = old;
  if (wgl_try_special(run, old, wgl_special_name(operation, IN_PLACE), (sequence){1, operands + 1}, &result))
    return result;
  if (old.kind == V_LIST && operation == OPERATOR_ADD)
    wgl_extend(run, old, operands[1]);
  else if (old.kind == V_LIST && operation == OPERATOR_MULTIPLY)
    wgl_repeat_in_place(run, old, operands[1]);
  else
    result = wgl_operate(run, operation, old, operands[1]);
  return result;
}

static value updated(machine *run, syntax_operator operation, value old, value operand) {
  if (wgl_is_number(old))
    return wgl_operate(run, operation, old, operand);
  value sum;
  if (operation == OPERATOR_ADD && wgl_try_adding_strings(run, old, operand, true, &sum))
    return sum;
  return wgl_by_cases(run, update_case, (value[]){old, operand}, 2, &operation);
}

typedef struct {
  syntax_operator operation;
  value container, index, operand;
} item_update;

static value update_if_hit(machine *run, void *argument, bool hit) {
  const item_update *update = argument;
  if (hit) {
    value old = wgl_item(run, update->container, update->index);
    wgl_write_item(run, update->container, update->index, updated(run, update->operation, old, update->operand));
  }
  return nothing;
}

/* The constants that a random index may be, or none if they are too many. */
static sequence places_of(machine *run, value container, value index) {
  if (container.kind == V_DICT)
    return wgl_dict_candidates(run, container.object, index);
  if (container.kind != V_LIST || !wgl_is_integer(index) || !wgl_is_random(index) ||
      !wg_range_within(wgl_range_of(run, index), wg_range_small(-WGL_MOST_CASES, WGL_MOST_CASES)))
    return (sequence){0};
  wg_range range = wgl_range_of(run, index);
  tuple *places = wgl_new_tuple(run, (size_t)wg_range_size(range));
  for (size_t i = 0; i < places->count; i++)
    places->items[i] = wgl_integer(wg_small_value(range.low) + (int64_t)i);
  return (sequence){places->count, places->items};
}

static value size_if_dict(machine *run, value a) { return a.kind == V_DICT ? wgl_dict_length(run, a.object) : nothing; }

/* `counts[i] += 1` updates each count from its own old value.  Reading the item first would tie it to all others. */
static void update_item(machine *run, const syntax *statement, location at) {
  item_update update = {statement->operation, at.parts[0], .index = at.parts[1]};
  value old = wgl_item(run, update.container, update.index);
  value size = size_if_dict(run, update.container);
  update.operand = wgl_evaluate(run, statement->items[0]);
  wgl_locate(run, statement);
  bool still_there = wgl_identical(size, size_if_dict(run, update.container));
  sequence places = wgl_is_number(old) && still_there ? places_of(run, update.container, update.index) : (sequence){0};
  if (places.count == 0 || !wgl_identical(old, wgl_item(run, update.container, update.index))) {
    wgl_write_item(run, update.container, update.index, updated(run, update.operation, old, update.operand));
    return;
  }
  for (size_t i = 0; i < places.count; i++) {
    update.index = places.items[i];
    wgl_branch(run, wgl_equal(run, at.parts[1], update.index), update_if_hit, &update);
  }
}

typedef struct {
  const syntax *statement;
  value old, operand;
} attribute_update;

static value update_attribute_of(machine *run, const value *operands, const void *argument) {
  const attribute_update *update = argument;
  const syntax *target = update->statement->items[1];
  value old = update->old.kind == V_UNSET ? wgl_attribute_at(run, operands[0], target) : wgl_settle(run, update->old);
  value result = updated(run, update->statement->operation, old, wgl_settle(run, update->operand));
  wgl_write_attribute(run, operands[0], wgl_literal(run, target).string, result);
  return nothing;
}

/* The same holds of `choice(players).score += 1`. */
static void update_attribute(machine *run, const syntax *statement, location at) {
  attribute_update update = {statement, .old = wgl_attribute_at(run, at.parts[0], at.target)};
  update.operand = wgl_evaluate(run, statement->items[0]);
  wgl_locate(run, statement);
  if (at.parts[0].kind == V_MIXED && wgl_is_stored_attribute(run, at.parts[0], wgl_literal(run, at.target).string) &&
      wgl_identical(update.old, wgl_attribute_at(run, at.parts[0], at.target)))
    update.old = wgl_plain(V_UNSET);
  wgl_by_cases(run, update_attribute_of, at.parts, 1, &update);
}

void wgl_update(machine *run, const syntax *statement) {
  const syntax *target = statement->items[1];
  if (target->kind != SYNTAX_NAME) {
    (target->kind == SYNTAX_INDEX ? update_item : update_attribute)(run, statement, locate_target(run, target));
    return;
  }
  value old = wgl_evaluate(run, target);
  value operand = wgl_evaluate(run, statement->items[0]);
  wgl_locate(run, statement);
  wgl_assign(run, target, updated(run, statement->operation, old, operand));
}
