/* Cuts for the counts that have no end.  The planner deepens them as it does those of loops.
 *
 * Tails.  A draw lists all but at most e of its probability, and shares that little out among what it lists.  After n
 * such draws a run's weight is too high by a factor of at most 1 / (1 - n e).  So one coin of probability n e, tossed
 * before the first of them, cuts enough: no run then has more than its true weight, and all that is missing is in the
 * cut.  A cut at each draw's last value would be as sound, but would tie every draw to the evidence, where this one
 * shares nothing with the rest of the model.  And its weight is known to fall evenly with the depth.
 *
 * Generations.  In `cases = sum(poisson(0.9) for _ in range(cases))` each generation multiplies the range of `cases` by
 * the length of a draw, although its probability stays on small values.  So a loop that draws endless counts is cut if
 * its own length depends on ones that were drawn in such a loop. */
#include "read/wg/counts.h"

enum { MOST_CONDITIONS = 8 };

/* What a node depends on. */
enum { NO_ENDLESS_COUNT, FIRST_GENERATION, LATER_GENERATION };

double wgl_tail_bits(const machine *run) {
  return (double)WGL_TAIL_BITS_PER_DEPTH * run->record->loops[WGL_LOOP_OF_TAILS].depth;
}

static uint8_t generation_of(machine *run, wg_id id) {
  struct count_tables *tables = wgl_count_tables(run);
  if (tables->first_endless == WG_FALSE || id < tables->first_endless)
    return NO_ENDLESS_COUNT;
  while (tables->generations.count <= id - tables->first_endless) {
    const wg_node *node = wg_node_at(run->graph, tables->first_endless + (wg_id)tables->generations.count);
    uint8_t latest = NO_ENDLESS_COUNT;
    for (size_t i = 0; i < wg_arity(node->operation); i++)
      if (node->operands[i] >= tables->first_endless)
        latest = WG_MAX(latest, tables->generations.items[node->operands[i] - tables->first_endless]);
    WG_PUSH(run->pool, tables->generations, latest);
  }
  return tables->generations.items[id - tables->first_endless];
}

static void note_generation(machine *run, wg_id drawn) {
  struct count_tables *tables = wgl_count_tables(run);
  if (!wg_is(run->graph, drawn, WG_CHOICE))
    return;
  if (tables->first_endless == WG_FALSE)
    tables->first_endless = drawn;
  bool later = generation_of(run, drawn) == LATER_GENERATION || generation_of(run, run->here.guard) != NO_ENDLESS_COUNT;
  tables->generations.items[drawn - tables->first_endless] = later ? LATER_GENERATION : FIRST_GENERATION;
}

/* The coin is doubled whenever the draws outgrow it. */
void wgl_cut_tail(machine *run, wg_id drawn) {
  struct count_tables *tables = wgl_count_tables(run);
  note_generation(run, drawn);
  uint64_t before = tables->cut_draws++;
  if ((before & (before - 1)) != 0)
    return;
  wg_graph *graph = run->graph;
  if (before == 0) {
    tables->cut_event = run->program->events.count;
    WG_PUSH(graph->pool, run->program->events,
            (wg_event){WG_EVENT_CUT, .place = graph->place, .loop = WGL_LOOP_OF_TAILS, .neutral = true,
                       .fall = WGL_TAIL_BITS_PER_DEPTH * log10(2)});
    run->record->loops[WGL_LOOP_OF_TAILS].cut = true;
  }
  const wg_distribution *coin = wg_bounded_coin(graph, wg_small(WG_MAX(1, 2 * (int64_t)before)),
                                                wg_power_of_two(graph->pool, (size_t)wgl_tail_bits(run)));
  /* It is no choice of any run, so an explanation leaves its probability out. */
  run->program->events.items[tables->cut_event].condition =
      wg_list_choice(&run->to, wg_draw_from(graph, coin, WG_TRUE), WG_FALSE, (wg_question){0});
}

/* Turn n of a loop over a random range runs under the condition `not length < n`. */
static bool is_late_turn(machine *run, wg_id condition) {
  const wg_graph *graph = run->graph;
  wg_id ended = wg_operand(graph, condition, 0);
  wg_id turn = wg_operand(graph, ended, 1);
  int64_t most_turns = run->record->loops[WGL_LOOP_OF_GENERATIONS].depth;
  return wg_is(graph, condition, WG_NOT) && wg_is(graph, ended, WG_LESS) && wg_is_constant(graph, turn) &&
         wg_less(wg_small(most_turns), wg_constant_value(graph, turn)) &&
         generation_of(run, condition) == LATER_GENERATION;
}

void wgl_limit_generation(machine *run) {
  wg_id guard = run->here.guard;
  for (int i = 0; i < MOST_CONDITIONS && guard != WG_TRUE; i++) {
    bool several = wg_is(run->graph, guard, WG_AND);
    wg_id older = several ? wg_operand(run->graph, guard, 0) : WG_TRUE;
    if (is_late_turn(run, several ? wg_operand(run->graph, guard, 1) : guard))
      wgl_cut_loop(run, WGL_LOOP_OF_GENERATIONS);
    guard = older;
  }
}
