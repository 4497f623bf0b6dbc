/* Queries.  Each flattens its value into integer columns and a shape that says how they spell it. */
#include "read/wg/builtin.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
  machine *run;
  WG_VECTOR(wg_part) parts;
  wg_ids columns;
} shape;

static void add_part(shape *out, wg_part part) {
  wgl_count_step(out->run);
  WG_PUSH(out->run->pool, out->parts, part);
}

/* `used` is when the column is part of the value.  Elsewhere it is constant, so that equal values are equal rows. */
static void add_column(shape *out, wg_id node, wg_id used) {
  wg_graph *graph = out->run->graph;
  if (used != WG_TRUE)
    node = wg_select(graph, used, node, wg_constant(graph, wg_range_of(graph, node).low));
  WG_PUSH(out->run->pool, out->columns, node);
}

static void add_number(shape *out, value number, wg_id used) {
  add_part(out, (wg_part){.kind = number.kind == V_BOOL      ? WG_PART_BOOL
                                  : number.kind == V_INTEGER ? WG_PART_INTEGER
                                                             : WG_PART_REAL});
  fraction parts = wgl_fraction_of(out->run, number);
  add_column(out, parts.top, used);
  if (number.kind == V_REAL)
    add_column(out, parts.bottom, used);
}

static int compare_string_values(const void *a, const void *b) {
  return wgl_compare_strings(((const value *)a)->string, ((const value *)b)->string);
}

static void add_strings(shape *out, wg_id selector, sequence strings, wg_id used) {
  machine *run = out->run;
  value *sorted = wg_copy(run->pool, strings.items, strings.count, sizeof(value));
  qsort(sorted, strings.count, sizeof(value), compare_string_values);
  wg_string *texts = WG_ARRAY(run->graph->pool, wg_string, strings.count);
  wg_number *ranks = WG_ARRAY(run->pool, wg_number, strings.count);
  for (size_t i = 0; i < strings.count; i++) {
    texts[i] = sorted[i].string->text;
    const value *found = bsearch(&strings.items[i], sorted, strings.count, sizeof(value), compare_string_values);
    ranks[i] = wg_small(found - sorted);
  }
  add_part(out, (wg_part){WG_PART_STRING, strings.count, texts});
  add_column(out, wg_look_up(run->graph, selector, (wg_lookup){wg_small(0), strings.count, ranks}), used);
}

static void add_value(shape *out, value subject, wg_id used, size_t depth);

static void add_mixed(shape *out, value mixed, wg_id used, size_t depth) {
  wg_graph *graph = out->run->graph;
  sequence alternatives = {mixed.tuple->count, mixed.tuple->items};
  bool all_strings = true;
  for (size_t i = 0; i < alternatives.count; i++)
    all_strings = all_strings && alternatives.items[i].kind == V_STRING;
  if (all_strings) {
    add_strings(out, mixed.node, alternatives, used);
    return;
  }
  add_part(out, (wg_part){.kind = WG_PART_EITHER, .count = alternatives.count});
  add_column(out, mixed.node, used);
  for (size_t i = 0; i < alternatives.count; i++) {
    wg_id chosen = wg_and(graph, used, wg_with_constant(graph, WG_EQUAL, mixed.node, wg_small((int64_t)i)));
    add_value(out, wgl_decide(out->run, chosen) == WG_FALSE ? wgl_plain(V_NONE) : alternatives.items[i], chosen, depth);
  }
}

static void add_sequence(shape *out, sequence items, wg_id used, size_t depth) {
  if (depth == WGL_DEEPEST_VALUE)
    WGL_GIVE_UP(out->run, "this value is nested deeper than the limit of %d", WGL_DEEPEST_VALUE);
  add_part(out, (wg_part){.kind = WG_PART_TUPLE, .count = items.count});
  for (size_t i = 0; i < items.count; i++)
    add_value(out, items.items[i], used, depth + 1);
}

/* A list of random length is one of the tuples that its packed items start with. */
static void add_list(shape *out, value list, wg_id used, size_t depth) {
  machine *run = out->run;
  wg_graph *graph = run->graph;
  if (!wgl_is_random(wgl_length(run, list))) {
    add_sequence(out, wgl_stored_items(run, list), used, depth);
    return;
  }
  slot_list contents = wgl_slots(run, list);
  wgl_pack(run, &contents);
  value *items = WG_ARRAY(run->pool, value, contents.steps.count);
  for (size_t i = 0; i < contents.steps.count; i++)
    items[i] = contents.steps.items[i].item;
  wg_id length = wgl_node_of(run, contents.length);
  wg_range lengths = wg_range_of(graph, length);
  add_part(out, (wg_part){.kind = WG_PART_EITHER, .count = (size_t)wg_range_size(lengths)});
  add_column(out, wg_with_constant(graph, WG_SUBTRACT, length, lengths.low), used);
  for (int64_t count = wg_small_value(lengths.low); count <= wg_small_value(lengths.high); count++)
    add_sequence(out, (sequence){(size_t)count, items},
                 wg_and(graph, used, wg_with_constant(graph, WG_EQUAL, length, wg_small(count))), depth);
  wgl_free_slots(run, &contents);
}

