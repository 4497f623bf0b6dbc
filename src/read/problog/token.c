#include "read/problog/token.h"

#include "base/wide.h"

#define XFX(priority) priority, (priority)-1, (priority)-1
#define XFY(priority) priority, (priority)-1, priority
#define YFX(priority) priority, priority, (priority)-1

static const wg_pl_operator operators[] = {
    {",", XFY(1000), 0},   {"::", XFX(1000), 0},  {":-", XFX(1200), 1200}, {"<-", XFX(1200), 0}, {"-->", XFX(1200), 0},
    {";", XFY(1100), 0},   {"->", XFY(1050), 0},  {"*->", XFY(1050), 0},   {"&", XFY(1000), 0},  {"\\+", 0, 0, 0, 900},
    {"not", 0, 0, 0, 900}, {"~", XFX(1000), 900}, {"=", XFX(700), 0},      {"\\=", XFX(700), 0}, {"==", XFX(700), 0},
    {"\\==", XFX(700), 0}, {"=..", XFX(700), 0},  {"=@=", XFX(700), 0},    {"is", XFX(700), 0},  {"<", XFX(700), 0},
    {">", XFX(700), 0},    {"=<", XFX(700), 0},   {">=", XFX(700), 0},     {"=:=", XFX(700), 0}, {"=\\=", XFX(700), 0},
    {"@<", XFX(700), 0},   {"@>", XFX(700), 0},   {"@=<", XFX(700), 0},    {"@>=", XFX(700), 0}, {"=>", YFX(700), 0},
    {"as", XFX(700), 0},   {":", XFY(600), 0},    {"+", YFX(500), 200},    {"-", YFX(500), 200}, {"/\\", YFX(500), 0},
    {"\\/", YFX(500), 0},  {"#", YFX(500), 0},    {"><", YFX(500), 0},     {"xor", YFX(500), 0}, {"*", YFX(400), 0},
    {"/", YFX(400), 0},    {"//", YFX(400), 0},   {"<<", YFX(400), 0},     {">>", YFX(400), 0},  {"mod", YFX(400), 0},
    {"rem", YFX(400), 0},  {"div", YFX(400), 0},  {"^", XFY(400), 0},      {"**", XFX(200), 0},  {"\\", 0, 0, 0, 200},
};

const wg_pl_operator *wg_pl_find_operator(const char *name) {
  for (size_t i = 0; i < WG_COUNT(operators); i++)
    if (operators[i].name[0] == name[0] && strcmp(operators[i].name, name) == 0)
      return &operators[i];
  return NULL;
}

typedef struct {
  wg_pool *pool;
  const wg_source *source;
  const char *at;
} scanner;

static _Noreturn void refuse(const scanner *scan, const char *at, const char *message) {
  wg_raise(scan->pool->task, WG_BAD_INPUT, &(wg_place){scan->source, (size_t)(at - scan->source->text)}, "%s", message);
}

static void skip_blanks(scanner *scan) {
  for (;;) {
    wg_poll(scan->pool->task);
    while (*scan->at == ' ' || (*scan->at >= '\t' && *scan->at <= '\r'))
      scan->at++;
    if (wg_wide_blank_length(scan->at) > 0) {
      scan->at += wg_wide_blank_length(scan->at);
    } else if (*scan->at == '%') {
      scan->at += strcspn(scan->at, "\n");
    } else if (scan->at[0] == '/' && scan->at[1] == '*') {
      const char *close = strstr(scan->at + 2, "*/");
      if (!close)
        refuse(scan, scan->at, "this comment is never closed");
      scan->at = close + 2;
    } else {
      return;
    }
  }
}

static const char *after_digits(const char *at) {
  while (wg_pl_is_digit(*at))
    at++;
  return at;
}

