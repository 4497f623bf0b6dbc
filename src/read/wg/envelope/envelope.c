#include "read/wg/envelope/analyst.h"

static void analyse(void *argument) {
  analyst *self = argument;
  const syntax_tree *tree = self->record->tree;
  self->met = WG_ARRAY(self->pool, bool, tree->loop_count);
  self->here = wg_block_new(self->pool, 1, sizeof *self->here);
  wge_note_scopes(self);
  wge_open_frame(self, wge_thing(self, THING_FRAME, 0), tree->globals, NULL);
  wge_run_body(self, tree->body);
}

static bool has_met_all_cuts(const analyst *self) {
  for (size_t i = 0; i < self->record->tree->loop_count; i++)
    if (self->record->loops[i].cut && !self->met[i])
      return false;
  return true;
}

/* The weight of a cut run has the bounds of all factors in it, and its true weight the factors that it comes to.  Those
 * that the machine met before a cut are among the calls counted here, and cancel if none counts for less than it did.
 */
static double log_gain_of(const analyst *self) {
  const wg_program *program = self->record->program;
  size_t end_of_cuts = program->events.count;
  while (end_of_cuts > 0 && program->events.items[end_of_cuts - 1].kind != WG_EVENT_CUT)
    end_of_cuts--;
  double gain = 0;
  WG_EACH (const sighting, seen, self->sightings) {
    if (!seen->is_factor || !seen->past_cut)
      continue;
    factor_record made = {0};
    WG_EACH (const factor_record, known, self->record->factors)
      made = known->site == seen->site ? *known : made;
    bool after_cuts = made.first_event >= end_of_cuts;
    double largest =
        fmax(after_cuts ? 0 : made.log_largest, wge_log10(wge_greatest(seen->argument.high, (wg_wide){0})));
    double beyond = (largest > 0 ? seen->count * largest : 0) - made.log_product;
    gain += after_cuts ? beyond : fmax(0, beyond);
  }
  return gain;
}

/* The machine has come to the question, so if the walk has not, it has been misled. */
static double log_span_of(const analyst *self, const wg_question *question) {
  const sighting *found = NULL;
  WG_EACH (const sighting, seen, self->sightings)
    found = !seen->is_factor && &seen->site->place == question->place ? seen : found;
  if (!found || found->past_cut)
    return found ? wge_log10(wge_subtract(found->argument, found->argument).high) : INFINITY;
  interval parts[2]; /* No run is cut before it is worked out, so the graph knows. */
  for (size_t i = 0; i < 2; i++) {
    wg_range range = wg_range_of(self->record->program->graph, question->columns[i]);
    parts[i] = wge_hull(wge_around(self->pool->task, range.low), wge_around(self->pool->task, range.high));
  }
  interval values = wge_divide(parts[0], parts[1], true);
  return wge_log10(wge_subtract(values, values).high);
}

void wgl_measure_envelope(const void *record, wg_pool *pool, double scale, wg_envelope *envelope) {
  assert(scale >= 1);
  analyst self = {wg_pool_new(pool), record, scale, .recording = true, .repeats = 1};
  bool finished = wg_try(pool->task, analyse, &self) == WG_OK;
  if (finished && !has_met_all_cuts(&self)) { /* One is inside a built-in, and might be anywhere. */
    wg_pool_free(self.pool);
    self = (analyst){wg_pool_new(pool), record, scale, self.steps, .past_cut = true, .recording = true, .repeats = 1};
    finished = wg_try(pool->task, analyse, &self) == WG_OK;
  }
  wg_poll(pool->task);
  const wg_program *program = self.record->program;
  envelope->log_gain = finished ? log_gain_of(&self) : program->lookout.has_factors ? INFINITY : 0;
  for (size_t i = 0; i < program->questions.count; i++)
    if (program->questions.items[i].kind != WG_ASK_DISTRIBUTION)
      envelope->log_spans[i] = finished ? log_span_of(&self, &program->questions.items[i]) : INFINITY;
  envelope->steps += (double)self.steps;
  wg_pool_free(self.pool);
}
