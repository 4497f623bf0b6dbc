/* A trial runs on the program's own objects.  To them it is an arm, so the trail tells what a turn has written, and
 * undoes it.  What the trail does not cover is kept out beforehand (footprint.c), or refused by asking for
 * `lent_before`. */
#include "read/wg/loops/trial.h"

#include <string.h>

void wgl_open_trial(trial *made, machine *outer, const syntax *loop) {
  wgl_run_all_modules(outer);
  *made = (trial){*outer, outer, *outer->record, ++outer->clock, {outer->tried_loop, loop, outer->here.frame}};
  machine *run = &made->run;
  size_t loop_count = run->script->tree.loop_count;
  made->record.loops =
      memcpy(WG_BLOCK(run->pool, loop_record, loop_count), outer->record->loops, loop_count * sizeof(loop_record));
  memset(&made->record.factors, 0, sizeof made->record.factors);
  memset(&run->trail, 0, sizeof run->trail);
  memset(&run->resumed, 0, sizeof run->resumed);
  run->record = &made->record;
  run->clock = run->lent_before = made->start;
  run->facts = (wg_facts){.graph = run->graph, .pool = run->pool};
  run->answered_call = NULL;
  run->tried_loop = &made->link;
}

void wgl_set_trial_program(trial *one, wg_program *program) {
  machine *run = &one->run;
  program->graph->place = run->graph->place;
  one->record.program = run->program = run->to.program = program;
  run->facts.graph = run->graph = run->to.graph = program->graph;
  memset(run->known_coins, 0, sizeof run->known_coins);
  memset(run->known_uniforms, 0, sizeof run->known_uniforms);
}

void wgl_start_turn(trial *one, const syntax *loop) {
  machine *run = &one->run;
  assert(run->trail.count == 0 && run->facts.stack.count == 0);
  run->here = one->outer->here;
  run->here.guard = WG_TRUE;
  run->here.arm = ++run->clock;
  run->count_tables = NULL;
  run->steps = one->outer->steps;
  run->resumed.count = run->program->events.count = 0;
  run->aliased_appends++;
  wgl_set_flag(run, SLOT_PROCEEDING, WG_TRUE);
  wgl_set_flag(run, SLOT_RUNNING, WG_TRUE);
  wgl_write(run, run->here.frame, SLOT_RESULT, wgl_plain(V_NOTHING));
  for (; loop; loop = loop->loop) {
    wgl_set_flag(run, loop->slot + LOOP_INSIDE, WG_TRUE);
    wgl_set_flag(run, loop->slot + LOOP_UNBROKEN, WG_TRUE);
  }
}

bool wgl_try_turn(trial *one, const syntax *loop, void (*turn)(machine *run, const syntax *loop)) {
  machine *run = &one->run;
  position start = run->here;
  jmp_buf escape;
  run->here.escape = &escape;
  if (setjmp(escape) != 0) {
    run->here = start;
    return false;
  }
  turn(run, loop);
  return true;
}

void wgl_end_turn(trial *one) {
  machine *run = &one->run;
  while (run->trail.count > 0) {
    const change *written = &run->trail.items[--run->trail.count];
    written->holder->cells[written->index] = written->old;
    written->holder->stamps[written->index] = written->old_stamp;
  }
  run->aliased_writes++;
  wg_facts_forget(&run->facts, 0);
}

void wgl_close_trial(trial *one) {
  machine *run = &one->run;
  machine *outer = one->outer;
  wgl_end_turn(one);
  wgl_hand_over(outer, run);
  outer->symbols = run->symbols;
  outer->decks = run->decks;
  outer->aliased_writes = run->aliased_writes;
  outer->aliased_appends = run->aliased_appends + 1;
  outer->task->blame = outer->graph->place;
  wg_block_free(run->pool, run->trail.items);
  wg_block_free(run->pool, run->facts.stack.items);
  wg_block_free(run->pool, run->facts.latest.items);
  wg_block_free(run->pool, one->record.loops);
}

void wgl_pass_on_failure(machine *run, wg_status status) {
  wg_poll(run->task);
  if (status != WG_OK && status != WG_BAD_INPUT && status != WG_LIMIT)
    wg_raise_fault(run->task, &run->task->fault);
}
