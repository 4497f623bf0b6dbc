/* `match`, which becomes a chain of `if`s.  A pattern is parsed as the expression that it looks like, and is then
 * turned into a condition that also binds its names: `case [0, x]` is `isinstance(s, (list, tuple)) and len(s) == 2 and
 * s[0] == 0 and (x := s[1],)`. */
#include "read/wg/parser.h"

#include <string.h>

static bool at_word(const parser *parse, const char *word) {
  const token *next = parse->next;
  return next->kind == TOKEN_NAME && next->end - next->start == strlen(word) &&
         memcmp(parse->source->text + next->start, word, strlen(word)) == 0;
}

/* ---- Pieces of conditions, each at the place of the pattern `at` ---- */

static syntax *number(parser *parse, const syntax *at, syntax_kind kind, int64_t number) {
  syntax *literal = wgl_node(parse, kind, at->start, NULL, 0);
  literal->number = wg_small(number);
  return literal;
}

static syntax *built_in(parser *parse, const syntax *at, const char *name) {
  return wgl_leaf(parse, SYNTAX_BUILTIN, at->start, name);
}

static syntax *compare(parser *parse, const syntax *at, syntax *left, syntax_operator operation, syntax *right) {
  syntax *link = WGL_NODE(parse, SYNTAX_LINK, at->start, right);
  link->operation = operation;
  return WGL_NODE(parse, SYNTAX_COMPARISON, at->start, left, link);
}

static syntax *both(parser *parse, syntax *first, syntax *second) {
  return WGL_NODE(parse, SYNTAX_AND, first->start, first, second);
}

static syntax *is_instance(parser *parse, const syntax *at, syntax *subject, syntax *type) {
  return WGL_NODE(parse, SYNTAX_CALL, at->start, built_in(parse, at, "isinstance"), subject, type);
}

/* ---- Patterns ---- */

static syntax *condition_of(parser *parse, syntax *pattern, syntax *subject);

static syntax *match_sequence(parser *parse, syntax *pattern, syntax *subject) {
  int64_t count = (int64_t)pattern->count;
  int64_t star = 0;
  while (star < count && pattern->items[star]->kind != SYNTAX_STARRED)
    star++;
  syntax *types = WGL_NODE(parse, SYNTAX_TUPLE, pattern->start, built_in(parse, pattern, "list"),
                           built_in(parse, pattern, "tuple"));
  syntax *length = WGL_NODE(parse, SYNTAX_CALL, pattern->start, built_in(parse, pattern, "len"), subject);
  syntax *condition = both(parse, is_instance(parse, pattern, subject, types),
                           compare(parse, pattern, length, star < count ? OPERATOR_GREATER_EQUAL : OPERATOR_EQUAL,
                                   number(parse, pattern, SYNTAX_INTEGER, count - (star < count))));
  for (int64_t i = 0; i < count; i++) {
    syntax *inner = pattern->items[i];
    syntax *index = number(parse, inner, SYNTAX_INTEGER, i > star ? i - count : i);
    syntax *part = WGL_NODE(parse, SYNTAX_INDEX, inner->start, subject, index);
    if (i == star) {
      syntax *stop = i + 1 < count ? number(parse, inner, SYNTAX_INTEGER, i + 1 - count) : NULL;
      part = WGL_NODE(parse, SYNTAX_SLICE, inner->start, subject, index, stop, NULL);
      part = WGL_NODE(parse, SYNTAX_CALL, inner->start, built_in(parse, inner, "list"), part);
      inner = inner->items[0];
    }
    condition = both(parse, condition, condition_of(parse, inner, part));
  }
  return condition;
}

static syntax *match_mapping(parser *parse, syntax *pattern, syntax *subject) {
  syntax *condition = is_instance(parse, pattern, subject, built_in(parse, pattern, "dict"));
  for (size_t i = 0; i < pattern->count; i++) {
    if (pattern->items[i]->kind == SYNTAX_SPREAD)
      WGL_REFUSE(parse, pattern->items[i]->start,
                 "'**' in a pattern is not supported; leave it out, as other keys are allowed");
    syntax *key = pattern->items[i]->items[0];
    condition = both(parse, condition, compare(parse, key, key, OPERATOR_IN, subject));
    condition =
        both(parse, condition,
             condition_of(parse, pattern->items[i]->items[1], WGL_NODE(parse, SYNTAX_INDEX, key->start, subject, key)));
  }
  return condition;
}

