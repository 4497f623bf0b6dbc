/* One panel for each distribution, and one for each run of probabilities or of means. */
#include "write/plot/canvas.h"

#include <stdlib.h>

enum { MOST_QUERIES = 200, MOST_BARS = 24, FEW_NUMBERS = 4, MOST_COLUMNS = 200 };
enum { ROW_HEIGHT = 20, LABEL_LETTERS = 28, BARS_LEFT = 230, BARS_WIDTH = 370, ERROR_WIDTH = 70 };

/* The share of the probability that an axis may leave out at each end. */
static const double negligible_tail = 1e-6;

/* ---- Rows ---- */

static void draw_label(wg_canvas *canvas, const char *label) {
  canvas->y += ROW_HEIGHT;
  wg_canvas_label(canvas, "end", BARS_LEFT - 10, canvas->y - 5, label, LABEL_LETTERS);
}

/* Bars leave room for the errors in their numerals. */
static double track_width(const wg_canvas *canvas) { return BARS_WIDTH - (canvas->estimated ? ERROR_WIDTH : 0); }

static void draw_numeral(wg_canvas *canvas, const char *numeral) {
  wg_canvas_label(canvas, "start", BARS_LEFT + track_width(canvas) + 8, canvas->y - 5, numeral,
                  canvas->estimated ? 26 : 16);
}

/* `full` is the probability that would fill the track.  The error is an upper limit if the probability is 0. */
static void draw_bar(wg_canvas *canvas, const char *label, wg_real probability, double error, double full) {
  double width = track_width(canvas);
  draw_label(canvas, label);
  wg_canvas_box(canvas, "track", BARS_LEFT, canvas->y - 16, full == 1 ? width : 1, 14);
  if (!isinf(probability.log10))
    wg_canvas_box(canvas, "bar", BARS_LEFT, canvas->y - 16, fmax(width * fmin(probability.value / full, 1), 0.6), 14);
  if (error > 0) {
    double low = fmax(probability.value - error, 0) / full;
    double high = fmin((probability.value + error) / full, 1);
    wg_canvas_box(canvas, "error", BARS_LEFT + width * low, canvas->y - 10, fmax(width * (high - low), 0.6), 2);
  }
  draw_numeral(canvas, error > 0 && isinf(probability.log10)
                           ? wg_format(canvas->scratch, "< %s", wg_canvas_limit(canvas, error))
                           : wg_canvas_estimate(canvas, probability, error));
}

static void draw_note(wg_canvas *canvas, const char *note) {
  canvas->y += ROW_HEIGHT + 6;
  wg_canvas_label(canvas, "note", WG_CANVAS_MARGIN, canvas->y, note, 100);
}

/* ---- Outcomes by name ---- */

static int compare_places(const void *a, const void *b) {
  const wg_listed_outcome *const *left = a;
  const wg_listed_outcome *const *right = b;
  return (*left > *right) - (*left < *right);
}

static int compare_likelihoods(const void *a, const void *b) {
  double left = (*(const wg_listed_outcome *const *)a)->shown.probability.log10;
  double right = (*(const wg_listed_outcome *const *)b)->shown.probability.log10;
  return left == right ? compare_places(a, b) : left < right ? 1 : -1;
}

static const char *without_quotes(wg_pool *pool, const char *json) {
  size_t length = strlen(json);
  return *json == '"' && length > 2 && !strchr(json, '\\') ? wg_copy_string(pool, json + 1, length - 2) : json;
}

