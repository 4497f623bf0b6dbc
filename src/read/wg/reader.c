#include "read/wg/decks.h"
#include "read/wg/loops/loops.h"

/* What the readings of one program share. */
typedef struct {
  wg_reading asked;
  loop_notes notes;
} reader;

static const void *parse(wg_pool *pool, const wg_source *source) {
  wg_script *script = WG_NEW(pool, wg_script);
  script->source = source;
  script->tree = wgl_resolve(pool, wgl_parse(pool, source, false));
  return script;
}

static machine *new_machine(wg_pool *pool, const wg_reading *asked, wg_extent extent) {
  const wg_script *script = asked->files[0];
  const syntax_tree *tree = &script->tree;
  wg_lowering to = wg_lowering_new(pool, extent.most_nodes, asked->parameters, asked->wants_choices);
  wg_program *program = to.program;
  program->complete = false;
  wg_pool *own = wg_pool_new(pool);
  machine *run = WG_NEW(own, machine);
  *run = (machine){.task = pool->task,
                   .pool = own,
                   .graph = program->graph,
                   .program = program,
                   .to = to,
                   .script = script,
                   .facts = {.graph = program->graph, .pool = own},
                   .here = {.guard = WG_TRUE, .activation = WG_NEW(own, activation)},
                   .spare_frames = WG_ARRAY(own, object *, tree->scopes.count),
                   .literals = WG_ARRAY(own, const string *, tree->string_count),
                   .native_methods = WG_ARRAY(own, native_method, tree->string_count),
                   .module_frames = WG_ARRAY(own, object *, tree->modules.count),
                   .asked = asked,
                   .settings_asked = WG_ARRAY(own, bool, asked->setting_count),
                   .record = WG_NEW(pool, run_record)};
  *run->record = (run_record){tree, program, asked, .loops = WG_ARRAY(pool, loop_record, tree->loop_count)};
  for (size_t i = 0; i < tree->loop_count; i++)
    run->record->loops[i].depth = extent.depths[i];
  return run;
}

static const syntax *last_return(const syntax *node) {
  for (size_t i = node->count; i-- > 0 && node->kind != SYNTAX_RETURN;) {
    const syntax *found = node->items[i] && node->items[i]->may_jump ? last_return(node->items[i]) : NULL;
    if (found)
      return found;
  }
  return node->kind == SYNTAX_RETURN ? node : NULL;
}

static void offer_global(machine *run, const char *name) {
  value global = wgl_global_named(run, name);
  if (global.kind == V_UNSET || global.kind == V_BUILTIN || wg_find_question(run->program, name))
    return;
  wgl_query(run, global, name);
  run->program->questions.items[run->program->questions.count - 1].hidden = true;
}

/* The caller may name a global variable that the program does not query. */
static void offer_globals(machine *run, const wg_reading *asked) {
  for (size_t i = 0; i < asked->finding_count; i++)
    offer_global(run, asked->findings[i].name);
  for (size_t i = 0; i < asked->selected_count; i++)
    if (!wg_selects_any(run->program, asked->selected[i]))
      offer_global(run, asked->selected[i]);
}

/* Returns early if no run gets to the end. */
static void run_program(void *argument) {
  machine *run = argument;
  jmp_buf escape;
  run->here.escape = &escape;
  if (setjmp(escape) != 0)
    return;
  run->here.frame = run->globals = wgl_frame(run, run->script->tree.globals, NULL);
  value result = wgl_run_body(run, run->script->tree.body, wgl_plain(V_NONE));
  if (run->here.frame->cells[SLOT_RESULT].kind != V_NOTHING) {
    wgl_locate(run, last_return(run->script->tree.body));
    wgl_query(run, result, "result");
  }
  offer_globals(run, run->asked);
  wgl_check_settings(run);
  run->program->complete = true;
}

/* A reading may show how the next can solve a loop or deal a deck better.  One with decks on trial serves no more. */
static bool wants_another_reading(machine *run, wg_status status) {
  bool failed = status != WG_OK;
  if (!run->notes || (failed && status != WG_BAD_INPUT && status != WG_LIMIT))
    return false;
  if (run->has_long_tally && !run->notes->spreads_tallies)
    return run->notes->spreads_tallies = true;
  bool on_trial = run->deck_notes->stage == DECKS_ON_TRIAL;
  bool for_chains = !on_trial && wgl_review_chains(run, failed);
  bool for_closures = !on_trial && !failed && wgl_review_closures(run);
  return for_chains || for_closures || wgl_review_decks(run, failed);
}

