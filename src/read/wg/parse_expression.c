/* Python's expressions, by recursive descent with precedence climbing for the binary operators. */
#include "read/wg/parser.h"

#include <string.h>

typedef syntax *rule(parser *parse);

static rule parse_disjunction, parse_unary, parse_bits;

static syntax *parse_nested(parser *parse, rule *inner) {
  if (++parse->nesting > WGL_MOST_NESTING)
    wg_raise(parse->pool->task, WG_LIMIT, &(wg_place){parse->source, parse->next->start},
             "operators are nested deeper than the limit of %d", WGL_MOST_NESTING);
  syntax *node = inner(parse);
  parse->nesting--;
  return node;
}

static syntax *with_operator(syntax *node, syntax_operator operation, const token *where) {
  node->operation = operation;
  node->place.offset = where->start;
  return node;
}

/* item = "*" bits | `plain` */
static syntax *parse_item(parser *parse, rule *plain) {
  size_t start = parse->next->start;
  if (!wgl_accept(parse, "*"))
    return plain(parse);
  syntax *operand = parse_bits(parse);
  return WGL_NODE(parse, SYNTAX_STARRED, start, operand);
}

static bool at_end_of_items(const parser *parse) {
  return parse->next->kind <= TOKEN_DEDENT || wgl_at(parse, ")") || wgl_at(parse, "]") || wgl_at(parse, "}") ||
         wgl_at(parse, "=") || wgl_at(parse, ":") || wgl_at(parse, ";") || wgl_at(parse, "in");
}

/* items = first {"," item} [","] */
static syntax *parse_items_after(parser *parse, syntax_kind kind, size_t start, syntax *first, rule *plain) {
  if (kind == SYNTAX_TUPLE && !wgl_at(parse, ",")) {
    if (first->kind == SYNTAX_STARRED)
      WGL_REFUSE(parse, first->start, "a starred expression must be in a list, a tuple or a call");
    return first;
  }
  syntax_list items = {0};
  WG_PUSH(parse->scratch, items, first);
  while (wgl_accept(parse, ",") && !at_end_of_items(parse))
    WG_PUSH(parse->scratch, items, parse_item(parse, plain));
  return wgl_node_from_list(parse, kind, start, &items);
}

syntax *wgl_parse_expressions(parser *parse) {
  size_t start = parse->next->start;
  return parse_items_after(parse, SYNTAX_TUPLE, start, parse_item(parse, wgl_parse_expression), wgl_parse_expression);
}

syntax *wgl_parse_targets(parser *parse) {
  size_t start = parse->next->start;
  syntax *targets = parse_items_after(parse, SYNTAX_TUPLE, start, parse_item(parse, parse_bits), parse_bits);
  wgl_check_target(parse, targets);
  return targets;
}

/* clauses = "for" targets "in" disjunction {"for" targets "in" disjunction | "if" disjunction} */
static syntax *parse_clauses(parser *parse, syntax_kind kind, size_t start, syntax *element) {
  if (element->kind == SYNTAX_STARRED)
    WGL_REFUSE(parse, element->start, "a comprehension cannot unpack with '*'");
  syntax_list items = {0};
  WG_PUSH(parse->scratch, items, element);
  while (wgl_at(parse, "for") || wgl_at(parse, "if")) {
    size_t clause_start = parse->next->start;
    syntax *target = wgl_accept(parse, "for") ? wgl_parse_targets(parse) : NULL;
    wgl_expect(parse, target ? "in" : "if");
    syntax *parts[] = {parse_disjunction(parse), target};
    WG_PUSH(parse->scratch, items,
            wgl_node(parse, target ? SYNTAX_FOR_CLAUSE : SYNTAX_IF_CLAUSE, clause_start, parts, target ? 2 : 1));
  }
  return wgl_node_from_list(parse, kind, start, &items);
}

/* "(" [items | expression clauses] ")", or the same in square brackets */
static syntax *parse_brackets(parser *parse, size_t start, bool round) {
  syntax_kind kind = round ? SYNTAX_TUPLE : SYNTAX_LIST;
  const char *closing = round ? ")" : "]";
  if (wgl_accept(parse, closing))
    return wgl_node(parse, kind, start, NULL, 0);
  syntax *first = parse_item(parse, wgl_parse_expression);
  syntax *node = wgl_at(parse, "for")
                     ? parse_clauses(parse, round ? SYNTAX_GENERATOR : SYNTAX_LIST_BUILDER, start, first)
                     : parse_items_after(parse, kind, start, first, wgl_parse_expression);
  wgl_expect(parse, closing);
  if (node != first)
    node->end = parse->next[-1].end;
  return node;
}

