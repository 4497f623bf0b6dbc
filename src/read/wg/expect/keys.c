/* Spells a call as a string of words, which holds no node and nothing of a run's memory, and reads one back.
 *
 * It is a deep copy, as pickling makes.  An object met twice is spelt once and then by its number, so sharing and
 * cycles survive.  A closure brings just the variables that it reads.  What the world lends (world.c) is spelt by its
 * address.  A call with random parts is first made into a pattern, which is then spelt once for each of their values.
 */
#include "read/wg/expect/keys.h"

#include "read/wg/key_table.h"

#include <stdlib.h>
#include <string.h>

typedef enum {
  AS_IT_IS,
  AS_NUMBER,
  AS_STRING,
  AS_TUPLE,
  AS_NAMED_TUPLE,  /* its items, and then its class */
  AS_ALTERNATIVES, /* these two are only in patterns */
  AS_REFUSED,
  AS_REPEAT, /* only in keys */
  AS_LIST,   /* this one and the rest have an identity.  The first four start with their traits. */
  AS_DICT,
  AS_SET,
  AS_INSTANCE,
  AS_CELLS,
  AS_FRAME,   /* its slots, some of which are missing, and then the frame around it */
  AS_FUNCTION /* its frame, and then its defaults */
} spelling;

/* What an object has besides its items.  Its attributes follow, each after its name. */
enum { TRAIT_CLASS, TRAIT_BLANK, TRAIT_READING_ADDS, FIRST_ATTRIBUTE };

enum { NO_COLUMN = -1 };

typedef struct shape shape;

typedef struct {
  shape *shape;
  int presence; /* a column */
} part;

struct shape {
  spelling form;
  value own;
  int columns[2]; /* of a number's two halves, or of which alternative holds */
  size_t count;
  part *parts;
  uint64_t last_key; /* these two tell a repeat */
  size_t number;
  wg_id read_in; /* the runs whose key has it */
  bool on_path;
};

struct call_pattern {
  machine *run;
  wg_pool *pool;
  world *outside;
  bool outermost;
  wg_ids *columns;
  WG_VECTOR(shape *) identities;
  wg_index index;
  const outer_variables *variables;
  shape *whole; /* the call, and then the variables' values */

  /* Of the key in hand. */
  const wg_number *row;
  long_numbers *numbers;
  key_words *key;
  uint64_t key_count;
  size_t identity_count;
};

/* ---- Patterns ---- */

static int column_of(call_pattern *pattern, wg_id node) {
  wg_ids *columns = pattern->columns;
  for (size_t i = 0; i < columns->count; i++)
    if (columns->items[i] == node)
      return (int)i;
  WG_PUSH(pattern->pool, *columns, node);
  return (int)columns->count - 1;
}

static shape *new_shape(call_pattern *pattern, spelling form, value own, size_t count) {
  shape *made = wg_allocate(pattern->pool, 1, sizeof(shape) + count * sizeof(part));
  *made = (shape){form, own, {NO_COLUMN, NO_COLUMN}, count, .parts = (part *)(made + 1)};
  for (size_t i = 0; i < count; i++)
    made->parts[i].presence = NO_COLUMN;
  if (form >= AS_LIST) {
    wg_index_add(pattern->pool, &pattern->index, wg_hash_mix(0, (uintptr_t)own.object), pattern->identities.count);
    WG_PUSH(pattern->pool, pattern->identities, made);
  }
  return made;
}

/* Of something that is lent or has been met; else NULL. */
static shape *known_shape(call_pattern *pattern, value a) {
  bool by_age = !pattern->outermost && (a.kind != V_FUNCTION || pattern->outside->lends_functions);
  if (by_age ? (a.kind == V_FUNCTION ? a.function->birth : a.object->birth) < pattern->outside->start
             : wgl_is_lent(pattern->outside, a.object))
    return new_shape(pattern, AS_IT_IS, a, 0);
  wg_probe probe = wg_index_probe(&pattern->index, wg_hash_mix(0, (uintptr_t)a.object));
  for (uint32_t id; pattern->identities.items && wg_index_next(&pattern->index, &probe, &id);)
    if (pattern->identities.items[id]->own.object == a.object)
      return pattern->identities.items[id];
  return NULL;
}

static shape *shape_of(call_pattern *pattern, value a);

static value class_value(type *of) { return (value){.kind = V_CLASS, .type = of}; }