/* Two liberties make values random that would be constant without them, and a program may need those to be constant.
 * Deferring merges arguments.  And a random key makes entries for all that its range allows, though no run may use
 * them. So a program that is refused is read again without the one, and then without the other. */
static machine *run_machine(wg_pool *pool, reader *from, wg_extent extent) {
  const wg_reading *asked = &from->asked;
  from->notes.work_so_far = extent.work_so_far;
  deck_notes decks = {.pool = pool};
  bool may_defer = true;
  const char *why_keys_are_closed = NULL;
  for (;;) {
    machine *run = new_machine(wg_pool_new(pool), asked, extent);
    wg_forget_used_methods(pool->task);
    run->may_defer = may_defer;
    run->why_keys_are_closed = why_keys_are_closed;
    from->notes.graph = run->graph;
    from->notes.spent_coins.count = 0;
    run->notes = from->notes.all ? &from->notes : NULL;
    run->deck_notes = run->notes ? &decks : NULL;
    wg_status status = wg_try(pool->task, run_program, run);
    if (wants_another_reading(run, status)) {
      wg_poll(pool->task);
      wg_pool_free(run->graph->pool);
      continue;
    }
    if (status == WG_OK)
      return run;
    wg_fault fault = pool->task->fault;
    if (status != WG_BAD_INPUT || !(run->has_deferred || run->has_opened_keys))
      wg_raise_fault(pool->task, &fault);
    if (!run->has_deferred)
      why_keys_are_closed =
          wg_format(pool, "%s (on line %zu, after a random key is added to this dict)", fault.message, fault.line);
    may_defer &= !run->has_deferred;
    wg_pool_free(run->graph->pool);
  }
}

/* Where cut runs can matter beyond their weight, the planner needs a way to look past the cuts. */
static void post_lookout(machine *run) {
  run_record *record = run->record;
  wg_program *program = run->program;
  WG_EACH (wg_event, event, program->events)
    event->gaining = event->kind == WG_EVENT_CUT && record->loops[event->loop].gains;
  bool has_factors = wgl_names(record->tree, "factor");
  if (has_factors || wgl_names(record->tree, "mean") || wgl_names(record->tree, "variance"))
    program->lookout = (wg_lookout){wgl_measure_envelope, record, has_factors};
}

/* It needs none of the liberties, and takes no notes.  The pool is left for the caller to clear. */
static wg_program *run_singly(wg_pool *pool, const wg_reading *asked, wg_extent extent) {
  machine *run = new_machine(pool, asked, extent);
  const syntax_tree *tree = &run->script->tree;
  run->graph->chooser = extent.chooser;
  run->is_single = true;
  run->program->may_weigh = asked->finding_count > 0 || wgl_names(tree, "observe") || wgl_names(tree, "factor");
  run_program(run);
  run->program->steps = run->steps;
  pool->task->blame = NULL;
  return run->program;
}

static wg_program *unroll(void *state, wg_pool *pool, wg_extent extent) {
  if (extent.chooser)
    return run_singly(pool, &((const reader *)state)->asked, extent);
  wg_report(pool->task, "unrolling", -1);
  machine *run = run_machine(pool, state, extent);
  wg_program *program = run->program;
  post_lookout(run);
  pool->task->blame = NULL;
  wg_pool_free(run->pool);
  return program;
}

static wg_unroller make_unroller(wg_pool *pool, const wg_reading *asked) {
  const wg_script *script = asked->files[0];
  reader from = {*asked, {.pool = pool}};
  if (asked->rewrite && !asked->wants_choices && !asked->wants_draws)
    from.notes.all = WG_ARRAY(pool, loop_note, script->tree.loop_count);
  return (wg_unroller){script->tree.loop_count, unroll, wg_copy(pool, &from, 1, sizeof from), .runs_singly = true};
}

const wg_language wg_script_language = {.parse = parse, .unroller = make_unroller, .takes_settings = true};
