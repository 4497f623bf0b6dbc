/* wg_context_set: the options, and how their values are spelled. */
#include "api/context.h"

#include <errno.h>
#include <locale.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { MOST_THREADS = 1024 };

/* ---- Values ---- */

/* The position of the word in a list such as "a, b or c", or -1. */
static int find_word(const char *list, const char *word) {
  for (int position = 0; *list; position++) {
    size_t length = strcspn(list, ", ");
    if (length == strlen(word) && strncmp(list, word, length) == 0)
      return position;
    list += length + (list[length] == ',' ? strlen(", ") : list[length] ? strlen(" or ") : 0);
  }
  return -1;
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

static bool read_whole(const char *value, uint64_t most, uint64_t *result) {
  errno = 0;
  unsigned long long number = strtoull(value, NULL, 10);
  if (!*value || value[strspn(value, "0123456789")] || errno != 0 || number > most)
    return false;
  *result = number;
  return true;
}

/* ---- Options ---- */

/* Those before THREADS take one of the words that `values` lists. */
enum { ENGINE, EXACT, ENCODING, REWRITE, VECTOR, TSEITIN, LAYOUT, STRICT, APPROXIMATE, THREADS };
enum { TIMEOUT = THREADS + 1, MEMORY, TOLERANCE, ORDER, SEED, SAMPLES, BOUND };

static const struct {
  const char *name, *values;
} options[] = {
    [ENGINE] = {"engine", "auto, bdd, table, search or lifted"},
    [EXACT] = {"exact", "true or false"},
    [ENCODING] = {"encoding", "bitwise or categorical"},
    [REWRITE] = {"rewrite", "true or false"},
    [VECTOR] = {"vector", "auto, scalar, portable, avx2 or avx512"},
    [TSEITIN] = {"tseitin", "auto, plain or relaxed"},
    [LAYOUT] = {"layout", "auto, standard, pgmpy or pyagrum"},
    [STRICT] = {"strict", "true or false"},
    [APPROXIMATE] = {"approximate", "true or false"},
    [THREADS] = {"threads", "a whole number from 1 to 1024"},
    [TIMEOUT] = {"timeout", "a number of seconds, or 0 for no limit"},
    [MEMORY] = {"memory", "a size such as 512M or 2G"},
    [TOLERANCE] = {"tolerance", "a number from 0 and below 1"},
    [ORDER] = {"order", "a list of names"},
    [SEED] = {"seed", "a whole number from 0 and below 2^64"},
    [SAMPLES] = {"samples", "0, or a whole number from 2 and below 2^32"},
    [BOUND] = {"bound", "a number from 0, or auto"},
};

/* Returns false, and changes nothing, if the value is wrong. */
static bool set_option(wg_context *context, size_t option, const char *value) {
  static const wg_engine *const engines[] = {NULL, &wg_bdd_engine, &wg_table_engine, &wg_search_engine, NULL};
  static const wg_vector_width widths[] = {WG_VECTOR_AVX512, WG_VECTOR_SCALAR, WG_VECTOR_PORTABLE, WG_VECTOR_AVX2,
                                           WG_VECTOR_AVX512};
  static const wg_tseitin tseitins[] = {WG_TSEITIN_AUTO, WG_TSEITIN_PLAIN, WG_TSEITIN_RELAXED};
  static const wg_layout layouts[] = {WG_LAYOUT_AUTO, WG_LAYOUT_STANDARD, WG_LAYOUT_PGMPY, WG_LAYOUT_PYAGRUM};
  wg_options *chosen = &context->options;
  int word = option < THREADS ? find_word(options[option].values, value) : 0;
  if (word < 0)
    return false;
  double number = 0;
  uint64_t whole = 0;
  switch (option) {
  case ENGINE:
    chosen->engine = engines[word];
    chosen->lifted = strcmp(value, "lifted") == 0;
    break;
  case EXACT: chosen->exact = context->limits.exact = word == 0; break;
  case ENCODING: chosen->tuning.categorical = word == 1; break;
  case REWRITE: chosen->rewrite = word == 0; break;
  case VECTOR: chosen->tuning.vector = widths[word]; break;
  case TSEITIN: chosen->tuning.tseitin = tseitins[word]; break;
  case LAYOUT: context->layout = layouts[word]; break;
  case STRICT: context->limits.strict = word == 0; break;
  case APPROXIMATE: chosen->approximate = word == 0; break;
  case THREADS:
    if (!read_below(value, MOST_THREADS + 1, &number) || number < 1 || number != floor(number))
      return false;
    chosen->tuning.threads = (size_t)number;
    break;
  case TIMEOUT: return read_below(value, INFINITY, &context->limits.seconds_limit);
  case MEMORY: {
    const char *unit = read_decimal(value, &number);
    if (!unit || number * bytes_in_unit(unit) < 1)
      return false;
    context->limits.byte_limit = (size_t)fmin(number * bytes_in_unit(unit), 0x1p62);
    break;
  }
  case TOLERANCE: return read_below(value, 1, &chosen->tolerance);
  case ORDER: {
    char *copy = strdup(value);
    if (!copy)
      return false;
    free(context->order);
    chosen->order = context->order = copy;
    break;
  }
  case SEED: return read_whole(value, UINT64_MAX, &chosen->seed);
  case SAMPLES:
    if (!read_whole(value, UINT32_MAX, &whole) || whole == 1)
      return false;
    chosen->samples = (size_t)whole;
    break;
  default:
    number = WG_USUAL_BOUND;
    if (strcmp(value, "auto") != 0 && !read_below(value, INFINITY, &number))
      return false;
    chosen->bound = number;
    chosen->bound_given = strcmp(value, "auto") != 0;
  }
  return true;
}

wg_status wg_context_set(wg_context *context, const char *option, const char *value) {
  if (!context || !option || !value)
    return wg_fail_null(context, __func__);
  for (size_t i = 0; i < WG_COUNT(options); i++)
    if (strcmp(option, options[i].name) == 0)
      return set_option(context, i, value)
                 ? WG_OK
                 : wg_fail(context, WG_BAD_ARGUMENT, "%s must be %s, not '%s'", option, options[i].values, value);
  wg_nearest nearest = {.wanted = option};
  for (size_t i = 0; i < WG_COUNT(options); i++)
    wg_nearest_offer(&nearest, options[i].name);
  if (nearest.best)
    return wg_fail(context, WG_BAD_ARGUMENT, "there is no option '%s'; did you mean '%s'?", option, nearest.best);
  return wg_fail(context, WG_BAD_ARGUMENT, "there is no option '%s'", option);
}
