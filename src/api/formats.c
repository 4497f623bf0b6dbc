#include "api/formats.h"

#include "plan/clauses.h"
#include "plan/prop.h"
#include "plan/theory.h"
#include "read/cnf/reader.h"
#include "read/dice/reader.h"
#include "read/network/reader.h"
#include "read/problog/reader.h"
#include "read/prop/reader.h"
#include "read/source.h"
#include "read/theory/reader.h"
#include "read/wg/reader.h"

static const wg_model_kind kinds[] = {
    {"wg", &wg_script_language, NULL},
    {"dice", &wg_dice_language, NULL},
    {"prop", &wg_prop_language, wg_solve_prop},
    {"pl", &wg_problog_language, NULL},
    {"bif", &wg_bif_language, NULL},
    {"uai", &wg_uai_language, NULL},
    {"cnf", &wg_cnf_language, wg_solve_clauses},
    {"mln", &wg_mln_language, wg_solve_theory},
    {"wfomcs", &wg_wfomcs_language, wg_solve_theory},
};

static const char *all_names(wg_pool *pool) {
  wg_text names = {.pool = pool};
  for (size_t i = 0; i < WG_COUNT(kinds); i++)
    wg_text_format(&names, "%s%s", i == 0 ? "" : i + 1 < WG_COUNT(kinds) ? ", " : " or ", kinds[i].name);
  return wg_text_string(&names);
}

const wg_model_kind *wg_find_kind(wg_pool *pool, const char *path, const char *format) {
  wg_task *task = pool->task;
  const char *name = format ? format : wg_source_extension(pool, path);
  if (!format && !*name)
    return &kinds[0];
  if (strcmp(name, "wcnf") == 0 || strcmp(name, "pcnf") == 0 || strcmp(name, "dimacs") == 0)
    name = "cnf"; /* whose header tells the dialect */
  for (size_t i = 0; i < WG_COUNT(kinds); i++)
    if (strcmp(name, kinds[i].name) == 0)
      return &kinds[i];
  if (format)
    wg_raise(task, WG_BAD_ARGUMENT, NULL, "the format '%s' is not supported: a model is %s", format, all_names(pool));
  if (strcmp(name, "evid") == 0 || strcmp(name, "db") == 0)
    wg_raise(task, WG_BAD_INPUT, NULL, "'%s' is evidence: name it after its model", path);
  wg_raise(task, WG_BAD_INPUT, NULL, "cannot tell the format of '%s' from its extension; use --format with %s", path,
           all_names(pool));
}
