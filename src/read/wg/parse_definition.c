/* What gives a name to a function, a class or a module.  Each becomes an assignment. */
#include "read/wg/library.h"
#include "read/wg/parser.h"

#include <string.h>

static syntax *parse_name(parser *parse) {
  const char *text = wgl_expect_name(parse).bytes;
  return wgl_leaf(parse, SYNTAX_NAME, parse->next[-1].start, text);
}

static syntax *assign(parser *parse, size_t start, const char *name, syntax *assigned) {
  syntax *target = wgl_leaf(parse, SYNTAX_NAME, start, name);
  return WGL_NODE(parse, SYNTAX_ASSIGN, start, assigned, target);
}

/* ---- Functions and classes ---- */

/* parameters = {("/" | "*" | ["*" | "**"] NAME [":" annotation] ["=" expression]) ","}, after a def's first two items
 */
static void parse_parameters(parser *parse, syntax_list *items, const char *closing) {
  passing usual = PASSED_EITHER_WAY;
  for (bool more = true; more && !wgl_at(parse, closing); more = wgl_accept(parse, ",")) {
    size_t start = parse->next->start;
    const syntax *previous = items->count > 2 ? items->items[items->count - 1] : NULL;
    if (previous && previous->passed == PASSED_OTHER_NAMES)
      WGL_REFUSE(parse, start, "no parameter may follow the one with '**'");
    if (usual == PASSED_EITHER_WAY && wgl_accept(parse, "/")) {
      for (size_t i = 2; i < items->count; i++)
        items->items[i]->passed = PASSED_BY_POSITION;
      continue;
    }
    passing passed = wgl_accept(parse, "**") ? PASSED_OTHER_NAMES : usual;
    if (passed == PASSED_EITHER_WAY && wgl_accept(parse, "*")) {
      usual = PASSED_BY_NAME;
      passed = PASSED_THE_REST;
      if (wgl_at(parse, ","))
        continue;
    }
    wg_string name = wgl_expect_name(parse);
    if (*closing == ')' && wgl_accept(parse, ":"))
      wgl_parse_expression(parse);
    syntax *fallback = passed == usual && wgl_accept(parse, "=") ? wgl_parse_expression(parse) : NULL;
    if (passed == PASSED_EITHER_WAY && !fallback && previous && previous->items[0])
      WGL_REFUSE(parse, start, "a parameter without a default follows one with a default");
    syntax *parameter = WGL_NODE(parse, SYNTAX_PARAMETER, start, fallback);
    parameter->text = name;
    parameter->passed = passed;
    WG_PUSH(parse->scratch, *items, parameter);
  }
  wgl_expect(parse, closing);
}

/* The first two items of a def or a class, of which the second is for its body. */
static syntax_list start_items(parser *parse, syntax *name) {
  syntax_list items = {0};
  WG_PUSH(parse->scratch, items, name);
  WG_PUSH(parse->scratch, items, NULL);
  return items;
}

/* lambda = "lambda" parameters ":" expression */
syntax *wgl_parse_lambda(parser *parse) {
  size_t start = parse->next[-1].start;
  syntax_list items = start_items(parse, wgl_leaf(parse, SYNTAX_NAME, start, "lambda"));
  parse_parameters(parse, &items, ":");
  syntax *result = wgl_parse_expression(parse);
  items.items[1] = WGL_NODE(parse, SYNTAX_RETURN, result->start, result);
  return wgl_node_from_list(parse, SYNTAX_DEF, start, &items);
}

static syntax *parse_body(parser *parse, syntax_list *fields) {
  syntax_list *outer = parse->fields;
  parse->fields = fields;
  syntax *body = wgl_parse_block(parse);
  parse->fields = outer;
  return body;
}

/* def = "def" NAME "(" parameters ")" ["->" annotation] block */
static syntax *parse_def(parser *parse, size_t start) {
  syntax_list items = start_items(parse, parse_name(parse));
  wgl_expect(parse, "(");
  parse_parameters(parse, &items, ")");
  if (wgl_accept(parse, "->"))
    wgl_parse_expression(parse);
  items.items[1] = parse_body(parse, NULL);
  return wgl_node_from_list(parse, SYNTAX_DEF, start, &items);
}

/* class = "class" NAME ["(" {expression ","} ")"] block */
static syntax *parse_class(parser *parse, size_t start) {
  syntax_list items = start_items(parse, parse_name(parse));
  if (wgl_accept(parse, "(")) {
    for (bool more = true; more && !wgl_at(parse, ")"); more = wgl_accept(parse, ","))
      WG_PUSH(parse->scratch, items, wgl_parse_expression(parse));
    if (wgl_at(parse, "="))
      WGL_REFUSE(parse, parse->next[-1].start,
                 "metaclasses and other keywords of a class are not supported; leave this out");
    wgl_expect(parse, ")");
  }
  syntax_list fields = {0};
  syntax *body = parse_body(parse, &fields);
  syntax *annotations =
      assign(parse, start, "__annotations__", wgl_node_from_list(parse, SYNTAX_TUPLE, start, &fields));
  items.items[1] = WGL_NODE(parse, SYNTAX_BLOCK, start, body, annotations);
  return wgl_node_from_list(parse, SYNTAX_CLASS, start, &items);
}