static shape *shape_of_items(call_pattern *pattern, spelling form, value own, sequence items) {
  shape *made = new_shape(pattern, form, own, items.count);
  for (size_t i = 0; i < items.count; i++)
    made->parts[i].shape = shape_of(pattern, items.items[i]);
  return made;
}

static shape *shape_of_frame(call_pattern *pattern, object *frame) {
  value own = wgl_object_value(V_UNSET, frame);
  shape *made = frame->outer ? known_shape(pattern, own) : new_shape(pattern, AS_IT_IS, own, 0);
  if (!made) {
    made = new_shape(pattern, AS_FRAME, own, frame->capacity + 1);
    made->parts[frame->capacity].shape = shape_of_frame(pattern, frame->outer);
  }
  return made;
}

static shape *shape_of_function(call_pattern *pattern, value a) {
  const function *callee = a.function;
  shape *made = new_shape(pattern, AS_FUNCTION, a, callee->def->count - 1);
  made->parts[0].shape = shape_of_frame(pattern, callee->frame);
  for (size_t i = 1; i < made->count; i++)
    made->parts[i].shape = shape_of(pattern, callee->defaults[i - 1]);
  WG_EACH (const free_variable, variable, *wgl_free_variables(pattern->run, pattern->outside, callee->def)) {
    shape *frame = made->parts[0].shape;
    uint32_t slot = variable->name->slot;
    for (uint32_t hop = 0; hop < variable->hops && frame->form == AS_FRAME; hop++)
      frame = frame->parts[frame->count - 1].shape;
    if (frame->form == AS_FRAME && !frame->parts[slot].shape)
      frame->parts[slot].shape = shape_of(pattern, frame->own.object->cells[slot]);
  }
  return made;
}

/* None for a plain list or dict. */
static value traits_of(call_pattern *pattern, value a) {
  const object *own = a.object;
  if (!own->type)
    return wgl_plain(V_NONE);
  size_t count = FIRST_ATTRIBUTE + 2 * own->attributes->names.count;
  tuple *traits = wg_allocate(pattern->pool, 1, sizeof(tuple) + count * sizeof(value));
  traits->count = count;
  traits->items[TRAIT_CLASS] = class_value(own->type);
  if (a.kind == V_DICT) {
    traits->items[TRAIT_BLANK] = own->keys->blank;
    traits->items[TRAIT_READING_ADDS] = wgl_boolean(own->keys->reading_adds);
  }
  for (size_t i = 0; i < own->attributes->names.count; i++) {
    traits->items[FIRST_ATTRIBUTE + 2 * i] = (value){.kind = V_STRING, .string = own->attributes->names.items[i]};
    traits->items[FIRST_ATTRIBUTE + 2 * i + 1] = own->attributes->holder->cells[i];
  }
  return (value){.kind = V_TUPLE, .tuple = traits};
}

/* A dict's parts are each key and its item. */
static shape *shape_of_object(call_pattern *pattern, value a) {
  machine *run = pattern->run;
  spelling form = a.kind == V_INSTANCE   ? AS_INSTANCE
                  : a.kind == V_LIST     ? AS_LIST
                  : wgl_is_set(a.object) ? AS_SET
                                         : AS_DICT;
  WG_VECTOR(step) steps = {0};
  WG_PUSH(pattern->pool, steps, (step){traits_of(pattern, a), WG_TRUE});
  value items = a.kind == V_DICT ? wgl_dict_entries(run, a.object, form == AS_SET ? VIEW_KEYS : VIEW_PAIRS) : a;
  iterator *source = form == AS_INSTANCE ? NULL : wgl_iterate(run, items);
  for (step next; source && wgl_next(run, source, &next);) {
    WG_PUSH(pattern->pool, steps, (step){form == AS_DICT ? next.item.tuple->items[0] : next.item, next.present});
    if (form == AS_DICT)
      WG_PUSH(pattern->pool, steps, (step){next.item.tuple->items[1], next.present});
  }
  shape *made = new_shape(pattern, form, a, steps.count);
  for (size_t i = 0; i < steps.count; i++) {
    wg_id present = wgl_decide(run, steps.items[i].present);
    made->parts[i].presence = present <= WG_TRUE ? NO_COLUMN : column_of(pattern, present);
    made->parts[i].shape = present == WG_FALSE ? NULL : shape_of(pattern, steps.items[i].item);
  }
  wg_block_free(pattern->pool, steps.items);
  return made;
}

