/* Decides how each observed query is spelled in codes, and makes the codes weigh the runs. */
#include "plan/circuits/compiler.h"

#include "write/value.h"

#include <stdlib.h>

enum { DEEPEST_TEST = 8, MOST_TESTS = 1 << 25 };

typedef struct {
  wg_pool *pool;
  wg_prepared *prepared;
  wg_graph *graph;
  wg_label_plan plan;
} planner;

static void add_label(planner *work, wg_label label, wg_label_source source) {
  source.subject = wg_by_digits(work->prepared->digits, source.subject);
  wg_add_label(work->pool, &work->plan.labels, label);
  WG_PUSH(work->pool, work->plan.sources, source);
}

/* ---- Listed values ---- */

typedef struct {
  wg_number key;
  wg_label_value value;
  bool nameless; /* no label stands for it */
} entry;

typedef WG_VECTOR(entry) entries;

/* Sorts at least one value, drops the repeats, and returns how many are left. */
static size_t sort_values(wg_label_value *values, size_t count) {
  qsort(values, count, sizeof *values, wg_compare_label_values);
  size_t kept = 1;
  for (size_t i = 1; i < count; i++)
    if (wg_compare_label_values(&values[kept - 1], &values[i]) != 0)
      values[kept++] = values[i];
  return kept;
}

static uint32_t position_of(const wg_label *label, wg_label_value value) {
  const wg_label_value *found = bsearch(&value, label->values, label->count, sizeof value, wg_compare_label_values);
  assert(found);
  return (uint32_t)(found - label->values);
}

/* A label that no run has is one past the last value, so a run that no label names is two past it. */
static void add_listed(planner *work, wg_label label, wg_id subject, entries listed) {
  assert(listed.count > 0);
  qsort(listed.items, listed.count, sizeof *listed.items, wg_compare_numbers);
  if (!label.values) {
    wg_label_value *values = WG_ARRAY(work->pool, wg_label_value, listed.count);
    for (size_t i = 0; i < listed.count; i++)
      values[i] = listed.items[i].value;
    label.count = sort_values(values, listed.count);
    label.values = values;
  }
  label.form = WG_LABEL_LISTED;
  wg_number *keys = WG_ARRAY(work->pool, wg_number, listed.count);
  uint32_t *codes = WG_ARRAY(work->pool, uint32_t, listed.count);
  for (size_t i = 0; i < listed.count; i++) {
    keys[i] = listed.items[i].key;
    codes[i] = listed.items[i].nameless ? (uint32_t)label.count + 1 : position_of(&label, listed.items[i].value);
  }
  add_label(work, label, (wg_label_source){subject, listed.count, keys, .codes = codes});
}

static wg_label_value value_of_pieces(wg_pool *pool, const wg_piece *pieces) {
  if (pieces->kind >= WG_PIECE_BOOL && pieces->kind <= WG_PIECE_REAL)
    return (wg_label_value){pieces->number, NULL};
  if (pieces->kind == WG_PIECE_STRING)
    return (wg_label_value){.text = pieces->string->bytes};
  wg_text text = {.pool = pool};
  for (size_t depth = 0;; pieces++) {
    if (pieces->kind == WG_PIECE_OPEN || pieces->kind == WG_PIECE_CLOSE)
      wg_text_add(&text, pieces->kind == WG_PIECE_OPEN ? "[" : "],");
    else if (pieces->kind == WG_PIECE_NONE)
      wg_text_add(&text, ",");
    else
      wg_write_label_item(&text, value_of_pieces(pool, pieces));
    depth = depth + (pieces->kind == WG_PIECE_OPEN) - (pieces->kind == WG_PIECE_CLOSE);
    if (depth == 0)
      return (wg_label_value){.text = wg_text_string(&text)};
  }
}