static void add_value(shape *out, value subject, wg_id used, size_t depth) {
  machine *run = out->run;
  subject = wgl_shown(run, wgl_settle(run, subject), used);
  switch (subject.kind) {
  case V_BOOL:
  case V_INTEGER:
  case V_REAL: add_number(out, subject, used); return;
  case V_STRING: add_strings(out, WG_FALSE, (sequence){1, &subject}, used); return;
  case V_MIXED: add_mixed(out, subject, used, depth); return;
  case V_TUPLE: add_sequence(out, wgl_stored_items(run, subject), used, depth); return;
  case V_LIST: add_list(out, subject, used, depth); return;
  case V_BETA:
  case V_DIRICHLET: add_sequence(out, wgl_prior_counts(run, subject), used, depth); return;
  default: break;
  }
  if (subject.kind > V_NONE)
    wgl_require(run, wg_not(run->graph, used), "%s cannot be queried", wgl_describe(subject));
  add_part(out, (wg_part){.kind = WG_PART_NONE});
}

wg_question wgl_question(machine *run, wg_question_kind kind, value subject, const char *name) {
  wg_pool *pool = run->graph->pool;
  shape out = {.run = run};
  add_value(&out, subject, WG_TRUE, 0);
  wg_question question = {.kind = kind,
                          .name = name,
                          .place = run->graph->place,
                          .parts = wg_copy(pool, out.parts.items, out.parts.count, sizeof(wg_part)),
                          .columns = wg_copy(pool, out.columns.items, out.columns.count, sizeof(wg_id)),
                          .part_count = out.parts.count,
                          .column_count = out.columns.count,
                          .prior = subject.kind == V_BETA || subject.kind == V_DIRICHLET};
  wg_block_free(run->pool, out.parts.items);
  wg_block_free(run->pool, out.columns.items);
  return question;
}

static void ask(machine *run, wg_question_kind kind, value subject, const char *name) {
  if (run->here.guard != WG_TRUE || run->tried_loop)
    WGL_REJECT(run, "a query may not be under a random condition; store the value, and query it afterwards");
  WG_PUSH(run->graph->pool, run->program->questions, wgl_question(run, kind, subject, name));
}

void wgl_query(machine *run, value subject, const char *name) { ask(run, WG_ASK_DISTRIBUTION, subject, name); }

static const syntax *subject_of(const syntax *site) {
  for (size_t i = 1;; i++) {
    assert(i < site->count);
    if (site->items[i]->kind != SYNTAX_KEYWORD)
      return site->items[i];
    if (strcmp(site->items[i]->text.bytes, "name") != 0)
      return site->items[i]->items[0];
  }
}

/* The source of the whole call, or of the argument that is queried. */
static const char *name_of(machine *run, const invocation *call, bool whole_call) {
  value name = call->named[1];
  if (name.kind == V_STRING && strlen(name.string->text.bytes) == name.string->text.length)
    return name.string->text.bytes;
  if (wgl_is_given(name) || !call->site)
    wgl_fail(run,
             "the name of a query must be a constant string; to query several values at once, put them in a tuple");
  const syntax *shown = whole_call ? call->site : subject_of(call->site);
  return wg_copy_string(run->graph->pool, run->script->source->text + shown->start, shown->end - shown->start);
}

/* In query(mean(x)) the inner call has asked already, and nobody wants the None that it gives. */
static value call_query(machine *run, const invocation *call) {
  const char *name = name_of(run, call, false);
  size_t count = run->program->questions.count;
  wg_question *last = count > 0 ? &run->program->questions.items[count - 1] : NULL;
  if (!last || !call->site || last->kind == WG_ASK_DISTRIBUTION || last->place != &subject_of(call->site)->place ||
      call->named[0].kind != V_NONE)
    wgl_query(run, call->named[0], name);
  else if (wgl_is_given(call->named[1]))
    last->name = name;
  return wgl_plain(V_NONE);
}

static value call_marginals(machine *run, const invocation *call) {
  const char *name = name_of(run, call, false);
  if (call->named[0].kind == V_DICT)
    wgl_fail(run, "marginals() takes a list, not a dict; for a dict d, write marginals([d[k] for k in d])");
  value list = wgl_to_list(run, call->named[0]);
  if (wgl_is_random(wgl_length(run, list)))
    WGL_REJECT(run, "marginals() needs as many items in every run; query() takes a list of random length as a whole");
  sequence items = wgl_items(run, list);
  for (size_t i = 0; i < items.count; i++)
    wgl_query(run, items.items[i], wg_format(run->graph->pool, "%s[%zu]", name, i));
  return wgl_plain(V_NONE);
}

static value ask_moment(machine *run, wg_question_kind kind, const invocation *call) {
  value number = wgl_expect_number(run, call->named[0], "the subject of a mean or a variance");
  ask(run, kind, wgl_from_fraction(run, wgl_fraction_of(run, number)), name_of(run, call, true));
  return wgl_plain(V_NONE);
}

static value call_mean(machine *run, const invocation *call) { return ask_moment(run, WG_ASK_MEAN, call); }
static value call_variance(machine *run, const invocation *call) { return ask_moment(run, WG_ASK_VARIANCE, call); }

const builtin wgl_query_builtins[] = {{"query", call_query, 1, {"x", "name"}, TAKES_ANY},
                                      {"marginals", call_marginals, 1, {"xs", "name"}, TAKES_ANY},
                                      {"mean", call_mean, 1, {"x", "name"}, TAKES_ANY},
                                      {"variance", call_variance, 1, {"x", "name"}, TAKES_ANY},
                                      {0}};
