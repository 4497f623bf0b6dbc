#include "read/wg/builtin.h"
#include "read/wg/envelope/analyst.h"

static void analyse(void *argument) {
  analyst *self = argument;
  const syntax_tree *tree = self->record->tree;
  self->frames = WG_ARRAY(self->pool, size_t, tree->scopes.count);
  self->shared = WG_ARRAY(self->pool, bool, tree->scopes.count);
  self->functions = WG_ARRAY(self->pool, function_state, tree->loop_count);
  for (size_t i = 0; i < tree->scopes.count; i++) {
    self->frames[i] = self->variable_count;
    self->variable_count += tree->scopes.items[i]->names.count;
  }
  self->current = tree->globals;
  self->here = WG_BLOCK(self->pool, shadow, self->variable_count);
  for (size_t slot = FIRST_VARIABLE_SLOT; slot < tree->globals->names.count; slot++) {
    const char *name = tree->globals->names.items[slot];
    assert((wge_builtin(name).builtins != 0) == (wgl_find_builtin(name) != NULL));
    wge_set(self, slot, wge_builtin(name));
  }
  wge_run_body(self, tree->body);
}

/* Each call that the machine made is among those that are counted here, so what is left over belongs to cut runs. */
static double log_gain_of(const analyst *self) {
  double gain = 0;
  WG_EACH (const sighting, seen, self->sightings) {
    if (!seen->is_factor || !seen->past_cut)
      continue;
    factor_record made = {0};
    WG_EACH (const factor_record, known, self->record->factors)
      made = known->site == seen->site ? *known : made;
    double largest = fmax(made.log_largest, seen->argument.high.mantissa > 0 ? wge_log10(seen->argument.high) : 0);
    gain += largest > 0 ? fmax(0, seen->count * largest - made.log_product) : 0;
  }
  return gain;
}

static double log_span_of(const analyst *self, const wg_question *question) {
  wg_task *task = self->pool->task;
  const wg_graph *graph = self->record->program->graph;
  interval parts[2];
  for (size_t i = 0; i < 2; i++) {
    wg_range range = wg_range_of(graph, question->columns[i]);
    parts[i] = wge_hull(wge_around(task, range.low), wge_around(task, range.high));
  }
  interval values = wge_divide(parts[0], parts[1], true);
  WG_EACH (const sighting, seen, self->sightings)
    if (!seen->is_factor && seen->past_cut && &seen->site->place == question->place)
      values = wge_hull(values, seen->argument);
  return wge_log10(wge_subtract(values, values).high);
}

void wgl_measure_envelope(const void *record, wg_pool *pool, double scale, wg_envelope *envelope) {
  assert(scale >= 1);
  analyst self = {wg_pool_new(pool), record, scale, .recording = true, .repeats = 1, .outer_repeats = 1};
  bool finished = wg_try(pool->task, analyse, &self) == WG_OK;
  wg_poll(pool->task);
  const wg_program *program = self.record->program;
  envelope->log_gain = finished ? log_gain_of(&self) : self.record->has_factors ? INFINITY : 0;
  for (size_t i = 0; i < program->questions.count; i++)
    if (program->questions.items[i].kind != WG_ASK_DISTRIBUTION)
      envelope->log_spans[i] = finished ? log_span_of(&self, &program->questions.items[i]) : INFINITY;
  wg_pool_free(self.pool);
}