/* Counts the model at its defaults, for the values that the question can have.  The key has a digit for each column. */
static void add_by_counting(planner *work, const wg_question *question) {
  wg_pool *pool = work->pool;
  wg_graph *graph = work->graph;
  const wg_program *program = work->prepared->program;
  wg_goal goal = wg_surviving_runs(pool, program, program->events.count);
  wg_goal_ask(pool, &goal,
              (wg_request){WG_WANT_DISTRIBUTION, question->columns, question->column_count, question->place});
  const wg_tally *tally = wg_count_goal(pool, &work->prepared->router, goal, false).tallies;
  if (tally->row_count == 0)
    wg_raise_impossible(pool, &work->prepared->router, program, "");
  entries listed = {WG_ARRAY(pool, entry, tally->row_count), tally->row_count, 0};
  wg_id subject = WG_FALSE;
  graph->place = question->place;
  for (size_t i = 0; i < question->column_count; i++) {
    wg_number radix = wg_range_count(graph->pool, wg_range_of(graph, question->columns[i]));
    subject = wg_binary(graph, WG_ADD, wg_with_constant(graph, WG_MULTIPLY, subject, radix), question->columns[i]);
    for (size_t row = 0; row < listed.count; row++)
      listed.items[row].key = wg_add(pool, wg_multiply(pool, listed.items[row].key, radix),
                                     tally->values[row * question->column_count + i]);
  }
  wg_piece *pieces = WG_ARRAY(pool, wg_piece, wg_spelling_room(question));
  for (size_t row = 0; row < listed.count; row++) {
    wg_poll(pool->task);
    wg_spell(pool, question, tally->values + row * question->column_count, pieces);
    listed.items[row].value = value_of_pieces(pool, pieces);
  }
  add_listed(work, (wg_label){.name = question->name}, subject, listed);
}

/* ---- The instances of a goal ---- */

/* The one operand that is no constant, or WG_NO_NODE. */
static wg_id tested_by(const wg_graph *graph, wg_id id) {
  const wg_node *node = wg_node_at(graph, id);
  wg_id found = WG_NO_NODE;
  for (size_t i = 0; i < wg_arity(node->operation) && node->operation != WG_CHOICE; i++)
    if (!wg_is_constant(graph, node->operands[i])) {
      if (found != WG_NO_NODE && found != node->operands[i])
        return WG_NO_NODE;
      found = node->operands[i];
    }
  return found;
}

/* The newest node that all the conditions are tests of, or WG_NO_NODE. */
static wg_id common_subject(const wg_graph *graph, const wg_id *conditions, size_t count) {
  wg_id subject = WG_FALSE;
  int steps = DEEPEST_TEST;
  for (size_t i = 0; i < count; i++) {
    wg_id own = conditions[i];
    subject = subject == WG_FALSE && !wg_is_constant(graph, own) ? own : subject;
    for (int own_steps = DEEPEST_TEST; own != subject && !wg_is_constant(graph, own);) {
      if (own > subject)
        own = own_steps-- > 0 ? tested_by(graph, own) : WG_NO_NODE;
      else
        subject = steps-- > 0 ? tested_by(graph, subject) : WG_NO_NODE;
      if (own == WG_NO_NODE || subject == WG_NO_NODE)
        return WG_NO_NODE;
    }
  }
  return subject;
}

static wg_number value_given(wg_pool *pool, const wg_graph *graph, wg_id id, wg_id subject, wg_number value) {
  const wg_node *node = wg_node_at(graph, id);
  if (id == subject)
    return value;
  wg_number operands[3];
  for (size_t i = 0; i < wg_arity(node->operation); i++)
    operands[i] = value_given(pool, graph, node->operands[i], subject, value);
  return wg_node_evaluate(pool, node, operands);
}

