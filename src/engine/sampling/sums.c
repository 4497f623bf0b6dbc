#include "engine/sampling/sums.h"

enum { HEADROOM_BITS = 64, NEGLIGIBLE_BITS = 2000 };

wg_sums *wg_sums_new(wg_pool *pool, const wg_routine *routine) {
  size_t count = routine->problem->questions.count;
  wg_sums *self = WG_NEW(pool, wg_sums);
  *self = (wg_sums){pool, routine, .cut = WG_ARRAY(pool, wg_wide, routine->problem->loop_count),
                    .questions = WG_ARRAY(pool, wg_question_sums, count)};
  for (size_t i = 0; i < count; i++) {
    const wg_readout *readout = &routine->readouts[i];
    self->questions[i].rows = (wg_row_set){.pool = pool, .width = readout->column_count};
    self->questions[i].cells.count = readout->cell_count;
    if (readout->kind != WG_READ_ROWS)
      self->questions[i].cells.items = WG_ARRAY(pool, wg_moments, readout->cell_count);
  }
  return self;
}

static double power_of_two(int64_t exponent) { return ldexp(1, (int)WG_MAX(exponent, -NEGLIGIBLE_BITS)); }

/* `other` is the factor of what the cross sum is with. */
static wg_moments scaled(wg_moments cell, double factor, double other) {
  return (wg_moments){cell.sum * factor, cell.squares * factor * factor, cell.cross * factor * other,
                      cell.largest * factor};
}

double wg_sums_admit(wg_sums *self, int64_t exponent) {
  if (self->weight.sum == 0)
    self->exponent = exponent;
  if (exponent > self->exponent + HEADROOM_BITS) {
    double factor = power_of_two(self->exponent - exponent);
    self->exponent = exponent;
    self->weight = scaled(self->weight, factor, 1);
    self->squared_weights *= factor * factor;
    for (size_t i = 0; i < self->routine->problem->questions.count; i++)
      WG_EACH (wg_moments, cell, self->questions[i].cells)
        *cell = scaled(*cell, factor, factor);
  }
  return power_of_two(exponent - self->exponent);
}

size_t wg_sums_cell(wg_sums *self, size_t question, const wg_number *row) {
  wg_question_sums *own = &self->questions[question];
  size_t cell = wg_intern_row(&own->rows, row);
  if (cell < own->cells.count)
    return cell;
  if (cell == WG_MOST_LISTED)
    wg_raise_too_long(self->pool->task, self->routine->readouts[question].question->place);
  for (size_t i = 0; i < own->rows.width; i++)
    wg_row_at(&own->rows, cell)[i] = wg_number_copy(self->pool, row[i]);
  WG_PUSH(self->pool, own->cells, (wg_moments){0});
  return cell;
}

static void add_moments(wg_moments *to, wg_moments cell) {
  *to = (wg_moments){to->sum + cell.sum, to->squares + cell.squares, to->cross + cell.cross,
                     WG_MAX(to->largest, cell.largest)};
}

static void add_logarithms(wg_logarithms *to, wg_logarithms more) {
  *to = (wg_logarithms){to->count + more.count, to->sum + more.sum, to->squares + more.squares};
}

void wg_sums_add(wg_sums *self, const wg_sums *other) {
  const wg_sampling_problem *problem = self->routine->problem;
  self->samples += other->samples;
  self->replicates += other->replicates;
  self->squared_sizes += other->squared_sizes;
  for (size_t i = 0; i < problem->loop_count; i++)
    self->cut[i] = wg_wide_settle(wg_wide_add(self->cut[i], other->cut[i]));
  if (other->weight.sum == 0)
    return;
  double factor = wg_sums_admit(self, other->exponent);
  add_moments(&self->weight, scaled(other->weight, factor, 1));
  self->squared_weights += other->squared_weights * factor * factor;
  add_logarithms(&self->populations, other->populations);
  for (size_t i = 0; i < problem->questions.count; i++) {
    const wg_question_sums *from = &other->questions[i];
    add_logarithms(&self->questions[i].spreads, from->spreads);
    for (size_t j = 0; j < from->cells.count; j++) {
      size_t cell =
          self->routine->readouts[i].kind == WG_READ_ROWS ? wg_sums_cell(self, i, wg_row_at(&from->rows, j)) : j;
      add_moments(&self->questions[i].cells.items[cell], scaled(from->cells.items[j], factor, factor));
    }
  }
}

/* ---- As bytes ----  The totals, and for each question its rows in decimal, a line's end, and its sums. */

enum { TOTALS_START = offsetof(wg_sums, exponent), TOTALS_BYTES = offsetof(wg_sums, cut) - TOTALS_START };

void wg_sums_write(wg_text *text, const wg_sums *self) {
  const wg_sampling_problem *problem = self->routine->problem;
  wg_text_append(text, (const char *)self + TOTALS_START, TOTALS_BYTES);
  wg_text_append(text, (const char *)self->cut, problem->loop_count * sizeof *self->cut);
  for (const wg_question_sums *own = self->questions; own < self->questions + problem->questions.count; own++) {
    WG_EACH (const wg_number, value, own->rows.values) {
      wg_number_write(text, *value);
      wg_text_add(text, " ");
    }
    wg_text_add(text, "\n");
    wg_text_append(text, (const char *)own->cells.items, own->cells.count * sizeof(wg_moments));
    wg_text_append(text, (const char *)&own->spreads, sizeof own->spreads);
  }
}

_Noreturn static void raise_misfit(wg_task *task) {
  wg_raise(task, WG_BAD_ARGUMENT, &(wg_place){0}, "the samples that were added do not fit this model");
}

static void take(wg_task *task, wg_string *bytes, void *to, size_t length) {
  if (length > bytes->length)
    raise_misfit(task);
  if (length > 0 && to)
    memcpy(to, bytes->bytes, length);
  *bytes = (wg_string){bytes->bytes + length, bytes->length - length};
}

wg_sums *wg_sums_read(wg_pool *pool, const wg_routine *routine, wg_string bytes) {
  wg_sums *self = wg_sums_new(pool, routine);
  take(pool->task, &bytes, (char *)self + TOTALS_START, TOTALS_BYTES);
  take(pool->task, &bytes, self->cut, routine->problem->loop_count * sizeof *self->cut);
  for (size_t i = 0; i < routine->problem->questions.count; i++) {
    wg_question_sums *own = &self->questions[i];
    wg_number *row = WG_ARRAY(pool, wg_number, own->rows.width);
    for (size_t count = 1; routine->readouts[i].kind == WG_READ_ROWS && bytes.length > 0 && *bytes.bytes != '\n';
         count++) {
      const char *end = memchr(bytes.bytes, ' ', bytes.length);
      if (!end || !wg_number_parse(pool, bytes.bytes, (size_t)(end - bytes.bytes), &row[(count - 1) % own->rows.width]))
        raise_misfit(pool->task);
      take(pool->task, &bytes, NULL, (size_t)(end - bytes.bytes) + 1);
      if (count % own->rows.width == 0)
        wg_sums_cell(self, i, row);
    }
    take(pool->task, &bytes, NULL, 1);
    take(pool->task, &bytes, own->cells.items, own->cells.count * sizeof(wg_moments));
    take(pool->task, &bytes, &own->spreads, sizeof own->spreads);
  }
  return self;
}
