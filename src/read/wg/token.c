/* Python's tokens. */
#include "read/scan.h"
#include "read/wg/parser.h"

#include <string.h>

typedef struct {
  wg_pool *pool;
  const wg_source *source;
  const char *text;
  size_t position, end;
  bool in_brackets;
  WG_VECTOR(token) tokens;
  size_t brackets[WGL_MOST_NESTING], bracket_count; /* where each open one is */
  wg_string indents[WGL_MOST_NESTING + 1];          /* the blanks of each open block, after the empty one */
  size_t indent_count;
} lexer;

static const char *const keywords[] = {"False",  "None",   "True",    "and",      "as",       "assert", "async",
                                       "await",  "break",  "class",   "continue", "def",      "del",    "elif",
                                       "else",   "except", "finally", "for",      "from",     "global", "if",
                                       "import", "in",     "is",      "lambda",   "nonlocal", "not",    "or",
                                       "pass",   "raise",  "return",  "try",      "while",    "with",   "yield"};

/* The longest come first. */
static const char *const long_symbols[] = {"**=", "//=", "<<=", ">>=", "...", "**", "//", "<<", ">>",
                                           "<=",  ">=",  "==",  "!=",  "+=",  "-=", "*=", "/=", "%=",
                                           "&=",  "|=",  "^=",  "@=",  "->",  ":=", "&&", "||"};

static _Noreturn void refuse_nesting(const lexer *lex, const char *what) {
  wg_raise(lex->pool->task, WG_LIMIT, &(wg_place){lex->source, lex->position},
           "%s are nested deeper than the limit of %d", what, WGL_MOST_NESTING);
}

static char peek(const lexer *lex, size_t ahead) {
  if (lex->position + ahead >= lex->end)
    return '\0';
  return lex->text[lex->position + ahead];
}

static bool is_word_byte(char c) { return wg_is_digit(c) || c == '_' || ((c | 0x20) >= 'a' && (c | 0x20) <= 'z'); }

/* Names may use any script.  The blocks of punctuation and symbols, where pasted quotes and dashes live, are out. */
static size_t name_character_length(const lexer *lex) {
  if ((unsigned char)peek(lex, 0) < 0x80)
    return is_word_byte(peek(lex, 0));
  const char *next = lex->text + lex->position;
  uint32_t c = wg_next_character(&next);
  bool symbol = (c < 0xC0 && c != 0xB5) || c == 0xD7 || c == 0xF7 || (c >= 0x2000 && c <= 0x3004) || c == 0xFEFF;
  return symbol ? 0 : (size_t)(next - lex->text) - lex->position;
}

static token *emit(lexer *lex, token_kind kind, size_t start) {
  WG_PUSH(lex->pool, lex->tokens, (token){.kind = kind, .start = start, .end = lex->position});
  return &lex->tokens.items[lex->tokens.count - 1];
}

static void read_string(lexer *lex, size_t start) {
  token string = {.kind = TOKEN_STRING, .start = start};
  for (size_t i = start; i < lex->position; i++) {
    string.raw |= (lex->text[i] | 0x20) == 'r';
    string.formatted |= (lex->text[i] | 0x20) == 'f';
    if ((lex->text[i] | 0x20) == 'b')
      WGL_REFUSE(lex, start, "bytes literals are not supported");
  }
  char quote = peek(lex, 0);
  size_t quotes = peek(lex, 1) == quote && peek(lex, 2) == quote ? 3 : 1;
  string.inner_start = lex->position += quotes;
  while (peek(lex, 0) != quote || peek(lex, quotes / 2) != quote || peek(lex, quotes - 1) != quote) {
    if (peek(lex, 0) == '\0' || (quotes == 1 && peek(lex, 0) == '\n'))
      WGL_REFUSE(lex, start, "this string is never closed");
    lex->position += peek(lex, 0) == '\\' ? 2 : 1;
  }
  string.inner_end = lex->position;
  string.end = lex->position += quotes;
  WG_PUSH(lex->pool, lex->tokens, string);
}

static void read_word(lexer *lex) {
  size_t start = lex->position;
  for (size_t length; (length = name_character_length(lex)) > 0;)
    lex->position += length;
  const char *word = lex->text + start;
  size_t length = lex->position - start;
  if ((peek(lex, 0) == '"' || peek(lex, 0) == '\'') && length <= 2 && strspn(word, "rRfFbBuU") == length) {
    read_string(lex, start);
    return;
  }
  bool keyword = false;
  for (size_t i = 0; i < WG_COUNT(keywords) && !keyword; i++)
    keyword = keywords[i][0] == word[0] && strncmp(keywords[i], word, length) == 0 && keywords[i][length] == '\0';
  emit(lex, keyword ? TOKEN_SYMBOL : TOKEN_NAME, start);
}

