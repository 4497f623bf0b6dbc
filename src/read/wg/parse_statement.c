/* Python's statements, by recursive descent. */
#include "read/wg/parser.h"

#include <string.h>

static void parse_statement(parser *parse, syntax_list *statements);

static bool at_end_of_statement(const parser *parse) {
  return parse->next->kind == TOKEN_NEWLINE || wgl_at(parse, ";");
}

static bool accept_update(parser *parse, syntax_operator *operation) {
  token shortened = *parse->next;
  if (shortened.kind != TOKEN_SYMBOL || parse->source->text[--shortened.end] != '=')
    return false;
  for (*operation = OPERATOR_ADD; *operation <= OPERATOR_XOR; ++*operation)
    if (wgl_token_is(parse, &shortened, wgl_spelling(*operation))) {
      parse->next++;
      return true;
    }
  return false;
}

static syntax *parse_update(parser *parse, syntax *target, syntax_operator operation) {
  size_t symbol = parse->next[-1].start;
  wgl_check_target(parse, target);
  if (target->kind != SYNTAX_NAME && target->kind != SYNTAX_INDEX && target->kind != SYNTAX_ATTRIBUTE)
    WGL_REFUSE(parse, target->start, "only a name, an attribute or an item can be updated");
  syntax *expression = wgl_parse_expressions(parse);
  syntax *update = WGL_NODE(parse, SYNTAX_UPDATE, target->start, expression, target);
  update->operation = operation;
  update->place.offset = symbol;
  return update;
}

/* A dataclass needs to know its fields.  Otherwise annotations mean nothing. */
static void parse_annotation(parser *parse, const syntax *target) {
  const syntax *type = wgl_parse_expression(parse);
  while (type->kind == SYNTAX_INDEX)
    type = type->items[0];
  bool shared =
      (type->kind == SYNTAX_NAME || type->kind == SYNTAX_ATTRIBUTE) && strcmp(type->text.bytes, "ClassVar") == 0;
  if (parse->fields && target->kind == SYNTAX_NAME && !shared)
    WG_PUSH(parse->scratch, *parse->fields, wgl_leaf(parse, SYNTAX_STRING, target->start, target->text.bytes));
}

/* assignment = {expressions "="} expressions | target update expressions | target ":" annotation ["=" expressions] */
static syntax *parse_assignment(parser *parse) {
  syntax *last = wgl_parse_expressions(parse);
  size_t start = last->start;
  syntax_operator operation;
  if (accept_update(parse, &operation))
    return parse_update(parse, last, operation);
  if (last->kind >= SYNTAX_NAME && last->kind != SYNTAX_TUPLE && wgl_accept(parse, ":")) {
    wgl_check_target(parse, last);
    parse_annotation(parse, last);
    if (!wgl_at(parse, "="))
      return wgl_node(parse, SYNTAX_BLOCK, start, NULL, 0);
  }
  if (!wgl_at(parse, "="))
    return last;
  syntax_list items = {0};
  WG_PUSH(parse->scratch, items, NULL);
  while (wgl_accept(parse, "=")) {
    wgl_check_target(parse, last);
    WG_PUSH(parse->scratch, items, last);
    last = wgl_parse_expressions(parse);
  }
  items.items[0] = last;
  return wgl_node_from_list(parse, SYNTAX_ASSIGN, start, &items);
}

/* yield = "yield" [expressions] | "yield" "from" expression */
static syntax *parse_yield(parser *parse, size_t start) {
  if (!wgl_accept(parse, "from")) {
    syntax *item = at_end_of_statement(parse) ? NULL : wgl_parse_expressions(parse);
    return WGL_NODE(parse, SYNTAX_YIELD, start, item);
  }
  syntax *iterable = wgl_parse_expression(parse);
  syntax *item = wgl_temporary(parse, start);
  syntax *body = WGL_NODE(parse, SYNTAX_YIELD, start, item);
  return WGL_NODE(parse, SYNTAX_FOR, start, iterable, body, NULL, item);
}

/* raise = "raise" expression.  Nothing catches it, so only its name and its message matter. */
static syntax *parse_raise(parser *parse, size_t start) {
  const syntax *raised = wgl_parse_expression(parse);
  bool called = raised->kind == SYNTAX_CALL;
  const syntax *name = called ? raised->items[0] : raised;
  if (name->kind != SYNTAX_NAME && name->kind != SYNTAX_ATTRIBUTE)
    WGL_REFUSE(parse, name->start, "'raise' takes an exception, as in: raise ValueError(\"why\")");
  syntax *message = called && raised->count > 1 ? raised->items[1] : NULL;
  if (message && message->kind != SYNTAX_STRING && !parse->internal)
    message = NULL;
  syntax *statement = WGL_NODE(parse, SYNTAX_RAISE, start, message);
  statement->text = name->text;
  return statement;
}

/* ("global" | "nonlocal") NAME {"," NAME} */
static syntax *parse_outsiders(parser *parse, syntax_kind kind, size_t start) {
  syntax_list names = {0};
  do {
    const char *name = wgl_expect_name(parse).bytes;
    WG_PUSH(parse->scratch, names, wgl_leaf(parse, kind, parse->next[-1].start, name));
  } while (wgl_accept(parse, ","));
  return wgl_node_from_list(parse, SYNTAX_BLOCK, start, &names);
}

/* simple = "pass" | "break" | "continue" | "return" [expressions] | "assert" expression ["," expression]
 *        | "del" targets | yield | raise | outsiders | import | from | assignment */