static size_t number_of_string(const machine *run, const string *text) {
  wg_probe probe = wg_index_probe(&run->string_index, wg_hash_bytes(text->text.bytes, text->text.length));
  uint32_t id = 0;
  while (wg_index_next(&run->string_index, &probe, &id) && run->strings.items[id] != text)
    continue;
  assert(run->strings.items[id] == text);
  return id;
}

/* Two lists may be one in some runs only.  There the one that was met first stands for both. */
static shape *shared_shape(call_pattern *pattern, shape *own) {
  object *list = own->own.object;
  if (own->form != AS_LIST || !(list->aliased || list->alias))
    return own;
  shape *whole = own;
  shape **rest = &whole;
  for (size_t i = 0; pattern->identities.items[i] != own; i++) {
    shape *earlier = pattern->identities.items[i];
    wg_id same = earlier->form == AS_LIST ? wgl_are_one_list(pattern->run, earlier->own.object, list) : WG_FALSE;
    if (wgl_decide(pattern->run, same) == WG_FALSE)
      continue;
    shape *either = *rest = new_shape(pattern, AS_ALTERNATIVES, own->own, 2);
    either->columns[0] = column_of(pattern, same);
    either->parts[false].shape = own;
    either->parts[true].shape = earlier;
    rest = &either->parts[false].shape;
  }
  return whole;
}

static shape *shape_of(call_pattern *pattern, value a) {
  machine *run = pattern->run;
  wg_check_stack(run->task);
  wg_poll(run->task);
  a = wgl_settle(run, a);
  shape *made = NULL;
  switch (a.kind) {
  case V_UNSET:
  case V_NOTHING:
  case V_NONE: return new_shape(pattern, AS_IT_IS, wgl_plain(a.kind), 0);
  case V_CLASS:
    return new_shape(pattern, a.type->attributes.holder->birth < pattern->outside->start ? AS_IT_IS : AS_REFUSED, a, 0);
  case V_MODULE:
  case V_BUILTIN: return new_shape(pattern, AS_IT_IS, a, 0);
  case V_BOOL:
  case V_INTEGER:
  case V_REAL:
    made = new_shape(pattern, AS_NUMBER, a, 0);
    if (wgl_is_random(a))
      made->columns[0] = column_of(pattern, a.node);
    if (wgl_is_random(a) && a.kind == V_REAL)
      made->columns[1] = column_of(pattern, (wg_id)a.denominator);
    return made;
  case V_STRING:
    made = new_shape(pattern, AS_STRING, a, 0);
    made->number = number_of_string(run, a.string);
    return made;
  case V_TUPLE:
  case V_RANGE:
  case V_METHOD:
  case V_SUPER:
    made = new_shape(pattern, a.tuple->type ? AS_NAMED_TUPLE : AS_TUPLE, a, a.tuple->count + (a.tuple->type != NULL));
    for (size_t i = 0; i < made->count; i++)
      made->parts[i].shape = shape_of(pattern, i < a.tuple->count ? a.tuple->items[i] : class_value(a.tuple->type));
    return made;
  case V_MIXED: {
    int which = column_of(pattern, a.node);
    made = shape_of_items(pattern, AS_ALTERNATIVES, a, (sequence){a.tuple->count, a.tuple->items});
    made->columns[0] = which;
    return made;
  }
  case V_FUNCTION: made = known_shape(pattern, a); return made ? made : shape_of_function(pattern, a);
  case V_INSTANCE:
  case V_LIST:
  case V_DICT: made = known_shape(pattern, a); return shared_shape(pattern, made ? made : shape_of_object(pattern, a));
  case V_BETA:
  case V_DIRICHLET:
    made = known_shape(pattern, a);
    return made ? made : shape_of_items(pattern, AS_CELLS, a, (sequence){a.object->capacity, a.object->cells});
  default: return new_shape(pattern, AS_REFUSED, a, 0);
  }
}

static void read_column(const call_pattern *pattern, wg_id *read_in, int which, wg_id runs) {
  if (which != NO_COLUMN)
    read_in[which] = wg_or(pattern->run->graph, read_in[which], runs);
}