/* Gathers a number's characters without its underscores, and returns false if one is misplaced. */
static bool gather_number(lexer *lex, int base, wg_text *digits) {
  bool valid = true;
  bool has_point = false;
  for (char before = '0';; before = peek(lex, 0), lex->position++) {
    char c = peek(lex, 0);
    bool exponent_sign = base == 10 && (before | 0x20) == 'e' && (c == '+' || c == '-');
    bool point = c == '.' && base == 10 && (!has_point || wg_is_digit(peek(lex, 1))); /* else an attribute follows */
    if (!is_word_byte(c) && !exponent_sign && !point)
      return valid && before != '_';
    has_point |= point;
    if (c != '_')
      wg_text_append(digits, &c, 1);
    else if (before == '_' || (base == 10 && !(wg_is_digit(before) && wg_is_digit(peek(lex, 1)))))
      valid = false;
  }
}

static void read_number(lexer *lex, wg_text *digits) {
  size_t start = lex->position;
  int letter = peek(lex, 0) == '0' ? peek(lex, 1) | 0x20 : 0;
  int base = letter == 'x' ? 16 : letter == 'o' ? 8 : letter == 'b' ? 2 : 10;
  lex->position += base == 10 ? 0 : 2;
  digits->length = 0;
  bool valid = gather_number(lex, base, digits);
  const char *text = wg_text_string(digits);
  bool real = base == 10 && strpbrk(text, ".eE") != NULL;
  if (base == 10 && (text[digits->length - 1] | 0x20) == 'j')
    WGL_REFUSE(lex, start, "complex numbers are not supported");

  wg_number number = {0};
  const wg_place *blame = lex->pool->task->blame;
  lex->pool->task->blame = &(wg_place){lex->source, start};
  valid = valid && (real ? wg_number_parse(lex->pool, text, digits->length, &number)
                         : wg_number_parse_digits(lex->pool, text, digits->length, base, &number));
  lex->pool->task->blame = blame;
  if (!valid)
    WGL_REFUSE(lex, start, "this is not a valid number");
  if (!real && base == 10 && text[0] == '0' && wg_sign(number) != 0)
    WGL_REFUSE(lex, start, "an integer may not start with 0");
  emit(lex, real ? TOKEN_REAL : TOKEN_INTEGER, start)->number = number;
}

static void match_bracket(lexer *lex, char c) {
  static const char opening[] = "([{";
  static const char closing[] = ")]}";
  if (strchr(opening, c)) {
    if (lex->bracket_count == WGL_MOST_NESTING)
      refuse_nesting(lex, "brackets");
    lex->brackets[lex->bracket_count++] = lex->position;
  } else if (strchr(closing, c)) {
    if (lex->bracket_count == 0)
      WGL_REFUSE(lex, lex->position, "this '%c' closes nothing", c);
    wg_place opened = {lex->source, lex->brackets[--lex->bracket_count]};
    if (lex->text[opened.offset] != opening[strchr(closing, c) - closing])
      WGL_REFUSE(lex, lex->position, "this '%c' does not match the '%c' on line %zu", c, lex->text[opened.offset],
                 wg_place_line(&opened));
  }
}

static void read_symbol(lexer *lex) {
  size_t start = lex->position;
  const char *text = lex->text + start;
  size_t length = 0;
  for (size_t i = 0; i < WG_COUNT(long_symbols) && length == 0; i++)
    if (long_symbols[i][0] == text[0] && strncmp(long_symbols[i], text, strlen(long_symbols[i])) == 0)
      length = WG_MIN(strlen(long_symbols[i]), lex->end - start);
  if (length == 0 && !strchr("()[]{}+-*/%&|^~<>=,:;.@!", text[0])) {
    uint32_t c = wg_next_character(&text);
    if (c > ' ' && c < 0x7F)
      WGL_REFUSE(lex, start, "unexpected character '%c'", (char)c);
    WGL_REFUSE(lex, start, "unexpected character U+%04X", (unsigned)c);
  }
  match_bracket(lex, text[0]);
  lex->position += WG_MAX(length, 1);
  emit(lex, TOKEN_SYMBOL, start);
}

/* A block's blanks must extend those of the block around it, so no width of a tab is ever assumed. */
static void read_indentation(lexer *lex) {
  wg_string blanks = {lex->text + lex->position, strspn(lex->text + lex->position, " \t")};
  lex->position += blanks.length;
  if (strchr("#\n\f", peek(lex, 0)))
    return;
  size_t depth = lex->indent_count;
  for (; blanks.length < lex->indents[lex->indent_count].length; lex->indent_count--)
    emit(lex, TOKEN_DEDENT, lex->position);
  wg_string block = lex->indents[lex->indent_count];
  if (block.length > 0 && memcmp(block.bytes, blanks.bytes, block.length) != 0)
    WGL_REFUSE(lex, lex->position, "this indentation mixes tabs and spaces differently from the lines above");
  if (blanks.length == block.length)
    return;
  if (lex->indent_count < depth)
    WGL_REFUSE(lex, lex->position, "this indentation matches no enclosing block");
  if (lex->indent_count == WGL_MOST_NESTING)
    refuse_nesting(lex, "blocks");
  lex->indents[++lex->indent_count] = blanks;
  emit(lex, TOKEN_INDENT, lex->position);
}