static syntax *parse_spread(parser *parse, rule *operand) {
  size_t start = parse->next++->start;
  syntax *spread = operand(parse);
  return WGL_NODE(parse, SYNTAX_SPREAD, start, spread);
}

/* entry = expression ":" expression | "**" bits.  The key may have been read already. */
static syntax *parse_entry(parser *parse, syntax *key) {
  if (!key && wgl_at(parse, "**"))
    return parse_spread(parse, parse_bits);
  key = key ? key : wgl_parse_expression(parse);
  wgl_expect(parse, ":");
  syntax *item = wgl_parse_expression(parse);
  return WGL_NODE(parse, SYNTAX_TUPLE, key->start, key, item);
}

/* braces = "{" [entry {"," entry} [","] | entry clauses | items | expression clauses] "}" */
static syntax *parse_braces(parser *parse, size_t start) {
  syntax *first = wgl_at(parse, "}") || wgl_at(parse, "**") ? NULL : parse_item(parse, wgl_parse_expression);
  syntax *node = NULL;
  if (first && (first->kind == SYNTAX_STARRED || !wgl_at(parse, ":"))) {
    node = wgl_at(parse, "for") ? parse_clauses(parse, SYNTAX_SET_BUILDER, start, first)
                                : parse_items_after(parse, SYNTAX_SET, start, first, wgl_parse_expression);
  } else {
    syntax_list entries = {0};
    while (!wgl_at(parse, "}")) {
      WG_PUSH(parse->scratch, entries, parse_entry(parse, entries.count == 0 ? first : NULL));
      if (!wgl_accept(parse, ","))
        break;
    }
    node = entries.count == 1 && first && wgl_at(parse, "for")
               ? parse_clauses(parse, SYNTAX_DICT_BUILDER, start, entries.items[0])
               : wgl_node_from_list(parse, SYNTAX_DICT, start, &entries);
  }
  wgl_expect(parse, "}");
  node->end = parse->next[-1].end;
  return node;
}

static syntax *take_literal(parser *parse, syntax_kind kind, wg_number number) {
  syntax *node = wgl_node(parse, kind, parse->next++->start, NULL, 0);
  node->end = parse->next[-1].end;
  node->number = number;
  return node;
}

/* atom = NAME | NUMBER | STRING {STRING} | "None" | "True" | "False" | "..." | brackets | braces */
static syntax *parse_atom(parser *parse) {
  const token *first = parse->next;
  if (first->kind == TOKEN_NAME) {
    wg_string name = wgl_expect_name(parse);
    syntax *node = wgl_node(parse, SYNTAX_NAME, first->start, NULL, 0);
    node->text = name;
    return node;
  }
  if (first->kind == TOKEN_INTEGER || first->kind == TOKEN_REAL)
    return take_literal(parse, first->kind == TOKEN_REAL ? SYNTAX_REAL : SYNTAX_INTEGER,
                        wg_number_copy(parse->pool, first->number));
  if (first->kind == TOKEN_STRING)
    return wgl_parse_strings(parse);
  if (wgl_at(parse, "True") || wgl_at(parse, "False"))
    return take_literal(parse, SYNTAX_BOOL, wg_small(wgl_at(parse, "True")));
  if (wgl_at(parse, "None") || wgl_at(parse, "..."))
    return take_literal(parse, SYNTAX_NONE, wg_small(0));
  if (wgl_accept(parse, "(") || wgl_accept(parse, "["))
    return parse_brackets(parse, first->start, wgl_token_is(parse, first, "("));
  if (wgl_accept(parse, "{"))
    return parse_braces(parse, first->start);
  wgl_unexpected(parse, "an expression");
}

