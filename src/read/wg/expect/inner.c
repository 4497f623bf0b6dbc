/* An inner run has a machine of its own, in memory that is freed as it ends, so a million of them take no more room
 * than one.  It shares the program's strings, its clock and the objects of its world.  To those objects it is an arm,
 * whose writes go on the trail. */
#include "read/wg/expect/inner.h"

#include <string.h>

enum { FIRST_DEPTH = 8 };
enum { OBJECTS_PER_RUN = 32 }; /* of the world, that tidying may look at for each inner run */

void wgl_open_workshop(machine *run, workshop *shop) {
  size_t loop_count = run->script->tree.loop_count;
  *shop = (workshop){.pool = run->pool,
                     .outside = {.pool = run->pool},
                     .asked = *run->asked,
                     .loops = WG_ARRAY(run->pool, loop_record, loop_count)};
  shop->asked.wants_choices = false;
  for (size_t i = 0; i < loop_count; i++)
    shop->loops[i].depth = FIRST_DEPTH;
  wgl_run_all_modules(run);
  wgl_builtin_named(run, "__name__", false);
  /* A vector grows in the pool that it started in. */
  WG_RESERVE(run->pool, run->strings, 1);
  WG_RESERVE(run->pool, run->input_names, 1);
}

static void note_new_strings(workshop *shop, const machine *run, bool lasting) {
  while (shop->lasting_strings.count < run->strings.count)
    WG_PUSH(shop->pool, shop->lasting_strings, lasting);
}

typedef struct {
  machine run;
  run_record record;
  activation outermost;
  size_t first_string, first_input;
  const wg_slot *string_slots;
} inner_machine;

machine *wgl_start_inner(workshop *shop, machine *caller) {
  wg_pool *pool = wg_pool_new(shop->pool);
  const syntax_tree *tree = &caller->script->tree;
  wg_lowering to = wg_lowering_new(pool, WG_MOST_NODES, caller->to.parameters, false);
  to.graph->place = caller->graph->place;
  inner_machine *made = WG_NEW(pool, inner_machine);
  machine *run = &made->run;
  made->record = (run_record){tree, to.program, &shop->asked, .loops = shop->loops};
  *run = (machine){.task = caller->task,
                   .pool = pool,
                   .graph = to.graph,
                   .program = to.program,
                   .to = to,
                   .script = caller->script,
                   .facts = {.graph = to.graph, .pool = pool},
                   .here = {.guard = WG_TRUE, .frame = caller->globals, .activation = &made->outermost},
                   .globals = caller->globals,
                   .spare_frames = WG_ARRAY(pool, object *, tree->scopes.count),
                   .literals = caller->literals,
                   .native_methods = caller->native_methods,
                   .module_frames = caller->module_frames,
                   .may_defer = caller->may_defer,
                   .why_keys_are_closed = caller->why_keys_are_closed,
                   .asked = &shop->asked,
                   .settings_asked = caller->settings_asked,
                   .expectations = caller->expectations,
                   .record = &made->record};
  wgl_hand_over(run, caller);
  run->here.arm = ++run->clock;
  note_new_strings(shop, caller, caller->pool == shop->pool);
  made->first_string = run->strings.count;
  made->first_input = run->input_names.count;
  made->string_slots = run->string_index.slots;
  return run;
}

/* Keys know a string by its number, so its own address may change. */
static void rescue_strings(workshop *shop, inner_machine *ending) {
  machine *run = &ending->run;
  wg_pool *pool = shop->pool;
  note_new_strings(shop, run, false);
  for (size_t i = ending->first_string; i < run->strings.count; i++)
    if (!shop->lasting_strings.items[i]) {
      string *copy = wg_copy(pool, run->strings.items[i], 1, sizeof *copy);
      copy->text.bytes = wg_copy_string(pool, copy->text.bytes, copy->text.length);
      run->strings.items[i] = copy;
      shop->lasting_strings.items[i] = true;
    }
  if (ending->first_string < run->strings.count)
    memset((void *)run->literals, 0, run->script->tree.string_count * sizeof *run->literals);
  wg_index *index = &run->string_index;
  if (index->slots != ending->string_slots)
    index->slots = memcpy(WG_BLOCK(pool, wg_slot, index->capacity), index->slots, index->capacity * sizeof(wg_slot));
  for (size_t i = ending->first_input; i < run->input_names.count; i++)
    run->input_names.items[i] = wg_copy_string(pool, run->input_names.items[i], strlen(run->input_names.items[i]));
}

static void free_retired(workshop *shop, machine *run, bool finished) {
  wgl_tidy_world(run, &shop->outside, finished);
  while (shop->retired.count > 0)
    wg_pool_free(shop->retired.items[--shop->retired.count]);
}

void wgl_end_inner(workshop *shop, machine *inner, machine *caller) {
  for (size_t i = inner->trail.count; i-- > 0;) {
    const change *written = &inner->trail.items[i];
    written->holder->cells[written->index] = written->old;
    written->holder->stamps[written->index] = written->old_stamp;
  }
  rescue_strings(shop, (inner_machine *)inner);
  wgl_hand_over(caller, inner);
  caller->task->blame = caller->graph->place;
  WG_PUSH(shop->pool, shop->retired, inner->pool);
  if (OBJECTS_PER_RUN * shop->retired.count > shop->outside.lent.count)
    free_retired(shop, caller, false);
}

void wgl_clear_workshop(workshop *shop, machine *run) { free_retired(shop, run, true); }
