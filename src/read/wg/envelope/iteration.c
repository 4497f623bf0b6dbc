/* Going through items: of containers, of zip() and its kin, of comprehensions and of generators.
 *
 * A generator is walked when its items are wanted, and at each yield the walk goes into the code that wants them.  So
 * the two see each other's changes as they do in a run.  That needs the generator to be at its start.  Once next() has
 * been called on one, its variables are kept in cells, and the walk enters it at every statement that leads to a yield.
 */
#include "read/wg/envelope/analyst.h"

enum { BEING_READ = 1 << 9 }; /* a mark of `busy` */

typedef struct producer {
  visitor consumer;
  viewpoint *at_consumer;
  size_t counter; /* the variable that counts the items */
  shadow count;
  flow stopped; /* the runs after any item, as the consumer may want no more */
  flow entry;   /* of a generator that is resumed */
  size_t entry_height;
} producer;

shadow wge_open(analyst *self, const syntax *site, shadow iterable) {
  shadow opened = wge_of_kinds(self, iterable, THING_TEXT, THING_GENERATOR);
  opened.kinds = iterable.kinds & MAY_BE_ANYTHING;
  WGE_EACH (one, iterable) {
    if ((one->kind != THING_INSTANCE && one->kind != THING_CLASS) || (one->busy & BEING_READ) != 0)
      continue;
    shadow plain = wge_one(one);
    shadow items = wge_special(self, site, &plain, "__iter__", NULL, 0);
    if (plain.things)
      wge_include(self, &items, wge_apply(self, site, wge_builtin_named(self, "_by_index", true), plain));
    one->busy |= BEING_READ;
    wge_include(self, &opened, wge_open(self, site, items));
    one->busy &= ~(unsigned)BEING_READ;
  }
  return opened;
}

/* ---- What is stored ---- */

/* What is known of the items of an iterator without running it. */
typedef struct {
  shadow count;
  uint64_t insertions; /* into its lists */
  bool lazy;           /* it has a generator in it */
} prospect;

static prospect survey(analyst *self, shadow opened);

static prospect survey_zip(analyst *self, const thing *zip) {
  prospect all = {wge_wholes(0, INFINITY), 0, false};
  for (const cell *column = zip->cells; column; column = column->next) {
    if ((column->kind != AT_PLACE && column->kind != AT_ANYWHERE) || wge_is_number(column->held))
      continue;
    prospect one = survey(self, column->held);
    /* Those that are spread may be none at all, unless they are the only ones. */
    if (column->kind == AT_PLACE || wge_is_empty(wge_get(zip, AT_PLACE, 0)))
      all.count.numbers.high = wge_least(all.count.numbers.high, wge_up_to(one.count).numbers.high);
    all.insertions += one.insertions;
    all.lazy |= one.lazy;
  }
  return all;
}

static prospect survey(analyst *self, shadow opened) {
  wge_spend(self, 1);
  prospect all = {.count = wge_may_be(opened, MAY_BE_ANYTHING) ? wge_wholes(0, INFINITY) : WGE_NOTHING};
  WGE_EACH (one, opened) {
    if ((one->busy & BEING_READ) != 0)
      wge_give_up(self, "an iterator may be its own source");
    one->busy |= BEING_READ;
    prospect own = {wge_size(self, wge_one(one)), one->kind == THING_LIST ? one->insertions : 0, false};
    if (one->kind == THING_VIEW)
      own = survey(self, wge_get(one, AT_SOURCE, 0));
    else if (one->kind == THING_ZIP)
      own = survey_zip(self, one);
    else if (one->kind == THING_GENERATOR)
      own = (prospect){wge_wholes(0, INFINITY), 0, true};
    one->busy &= ~(unsigned)BEING_READ;
    all = (prospect){wge_join(self, all.count, one->kind > THING_SET ? wge_up_to(own.count) : own.count),
                     all.insertions + own.insertions, all.lazy || own.lazy};
  }
  return all;
}

static shadow make_pair(analyst *self, const thing *view, const thing *key, shadow keys, shadow items) {
  if (wge_is_empty(keys) || wge_is_empty(items))
    return WGE_NOTHING;
  thing *pair = wge_thing(self, THING_TUPLE, wge_mix(view->key, key));
  wge_put(self, pair, AT_PLACE, 0, keys);
  wge_put(self, pair, AT_PLACE, 1, items);
  wge_put(self, pair, AT_SIZE, 0, wge_wholes(2, 2));
  return wge_one(pair);
}