/* argument = NAME "=" expression | "**" expression | item | expression clauses */
static syntax *parse_argument(parser *parse, const syntax_list *earlier) {
  size_t start = parse->next->start;
  if (wgl_at(parse, "**"))
    return parse_spread(parse, wgl_parse_expression);
  if (parse->next->kind == TOKEN_NAME && wgl_token_is(parse, parse->next + 1, "=")) {
    wg_string name = wgl_expect_name(parse);
    parse->next++;
    syntax *argument = wgl_parse_expression(parse);
    syntax *keyword = WGL_NODE(parse, SYNTAX_KEYWORD, start, argument);
    keyword->text = name;
    return keyword;
  }
  syntax *argument = parse_item(parse, wgl_parse_expression);
  syntax_kind before = earlier->items[earlier->count - 1]->kind;
  if (before == SYNTAX_KEYWORD || before == SYNTAX_SPREAD)
    WGL_REFUSE(parse, start, "an argument without a name follows one with a name");
  if (!wgl_at(parse, "for"))
    return argument;
  syntax *generator = parse_clauses(parse, SYNTAX_GENERATOR, start, argument);
  if (!wgl_at(parse, ")") || earlier->count > 1)
    WGL_REFUSE(parse, start, "a generator needs its own brackets unless it is the only argument");
  return generator;
}

/* call = "(" [argument {"," argument} [","]] ")" */
static syntax *parse_call(parser *parse, size_t start, syntax *function) {
  syntax_list items = {0};
  WG_PUSH(parse->scratch, items, function);
  while (!wgl_at(parse, ")")) {
    WG_PUSH(parse->scratch, items, parse_argument(parse, &items));
    if (!wgl_accept(parse, ","))
      break;
  }
  if (!wgl_accept(parse, ")"))
    wgl_unexpected(parse, "',' or ')'");
  return wgl_node_from_list(parse, SYNTAX_CALL, start, &items);
}

/* subscript = "[" (expressions | [expression] ":" [expression] [":" [expression]]) "]" */
static syntax *parse_subscript(parser *parse, size_t start, syntax *container) {
  syntax *items[4] = {container, wgl_at(parse, ":") ? NULL : wgl_parse_expressions(parse)};
  size_t count = 2;
  for (; count < 4 && wgl_accept(parse, ":"); count++)
    items[count] = wgl_at(parse, ":") || wgl_at(parse, "]") ? NULL : wgl_parse_expression(parse);
  wgl_expect(parse, "]");
  return count == 2 ? wgl_node(parse, SYNTAX_INDEX, start, items, 2) : wgl_node(parse, SYNTAX_SLICE, start, items, 4);
}

/* attribute = "." NAME */
static syntax *parse_attribute(parser *parse, size_t start, syntax *owner) {
  size_t dot = parse->next[-1].start;
  syntax *attribute = wgl_attribute(parse, owner, wgl_expect_name(parse).bytes);
  attribute->start = start;
  attribute->place.offset = dot;
  return attribute;
}

/* power = atom {call | subscript | attribute} ["**" unary] */
static syntax *parse_power(parser *parse) {
  size_t start = parse->next->start;
  syntax *node = parse_atom(parse);
  for (;;)
    if (wgl_accept(parse, "("))
      node = parse_call(parse, start, node);
    else if (wgl_accept(parse, "["))
      node = parse_subscript(parse, start, node);
    else if (wgl_accept(parse, "."))
      node = parse_attribute(parse, start, node);
    else
      break;
  const token *symbol = parse->next;
  if (!wgl_accept(parse, "**"))
    return node;
  syntax *exponent = parse_nested(parse, parse_unary);
  return with_operator(WGL_NODE(parse, SYNTAX_BINARY, start, node, exponent), OPERATOR_POWER, symbol);
}

static syntax *parse_prefixed(parser *parse, syntax_operator operation, rule *inner) {
  const token *symbol = parse->next++;
  syntax *operand = parse_nested(parse, inner);
  return with_operator(WGL_NODE(parse, SYNTAX_UNARY, symbol->start, operand), operation, symbol);
}

/* unary = ("+" | "-" | "~") unary | power */
static syntax *parse_unary(parser *parse) {
  static const syntax_operator prefixes[] = {OPERATOR_ADD, OPERATOR_SUBTRACT, OPERATOR_INVERT};
  for (size_t i = 0; i < WG_COUNT(prefixes); i++)
    if (wgl_at(parse, wgl_spelling(prefixes[i])))
      return parse_prefixed(parse, prefixes[i], parse_unary);
  return parse_power(parse);
}