static void end_line(lexer *lex) {
  if (lex->tokens.count > 0 && lex->tokens.items[lex->tokens.count - 1].kind > TOKEN_DEDENT)
    emit(lex, TOKEN_NEWLINE, lex->position);
}

static void read_token(lexer *lex, wg_text *scratch) {
  char c = peek(lex, 0);
  if (c == '\n' && !lex->in_brackets && lex->bracket_count == 0) {
    end_line(lex);
    lex->position++;
    read_indentation(lex);
  } else if (c == ' ' || c == '\t' || c == '\n' || c == '\f') {
    lex->position++;
  } else if (c == '\\' && peek(lex, 1 + strspn(lex->text + lex->position + 1, " \t")) == '\n') {
    lex->position += strcspn(lex->text + lex->position, "\n") + 1;
  } else if (c == '#') {
    lex->position += strcspn(lex->text + lex->position, "\n");
  } else if (wg_is_digit(c) || (c == '.' && wg_is_digit(peek(lex, 1)))) {
    read_number(lex, scratch);
  } else if (c == '"' || c == '\'') {
    read_string(lex, lex->position);
  } else if (name_character_length(lex) > 0) {
    read_word(lex);
  } else {
    read_symbol(lex);
  }
}

token *wgl_tokenize(wg_pool *pool, const wg_source *source, size_t start, size_t end, bool in_brackets) {
  lexer lex = {
      .pool = pool, .source = source, .text = source->text, .position = start, .end = end, .in_brackets = in_brackets};
  wg_text scratch = {.pool = pool};
  if (!in_brackets)
    read_indentation(&lex);
  while (lex.position < end) {
    wg_poll(pool->task);
    read_token(&lex, &scratch);
  }
  lex.position = end;
  if (lex.bracket_count > 0) {
    size_t opened = lex.brackets[lex.bracket_count - 1];
    WGL_REFUSE(&lex, opened, "this '%c' is never closed", lex.text[opened]);
  }
  if (!in_brackets)
    end_line(&lex);
  for (; lex.indent_count > 0; lex.indent_count--)
    emit(&lex, TOKEN_DEDENT, end);
  emit(&lex, TOKEN_END, end);
  return lex.tokens.items;
}

/* ---- Escapes ---- */

/* Decodes the escape whose backslash is at the lexer's position. */
static void decode_escape(lexer *lex, wg_text *text) {
  static const char letters[] = "\\'\"abfnrtv";
  static const char meanings[] = "\\'\"\a\b\f\n\r\t\v";
  size_t start = lex->position;
  char c = peek(lex, 1);
  size_t digits = (size_t)(c == 'x') * 2 + (size_t)(c == 'u') * 4 + (size_t)(c == 'U') * 8;
  size_t octal_digits = WG_MIN(strspn(lex->text + start + 1, "01234567"), 3);
  wg_number code = {0};
  if (c == 'N')
    WGL_REFUSE(lex, start, "escapes by name are not supported");
  if (digits > 0) {
    if (start + 2 + digits > lex->end || !wg_number_parse_digits(lex->pool, lex->text + start + 2, digits, 16, &code) ||
        !wg_is_character(wg_small_value(code)))
      WGL_REFUSE(lex, start, "this escape names no character");
    wg_text_add_character(text, (uint32_t)wg_small_value(code));
    lex->position += 2 + digits;
  } else if (wg_number_parse_digits(lex->pool, lex->text + start + 1, octal_digits, 8, &code)) {
    wg_text_add_character(text, (uint32_t)wg_small_value(code));
    lex->position += 1 + octal_digits;
  } else if (c == '\n') {
    lex->position += 2;
  } else if (c != '\0' && strchr(letters, c)) {
    wg_text_append(text, &meanings[strchr(letters, c) - letters], 1);
    lex->position += 2;
  } else {
    wg_text_append(text, lex->text + lex->position++, 1);
  }
}

void wgl_decode_string(wg_text *text, const wg_source *source, size_t start, size_t end, bool raw) {
  lexer lex = {.pool = text->pool, .source = source, .text = source->text, .position = start, .end = end};
  while (lex.position < end)
    if (!raw && peek(&lex, 0) == '\\')
      decode_escape(&lex, text);
    else
      wg_text_append(text, lex.text + lex.position++, 1);
}