static void draw_outcomes(wg_canvas *canvas, const wg_listed_query *query) {
  size_t count = query->shown.outcome_count;
  size_t shown = count > MOST_BARS ? MOST_BARS - 1 : count;
  const wg_listed_outcome **order = WG_ARRAY(canvas->scratch, const wg_listed_outcome *, count);
  for (size_t i = 0; i < count; i++)
    order[i] = &query->outcomes[i];
  if (shown < count)
    qsort(order, count, sizeof(const wg_listed_outcome *), compare_likelihoods);
  double rest = 0;
  double rest_error = 0;
  double largest = 0;
  for (size_t i = 0; i < count; i++) {
    rest += i < shown ? 0 : order[i]->shown.probability.value;
    rest_error = i < shown ? 0 : hypot(rest_error, order[i]->shown.standard_error);
    largest = fmax(largest, order[i]->shown.probability.value + order[i]->shown.standard_error);
  }
  wg_canvas_heading(canvas, query->shown.name, shown < count ? "the likeliest values" : NULL);
  for (size_t i = 0; i < shown; i++)
    draw_bar(canvas, without_quotes(canvas->scratch, order[i]->shown.value), order[i]->shown.probability,
             order[i]->shown.standard_error, largest < 0.25 ? largest : 1);
  if (shown == count)
    return;
  draw_label(canvas, wg_format(canvas->scratch, "%zu other values", count - shown));
  draw_numeral(canvas, wg_canvas_estimate(canvas, (wg_real){rest, log10(rest), NULL}, rest_error));
}

/* ---- Outcomes on an axis ---- */

typedef struct {
  const wg_listed_query *query;
  double *values;
  size_t first, last; /* of those that the axis shows */
  double mean;
  bool whole;
} numbers;

static double probability_at(const numbers *line, size_t i) { return line->query->outcomes[i].shown.probability.value; }

/* Returns false unless all are numbers of a size that doubles can place. */
static bool read_numbers(wg_pool *pool, numbers *line) {
  size_t count = line->query->shown.outcome_count;
  line->values = WG_ARRAY(pool, double, count);
  line->whole = true;
  for (size_t i = 0; i < count; i++) {
    wg_poll(pool->task);
    const char *text = line->query->outcomes[i].shown.value;
    wg_number number = {0};
    if (!wg_number_parse(pool, text, strlen(text), &number))
      return false;
    line->values[i] = wg_number_estimate(number);
    line->whole = line->whole && wg_is_integer(number);
    line->mean += line->values[i] * probability_at(line, i);
  }
  line->last = count - 1;
  for (double tail = 0;
       line->last - line->first > MOST_BARS && (tail += probability_at(line, line->first)) < negligible_tail;)
    line->first++;
  for (double tail = 0;
       line->last - line->first > MOST_BARS && (tail += probability_at(line, line->last)) < negligible_tail;)
    line->last--;
  double span = line->values[line->last] - line->values[line->first];
  line->mean = fabs(line->mean) < 1e-13 * span ? 0 : line->mean; /* it is only rounding */
  return span > 1e-100 && span < 1e100 && span > 1e-10 * fabs(line->values[line->first]) && isfinite(line->mean);
}

/* Values on a grid get a column each, or equally many to a column, so that no stripes arise from the counting. */
static double column_width(const numbers *line, bool *shared) {
  double span = line->values[line->last] - line->values[line->first];
  double grid = span;
  for (size_t i = line->first; i < line->last; i++)
    grid = fmin(grid, fmax(line->values[i + 1] - line->values[i], span * 1e-12));
  double width = grid * ceil(span / grid / MOST_COLUMNS - 1e-6);
  *shared = width > 1.5 * grid;
  return width;
}