/* The binary operators whose precedence is at least `least`, grouped to the left. */
static syntax *parse_binary(parser *parse, int least) {
  static const int precedences[OPERATOR_XOR + 1] = {
      [OPERATOR_OR] = 1,          [OPERATOR_XOR] = 2,          [OPERATOR_AND] = 3,      [OPERATOR_SHIFT_LEFT] = 4,
      [OPERATOR_SHIFT_RIGHT] = 4, [OPERATOR_ADD] = 5,          [OPERATOR_SUBTRACT] = 5, [OPERATOR_MULTIPLY] = 6,
      [OPERATOR_DIVIDE] = 6,      [OPERATOR_FLOOR_DIVIDE] = 6, [OPERATOR_MODULO] = 6};
  size_t start = parse->next->start;
  syntax *left = parse_unary(parse);
  for (;;) {
    syntax_operator operation = OPERATOR_ADD;
    while (operation <= OPERATOR_XOR && !wgl_at(parse, wgl_spelling(operation)))
      operation++;
    if (operation > OPERATOR_XOR || precedences[operation] < least)
      return left;
    const token *symbol = parse->next++;
    syntax *right = parse_binary(parse, precedences[operation] + 1);
    left = with_operator(WGL_NODE(parse, SYNTAX_BINARY, start, left, right), operation, symbol);
  }
}

static syntax *parse_bits(parser *parse) { return parse_binary(parse, 1); }

static bool accept_comparison(parser *parse, syntax_operator *operation) {
  if (wgl_at(parse, "not") && wgl_token_is(parse, parse->next + 1, "in")) {
    parse->next += 2;
    *operation = OPERATOR_NOT_IN;
    return true;
  }
  for (*operation = OPERATOR_LESS; *operation <= OPERATOR_IS; ++*operation)
    if (wgl_accept(parse, wgl_spelling(*operation))) {
      *operation += *operation == OPERATOR_IS && wgl_accept(parse, "not");
      return true;
    }
  return false;
}

/* inversion = "not" inversion | bits {comparison bits} */
static syntax *parse_inversion(parser *parse) {
  if (wgl_at(parse, "not"))
    return parse_prefixed(parse, OPERATOR_NOT, parse_inversion);
  size_t start = parse->next->start;
  syntax *first = parse_bits(parse);
  syntax_list items = {0};
  syntax_operator operation;
  for (const token *symbol = parse->next; accept_comparison(parse, &operation); symbol = parse->next) {
    syntax *operand = parse_bits(parse);
    if (items.count == 0)
      WG_PUSH(parse->scratch, items, first);
    WG_PUSH(parse->scratch, items,
            with_operator(WGL_NODE(parse, SYNTAX_LINK, symbol->start, operand), operation, symbol));
  }
  return items.count == 0 ? first : wgl_node_from_list(parse, SYNTAX_COMPARISON, start, &items);
}

static syntax *parse_connective(parser *parse, syntax_kind kind, const char *keyword, rule *operand) {
  size_t start = parse->next->start;
  syntax *left = operand(parse);
  while (wgl_accept(parse, keyword)) {
    syntax *right = operand(parse);
    left = WGL_NODE(parse, kind, start, left, right);
  }
  return left;
}

/* conjunction = inversion {"and" inversion} */
static syntax *parse_conjunction(parser *parse) { return parse_connective(parse, SYNTAX_AND, "and", parse_inversion); }

/* disjunction = conjunction {"or" conjunction} */
static syntax *parse_disjunction(parser *parse) { return parse_connective(parse, SYNTAX_OR, "or", parse_conjunction); }

/* expression = disjunction ["if" disjunction "else" expression] | NAME ":=" expression | lambda */
syntax *wgl_parse_expression(parser *parse) {
  wg_check_stack(parse->pool->task);
  size_t start = parse->next->start;
  if (wgl_accept(parse, "lambda"))
    return parse_nested(parse, wgl_parse_lambda);
  syntax *yes = parse_disjunction(parse);
  if (yes->kind == SYNTAX_NAME && wgl_accept(parse, ":=")) {
    syntax *assigned = parse_nested(parse, wgl_parse_expression);
    return WGL_NODE(parse, SYNTAX_WALRUS, start, assigned, yes);
  }
  if (parse->in_pattern && wgl_accept(parse, "as")) {
    syntax *name = parse_atom(parse);
    return WGL_NODE(parse, SYNTAX_AS, start, yes, name);
  }
  if (parse->in_pattern || !wgl_accept(parse, "if"))
    return yes;
  syntax *condition = parse_disjunction(parse);
  wgl_expect(parse, "else");
  syntax *no = wgl_parse_expression(parse);
  return WGL_NODE(parse, SYNTAX_CONDITIONAL, start, condition, yes, no);
}
