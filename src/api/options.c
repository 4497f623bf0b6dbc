/* wg_context_set: the options, and how their values are spelled. */
#include "api/context.h"

#include <locale.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { MOST_THREADS = 1024 };

/* ---- Values ---- */

/* The position of the word in a list that ends with NULL, or -1. */
static int find_word(const char *word, const char *const *words) {
  for (int i = 0; words[i]; i++)
    if (strcmp(word, words[i]) == 0)
      return i;
  return -1;
}

static bool read_switch(const char *value, const char *off, const char *on, bool *result) {
  int position = find_word(value, (const char *[]){off, on, NULL});
  if (position >= 0)
    *result = position == 1;
  return position >= 0;
}

/* Reads a finite decimal from 0, whatever the caller's locale.  Returns what follows it, or NULL if there is none. */
static const char *read_decimal(const char *value, double *number) {
  locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
  if (!plain)
    return NULL;
  char *end = NULL;
  *number = strtod_l(value, &end, plain);
  freelocale(plain);
  bool decimal = end > value && end <= value + strspn(value, "0123456789.eE+-");
  return decimal && value[0] != '-' && isfinite(*number) ? end : NULL;
}

static bool read_below(const char *value, double bound, double *result) {
  double number = 0;
  const char *rest = read_decimal(value, &number);
  if (!rest || *rest || number >= bound)
    return false;
  *result = number;
  return true;
}

/* 0 if it is no unit.  K, KB and KiB all mean 1024. */
static double bytes_in_unit(const char *unit) {
  static const char prefixes[] = "kmgt";
  unit += *unit == ' ';
  if (!*unit || strcasecmp(unit, "b") == 0)
    return 1;
  const char *prefix = strchr(prefixes, *unit | 0x20);
  if (!prefix || (unit[1] && strcasecmp(unit + 1, "b") != 0 && strcasecmp(unit + 1, "ib") != 0))
    return 0;
  return ldexp(1, 10 * (int)(prefix - prefixes + 1));
}

/* ---- Options ----  Each returns false, and changes nothing, if the value is wrong. */

static bool set_engine(wg_context *context, const char *value) {
  static const wg_engine *const engines[] = {NULL, &wg_bdd_engine, &wg_table_engine};
  for (size_t i = 0; i < WG_COUNT(engines); i++)
    if (strcmp(value, engines[i] ? engines[i]->name : "auto") == 0) {
      context->options.engine = engines[i];
      return true;
    }
  return false;
}

static bool set_exact(wg_context *context, const char *value) {
  return read_switch(value, "false", "true", &context->options.exact);
}

static bool set_encoding(wg_context *context, const char *value) {
  return read_switch(value, "bitwise", "categorical", &context->options.tuning.categorical);
}

static bool set_rewrite(wg_context *context, const char *value) {
  return read_switch(value, "false", "true", &context->options.rewrite);
}

static bool set_vector(wg_context *context, const char *value) {
  static const char *const widths[] = {[WG_VECTOR_SCALAR] = "scalar",
                                       [WG_VECTOR_PORTABLE] = "portable",
                                       [WG_VECTOR_AVX2] = "avx2",
                                       [WG_VECTOR_AVX512] = "avx512",
                                       NULL};
  int width = strcmp(value, "auto") == 0 ? WG_VECTOR_AVX512 : find_word(value, widths);
  if (width >= 0)
    context->options.tuning.vector = (wg_vector_width)width;
  return width >= 0;
}

static bool set_threads(wg_context *context, const char *value) {
  double count = 0;
  if (!read_below(value, MOST_THREADS + 1, &count) || count < 1 || count != floor(count))
    return false;
  context->options.tuning.threads = (size_t)count;
  return true;
}

static bool set_timeout(wg_context *context, const char *value) {
  return read_below(value, INFINITY, &context->limits.seconds_limit);
}

static bool set_memory(wg_context *context, const char *value) {
  double count = 0;
  const char *unit = read_decimal(value, &count);
  double bytes = unit ? count * bytes_in_unit(unit) : 0;
  if (bytes < 1)
    return false;
  context->limits.byte_limit = (size_t)fmin(bytes, 0x1p62);
  return true;
}

static bool set_tolerance(wg_context *context, const char *value) {
  return read_below(value, 1, &context->options.tolerance);
}

static const struct {
  const char *name, *values;
  bool (*set)(wg_context *context, const char *value);
} options[] = {
    {"engine", "auto, bdd or table", set_engine},
    {"exact", "true or false", set_exact},
    {"encoding", "bitwise or categorical", set_encoding},
    {"rewrite", "true or false", set_rewrite},
    {"vector", "auto, scalar, portable, avx2 or avx512", set_vector},
    {"threads", "a whole number from 1 to 1024", set_threads},
    {"timeout", "a number of seconds, or 0 for no limit", set_timeout},
    {"memory", "a size such as 512M or 2G", set_memory},
    {"tolerance", "a number from 0 and below 1", set_tolerance},
};

static wg_status fail_unknown(wg_context *context, const char *option) {
  wg_nearest nearest = {.wanted = option};
  for (size_t i = 0; i < WG_COUNT(options); i++)
    wg_nearest_offer(&nearest, options[i].name);
  if (nearest.best)
    return wg_fail(context, WG_BAD_ARGUMENT, "there is no option '%s'; did you mean '%s'?", option, nearest.best);
  return wg_fail(context, WG_BAD_ARGUMENT, "there is no option '%s'", option);
}

wg_status wg_context_set(wg_context *context, const char *option, const char *value) {
  if (!context || !option || !value)
    return wg_fail_null(context, __func__);
  for (size_t i = 0; i < WG_COUNT(options); i++) {
    if (strcmp(option, options[i].name) != 0)
      continue;
    if (options[i].set(context, value))
      return WG_OK;
    return wg_fail(context, WG_BAD_ARGUMENT, "%s must be %s, not '%s'", option, options[i].values, value);
  }
  return fail_unknown(context, option);
}
