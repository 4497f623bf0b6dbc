#include "api/answer.h"

#include "write/json.h"

struct wg_answer {
  wg_context *context;
  wg_pool *pool;
  const wg_listing *listing;
  const char *json; /* NULL until it is asked for */
};

wg_answer *wg_answer_new(wg_context *context, wg_pool *pool, const wg_listing *listing) {
  wg_answer *answer = WG_NEW(pool, wg_answer);
  *answer = (wg_answer){context, pool, listing, NULL};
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

static wg_call_length length_of_writing(const wg_listing *listing) {
  enum { MOST_BRIEF_LINES = 10000 };
  size_t lines = listing->summary.query_count;
  for (size_t i = 0; i < listing->summary.query_count; i++)
    lines += listing->queries[i].shown.outcome_count;
  return lines <= MOST_BRIEF_LINES ? WG_CALL_BRIEF : WG_CALL_LONG;
}

static void write_json(wg_pool *pool, void *argument) {
  wg_answer *answer = argument;
  wg_text text = {.pool = pool};
  wg_json_write(&text, answer->listing);
  answer->json = wg_text_string(&text);
}

wg_status wg_answer_json(wg_answer *answer, const char **json) {
  if (json)
    *json = NULL;
  if (!answer || !json)
    return wg_fail_null(answer ? answer->context : NULL, __func__);
  wg_status status = WG_OK;
  if (!answer->json)
    status = wg_call(answer->context, length_of_writing(answer->listing), answer->pool, write_json, answer);
  *json = answer->json;
  return status;
}