static syntax *match_class(parser *parse, syntax *pattern, syntax *subject) {
  syntax *type = pattern->items[0];
  syntax *condition = is_instance(parse, pattern, subject, type);
  for (size_t i = 1; i < pattern->count; i++) {
    syntax *inner = pattern->items[i];
    syntax *part = inner->kind == SYNTAX_KEYWORD
                       ? wgl_attribute(parse, subject, inner->text.bytes)
                       : WGL_NODE(parse, SYNTAX_CALL, inner->start, built_in(parse, inner, "_matched_field"), subject,
                                  type, number(parse, inner, SYNTAX_INTEGER, (int64_t)i - 1));
    condition =
        both(parse, condition, condition_of(parse, inner->kind == SYNTAX_KEYWORD ? inner->items[0] : inner, part));
  }
  return condition;
}

/* The subject's syntax is shared by all that read it. */
static syntax *condition_of(parser *parse, syntax *pattern, syntax *subject) {
  wg_check_stack(parse->pool->task);
  switch (pattern->kind) {
  case SYNTAX_NONE:
  case SYNTAX_BOOL: return compare(parse, pattern, subject, OPERATOR_IS, pattern);
  case SYNTAX_INTEGER:
  case SYNTAX_REAL:
  case SYNTAX_STRING:
  case SYNTAX_UNARY:
  case SYNTAX_ATTRIBUTE: return compare(parse, pattern, subject, OPERATOR_EQUAL, pattern);
  case SYNTAX_NAME:
    if (strcmp(pattern->text.bytes, "_") == 0)
      return number(parse, pattern, SYNTAX_BOOL, true);
    return WGL_NODE(parse, SYNTAX_TUPLE, pattern->start,
                    WGL_NODE(parse, SYNTAX_WALRUS, pattern->start, subject, pattern));
  case SYNTAX_TUPLE:
  case SYNTAX_LIST: return match_sequence(parse, pattern, subject);
  case SYNTAX_DICT: return match_mapping(parse, pattern, subject);
  case SYNTAX_CALL: return match_class(parse, pattern, subject);
  case SYNTAX_AS: {
    syntax *inner = condition_of(parse, pattern->items[0], subject);
    return both(parse, inner, condition_of(parse, pattern->items[1], subject));
  }
  default: break;
  }
  if (pattern->kind != SYNTAX_BINARY || pattern->operation != OPERATOR_OR)
    WGL_REFUSE(parse, pattern->start, "this is no pattern; to test a value, write: case x if x == ...");
  syntax *first = condition_of(parse, pattern->items[0], subject);
  return WGL_NODE(parse, SYNTAX_OR, pattern->start, first, condition_of(parse, pattern->items[1], subject));
}

/* cases = "case" patterns ["if" expression] block [cases] */
static syntax *parse_cases(parser *parse, syntax *subject) {
  wg_check_stack(parse->pool->task);
  size_t start = parse->next->start;
  if (!at_word(parse, "case"))
    wgl_unexpected(parse, "'case'");
  parse->next++;
  parse->in_pattern = true;
  syntax *condition = condition_of(parse, wgl_parse_expressions(parse), subject);
  parse->in_pattern = false;
  if (wgl_accept(parse, "if"))
    condition = both(parse, condition, wgl_parse_expression(parse));
  syntax *body = wgl_parse_block(parse);
  syntax *others = parse->next->kind == TOKEN_DEDENT ? NULL : parse_cases(parse, subject);
  return WGL_NODE(parse, SYNTAX_IF, start, condition, body, others);
}

/* match = "match" expressions ":" NEWLINE INDENT cases DEDENT.  Elsewhere `match` is a name like any other. */
syntax *wgl_parse_match(parser *parse) {
  if (!at_word(parse, "match"))
    return NULL;
  const token *end = parse->next;
  while (end->kind > TOKEN_NEWLINE)
    end++;
  if (!wgl_token_is(parse, end - 1, ":"))
    return NULL;
  size_t start = parse->next++->start;
  syntax *subject = wgl_temporary(parse, start);
  syntax *assigned = wgl_parse_expressions(parse);
  syntax *assignment = WGL_NODE(parse, SYNTAX_ASSIGN, start, assigned, subject);
  wgl_expect(parse, ":");
  if (parse->next != end || (++parse->next)->kind != TOKEN_INDENT)
    wgl_unexpected(parse, "an indented block");
  parse->next++;
  syntax *cases = parse_cases(parse, subject);
  parse->next++;
  return WGL_NODE(parse, SYNTAX_BLOCK, start, assignment, cases);
}