/* decorated = {"@" expression NEWLINE} (def | class) */
static syntax *parse_decorated(parser *parse, const char **name) {
  wg_check_stack(parse->pool->task);
  size_t start = parse->next->start;
  if (wgl_accept(parse, "@")) {
    syntax *decorator = wgl_parse_expression(parse);
    if (parse->next->kind != TOKEN_NEWLINE)
      wgl_unexpected(parse, "the end of the line");
    parse->next++;
    syntax *decorated = parse_decorated(parse, name);
    return WGL_NODE(parse, SYNTAX_CALL, start, decorator, decorated);
  }
  bool is_class = wgl_accept(parse, "class");
  if (!is_class && !wgl_accept(parse, "def"))
    wgl_unexpected(parse, "'def' or 'class'");
  syntax *defined = is_class ? parse_class(parse, start) : parse_def(parse, start);
  *name = defined->items[0]->text.bytes;
  return defined;
}

syntax *wgl_parse_definition(parser *parse) {
  if (!wgl_at(parse, "def") && !wgl_at(parse, "class") && !wgl_at(parse, "@"))
    return NULL;
  const char *name = NULL;
  syntax *defined = parse_decorated(parse, &name);
  return assign(parse, defined->start, name, defined);
}

/* ---- Imports ---- */

static const char *instead_of_module(wg_pool *pool, const char *name) {
  static const char *const missing[][2] = {
      {"datetime", "count days as ints, as in: weekday = (first_weekday + days) % 7"},
      {"decimal", "reals are exact already, so write: from fractions import Fraction as Decimal"},
      {"numpy", "use weigh's own choices, such as poisson(), or a decorated function in Python"}};
  size_t length = strcspn(name, ".");
  for (size_t i = 0; i < WG_COUNT(missing); i++)
    if (strncmp(name, missing[i][0], length) == 0 && missing[i][0][length] == '\0')
      return missing[i][1];
  return wg_format(pool, "there are %s", wgl_list_modules(pool));
}

/* module = NAME {"." NAME} */
static syntax *parse_module(parser *parse) {
  size_t start = parse->next->start;
  const char *name = wgl_expect_name(parse).bytes;
  while (wgl_accept(parse, "."))
    name = wg_format(parse->pool, "%s.%s", name, wgl_expect_name(parse).bytes);
  if (!wgl_find_library_file(name) || wgl_is_prelude(name))
    WGL_REFUSE(parse, start, "the module '%s' cannot be imported, as a model runs no other code; %s", name,
               instead_of_module(parse->scratch, name));
  return wgl_leaf(parse, SYNTAX_MODULE, start, name);
}

/* import = "import" module ["as" NAME] {"," module ["as" NAME]} */
syntax *wgl_parse_import(parser *parse) {
  size_t start = parse->next[-1].start;
  syntax_list assignments = {0};
  do {
    syntax *imported = parse_module(parse);
    const char *name = wgl_accept(parse, "as") ? wgl_expect_name(parse).bytes : imported->text.bytes;
    if (strchr(name, '.'))
      WGL_REFUSE(parse, imported->start, "a module within another needs a name; write: from %s import ...", name);
    WG_PUSH(parse->scratch, assignments, assign(parse, imported->start, name, imported));
  } while (wgl_accept(parse, ","));
  return wgl_node_from_list(parse, SYNTAX_BLOCK, start, &assignments);
}

/* from = "from" module "import" ("*" | names | "(" names [","] ")"), where each name may have an "as" */
syntax *wgl_parse_from(parser *parse) {
  size_t start = parse->next[-1].start;
  syntax *imported = parse_module(parse);
  wgl_expect(parse, "import");
  syntax_list assignments = {0};
  if (wgl_accept(parse, "*")) {
    for (const char *const *name = wgl_public_names(parse->pool, imported->text.bytes); *name; name++)
      WG_PUSH(parse->scratch, assignments, assign(parse, start, *name, wgl_attribute(parse, imported, *name)));
    return wgl_node_from_list(parse, SYNTAX_BLOCK, start, &assignments);
  }
  bool bracketed = wgl_accept(parse, "(");
  do {
    syntax *member = wgl_attribute(parse, imported, wgl_expect_name(parse).bytes);
    member->place.offset = parse->next[-1].start;
    const char *name = wgl_accept(parse, "as") ? wgl_expect_name(parse).bytes : member->text.bytes;
    WG_PUSH(parse->scratch, assignments, assign(parse, start, name, member));
  } while (wgl_accept(parse, ",") && !(bracketed && wgl_at(parse, ")")));
  if (bracketed)
    wgl_expect(parse, ")");
  return wgl_node_from_list(parse, SYNTAX_BLOCK, start, &assignments);
}