static syntax *parse_simple(parser *parse) {
  size_t start = parse->next->start;
  if (wgl_accept(parse, "pass"))
    return wgl_node(parse, SYNTAX_BLOCK, start, NULL, 0);
  if (wgl_accept(parse, "break"))
    return wgl_node(parse, SYNTAX_BREAK, start, NULL, 0);
  if (wgl_accept(parse, "continue"))
    return wgl_node(parse, SYNTAX_CONTINUE, start, NULL, 0);
  if (wgl_accept(parse, "return")) {
    syntax *result = at_end_of_statement(parse) ? NULL : wgl_parse_expressions(parse);
    return WGL_NODE(parse, SYNTAX_RETURN, start, result);
  }
  if (wgl_accept(parse, "del")) {
    syntax *targets = wgl_parse_targets(parse);
    return WGL_NODE(parse, SYNTAX_DELETE, start, targets);
  }
  if (wgl_accept(parse, "yield"))
    return parse_yield(parse, start);
  if (wgl_accept(parse, "raise"))
    return parse_raise(parse, start);
  if (wgl_accept(parse, "global"))
    return parse_outsiders(parse, SYNTAX_GLOBAL, start);
  if (wgl_accept(parse, "nonlocal"))
    return parse_outsiders(parse, SYNTAX_NONLOCAL, start);
  if (wgl_accept(parse, "import"))
    return wgl_parse_import(parse);
  if (wgl_accept(parse, "from"))
    return wgl_parse_from(parse);
  if (!wgl_accept(parse, "assert"))
    return parse_assignment(parse);
  syntax *condition = wgl_parse_expression(parse);
  syntax *message = wgl_accept(parse, ",") ? wgl_parse_expression(parse) : NULL;
  return WGL_NODE(parse, SYNTAX_ASSERT, start, condition, message);
}

/* line = simple {";" simple} [";"] NEWLINE */
static void parse_line(parser *parse, syntax_list *statements) {
  do
    WG_PUSH(parse->scratch, *statements, parse_simple(parse));
  while (wgl_accept(parse, ";") && parse->next->kind != TOKEN_NEWLINE);
  if (parse->next->kind != TOKEN_NEWLINE)
    wgl_unexpected(parse, "the end of the line");
  parse->next++;
}

/* block = ":" (line | NEWLINE INDENT statement {statement} DEDENT) */
syntax *wgl_parse_block(parser *parse) {
  wgl_expect(parse, ":");
  size_t start = parse->next->start;
  syntax_list statements = {0};
  if (parse->next->kind != TOKEN_NEWLINE) {
    parse_line(parse, &statements);
  } else {
    if ((++parse->next)->kind != TOKEN_INDENT)
      wgl_unexpected(parse, "an indented block");
    for (parse->next++; parse->next->kind != TOKEN_DEDENT;)
      parse_statement(parse, &statements);
    parse->next++;
  }
  return wgl_node_from_list(parse, SYNTAX_BLOCK, start, &statements);
}

/* The rest of: ("if" | "elif" | "while") expression block, and of "for" targets "in" expressions block,
 * each with an optional "else" block. */
static syntax *parse_compound(parser *parse, syntax_kind kind) {
  wg_check_stack(parse->pool->task);
  size_t start = parse->next[-1].start;
  syntax *items[4] = {0};
  if (kind == SYNTAX_FOR) {
    items[3] = wgl_parse_targets(parse);
    wgl_expect(parse, "in");
  }
  items[0] = kind == SYNTAX_FOR ? wgl_parse_expressions(parse) : wgl_parse_expression(parse);
  items[1] = wgl_parse_block(parse);
  if (kind == SYNTAX_IF && wgl_accept(parse, "elif"))
    items[2] = parse_compound(parse, SYNTAX_IF);
  else if (wgl_accept(parse, "else"))
    items[2] = wgl_parse_block(parse);
  return wgl_node(parse, kind, start, items, kind == SYNTAX_FOR ? 4 : 3);
}

static void parse_statement(parser *parse, syntax_list *statements) {
  if (parse->next->kind == TOKEN_INDENT)
    WGL_REFUSE(parse, parse->next->start, "this line is indented, but no block starts here");
  syntax *other = NULL;
  if (wgl_accept(parse, "if"))
    WG_PUSH(parse->scratch, *statements, parse_compound(parse, SYNTAX_IF));
  else if (wgl_accept(parse, "while"))
    WG_PUSH(parse->scratch, *statements, parse_compound(parse, SYNTAX_WHILE));
  else if (wgl_accept(parse, "for"))
    WG_PUSH(parse->scratch, *statements, parse_compound(parse, SYNTAX_FOR));
  else if ((other = wgl_parse_definition(parse)) || (other = wgl_parse_match(parse)))
    WG_PUSH(parse->scratch, *statements, other);
  else
    parse_line(parse, statements);
}

syntax *wgl_parse(wg_pool *pool, const wg_source *source, bool internal) {
  parser parse = {.pool = pool, .scratch = wg_pool_new(pool), .source = source, .internal = internal};
  parse.next = wgl_tokenize(parse.scratch, source, 0, source->length, false);
  size_t start = parse.next->start;
  syntax_list statements = {0};
  while (parse.next->kind != TOKEN_END)
    parse_statement(&parse, &statements);
  syntax *body = wgl_node_from_list(&parse, SYNTAX_BLOCK, start, &statements);
  wg_pool_free(parse.scratch);
  return body;
}