static bool draw_numbers(wg_canvas *canvas, const wg_listed_query *query) {
  numbers line = {.query = query};
  if (query->shown.outcome_count <= FEW_NUMBERS || !read_numbers(canvas->scratch, &line))
    return false;
  bool shared = false;
  double width = column_width(&line, &shared);
  double start = line.values[line.first] - width * (shared ? 1e-6 : 0.5);
  double heights[MOST_COLUMNS + 2] = {0};
  double errors[MOST_COLUMNS + 2] = {0}; /* values that share a column are taken to vary apart */
  wg_frame frame = {start, .whole = line.whole};
  for (size_t i = line.first; i <= line.last; i++) {
    size_t column = WG_MIN((size_t)((line.values[i] - start) / width), MOST_COLUMNS + 1);
    heights[column] += fmax(probability_at(&line, i), 1e-300);
    errors[column] = hypot(errors[column], query->outcomes[i].shown.standard_error);
    frame.top = fmax(frame.top, heights[column] + fmin(errors[column], 1));
    frame.right = start + width * (double)(column + 1);
  }
  const char *caption =
      shared ? wg_format(canvas->scratch, "probability of each interval of %s", wg_canvas_numeral(canvas, width))
             : "probability of each value";
  if (line.last - line.first + 1 < query->shown.outcome_count)
    caption = wg_format(canvas->scratch, "%s, without tails of under one in a million", caption);
  /* The errors of the values do not tell that of their mean. */
  wg_canvas_heading(canvas, query->shown.name,
                    query->shown.standard_error > 0
                        ? NULL
                        : wg_format(canvas->scratch, "mean %s", wg_canvas_numeral(canvas, line.mean)));
  wg_canvas_axes(canvas, &frame, caption);
  for (size_t column = 0; column < WG_COUNT(heights); column++)
    if (heights[column] > 0)
      wg_canvas_column(canvas, &frame, start + width * (double)column, start + width * (double)(column + 1),
                       heights[column], errors[column]);
  return true;
}

/* ---- The chart ---- */

static void draw_query(wg_canvas *canvas, const wg_listed_query *query, bool continues) {
  const wg_query *shown = &query->shown;
  if (shown->kind == WG_QUERY_DISTRIBUTION) {
    if (!(shown->prior ? wg_plot_density(canvas, query) : draw_numbers(canvas, query)))
      draw_outcomes(canvas, query);
    if (shown->upper_limit > 0)
      draw_note(canvas, wg_format(canvas->scratch, "Values that no sample hit are each below %s.",
                                  wg_canvas_limit(canvas, shown->upper_limit)));
    return;
  }
  if (!continues)
    wg_canvas_heading(canvas, shown->kind == WG_QUERY_VALUE ? "Values" : "Probabilities", NULL);
  if (shown->kind == WG_QUERY_PROBABILITY) {
    bool missed = shown->upper_limit > 0 && isinf(shown->number.log10);
    draw_bar(canvas, shown->name, shown->number, missed ? shown->upper_limit : shown->standard_error, 1);
    return;
  }
  draw_label(canvas, shown->name);
  wg_canvas_label(canvas, "start", BARS_LEFT, canvas->y - 5,
                  wg_canvas_estimate(canvas, shown->number, shown->standard_error), 60);
}

void wg_plot_write(wg_text *text, const wg_listing *listing) {
  wg_report(text->pool->task, "drawing the chart", -1);
  wg_pool *pool = wg_pool_new(text->pool);
  const wg_summary *summary = &listing->summary;
  wg_canvas canvas = {&(wg_text){.pool = pool}, wg_pool_new(pool), 0, summary->kind == WG_ANSWER_ESTIMATE};
  for (size_t i = 0; i < WG_MIN(summary->query_count, MOST_QUERIES); i++) {
    draw_query(&canvas, &listing->queries[i],
               i > 0 && listing->queries[i - 1].shown.kind == listing->queries[i].shown.kind);
    wg_pool_clear(canvas.scratch);
  }
  if (summary->query_count == 0)
    draw_note(&canvas, "There is no query to draw.");
  if (summary->query_count > MOST_QUERIES)
    draw_note(&canvas, wg_format(pool, "%zu more queries are not drawn; pick some with --query.",
                                 summary->query_count - MOST_QUERIES));
  if (summary->draw_count > 0)
    draw_note(&canvas,
              wg_format(pool, "Estimated from %zu samples%s.", summary->draw_count,
                        canvas.estimated ? "; a line spans one standard error each way, or a 95% upper limit" : ""));
  if (summary->error_bound > 0)
    draw_note(&canvas, wg_format(pool, "A loop was cut: the error bound is %s.",
                                 wg_canvas_numeral(&canvas, summary->error_bound)));
  wg_canvas_wrap(text, &canvas);
  wg_pool_free(pool);
}
