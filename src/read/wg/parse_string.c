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

/* A plain string if there was no field. */
static syntax *finish(joiner *join) {
  syntax *last = take_pending(join);
  wg_block_free(join->parse->scratch, join->pending.bytes);
  if (join->parts.count == 0)
    return last;
  WG_PUSH(join->parse->scratch, join->parts, last);
  return wgl_node_from_list(join->parse, SYNTAX_FORMAT, join->start, &join->parts);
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

static size_t parse_field(joiner *join, size_t start, const token *literal, bool nested);

/* Returns where the format ends.  If it has fields of its own, they are left in `parts`. */
static size_t parse_format(joiner *format, const token *literal, bool nested) {
  const parser *parse = format->parse;
  const char *text = parse->source->text;
  for (size_t position = format->start;;) {
    size_t brace = WG_MIN(position + strcspn(text + position, "{}"), literal->inner_end);
    wgl_decode_string(&format->pending, parse->source, position, brace, literal->raw);
    if (text[brace] != '{')
      return brace;
    if (nested)
      WGL_REFUSE(parse, brace, "the format of a field inside a format cannot have fields");
    position = parse_field(format, brace, literal, true);
  }
}

/* field = "{" expressions ["="] ["!" letter] [":" format] "}".  The letter is kept as the node's number.  Returns where
 * the field ends. */
static size_t parse_field(joiner *join, size_t start, const token *literal, bool nested) {
  parser *parse = join->parse;
  const char *text = parse->source->text;
  size_t position = find_end_of_expression(parse, start + 1, literal->inner_end);
  size_t end = position;
  while (strchr(" \t\n", text[end - 1]))
    end--;
  bool echoed = text[end - 1] == '=';
  if (echoed)
    wg_text_append(&join->pending, text + start + 1, position - start - 1);

  parser inner = *parse;
  inner.next = wgl_tokenize(parse->scratch, parse->source, start + 1, end - echoed, true);
  syntax *expression = wgl_parse_expressions(&inner);
  if (inner.next->kind != TOKEN_END)
    wgl_unexpected(&inner, "'}'");

  char letter = echoed && text[position] == '}' ? 'r' : '\0';
  if (text[position] == '!') {
    letter = text[position + 1];
    if (!strchr("sra", letter))
      WGL_REFUSE(parse, position, "a conversion in an f-string is '!s', '!r' or '!a'");
    position += 2;
  }
  joiner format = {.parse = parse, .start = position + 1, .pending = {.pool = parse->scratch}};
  if (text[position] == ':')
    position = parse_format(&format, literal, nested);
  if (text[position] != '}')
    WGL_REFUSE(parse, start, "this field is never closed");
  format.start = expression->start;
  syntax *specification = finish(&format);
  syntax *field = wgl_node(&inner, SYNTAX_FIELD, expression->start, (syntax *[]){expression, specification},
                           specification->kind == SYNTAX_STRING ? 1 : 2);
  field->text = specification->text;
  field->number = wg_small(letter);
  WG_PUSH(parse->scratch, join->parts, take_pending(join));
  WG_PUSH(parse->scratch, join->parts, field);
  return position + 1;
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
      position = parse_field(join, brace, literal, false);
    } else {
      WGL_REFUSE(join->parse, brace, "a '}' in an f-string is written '}}'");
    }
  }
}

syntax *wgl_parse_strings(parser *parse) {
  joiner join = {.parse = parse, .start = parse->next->start, .pending = {.pool = parse->scratch}};
  while (parse->next->kind == TOKEN_STRING)
    add_literal(&join, parse->next++);
  return finish(&join);
}
