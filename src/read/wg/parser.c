#include "read/wg/parser.h"

#include <string.h>

const char *wgl_spelling(syntax_operator operation) {
  static const char *const spellings[] = {"+", "-",  "*", "/",  "//", "%",  "**", "<<",     ">>", "&",      "|", "^",
                                          "<", "<=", ">", ">=", "==", "!=", "in", "not in", "is", "is not", "~", "not"};
  return spellings[operation];
}

bool wgl_is_spelt(const parser *parse, const token *candidate, const char *symbol) {
  size_t length = candidate->end - candidate->start;
  return strncmp(parse->source->text + candidate->start, symbol, length) == 0 && symbol[length] == '\0';
}

void wgl_expect(parser *parse, const char *symbol) {
  if (!wgl_accept(parse, symbol))
    wgl_unexpected(parse, wg_format(parse->scratch, "'%s'", symbol));
}

static const struct {
  const char *symbol, *message;
} unsupported[] = {
    {"try", "'try' is not supported; test for the error first, as in: x / y if y != 0 else 0, "
            "or return None in place of a raise"},
    {"with", "'with' is not supported, as a model opens no files; read its inputs with data(name)"},
    {"yield", "'yield' is supported only as a statement of its own; pass values to a generator as its arguments"},
    {"async", "'async' is not supported; write a plain def"},
    {"await", "'await' is not supported; call the function"},
    {"@", "matrix multiplication ('@') is not supported; for two vectors, write: sum(x * y for x, y in zip(a, b))"},
    {"@=", "matrix multiplication ('@=') is not supported; for two vectors, write: sum(x * y for x, y in zip(a, b))"},
    {"&&", "write 'and' instead of '&&'"},
    {"||", "write 'or' instead of '||'"},
    {"!", "write 'not' instead of '!'"},
};

void wgl_unexpected(const parser *parse, const char *wanted) {
  static const char *const descriptions[] = {"the end of the input", "the end of the line", "an indented line",
                                             "the end of the block"};
  const token *found = parse->next;
  for (size_t i = 0; i < WG_COUNT(unsupported); i++)
    if (wgl_at(parse, unsupported[i].symbol))
      WGL_REFUSE(parse, found->start, "%s", unsupported[i].message);
  if (found->kind <= TOKEN_DEDENT || found->kind == TOKEN_STRING)
    WGL_REFUSE(parse, found->start, "expected %s, but found %s", wanted,
               found->kind == TOKEN_STRING ? "a string" : descriptions[found->kind]);
  WGL_REFUSE(parse, found->start, "expected %s, but found '%.*s'%s", wanted,
             (int)WG_MIN(found->end - found->start, INT16_MAX), parse->source->text + found->start,
             wgl_at(parse, "=") ? "; a comparison is written '=='" : "");
}

wg_string wgl_expect_name(parser *parse) {
  const token *name = parse->next;
  if (name->kind != TOKEN_NAME)
    wgl_unexpected(parse, "a name");
  parse->next++;
  size_t length = name->end - name->start;
  return (wg_string){wg_copy_string(parse->pool, parse->source->text + name->start, length), length};
}

syntax *wgl_node(parser *parse, syntax_kind kind, size_t start, syntax *const *items, size_t count) {
  wg_poll(parse->pool->task);
  syntax *node = WG_NEW(parse->pool, syntax);
  node->kind = kind;
  node->internal = parse->internal;
  node->place = (wg_place){parse->source, start};
  node->start = start;
  node->end = start < parse->next->start ? parse->next[-1].end : start;
  node->count = count;
  node->items = count > 0 ? wg_copy(parse->pool, items, count, sizeof(syntax *)) : NULL;
  return node;
}

syntax *wgl_node_from_list(parser *parse, syntax_kind kind, size_t start, syntax_list *list) {
  syntax *node = wgl_node(parse, kind, start, list->items, list->count);
  wg_block_free(parse->scratch, list->items);
  return node;
}

syntax *wgl_leaf(parser *parse, syntax_kind kind, size_t start, const char *text) {
  syntax *leaf = wgl_node(parse, kind, start, NULL, 0);
  leaf->text = (wg_string){text, strlen(text)};
  return leaf;
}

syntax *wgl_attribute(parser *parse, syntax *owner, const char *name) {
  syntax *attribute = WGL_NODE(parse, SYNTAX_ATTRIBUTE, owner->start, owner);
  attribute->text = (wg_string){name, strlen(name)};
  return attribute;
}

syntax *wgl_temporary(parser *parse, size_t start) {
  return wgl_leaf(parse, SYNTAX_NAME, start, wg_format(parse->pool, "(the value at byte %zu)", start));
}

void wgl_check_target(const parser *parse, const syntax *target) {
  if (target->kind == SYNTAX_NAME || (target->kind >= SYNTAX_ATTRIBUTE && target->kind <= SYNTAX_SLICE))
    return;
  if (target->kind != SYNTAX_TUPLE && target->kind != SYNTAX_LIST)
    WGL_REFUSE(parse, target->start, "only a name, an attribute, an item or a tuple of them can be assigned to");
  size_t stars = 0;
  for (size_t i = 0; i < target->count; i++) {
    const syntax *item = target->items[i];
    if (item->kind == SYNTAX_STARRED && stars++ > 0)
      WGL_REFUSE(parse, item->start, "only one target may have a '*'");
    wgl_check_target(parse, item->kind == SYNTAX_STARRED ? item->items[0] : item);
  }
}
