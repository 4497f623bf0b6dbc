/* Records what stops a run: errors, evidence and cuts. */
#include "read/wg/counts.h"

/* A requirement is one comparison or two, while evidence may be a long conjunction that is worth learning in full. */
enum { REQUIREMENT_EFFORT = 16, EVIDENCE_EFFORT = 1 << 16 };

static void record(machine *run, wg_event event) {
  event.place = run->graph->place;
  WG_PUSH(run->graph->pool, run->program->events, event);
}

static void record_fault(machine *run, wg_id failing, const char *format, va_list arguments) {
  record(run, (wg_event){.kind = WG_EVENT_FAULT,
                         .condition = wg_and(run->graph, run->here.guard, failing),
                         .message = wg_format_list(run->graph->pool, format, arguments)});
}

static void go_on_if(machine *run, wg_id condition, size_t effort) {
  if (condition == WG_FALSE)
    wgl_abandon(run);
  wg_facts_learn(&run->facts, condition, effort);
}

_Noreturn void wgl_fail(machine *run, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  record_fault(run, WG_TRUE, format, arguments);
  va_end(arguments);
  wgl_abandon(run);
}

void wgl_require(machine *run, wg_id condition, const char *format, ...) {
  condition = wgl_decide(run, condition);
  if (condition == WG_TRUE)
    return;
  va_list arguments;
  va_start(arguments, format);
  record_fault(run, wg_not(run->graph, condition), format, arguments);
  va_end(arguments);
  go_on_if(run, condition, REQUIREMENT_EFFORT);
}

void wgl_observe(machine *run, wg_id condition, const char *if_impossible) {
  wg_chooser *chooser = run->graph->chooser;
  run->graph->chooser = NULL; /* what has waited for this is left undrawn */
  condition = wgl_decide(run, run->count_tables ? wgl_make_awaited_draws(run, condition) : condition);
  run->graph->chooser = chooser;
  if (condition == WG_TRUE)
    return;
  wg_id kept = wg_or(run->graph, wg_not(run->graph, run->here.guard), condition);
  record(run, (wg_event){.kind = WG_EVENT_EVIDENCE, .condition = kept, .message = if_impossible});
  go_on_if(run, condition, EVIDENCE_EFFORT);
}

void wgl_stop_if(machine *run, wg_id condition, wg_event like) {
  wg_id stopped = wg_and(run->graph, run->here.guard, condition);
  like.condition = like.kind == WG_EVENT_EVIDENCE ? wg_not(run->graph, stopped) : stopped;
  if (like.kind == WG_EVENT_CUT)
    run->record->loops[like.loop].cut = true;
  WG_PUSH(run->graph->pool, run->program->events, like);
  go_on_if(run, wg_not(run->graph, condition), REQUIREMENT_EFFORT);
}

_Noreturn void wgl_cut(machine *run, const syntax *site) { wgl_cut_loop(run, site->id); }

_Noreturn void wgl_cut_loop(machine *run, size_t loop) {
  run->record->loops[loop].cut = run->record->loops[loop].random = true;
  record(run, (wg_event){.kind = WG_EVENT_CUT, .condition = run->here.guard, .loop = loop});
  wgl_abandon(run);
}

void wgl_check_steps(machine *run) {
  if (!run->is_single)
    wg_report_place(run->task, run->task->blame);
  else if (run->steps >= WG_MOST_STEPS_OF_A_RUN)
    wgl_cut_loop(run, WGL_LOOP_OF_TAILS);
  if (run->steps > WGL_MOST_STEPS)
    WGL_GIVE_UP(run, "the program is still running after the limit of %d loop turns and calls", WGL_MOST_STEPS);
}
