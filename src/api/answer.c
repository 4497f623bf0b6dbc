/* An answer: what it holds, and its texts. */
#include "api/context.h"
#include "write/file.h"

static void write_fitted(wg_text *text, const wg_listing *listing) { wg_text_add(text, listing->fitted); }

enum { ANY_KIND = -1 };

static const struct {
  const char *name;
  void (*write)(wg_text *, const wg_listing *);
  int only_for;
} formats[] = {{"json", wg_json_write, ANY_KIND},
               {"svg", wg_plot_write, ANY_KIND},
               {"csv", wg_draws_write, WG_ANSWER_DRAWS},
               {"model", write_fitted, WG_ANSWER_FIT}};

struct wg_answer {
  wg_context *context;
  wg_pool *pool;
  const wg_listing *listing;
  wg_text texts[WG_COUNT(formats)]; /* each has no pool until it is asked for */
};

wg_answer *wg_answer_new(wg_context *context, wg_pool *pool, const wg_listing *listing) {
  wg_answer *answer = WG_NEW(pool, wg_answer);
  *answer = (wg_answer){context, pool, .listing = listing};
  return answer;
}

void wg_answer_free(wg_answer *answer) {
  if (answer)
    wg_pool_free(answer->pool);
}

const wg_summary *wg_answer_summary(const wg_answer *answer) { return answer ? &answer->listing->summary : NULL; }

const wg_query *wg_answer_query(const wg_answer *answer, size_t query) {
  return answer && query < answer->listing->summary.query_count ? &answer->listing->queries[query].shown : NULL;
}

const wg_outcome *wg_answer_outcome(const wg_answer *answer, size_t query, size_t outcome) {
  const wg_query *found = wg_answer_query(answer, query);
  return found && outcome < found->outcome_count ? &answer->listing->queries[query].outcomes[outcome].shown : NULL;
}

const wg_statistic *wg_answer_statistic(const wg_answer *answer, size_t statistic) {
  return answer && statistic < answer->listing->summary.statistic_count ? &answer->listing->statistics[statistic]
                                                                        : NULL;
}

const wg_entry *wg_answer_entry(const wg_answer *answer, size_t entry) {
  return answer && entry < answer->listing->summary.entry_count ? &answer->listing->entries[entry] : NULL;
}

const uint32_t *wg_answer_draws(const wg_answer *answer, size_t query) {
  return wg_answer_query(answer, query) ? answer->listing->queries[query].draws : NULL;
}

/* ---- As text ---- */

static wg_call_length length_of_writing(const wg_listing *listing) {
  enum { MOST_BRIEF_LINES = 10000 };
  size_t lines = listing->summary.query_count + listing->summary.entry_count;
  lines += listing->summary.kind == WG_ANSWER_DRAWS ? listing->summary.draw_count : 0;
  for (size_t i = 0; i < listing->summary.query_count; i++)
    lines += listing->queries[i].shown.outcome_count;
  return lines <= MOST_BRIEF_LINES ? WG_CALL_BRIEF : WG_CALL_LONG;
}

typedef struct {
  wg_answer *answer;
  const char *format;
  const char *path; /* NULL to keep the text */
  const char *text;
} writing;

static void write_answer(wg_pool *pool, void *argument) {
  writing *work = argument;
  const wg_listing *listing = work->answer->listing;
  size_t found = 0;
  while (found < WG_COUNT(formats) && strcmp(formats[found].name, work->format) != 0)
    found++;
  if (found == WG_COUNT(formats) ||
      (formats[found].only_for != ANY_KIND && formats[found].only_for != (int)listing->summary.kind))
    wg_raise(pool->task, WG_BAD_ARGUMENT, NULL, "this answer cannot be written as '%s'", work->format);
  wg_text *kept = &work->answer->texts[found];
  wg_text text = kept->pool ? *kept : (wg_text){.pool = pool};
  if (!kept->pool)
    formats[found].write(&text, listing);
  work->text = wg_text_string(&text);
  if (work->path)
    wg_write_file(work->path, &text);
  *kept = text;
  if (text.pool != pool)
    wg_pool_free(pool);
}

static wg_status start_writing(writing work, const char **text, const char *function) {
  if (text)
    *text = NULL;
  wg_answer *answer = work.answer;
  if (!answer || !work.format || (!text && !work.path))
    return wg_fail_null(answer ? answer->context : NULL, function);
  wg_status status = wg_call(answer->context, length_of_writing(answer->listing), answer->pool, write_answer, &work);
  if (text && status == WG_OK)
    *text = work.text;
  return status;
}

wg_status wg_answer_text(wg_answer *answer, const char *format, const char **text) {
  return start_writing((writing){answer, .format = format}, text, __func__);
}

wg_status wg_answer_write_file(wg_answer *answer, const char *path, const char *format) {
  return start_writing((writing){answer, format, .path = path}, NULL, __func__);
}
