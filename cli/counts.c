#include "counts.h"

#include "tables.h"

#include <math.h>
#include <stdio.h>

enum { COMPETITION_DIGITS = 15 };

bool counts_clauses(const request *asked) {
  bool counts = request_is(asked, COMMAND_TALLY) || (request_is(asked, COMMAND_RUN) && !asked->last[OPTION_QUERY]);
  return counts && request_format(asked) == wg_format_find(NULL, "cnf") && !asked->last[OPTION_JSON];
}

static void write_competition_lines(const wg_summary *summary) {
  const wg_real *weight = &summary->weight;
  printf("s %s\nc s type %s\n", summary->satisfiable ? "SATISFIABLE" : "UNSATISFIABLE", summary->task);
  printf("c s %slog10-estimate %.*g\n", signbit(weight->value) && isfinite(weight->log10) ? "neg" : "",
         COMPETITION_DIGITS, weight->log10);
  const char *quality = summary->kind == WG_ANSWER_ESTIMATE ? "approx" : "exact";
  if (weight->fraction)
    printf("c s %s arb %s %s\n", quality, summary->count ? "int" : "frac", weight->fraction);
  else if (!summary->weight_decimal)
    printf("c s %s double prec-sci %.*e\n", quality, COMPETITION_DIGITS, weight->value);
  else
    printf("c s %s double prec-sci %s\n", quality, summary->weight_decimal);
}

void write_count(const wg_summary *summary) {
  bool estimated = summary->kind == WG_ANSWER_ESTIMATE;
  const char *margin = summary->task ? "c o " : ""; /* the competition's mark of a comment */
  if (summary->task)
    write_competition_lines(summary);
  if (estimated || !summary->task)
    printf("%s%s\n", margin,
           summary->weight.fraction ? summary->weight.fraction : weight_numeral(summary, VALUE_DIGITS).text);
  if (estimated)
    write_estimate_notes(stdout, summary, margin, "count");
  write_error_bound(stdout, summary);
}

void write_unknown_count(void) {
  puts("s UNKNOWN");
  fflush(stdout);
}