/* Adds the runs to those in which the shape's columns are read. */
static void read_shape(const call_pattern *pattern, wg_id *read_in, shape *one, wg_id runs) {
  wg_graph *graph = pattern->run->graph;
  if (!one || one->on_path || wg_or(graph, one->read_in, runs) == one->read_in)
    return;
  wg_check_stack(pattern->run->task);
  wg_poll(pattern->run->task);
  one->read_in = wg_or(graph, one->read_in, runs);
  one->on_path = true;
  for (size_t i = 0; i < WG_COUNT(one->columns); i++)
    read_column(pattern, read_in, one->columns[i], runs);
  for (size_t i = 0; i < one->count; i++) {
    int presence = one->parts[i].presence;
    wg_id has = presence == NO_COLUMN ? WG_TRUE : pattern->columns->items[presence];
    if (one->form == AS_ALTERNATIVES)
      has = wg_with_constant(graph, WG_EQUAL, pattern->columns->items[one->columns[0]], wg_small((int64_t)i));
    read_column(pattern, read_in, presence, runs);
    read_shape(pattern, read_in, one->parts[i].shape, wg_and(graph, runs, has));
  }
  one->on_path = false;
}

/* An item that a run lacks is garbage there, which need not be the same when the rows are listed as when they are
 * looked up.  So a column is a constant wherever it is not read. */
static void mask_columns(const call_pattern *pattern) {
  wg_graph *graph = pattern->run->graph;
  wg_ids columns = *pattern->columns;
  wg_id *read_in = WG_ARRAY(pattern->pool, wg_id, columns.count);
  read_shape(pattern, read_in, pattern->whole, WG_TRUE);
  for (size_t i = 0; i < columns.count; i++)
    columns.items[i] =
        wg_select(graph, read_in[i], columns.items[i], wg_constant(graph, wg_range_of(graph, columns.items[i]).low));
}

call_pattern *wgl_call_pattern(machine *run, wg_pool *pool, world *outside, bool outermost, sequence call,
                               const outer_variables *variables, wg_ids *columns) {
  call_pattern *pattern = WG_NEW(pool, call_pattern);
  *pattern = (call_pattern){run, pool, outside, outermost, columns, .variables = variables};
  pattern->whole = new_shape(pattern, AS_TUPLE, wgl_plain(V_TUPLE), call.count + variables->count);
  for (size_t i = 0; i < pattern->whole->count; i++) {
    const outer_variable *variable = i < call.count ? NULL : &variables->items[i - call.count];
    pattern->whole->parts[i].shape =
        shape_of(pattern, variable ? variable->frame->cells[variable->slot] : call.items[i]);
  }
  if (columns->count > 0)
    mask_columns(pattern);
  return pattern;
}

/* ---- Writing ----  Each value starts with a word that has its spelling, its kind and a count. */

enum { KIND_SHIFT = 8, COUNT_SHIFT = 16 };

static void put(call_pattern *pattern, uint64_t word) { WG_PUSH(pattern->numbers->pool, *pattern->key, word); }

static uint64_t header(spelling form, value_kind kind, size_t count) {
  return (uint64_t)form | (uint64_t)kind << KIND_SHIFT | (uint64_t)count << COUNT_SHIFT;
}

static uint64_t word_of_number(long_numbers *numbers, wg_number number) {
  if (wg_is_small(number))
    return (uint64_t)number.word;
  uint64_t hash = wg_number_hash(number);
  wg_probe probe = wg_index_probe(&numbers->index, hash);
  for (uint32_t id; wg_index_next(&numbers->index, &probe, &id);)
    if (wg_equal(numbers->all.items[id], number))
      return 2 * (uint64_t)id + 1;
  wg_index_add(numbers->pool, &numbers->index, hash, numbers->all.count);
  WG_PUSH(numbers->pool, numbers->all, wg_number_copy(numbers->pool, number));
  return 2 * numbers->all.count - 1;
}

_Noreturn void wgl_reject_symbol_in_expect(machine *run) {
  WGL_REJECT(run, "a param is an input of the circuit, so expect() cannot work out a number from it; use data() for "
                  "this one");
}

static _Noreturn void refuse(machine *run, value a) {
  if (a.kind == V_SYMBOL)
    wgl_reject_symbol_in_expect(run);
  WGL_REJECT(run, "the function of an expect() cannot take or read %s%s",
             a.kind == V_CLASS ? "a class that is defined inside another" : wgl_describe(a),
             a.kind == V_ITERATOR ? "; make a list of it first" : "");
}

typedef struct {
  const uint64_t *words;
  size_t count;
} phrase;