/* A constant string keeps its own pair. */
static shadow pairs_of(analyst *self, const thing *view, const thing *dict) {
  shadow keys = wge_get(dict, AT_KEYS, 0);
  shadow pairs = make_pair(self, view, NULL, keys, wge_get(dict, AT_ANYWHERE, 0));
  WGE_EACH (key, keys)
    wge_include(self, &pairs, make_pair(self, view, key, wge_one(key), wge_get(dict, AT_ENTRY, key->id)));
  return pairs;
}

/* A column that is being gone through gives its item; the rank is that of the row. */
typedef struct {
  const thing *zip;
  const cell *leader;
  shadow item, rank;
} row_state;

static shadow make_row(analyst *self, const syntax *site, row_state state) {
  thing *row = wge_thing(self, THING_TUPLE, state.zip->key);
  for (const cell *column = state.zip->cells; column; column = column->next)
    wge_put(self, row, column->kind, column->number,
            column == state.leader        ? state.item
            : column->kind == AT_SIZE     ? column->held
            : wge_is_number(column->held) ? wge_arithmetic(OPERATOR_ADD, column->held, state.rank)
                                          : wge_next(self, site, column->held));
  return wge_one(row);
}

static shadow run_generator(analyst *self, thing *generator, visitor consumer);

static void take_one(analyst *self, shadow item, void *items) {
  wge_include(self, items, item);
  wg_block_free(self->pool, wge_take_flow(self));
}

shadow wge_next(analyst *self, const syntax *site, shadow opened) {
  shadow items = wge_may_be(opened, MAY_BE_ANYTHING) ? WGE_ANYTHING : WGE_NOTHING;
  WGE_EACH (one, opened) {
    shadow source = one->kind == THING_VIEW ? wge_get(one, AT_SOURCE, 0) : wge_one(one);
    if (one->kind == THING_GENERATOR) {
      wge_put(self, one, AT_RESUMED, 0, WGE_NONE);
      run_generator(self, one, (visitor){site, take_one, &items});
    } else if (one->kind == THING_ZIP) {
      shadow last = wge_arithmetic(OPERATOR_SUBTRACT, survey(self, source).count, wge_wholes(1, 1));
      wge_include(self, &items, make_row(self, site, (row_state){one, .rank = wge_up_to(last)}));
    } else if (one->kind != THING_VIEW || one->view == VIEW_KEYS) {
      wge_include(self, &items, wge_read(self, source, AT_KEYS));
      wge_include(self, &items, wge_items(self, wge_of_kinds(self, source, THING_TEXT, THING_LIST)));
    } else if (one->view == VIEW_ITEMS) {
      wge_include(self, &items, wge_items(self, source));
    } else {
      WGE_EACH (dict, source)
        wge_include(self, &items, pairs_of(self, one, dict));
    }
  }
  return items;
}

/* ---- Loops ---- */

typedef struct {
  shadow opened;
  visitor each;
} traversal;

/* The items are read in each turn, as an earlier one may have changed them. */
static void visit_stored(analyst *self, void *argument) {
  const traversal *loop = argument;
  loop->each.visit(self, wge_next(self, loop->each.site, loop->opened), loop->each.state);
}

static shadow go_through_stored(analyst *self, shadow opened, visitor each) {
  traversal loop = {opened, each};
  const loop_record *seen = each.site->kind == SYNTAX_FOR ? &self->record->loops[each.site->id] : NULL;
  prospect before = survey(self, opened);
  double turns = wge_most(before.count);
  if (seen && seen->cut)
    turns = fmin(turns, self->scale * (double)seen->longest);
  wge_repeat(self, (repetition){turns, turns, visit_stored, &loop});
  prospect after = survey(self, opened);
  if (after.insertions == before.insertions)
    return wge_fewest(after.count) < wge_fewest(before.count) ? wge_up_to(before.count) : before.count;
  /* It may lengthen its own list, and is then as a `while` is. */
  turns = seen ? fmax(turns, wge_turns_of(self, each.site)) : INFINITY;
  wge_repeat(self, (repetition){turns, turns, visit_stored, &loop});
  return wge_wholes(0, turns);
}

