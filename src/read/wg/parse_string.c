/* String literals, and the fields of f-strings. */
#include "read/wg/parser.h"

#include <string.h>

typedef struct {
  parser *parse;
  size_t start;
  wg_text pending; /* the characters since the last field */
  syntax_list parts;
} joiner;

static syntax *take_pending(joiner *join) {
  syntax *string = wgl_node(join->parse, SYNTAX_STRING, join->start, NULL, 0);
  string->text =
      (wg_string){wg_copy_string(join->parse->pool, join->pending.bytes, join->pending.length), join->pending.length};
  join->pending.length = 0;
  return string;
}

/* Where a field's expression ends: at the first '}', ':' or conversion outside brackets and quotes. */
static size_t find_end_of_expression(const parser *parse, size_t start, size_t end) {
  const char *text = parse->source->text;
  size_t depth = 0;
  char quote = '\0';
  for (size_t i = start; i < end; i++) {
    char c = text[i];
    if (quote != '\0')
      quote = (char)(c == quote ? '\0' : quote);
    else if (c == '"' || c == '\'')
      quote = c;
    else if (depth == 0 && (c == '}' || c == ':' || (c == '!' && text[i + 1] != '=')))
      return i;
    else if (strchr("([{", c))
      depth++;
    else if (depth > 0 && strchr(")]}", c))
      depth--;
  }
  WGL_REFUSE(parse, start - 1, "this '{' is never closed");
}

/* field = "{" expressions [":" format] "}".  Returns where the field ends. */
static size_t parse_field(joiner *join, size_t start, size_t end) {
  parser *parse = join->parse;
  const char *text = parse->source->text;
  size_t middle = find_end_of_expression(parse, start + 1, end);
  if (text[middle] == '!' || text[middle - 1] == '=')
    WGL_REFUSE(parse, middle, "'=' and conversions such as '!r' in an f-string are not supported");
  size_t format = middle + (text[middle] == ':');
  size_t close = format + strcspn(text + format, "{}");
  if (close >= end || text[close] != '}')
    WGL_REFUSE(parse, start, "this field is never closed, or has a nested format, which is not supported");

  parser inner = *parse;
  inner.next = wgl_tokenize(parse->scratch, parse->source, start + 1, middle, true);
  syntax *expression = wgl_parse_expressions(&inner);
  if (inner.next->kind != TOKEN_END)
    wgl_unexpected(&inner, "'}'");
  syntax *field = WGL_NODE(&inner, SYNTAX_FIELD, expression->start, expression);
  field->text = (wg_string){wg_copy_string(parse->pool, text + format, close - format), close - format};
  WG_PUSH(parse->scratch, join->parts, take_pending(join));
  WG_PUSH(parse->scratch, join->parts, field);
  return close + 1;
}

static void add_literal(joiner *join, const token *literal) {
  const wg_source *source = join->parse->source;
  for (size_t position = literal->inner_start; position < literal->inner_end;) {
    size_t brace = position;
    while (brace < literal->inner_end && !(literal->formatted && strchr("{}", source->text[brace])))
      brace++;
    wgl_decode_string(&join->pending, source, position, brace, literal->raw);
    if (brace == literal->inner_end)
      return;
    if (source->text[brace + 1] == source->text[brace]) {
      wg_text_append(&join->pending, source->text + brace, 1);
      position = brace + 2;
    } else if (source->text[brace] == '{') {
      position = parse_field(join, brace, literal->inner_end);
    } else {
      WGL_REFUSE(join->parse, brace, "a '}' in an f-string is written '}}'");
    }
  }
}

syntax *wgl_parse_strings(parser *parse) {
  joiner join = {.parse = parse, .start = parse->next->start, .pending = {.pool = parse->scratch}};
  while (parse->next->kind == TOKEN_STRING)
    add_literal(&join, parse->next++);
  syntax *last = take_pending(&join);
  wg_block_free(parse->scratch, join.pending.bytes);
  if (join.parts.count == 0)
    return last;
  WG_PUSH(parse->scratch, join.parts, last);
  return wgl_node_from_list(parse, SYNTAX_FORMAT, join.start, &join.parts);
}
