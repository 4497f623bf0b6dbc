#include "read/problog/reader.h"

#include "read/problog/machine.h"

static const void *parse(wg_pool *pool, const wg_source *source) { return wg_pl_parse(pool, source); }

static const void *parse_more(wg_pool *pool, const void *model, const wg_source *source) {
  (void)model;
  return wg_pl_parse(pool, source);
}

static const char *show_atom(wg_pool *pool, const void *term) { return wg_pl_brief(pool, term); }

static wg_program *unroll(void *state, wg_pool *pool, wg_extent extent) {
  const wg_reading *reading = state;
  const wg_place *blame = pool->task->blame;
  wg_report(pool->task, "grounding", -1);
  wg_pool *scratch = wg_pool_new(pool);
  wg_pl_store *store = wg_pl_store_new(scratch);
  wg_pl_machine machine = {scratch,
                           pool,
                           reading,
                           store,
                           {.store = store},
                           {.store = store},
                           .ground = {.pool = scratch, .show = show_atom}};
  wg_logic_add_node(&machine.ground, (wg_logic_node){.certain = true});
  wg_pl_load(pool, &machine.database, reading->files, reading->file_count);
  wg_program *program = wg_pl_ground_program(&machine, extent.most_nodes);
  pool->task->blame = blame;
  wg_pool_free(scratch);
  return program;
}

static wg_unroller unroller(wg_pool *pool, const wg_reading *reading) {
  (void)pool;
  return (wg_unroller){0, unroll, .state = (void *)reading};
}

const wg_language wg_problog_language = {parse, parse_more, unroller, .handles_names = true};