static int compare_phrases(const void *left, const void *right) {
  const phrase *a = left;
  const phrase *b = right;
  return a->count != b->count ? (a->count > b->count) - (a->count < b->count)
                              : memcmp(a->words, b->words, a->count * sizeof *a->words);
}

/* So that a set has one key, in whatever order it was built.  `ends` has where its traits end, and then each member. */
static void sort_members(call_pattern *pattern, const size_t *ends, size_t count) {
  uint64_t *to = pattern->key->items + ends[0];
  uint64_t *words =
      memcpy(WG_BLOCK(pattern->pool, uint64_t, ends[count] - ends[0]), to, (ends[count] - ends[0]) * sizeof *to);
  phrase *members = WG_BLOCK(pattern->pool, phrase, count);
  for (size_t i = 0; i < count; i++)
    members[i] = (phrase){words + (ends[i] - ends[0]), ends[i + 1] - ends[i]};
  qsort(members, count, sizeof *members, compare_phrases);
  for (size_t i = 0; i < count; to += members[i++].count)
    memcpy(to, members[i].words, members[i].count * sizeof *to);
  wg_block_free(pattern->pool, members);
  wg_block_free(pattern->pool, words);
}

static void spell(call_pattern *pattern, shape *one) {
  const wg_number *row = pattern->row;
  while (one->form == AS_ALTERNATIVES)
    one = one->parts[wg_small_value(row[one->columns[0]])].shape;
  if (one->form == AS_REFUSED)
    refuse(pattern->run, one->own);
  if (one->form >= AS_LIST && one->last_key == pattern->key_count) {
    put(pattern, header(AS_REPEAT, V_UNSET, one->number));
    return;
  }
  if (one->form >= AS_LIST) {
    one->last_key = pattern->key_count;
    one->number = pattern->identity_count++;
  }
  size_t start = pattern->key->count;
  put(pattern, header(one->form, one->own.kind, one->form == AS_STRING ? one->number : 0));
  if (one->form == AS_NUMBER) {
    wg_number number = one->columns[0] == NO_COLUMN ? one->own.number : row[one->columns[0]];
    if (one->columns[1] != NO_COLUMN)
      number = wg_divide(pattern->pool, number, row[one->columns[1]]);
    put(pattern, word_of_number(pattern->numbers, number));
  } else if (one->form == AS_IT_IS || one->form == AS_FUNCTION) {
    put(pattern, one->form == AS_IT_IS ? (uint64_t)one->own.number.word : (uintptr_t)one->own.function->def);
  }
  wg_check_stack(pattern->run->task);
  size_t *ends = one->form == AS_SET ? WG_BLOCK(pattern->pool, size_t, one->count) : NULL;
  size_t identity_count = pattern->identity_count;
  size_t count = 0;
  for (size_t i = 0; i < one->count; i++) {
    part inside = one->parts[i];
    if (inside.shape && (inside.presence == NO_COLUMN || !wg_equals_small(row[inside.presence], 0)))
      spell(pattern, inside.shape);
    else if (one->form == AS_FRAME)
      put(pattern, header(AS_REFUSED, V_UNSET, 0));
    else
      continue;
    if (ends)
      ends[count] = pattern->key->count;
    count++;
  }
  pattern->key->items[start] += (uint64_t)count << COUNT_SHIFT;
  if (ends && pattern->identity_count == identity_count)
    sort_members(pattern, ends, count - 1);
  wg_block_free(pattern->pool, ends);
}

void wgl_write_key(call_pattern *pattern, const wg_number *row, long_numbers *numbers, key_words *key) {
  pattern->row = row;
  pattern->numbers = numbers;
  pattern->key = key;
  pattern->key_count++;
  pattern->identity_count = key->count = 0;
  put(pattern, pattern->variables->count);
  WG_EACH (const outer_variable, variable, *pattern->variables) {
    put(pattern, (uintptr_t)variable->frame);
    put(pattern, variable->slot);
  }
  spell(pattern, pattern->whole);
}

/* ---- Reading ---- */

typedef struct {
  machine *run;
  const uint64_t *next;
  const long_numbers *numbers;
  value_list identities;
  value add; /* to a set */
} key_reader;

static value at_address(value_kind kind, uint64_t word) { return (value){.kind = kind, .number = {(int64_t)word}}; }