typedef struct {
  row_state row;
  size_t counter;
  visitor each;
} zipping;

static void visit_row(analyst *self, shadow item, void *argument) {
  zipping *work = argument;
  if (!self->here)
    return;
  shadow *counter = &self->here->variables[work->counter];
  work->row.item = item;
  work->row.rank = *counter;
  *counter = wge_arithmetic(OPERATOR_ADD, *counter, wge_wholes(1, 1));
  work->each.visit(self, make_row(self, work->each.site, work->row), work->each.state);
}

/* One column leads, and the others are asked for an item at a time. */
static shadow go_through_zip(analyst *self, const thing *zip, visitor each) {
  const cell *leader = zip->cells;
  while (leader && (leader->kind != AT_PLACE || !survey(self, leader->held).lazy))
    leader = leader->next;
  if (!leader)
    return go_through_stored(self, wge_one(zip), each);
  zipping work = {{zip, .leader = leader}, wge_add_variables(self, 1, wge_wholes(0, 0)), each};
  shadow count = wge_each(self, leader->held, (visitor){each.site, visit_row, &work});
  self->height = work.counter;
  return wge_wholes(0, fmin(wge_most(count), wge_most(survey(self, wge_one(zip)).count)));
}

shadow wge_each(analyst *self, shadow opened, visitor each) {
  flow entry = wge_take_flow(self);
  flow after = NULL;
  shadow count = WGE_NOTHING;
  shadow stored = opened;
  WGE_EACH (one, opened)
    if (entry && one->kind > THING_VIEW && survey(self, wge_one(one)).lazy) {
      stored = wge_except(self, stored, one);
      self->here = wge_copy_flow(self, entry);
      wge_include(self, &count,
                  one->kind == THING_ZIP ? go_through_zip(self, one, each) : run_generator(self, one, each));
      wge_merge_flow(self, &after, wge_take_flow(self));
    }
  self->here = entry;
  wge_include(self, &count, go_through_stored(self, stored, each));
  wge_merge_flow(self, &self->here, after);
  return count;
}

static void take_all(analyst *self, shadow item, void *items) { wge_include(self, items, item); }

harvest wge_drain(analyst *self, const syntax *site, shadow iterable) {
  shadow opened = wge_open(self, site, iterable);
  prospect known = survey(self, opened);
  if (!known.lazy)
    return (harvest){wge_next(self, site, opened), known.count};
  harvest all = {0};
  all.count = wge_each(self, opened, (visitor){site, take_all, &all.items});
  return all;
}

/* ---- Generators and comprehensions ---- */

void wge_resume(analyst *self) {
  const producer *own = self->at.producer;
  if (!own || !own->entry)
    return;
  if (self->height != own->entry_height)
    wge_give_up(self, "next() is called on a generator that goes through another");
  wge_merge_flow(self, &self->here, wge_copy_flow(self, own->entry));
}

void wge_yield(analyst *self, shadow item) {
  producer *own = self->at.producer;
  if (!self->here)
    return;
  shadow *counter = &self->here->variables[own->counter];
  *counter = wge_arithmetic(OPERATOR_ADD, *counter, wge_wholes(1, 1));
  wge_include(self, &own->count, *counter);
  viewpoint inside = self->at;
  self->at = *own->at_consumer;
  own->consumer.visit(self, item, own->consumer.state);
  *own->at_consumer = self->at;
  self->at = inside;
  wge_merge_flow(self, &own->stopped, wge_copy_flow(self, self->here));
  wge_resume(self);
}

typedef struct {
  const syntax *node;
  size_t clause; /* a `for` */
  shadow each;   /* how many items one of its turns gives */
} clause_state;

static shadow run_clauses(analyst *self, const syntax *node, size_t clause, shadow opened);

