/* Operator precedence parsing, by precedence climbing. */
#include "read/problog/token.h"

enum { ANY_PRIORITY = 1200 };

typedef struct {
  wg_pool *pool;
  const wg_source *source;
  wg_pl_token token;
  size_t consumed; /* the end of the token before it */
  WG_VECTOR(const wg_pl_syntax *) stack;
} parser;

/* Among arguments and in lists, a comma or a bar is no operator.  Any other is, whatever its priority. */
static const wg_pl_syntax *parse_term(parser *state, int most, bool separated);

static void advance(parser *state) {
  state->consumed = state->token.end;
  state->token = wg_pl_scan(state->pool, state->source, state->token.end);
}

static bool accept(parser *state, char mark) {
  if (state->token.mark != mark)
    return false;
  advance(state);
  return true;
}

static _Noreturn void refuse(const parser *state, const char *expected) {
  wg_pl_token token = state->token;
  if (token.kind == WG_PL_TOKEN_END)
    wg_raise(state->pool->task, WG_BAD_INPUT, &(wg_place){state->source, state->consumed},
             "expected %s, but the text ends", expected);
  wg_raise(state->pool->task, WG_BAD_INPUT, &(wg_place){state->source, token.start}, "expected %s, but found '%s'",
           expected, wg_copy_string(state->pool, state->source->text + token.start, token.end - token.start));
}

static void expect(parser *state, char mark, const char *expected) {
  if (!accept(state, mark))
    refuse(state, expected);
}

/* It ends with the last token consumed. */
static wg_pl_syntax *structure(parser *state, size_t start, const char *name, size_t arity,
                               const wg_pl_syntax *const *arguments) {
  wg_pl_syntax *syntax = wg_allocate(state->pool, 1, sizeof *syntax + arity * sizeof(wg_pl_syntax *));
  *syntax = (wg_pl_syntax){WG_PL_STRUCTURE, false, {state->source, start}, state->consumed, {name}, arity};
  for (size_t i = 0; i < arity; i++)
    syntax->arguments[i] = arguments[i];
  return syntax;
}

/* The integers that "..." stands for in [0, ..., 9], and the one after it.  Its first dot has been consumed. */
static void push_elided(parser *state, const wg_pl_syntax *before) {
  enum { MOST_ELIDED = 100000 };
  expect(state, '.', "'...'");
  expect(state, '.', "'...'");
  expect(state, ',', "','");
  const wg_pl_syntax *after = parse_term(state, ANY_PRIORITY, true);
  wg_number count =
      after->kind == WG_PL_INTEGER ? wg_subtract(state->pool, after->integer, before->integer) : wg_small(0);
  if (wg_sign(count) <= 0 || wg_less(wg_small(MOST_ELIDED), count))
    wg_raise(state->pool->task, WG_BAD_INPUT, &after->place,
             "'...' must lead up to an integer that is at most %d larger", MOST_ELIDED);
  for (int64_t i = 1; i <= wg_small_value(count); i++) {
    wg_pl_syntax *item = wg_copy(state->pool, after, 1, sizeof *after);
    item->integer = wg_add_small(state->pool, before->integer, i);
    WG_PUSH(state->pool, state->stack, item);
  }
}

/* items: term {"," term | "," "..." "," integer} */
static size_t push_items(parser *state) {
  size_t first = state->stack.count;
  do {
    size_t count = state->stack.count;
    const wg_pl_syntax *last = count > first ? state->stack.items[count - 1] : NULL;
    /* After [0, 2 the dots would mean steps of 2. */
    const wg_pl_syntax *earlier = count > first + 1 ? state->stack.items[count - 2] : NULL;
    bool counts_up = last && last->kind == WG_PL_INTEGER &&
                     (!earlier || earlier->kind != WG_PL_INTEGER ||
                      wg_equal(wg_add_small(state->pool, earlier->integer, 1), last->integer));
    if (counts_up && accept(state, '.'))
      push_elided(state, last);
    else
      WG_PUSH(state->pool, state->stack, parse_term(state, ANY_PRIORITY, true));
  } while (accept(state, ','));
  return first;
}

/* list: "[" [items ["|" term]] "]" */
static const wg_pl_syntax *parse_list(parser *state, size_t start) {
  size_t first = state->token.mark == ']' ? state->stack.count : push_items(state);
  const wg_pl_syntax *list = accept(state, '|') ? parse_term(state, ANY_PRIORITY, true) : NULL;
  expect(state, ']', list ? "']'" : "',', '|' or ']'");
  if (!list)
    list = structure(state, start, "[]", 0, NULL);
  while (state->stack.count > first) {
    const wg_pl_syntax *item = state->stack.items[--state->stack.count];
    list = structure(state, state->stack.count == first ? start : item->place.offset, ".", 2,
                     (const wg_pl_syntax *[]){item, list});
  }
  return list;
}

static const wg_pl_syntax *parse_leaf(parser *state, size_t start, bool negative) {
  wg_pl_token token = state->token;
  advance(state);
  wg_pl_syntax *leaf = structure(state, start, token.text, 0, NULL);
  if (token.kind == WG_PL_TOKEN_INTEGER) {
    leaf->kind = WG_PL_INTEGER;
    leaf->integer = negative ? wg_negate(state->pool, token.integer) : token.integer;
  } else if (token.kind == WG_PL_TOKEN_REAL) {
    leaf->kind = WG_PL_REAL;
    leaf->real = negative ? -token.real : token.real;
  } else {
    leaf->kind = token.kind == WG_PL_TOKEN_STRING ? WG_PL_STRING : WG_PL_VARIABLE;
  }
  return leaf;
}