static void apply_traits(machine *run, value made, value traits) {
  if (traits.kind == V_NONE)
    return;
  const value *items = traits.tuple->items;
  object *own = made.object;
  own->type = items[TRAIT_CLASS].type;
  own->attributes = WG_NEW(run->pool, attributes);
  own->attributes->holder = made.kind == V_INSTANCE ? own : wgl_object(run, 0);
  if (made.kind == V_DICT) {
    own->keys->blank = items[TRAIT_BLANK];
    own->keys->reading_adds = wgl_truth(run, items[TRAIT_READING_ADDS]) == WG_TRUE;
  }
  for (size_t i = FIRST_ATTRIBUTE; i < traits.tuple->count; i += 2)
    wgl_store_attribute(run, made, items[i].string, items[i + 1]);
}

static value read_value(key_reader *reader) {
  machine *run = reader->run;
  wg_check_stack(run->task);
  uint64_t first = *reader->next++;
  spelling form = (spelling)(first & UINT8_MAX);
  value made = wgl_plain((value_kind)(first >> KIND_SHIFT & UINT8_MAX));
  size_t count = (size_t)(first >> COUNT_SHIFT);
  uint64_t word = form == AS_IT_IS || form == AS_NUMBER || form == AS_FUNCTION ? *reader->next++ : 0;
  function *callee = NULL;
  switch (form) {
  case AS_IT_IS: return at_address(made.kind, word);
  case AS_NUMBER:
    return wgl_constant(made.kind, word % 2 ? reader->numbers->all.items[word / 2] : (wg_number){(int64_t)word});
  case AS_STRING: return (value){.kind = V_STRING, .string = run->strings.items[count]};
  case AS_REPEAT: assert(count < reader->identities.count); return reader->identities.items[count];
  case AS_TUPLE:
  case AS_NAMED_TUPLE: {
    tuple *items = wgl_new_tuple(run, count - (form == AS_NAMED_TUPLE));
    for (size_t i = 0; i < items->count; i++)
      items->items[i] = read_value(reader);
    items->type = form == AS_NAMED_TUPLE ? read_value(reader).type : NULL;
    made.tuple = items;
    return made;
  }
  case AS_LIST: made = wgl_list(run, (sequence){0}); break;
  case AS_DICT:
  case AS_SET:
    made = wgl_dict(run);
    made.object->keys->is_set = form == AS_SET;
    if (form == AS_SET && reader->add.kind == V_UNSET)
      reader->add = wgl_builtin_named(run, "_add", true);
    break;
  case AS_INSTANCE: made.object = wgl_object(run, 0); break;
  case AS_CELLS:
  case AS_FRAME: made.object = wgl_object(run, count - (form == AS_FRAME)); break;
  case AS_FUNCTION:
    made.function = callee = wg_allocate(run->pool, 1, sizeof(function) + count * sizeof(value));
    callee->birth = run->clock;
    callee->def = (const syntax *)at_address(V_UNSET, word).object;
    break;
  default: return made; /* a slot that nothing reads */
  }
  WG_PUSH(run->pool, reader->identities, made);
  for (size_t i = 0; i < count; i++) {
    value item = read_value(reader);
    if (form <= AS_INSTANCE && i == 0) {
      apply_traits(run, made, item);
    } else if (form == AS_LIST) {
      wgl_append(run, made.object, item);
    } else if (form == AS_SET) {
      wgl_call_with(run, reader->add, (sequence){2, (value[]){made, item}});
    } else if (form == AS_DICT) {
      wgl_dict_write(run, made.object, item, read_value(reader));
      i++;
    } else if (callee && i == 0) {
      callee->frame = item.object;
    } else if (callee) {
      callee->defaults[i - 1] = item;
    } else if (i < made.object->capacity) {
      made.object->cells[i] = item;
    } else {
      made.object->outer = item.object;
    }
  }
  return made;
}

sequence wgl_read_key(machine *inner, const uint64_t *key, const long_numbers *numbers) {
  size_t variable_count = (size_t)key[0];
  const tuple *whole = read_value(&(key_reader){inner, key + 1 + 2 * variable_count, numbers, {0}, {0}}).tuple;
  size_t count = whole->count - variable_count;
  for (size_t i = 0; i < variable_count; i++)
    wgl_write(inner, at_address(V_UNSET, key[1 + 2 * i]).object, (size_t)key[2 + 2 * i], whole->items[count + i]);
  return (sequence){count, whole->items};
}