static void visit_clause(analyst *self, shadow item, void *argument) {
  clause_state *state = argument;
  const syntax *node = state->node;
  wge_assign(self, node->items[state->clause]->items[1], item);
  flow skipped = NULL;
  size_t next = state->clause + 1;
  for (; next < node->count && node->items[next]->kind == SYNTAX_IF_CLAUSE; next++)
    wge_merge_flow(self, &skipped, wge_split(self, node->items[next]->items[0]));
  shadow count = wge_wholes(!skipped, 1);
  if (next == node->count) {
    wge_yield(self, wge_evaluate(self, node->items[0]));
  } else {
    shadow opened = wge_open(self, node->items[next], wge_evaluate(self, node->items[next]->items[0]));
    count = wge_up_to(run_clauses(self, node, next, opened));
  }
  wge_include(self, &state->each, count);
  wge_merge_flow(self, &self->here, skipped);
}

static shadow run_clauses(analyst *self, const syntax *node, size_t clause, shadow opened) {
  clause_state state = {node, clause, WGE_NOTHING};
  shadow turns = wge_each(self, opened, (visitor){node->items[clause], visit_clause, &state});
  return wge_has_numbers(state.each) ? wge_arithmetic(OPERATOR_MULTIPLY, turns, state.each) : wge_wholes(0, 0);
}

/* A generator expression that has stopped goes on from the head of its loop, if it has only one. */
static void prepare_to_resume(analyst *self, const syntax *node, shadow source) {
  for (size_t i = 2; i < node->count; i++)
    if (node->items[i]->kind == SYNTAX_FOR_CLAUSE)
      wge_give_up(self, "next() is called on a generator with several loops");
  if (survey(self, source).lazy)
    wge_next(self, node, source);
}

/* `made` is a generator, or NULL for a comprehension that is gone through where it stands. */
static shadow produce(analyst *self, const syntax *node, thing *made, shadow source, visitor consumer) {
  if (!self->here)
    return WGE_NOTHING;
  bool resumed = made && !wge_is_empty(wge_get(made, AT_RESUMED, 0));
  if (resumed && node->kind != SYNTAX_DEF)
    prepare_to_resume(self, node, source);
  viewpoint at_consumer = self->at;
  producer own = {consumer, &at_consumer, wge_add_variables(self, 1, wge_wholes(0, 0)), .count = wge_wholes(0, 0)};
  own.stopped = wge_copy_flow(self, self->here);
  wge_descend(self, consumer.site, made);
  self->at.producer = &own;
  bool suspended = resumed && node->kind == SYNTAX_DEF;
  thing *frame = suspended ? wge_thing(self, THING_FRAME, made->key) : wge_make(self, THING_FRAME, node, 0);
  if (frame->open)
    wge_give_up(self, "a generator is resumed while it is being gone through");
  frame->suspended = suspended;
  frame->nested = !made;
  wge_open_frame(self, frame, node->inner, made ? made->outer : at_consumer.frame);
  own.entry = suspended ? wge_copy_flow(self, self->here) : NULL;
  own.entry_height = self->height;
  if (node->kind == SYNTAX_DEF) {
    wge_meet(self, node->id);
    for (size_t i = 0; i + 2 < node->count; i++)
      wge_set(self, FIRST_VARIABLE_SLOT + i, wge_get(made, AT_PLACE, i));
    wge_run_body(self, node->items[1]);
  } else {
    own.count = run_clauses(self, node, 1, source);
  }
  wg_block_free(self->pool, own.entry);
  wge_merge_flow(self, &self->here, own.stopped);
  wge_close_frame(self, frame);
  self->height = own.counter;
  wge_ascend(self, at_consumer);
  return made ? wge_up_to(own.count) : own.count;
}

static shadow run_generator(analyst *self, thing *generator, visitor consumer) {
  return produce(self, generator->node, generator, wge_get(generator, AT_SOURCE, 0), consumer);
}

shadow wge_comprehend(analyst *self, const syntax *node, bool lazy) {
  shadow source = wge_open(self, node, wge_evaluate(self, node->items[1]->items[0]));
  if (lazy) {
    thing *made = wge_make(self, THING_GENERATOR, node, 0);
    made->node = node;
    made->outer = self->at.frame;
    wge_put(self, made, AT_SOURCE, 0, source);
    return wge_one(made);
  }
  shadow items = WGE_NOTHING;
  shadow count = produce(self, node, NULL, source, (visitor){node, take_all, &items});
  return wge_sequence(self, THING_LIST, node, items, count);
}