static void scan_number(scanner *scan, wg_pl_token *token) {
  const char *start = scan->at;
  token->kind = WG_PL_TOKEN_INTEGER;
  if (start[0] == '0' && start[1] == 'x') {
    size_t length = strspn(start + 2, "0123456789abcdefABCDEF");
    if (length == 0 || !wg_number_parse_digits(scan->pool, start + 2, length, 16, &token->integer))
      refuse(scan, start, "expected hexadecimal digits after 0x");
    scan->at += 2 + length;
    return;
  }
  const char *whole = after_digits(start);
  const char *end = whole[0] == '.' && wg_pl_is_digit(whole[1]) ? after_digits(whole + 1) : whole;
  if (*end == 'e' || *end == 'E') {
    const char *exponent = end + 1 + (end[1] == '+' || end[1] == '-');
    end = wg_pl_is_digit(*exponent) ? after_digits(exponent) : end;
  }
  if (!wg_number_parse(scan->pool, start, (size_t)(end - start), &token->integer))
    refuse(scan, start, "this number cannot be read");
  scan->at = end;
  if (end == whole)
    return;
  token->kind = WG_PL_TOKEN_REAL;
  token->real = wg_wide_to_double(wg_wide_from_number(scan->pool->task, token->integer));
  if (isinf(token->real) || (token->real == 0 && wg_sign(token->integer) != 0))
    refuse(scan, start, "this number is beyond the range of a float");
}

/* Like ProbLog, this keeps a backslash and what follows it as they are. */
static void scan_quoted(scanner *scan, wg_pl_token *token) {
  const char *open = scan->at;
  const char *at = open + 1;
  for (; *at != *open || at[1] == *open; at++) {
    if (*at == '\0')
      refuse(scan, open, "this quote is never closed");
    at += *at == *open || (*at == '\\' && at[1] != '\0');
  }
  token->kind = *open == '"' ? WG_PL_TOKEN_STRING : WG_PL_TOKEN_NAME;
  token->quoted = true;
  token->text = wg_copy_string(scan->pool, open + 1, (size_t)(at - open - 1));
  scan->at = at + 1;
}

static void scan_word(scanner *scan, wg_pl_token *token) {
  const char *start = scan->at;
  while (wg_pl_is_word_character(*scan->at) && wg_wide_blank_length(scan->at) == 0)
    scan->at++;
  token->text = wg_copy_string(scan->pool, start, (size_t)(scan->at - start));
  token->kind = wg_pl_is_small_letter(*start) ? WG_PL_TOKEN_NAME : WG_PL_TOKEN_VARIABLE;
  if (token->kind == WG_PL_TOKEN_NAME && scan->at - start <= 3)
    token->operation = wg_pl_find_operator(token->text);
}

/* The longest operator, and not the longest run of symbols: `X=-1` and `a:-\+b` need no spaces. */
static void scan_symbol(scanner *scan, wg_pl_token *token) {
  size_t longest = 0;
  for (size_t i = 0; i < WG_COUNT(operators); i++) {
    const char *name = operators[i].name;
    if (name[0] == *scan->at && strlen(name) > longest && strncmp(name, scan->at, strlen(name)) == 0) {
      token->operation = &operators[i];
      longest = strlen(name);
    }
  }
  if (!token->operation && !strchr("!?.", *scan->at))
    refuse(scan, scan->at, "this character has no meaning here");
  token->kind = WG_PL_TOKEN_NAME;
  token->text = token->operation ? token->operation->name : wg_copy_string(scan->pool, scan->at, 1);
  scan->at += strlen(token->text);
}

wg_pl_token wg_pl_scan(wg_pool *pool, const wg_source *source, size_t offset) {
  scanner scan = {pool, source, source->text + offset};
  skip_blanks(&scan);
  wg_pl_token token = {.kind = WG_PL_TOKEN_END, .start = (size_t)(scan.at - source->text)};
  char first = *scan.at;
  if (wg_pl_is_digit(first) || (first == '.' && wg_pl_is_digit(scan.at[1]))) {
    scan_number(&scan, &token);
  } else if (wg_pl_is_word_character(first)) {
    scan_word(&scan, &token);
  } else if (first == '\'' || first == '"') {
    scan_quoted(&scan, &token);
  } else if (first != '\0' && (strchr("()[],|", first) || (first == '.' && scan.at[1] != '('))) {
    token.kind = WG_PL_TOKEN_MARK;
    token.mark = *scan.at++;
    token.operation = first == ',' ? wg_pl_find_operator(",") : first == '|' ? wg_pl_find_operator(";") : NULL;
  } else if (first != '\0') {
    scan_symbol(&scan, &token);
  }
  token.end = (size_t)(scan.at - source->text);
  return token;
}
