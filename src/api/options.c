/* wg_context_set: the options, and how their values are spelled. */
#include "api/context.h"

#include <errno.h>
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
  static const wg_engine *const engines[] = {NULL, &wg_bdd_engine, &wg_table_engine, &wg_search_engine};
  bool lifted = strcmp(value, "lifted") == 0;
  for (size_t i = 0; i < WG_COUNT(engines); i++)
    if (lifted || strcmp(value, engines[i] ? engines[i]->name : "auto") == 0) {
      context->options.engine = engines[i];
      context->options.lifted = lifted;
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

static bool set_tseitin(wg_context *context, const char *value) {
  static const char *const names[] = {
      [WG_TSEITIN_AUTO] = "auto", [WG_TSEITIN_PLAIN] = "plain", [WG_TSEITIN_RELAXED] = "relaxed", NULL};
  int position = find_word(value, names);
  if (position >= 0)
    context->options.tuning.tseitin = (wg_tseitin)position;
  return position >= 0;
}

static bool set_layout(wg_context *context, const char *value) {
  static const char *const names[] = {[WG_LAYOUT_AUTO] = "auto",
                                      [WG_LAYOUT_STANDARD] = "standard",
                                      [WG_LAYOUT_PGMPY] = "pgmpy",
                                      [WG_LAYOUT_PYAGRUM] = "pyagrum",
                                      NULL};
  int position = find_word(value, names);
  if (position >= 0)
    context->layout = (wg_layout)position;
  return position >= 0;
}

static bool set_order(wg_context *context, const char *value) {
  char *copy = strdup(value);
  if (!copy)
    return false;
  free(context->order);
  context->options.order = context->order = copy;
  return true;
}

static bool read_whole(const char *value, uint64_t most, uint64_t *result) {
  errno = 0;
  unsigned long long number = strtoull(value, NULL, 10);
  if (!*value || value[strspn(value, "0123456789")] || errno != 0 || number > most)
    return false;
  *result = number;
  return true;
}

static bool set_seed(wg_context *context, const char *value) {
  return read_whole(value, UINT64_MAX, &context->options.seed);
}

static bool set_samples(wg_context *context, const char *value) {
  uint64_t count = 0;
  if (!read_whole(value, UINT32_MAX, &count) || count == 1)
    return false;
  context->options.samples = (size_t)count;
  return true;
}

static bool set_bound(wg_context *context, const char *value) {
  return read_below(value, INFINITY, &context->options.bound);
}

static bool set_strict(wg_context *context, const char *value) {
  return read_switch(value, "false", "true", &context->limits.strict);
}

static const struct {
  const char *name, *values;
  bool (*set)(wg_context *context, const char *value);
} options[] = {
    {"engine", "auto, bdd, table, search or lifted", set_engine},
    {"exact", "true or false", set_exact},
    {"encoding", "bitwise or categorical", set_encoding},
    {"rewrite", "true or false", set_rewrite},
    {"vector", "auto, scalar, portable, avx2 or avx512", set_vector},
    {"threads", "a whole number from 1 to 1024", set_threads},
    {"timeout", "a number of seconds, or 0 for no limit", set_timeout},
    {"memory", "a size such as 512M or 2G", set_memory},
    {"tolerance", "a number from 0 and below 1", set_tolerance},
    {"tseitin", "auto, plain or relaxed", set_tseitin},
    {"order", "a list of names", set_order},
    {"layout", "auto, standard, pgmpy or pyagrum", set_layout},
    {"seed", "a whole number from 0 and below 2^64", set_seed},
    {"samples", "0, or a whole number from 2 and below 2^32", set_samples},
    {"bound", "a number from 0", set_bound},
    {"strict", "true or false", set_strict},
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