/* Lists which instance holds for each value of the subject.  Returns false if two ever do. */
static bool list_exclusive(const planner *work, const wg_question *question, const wg_label_value *values,
                           wg_id subject, entries *listed) {
  wg_range range = wg_range_of(work->graph, subject);
  if (wg_range_size(range) * (double)question->column_count > MOST_TESTS)
    return false;
  for (wg_number key = range.low; !wg_less(range.high, key); key = wg_add_small(work->pool, key, 1)) {
    wg_poll(work->pool->task);
    entry found = {key, .nameless = true};
    for (size_t i = 0; i < question->column_count; i++)
      if (wg_equals_small(value_given(work->pool, work->graph, question->columns[i], subject, key), 1)) {
        if (!found.nameless)
          return false;
        found = (entry){key, values[i], false};
      }
    WG_PUSH(work->pool, *listed, found);
  }
  return true;
}

static void add_instances(planner *work, const wg_question *question) {
  size_t count = question->column_count;
  wg_label_value *values = WG_ARRAY(work->pool, wg_label_value, count);
  for (size_t i = 0; i < count; i++)
    values[i] = wg_read_label_value(work->pool, question->instances[i].bytes);
  wg_label_value *sorted = wg_copy(work->pool, values, count, sizeof *values);
  wg_label label = {question->name, WG_LABEL_INSTANCES, sort_values(sorted, count), .values = sorted};
  wg_id subject = common_subject(work->graph, question->columns, count);
  entries listed = {0};
  if (subject != WG_NO_NODE && list_exclusive(work, question, values, subject, &listed)) {
    add_listed(work, label, subject, listed);
    return;
  }
  wg_id *conditions = WG_ARRAY(work->pool, wg_id, label.count);
  for (size_t i = 0; i < count; i++) {
    wg_id *own = &conditions[position_of(&label, values[i])];
    *own = wg_or(work->graph, *own, question->columns[i]);
  }
  add_label(work, label, (wg_label_source){.conditions = conditions});
}

/* ---- Shapes ---- */

/* Sets the counts of a question whose first part is the one that it has. */
static void measure(wg_question *question) {
  question->part_count = question->column_count = 0;
  for (size_t left = 1; left > 0; left--) {
    const wg_part *part = &question->parts[question->part_count++];
    left += part->kind == WG_PART_TUPLE || part->kind == WG_PART_EITHER ? part->count : 0;
    question->column_count += wg_columns_of_part(part->kind);
  }
}

static void add_question(planner *work, const wg_question *question) {
  wg_check_stack(work->pool->task);
  const wg_part *part = question->parts;
  wg_label label = {.name = question->name};
  wg_ids digits;
  work->graph->place = question->place;
  if (question->instances) {
    add_instances(work, question);
  } else if (part->kind == WG_PART_TUPLE && part->count > 0) {
    wg_question item = {.place = question->place, .parts = part + 1, .columns = question->columns};
    for (size_t i = 0; i < part->count; i++, item.parts += item.part_count, item.columns += item.column_count) {
      item.name = wg_format(work->pool, "%s[%zu]", question->name, i);
      measure(&item);
      add_question(work, &item);
    }
  } else if (part->kind == WG_PART_STRING) {
    entries listed = {0};
    for (size_t i = 0; i < part->count; i++)
      WG_PUSH(work->pool, listed, (entry){wg_small((int64_t)i), .value = {.text = part->strings[i].bytes}});
    add_listed(work, label, *question->columns, listed);
  } else if (question->column_count == 0) {
    entry only = {.value = {.text = part->kind == WG_PART_NONE ? "," : "[],"}};
    add_listed(work, label, WG_FALSE, (entries){&only, 1, 1});
  } else if ((part->kind == WG_PART_BOOL || part->kind == WG_PART_INTEGER) &&
             wg_make_numeral(&(wg_reshaper){work->pool, work->graph, work->plan.uses, false},
                             wg_by_digits(work->prepared->digits, *question->columns), &label, &digits)) {
    add_label(work, label, (wg_label_source){.subject = *question->columns});
  } else {
    add_by_counting(work, question);
  }
}