static bool is_symbol(wg_pl_token token, const char *name) {
  return token.operation && strcmp(token.operation->name, name) == 0;
}

static bool starts_term(const parser *state) {
  wg_pl_token token = state->token;
  if (token.kind == WG_PL_TOKEN_MARK)
    return token.mark == '(' || token.mark == '[';
  return token.kind != WG_PL_TOKEN_END &&
         (!token.operation || token.operation->prefix > 0 || state->source->text[token.end] == '(');
}

/* named: name "(" items ")" | "-" number | prefix term | name "<" Variable ">" | name */
static const wg_pl_syntax *parse_named(parser *state, int most, bool separated) {
  wg_pl_token name = state->token;
  advance(state);
  bool adjacent = state->token.start == name.end;
  if (adjacent && !is_symbol(name, "\\+") && !is_symbol(name, ":-") && accept(state, '(')) {
    size_t first = push_items(state);
    expect(state, ')', "',' or ')'");
    wg_pl_syntax *call =
        structure(state, name.start, name.text, state->stack.count - first, state->stack.items + first);
    call->quoted = name.quoted;
    state->stack.count = first;
    return call;
  }
  if (is_symbol(name, "-") && adjacent &&
      (state->token.kind == WG_PL_TOKEN_INTEGER || state->token.kind == WG_PL_TOKEN_REAL) &&
      !is_symbol(wg_pl_scan(state->pool, state->source, state->token.end), "**")) /* -2**2 is -4 */
    return parse_leaf(state, name.start, true);
  if (name.operation && name.operation->prefix > 0 && starts_term(state)) {
    const wg_pl_syntax *operand = parse_term(state, WG_MIN(name.operation->prefix, most), separated);
    return structure(state, name.start, name.text, 1, &operand);
  }
  wg_pl_syntax *atom = structure(state, name.start, name.text, 0, NULL);
  atom->quoted = name.quoted;
  if (!is_symbol(state->token, "<"))
    return atom;
  wg_pl_token next = wg_pl_scan(state->pool, state->source, state->token.end);
  if (next.kind != WG_PL_TOKEN_VARIABLE || !is_symbol(wg_pl_scan(state->pool, state->source, next.end), ">"))
    return atom;
  advance(state);
  const wg_pl_syntax *variable = parse_leaf(state, state->token.start, false);
  advance(state);
  return structure(state, name.start, "$aggregate", 2, (const wg_pl_syntax *[]){atom, variable});
}

/* primary: "(" term ")" | list | named | Variable | number | string */
static const wg_pl_syntax *parse_primary(parser *state, int most, bool separated) {
  size_t start = state->token.start;
  if (accept(state, '(')) {
    const wg_pl_syntax *inner = parse_term(state, ANY_PRIORITY, false);
    expect(state, ')', "an operator or ')'");
    return inner;
  }
  if (accept(state, '['))
    return parse_list(state, start);
  if (state->token.kind == WG_PL_TOKEN_MARK || state->token.kind == WG_PL_TOKEN_END)
    refuse(state, "a term");
  return state->token.kind == WG_PL_TOKEN_NAME ? parse_named(state, most, separated) : parse_leaf(state, start, false);
}

/* term: primary {infix term} */
static const wg_pl_syntax *parse_term(parser *state, int most, bool separated) {
  wg_check_stack(state->pool->task);
  size_t start = state->token.start;
  const wg_pl_syntax *left = parse_primary(state, most, separated);
  for (int reached = 0;;) {
    const wg_pl_operator *infix = state->token.operation;
    if (!infix || infix->priority == 0 || infix->priority > most || reached > infix->left ||
        (separated && state->token.kind == WG_PL_TOKEN_MARK))
      return left;
    const char *name = is_symbol(state->token, "<-") ? ":-" : infix->name;
    advance(state);
    const wg_pl_syntax *right = parse_term(state, infix->right, separated);
    left = structure(state, start, name, 2, (const wg_pl_syntax *[]){left, right});
    reached = infix->priority;
  }
}

const wg_pl_file *wg_pl_parse(wg_pool *pool, const wg_source *source) {
  parser state = {.pool = pool, .source = source};
  wg_pl_file *file = WG_NEW(pool, wg_pl_file);
  file->source = source;
  for (advance(&state); state.token.kind != WG_PL_TOKEN_END;) {
    WG_PUSH(pool, file->clauses, parse_term(&state, ANY_PRIORITY, false));
    expect(&state, '.', "an operator or '.'");
  }
  return file;
}

const wg_pl_syntax *wg_pl_parse_term(wg_pool *pool, const wg_source *source) {
  parser state = {.pool = pool, .source = source};
  advance(&state);
  const wg_pl_syntax *term = parse_term(&state, ANY_PRIORITY, false);
  accept(&state, '.');
  if (state.token.kind != WG_PL_TOKEN_END)
    refuse(&state, "an operator or the end");
  return term;
}
