#include "read/findings.h"

#include "read/printed.h"

#include <strings.h>

int wg_truth_of(const char *text) {
  if (strcasecmp(text, "true") == 0 || strcmp(text, "1") == 0)
    return 1;
  return strcasecmp(text, "false") == 0 || strcmp(text, "0") == 0 ? 0 : -1;
}

/* Walks a question's shape beside a value.  The value is NULL where a part is only being passed over. */
typedef struct {
  wg_graph *graph;
  const wg_part *part;
  const wg_id *column;
  unsigned manner;
  wg_nearest nearest; /* among the strings */
} matcher;

/* These return WG_NO_NODE if the part never has a value of that kind. */
static wg_id match_part(matcher *at, const wg_datum *value);

static bool is_number(const wg_datum *value) {
  return value && value->kind >= WG_DATUM_BOOL && value->kind <= WG_DATUM_REAL;
}

static wg_id match_integer(matcher *at, const wg_datum *value, wg_id column) {
  if (!is_number(value))
    return WG_NO_NODE;
  return wg_is_integer(value->number) ? wg_with_constant(at->graph, WG_EQUAL, column, value->number) : WG_FALSE;
}

static wg_id match_real(matcher *at, const wg_datum *value, wg_id top, wg_id bottom) {
  return is_number(value) ? wg_match_real(at->graph, top, bottom, value, at->manner & WG_MATCH_PRINTED) : WG_NO_NODE;
}

static wg_id match_truth(matcher *at, const wg_datum *value, wg_id column) {
  bool spelled = value && value->kind == WG_DATUM_STRING && at->manner & WG_MATCH_LOOSELY;
  int truth = spelled ? wg_truth_of(value->string) : -1;
  if (is_number(value))
    truth = wg_equals_small(value->number, 0) ? 0 : wg_equals_small(value->number, 1) ? 1 : -1;
  return truth < 0 ? WG_NO_NODE : truth ? column : wg_not(at->graph, column);
}

static wg_id match_string(matcher *at, const wg_datum *value, const wg_part *part, wg_id column) {
  bool is_string = value && value->kind == WG_DATUM_STRING;
  if (!is_string && !(value && at->manner & WG_MATCH_LOOSELY))
    return WG_NO_NODE;
  wg_string wanted = is_string ? (wg_string){value->string, value->count}
                               : (wg_string){at->nearest.wanted, strlen(at->nearest.wanted)};
  wg_id found = WG_NO_NODE;
  for (size_t i = 0; i < part->count; i++) {
    wg_nearest_offer(&at->nearest, part->strings[i].bytes);
    if (part->strings[i].length != wanted.length || memcmp(part->strings[i].bytes, wanted.bytes, wanted.length) != 0)
      continue;
    wg_id here = wg_with_constant(at->graph, WG_EQUAL, column, wg_small((int64_t)i));
    found = found == WG_NO_NODE ? here : wg_or(at->graph, found, here);
  }
  return found;
}

static wg_id match_tuple(matcher *at, const wg_datum *value, size_t count) {
  bool fits = value && value->kind == WG_DATUM_LIST && value->count == count;
  wg_id all = fits ? WG_TRUE : WG_NO_NODE;
  for (size_t i = 0; i < count; i++) {
    wg_id item = match_part(at, fits ? &value->items[i] : NULL);
    all = item == WG_NO_NODE || all == WG_NO_NODE ? WG_NO_NODE : wg_and(at->graph, all, item);
  }
  return all;
}

static wg_id match_either(matcher *at, const wg_datum *value, size_t count, wg_id picker) {
  wg_id any = WG_NO_NODE;
  for (size_t i = 0; i < count; i++) {
    wg_id item = match_part(at, value);
    if (item == WG_NO_NODE)
      continue;
    item = wg_and(at->graph, item, wg_with_constant(at->graph, WG_EQUAL, picker, wg_small((int64_t)i)));
    any = any == WG_NO_NODE ? item : wg_or(at->graph, any, item);
  }
  return any;
}

static wg_id match_part(matcher *at, const wg_datum *value) {
  wg_check_stack(at->graph->pool->task);
  const wg_part *part = at->part++;
  switch (part->kind) {
  case WG_PART_NONE: return value && value->kind == WG_DATUM_NULL ? WG_TRUE : WG_NO_NODE;
  case WG_PART_BOOL: return match_truth(at, value, *at->column++);
  case WG_PART_INTEGER: return match_integer(at, value, *at->column++);
  case WG_PART_STRING: return match_string(at, value, part, *at->column++);
  case WG_PART_TUPLE: return match_tuple(at, value, part->count);
  case WG_PART_EITHER: return match_either(at, value, part->count, *at->column++);
  default: at->column += 2; return match_real(at, value, at->column[-2], at->column[-1]);
  }
}

wg_id wg_match_value(wg_graph *graph, const wg_question *question, const wg_datum *value, unsigned manner,
                     wg_nearest *nearest) {
  matcher at = {graph, question->parts, question->columns, manner, *nearest};
  graph->place = question->place;
  wg_id condition = match_part(&at, value);
  *nearest = at.nearest;
  return condition;
}

static _Noreturn void raise_unknown(const wg_program *program, const char *name) {
  wg_pool *pool = program->graph->pool;
  wg_nearest nearest = {.wanted = name};
  for (size_t i = 0; i < program->questions.count; i++)
    wg_nearest_offer(&nearest, program->questions.items[i].name);
  wg_raise(pool->task, WG_BAD_INPUT, NULL, "there is evidence on '%s', but the model has nothing of that name%s", name,
           wg_nearest_hint(pool, &nearest));
}

static void apply_finding(wg_program *program, wg_finding finding) {
  wg_graph *graph = program->graph;
  const wg_question *question = wg_find_question(program, finding.name);
  if (!question)
    raise_unknown(program, finding.name);
  if (question->kind != WG_ASK_DISTRIBUTION)
    wg_raise(graph->pool->task, WG_BAD_INPUT, question->place, "a mean or a variance cannot be observed");
  wg_datum value = wg_datum_from_setting(graph->pool, finding.value);
  wg_nearest nearest = {.wanted = finding.value};
  wg_id condition = wg_match_value(graph, question, &value, WG_MATCH_LOOSELY, &nearest);
  if (condition == WG_NO_NODE)
    wg_raise(graph->pool->task, WG_BAD_INPUT, NULL, "'%s' is not a value that '%s' can have%s", finding.value,
             finding.name, wg_nearest_hint(graph->pool, &nearest));
  wg_program_observe(
      program, condition,
      wg_format(graph->pool, "the evidence is impossible: no run is left after %s=%s", finding.name, finding.value));
}

typedef struct {
  wg_unroller inner;
  const wg_reading *reading;
} observer;

static wg_program *unroll_and_observe(void *state, wg_pool *pool, const uint32_t *depths, size_t most_nodes) {
  const observer *outer = state;
  wg_program *program = outer->inner.unroll(outer->inner.state, pool, depths, most_nodes);
  for (size_t i = 0; program->complete && i < outer->reading->finding_count; i++)
    apply_finding(program, outer->reading->findings[i]);
  return program;
}

wg_unroller wg_language_unroller(wg_pool *pool, const wg_language *language, const wg_reading *reading) {
  wg_unroller inner = language->unroller(pool, reading);
  if (language->handles_names || reading->finding_count == 0)
    return inner;
  return (wg_unroller){inner.loop_count, unroll_and_observe,
                       wg_copy(pool, &(observer){inner, reading}, 1, sizeof(observer))};
}