wg_label_plan wg_plan_labels(wg_pool *pool, wg_prepared *prepared, const char *const *names, size_t count) {
  const wg_program *program = prepared->program;
  planner work = {pool, prepared, .graph = program->graph};
  WG_VECTOR(const wg_question *) observed = {0};
  wg_goal goal = wg_surviving_runs(pool, program, program->events.count);
  WG_EACH (const wg_question, question, program->questions) {
    bool named = false;
    for (size_t i = 0; i < count && !named; i++)
      named = wg_selects(names[i], question->name);
    if (!named)
      continue;
    if (question->kind != WG_ASK_DISTRIBUTION)
      wg_raise(pool->task, WG_BAD_INPUT, question->place, "a mean or a variance cannot be observed");
    if (wg_find_question(program, question->name) != question)
      wg_raise(pool->task, WG_BAD_INPUT, question->place, "two queries are named '%s', so neither can be observed",
               question->name);
    WG_PUSH(pool, observed, question);
    wg_goal_ask(pool, &goal, (wg_request){WG_WANT_DISTRIBUTION, question->columns, question->column_count, NULL});
  }
  for (size_t i = 0; i < count; i++)
    if (!wg_selects_any(program, names[i]))
      wg_raise(pool->task, WG_BAD_INPUT, NULL, "the model has no query named '%s' to observe", names[i]);
  goal = wg_goal_by_digits(pool, prepared, goal);
  work.plan.uses = wg_count_uses(pool, &goal);
  WG_EACH (const wg_question *const, question, observed)
    add_question(&work, *question);
  return work.plan;
}

/* ---- Weighing ---- */

static void weigh_digit(wg_constraint *constraint, wg_id digit, size_t code, uint32_t radix) {
  wg_unit *weights = WG_ARRAY(constraint->pool, wg_unit, radix);
  for (uint32_t value = 0; value < radix; value++)
    weights[value] = wg_netlist_match(constraint->netlist, code, value);
  wg_add_weighing(constraint, (wg_variable){.selector = digit, .row_count = radix}, weights);
}

/* Balancing may narrow the range of the highest digit, which then counts from elsewhere. */
static void weigh_numeral(wg_constraint *constraint, const wg_label *label, const wg_reshaper *with, wg_id subject) {
  wg_label again = {0};
  wg_ids digits;
  wg_reshaper as_written = *with;
  as_written.balanced = false;
  if (!wg_make_numeral(with, subject, &again, &digits) || !wg_equal(again.offset, label->offset))
    wg_make_numeral(&as_written, subject, &again, &digits);
  assert(digits.count == label->count);
  for (size_t i = 0; i < digits.count; i++)
    weigh_digit(constraint, digits.items[i], label->first_code + i, label->radices[i]);
}

void wg_weigh_labels(wg_constraint *constraint, const wg_label_plan *plan, bool balanced) {
  wg_reshaper with = {constraint->pool, constraint->graph, plan->uses, balanced};
  for (size_t i = 0; i < plan->labels.count; i++) {
    const wg_label *label = &plan->labels.items[i];
    const wg_label_source *source = &plan->sources.items[i];
    if (label->form == WG_LABEL_NUMERAL) {
      weigh_numeral(constraint, label, &with, source->subject);
    } else if (label->form == WG_LABEL_INSTANCES) {
      for (size_t k = 0; k < label->count; k++)
        weigh_digit(constraint, source->conditions[k], label->first_code + k, 2);
    } else {
      wg_unit *weights = WG_ARRAY(constraint->pool, wg_unit, source->key_count);
      for (size_t k = 0; k < source->key_count; k++)
        weights[k] = wg_netlist_match(constraint->netlist, label->first_code, source->codes[k]);
      wg_add_weighing(constraint,
                      (wg_variable){.selector = source->subject, .row_count = source->key_count, .keys = source->keys},
                      weights);
    }
  }
}
