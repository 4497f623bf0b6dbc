#include "lower/weights.h"

wg_lowering wg_lowering_new(wg_pool *pool, size_t most_nodes, wg_parameters *parameters, bool lists_choices) {
  wg_program *program = wg_program_new(pool, most_nodes);
  return (wg_lowering){program, program->graph, parameters, lists_choices};
}

const wg_distribution *wg_bounded_coin(wg_graph *graph, wg_number weight, wg_number bound) {
  assert(wg_sign(weight) >= 0 && wg_sign(bound) > 0 && !wg_less(bound, weight));
  return wg_weighted(graph, (wg_number[]){wg_subtract(graph->pool, bound, weight), weight}, 2);
}

void wg_scale_weight(wg_program *program, wg_number factor, const char *message) {
  assert(wg_sign(factor) >= 0);
  if (wg_sign(factor) == 0)
    wg_program_observe(program, WG_FALSE, message);
  else if (!wg_equals_small(factor, 1))
    WG_PUSH(program->graph->pool, program->bounds, factor);
}

wg_id wg_draw_atom(wg_program *program, wg_number if_false, wg_number if_true, const char *message) {
  wg_graph *graph = program->graph;
  wg_number total = wg_add(graph->pool, if_false, if_true);
  wg_scale_weight(program, total, message);
  return wg_sign(total) == 0 ? WG_FALSE : wg_draw_from(graph, wg_bounded_coin(graph, if_true, total), WG_TRUE);
}

/* The bound is the largest weight, so that its coin is certain and costs the engines nothing. */
void wg_add_factor(const wg_lowering *to, wg_id selector, const wg_number *weights, size_t count, wg_number unit,
                   const char *message) {
  wg_pool *pool = to->graph->pool;
  wg_number bound = wg_small(0);
  for (size_t i = 0; i < count; i++)
    bound = wg_greater(bound, weights[i]);
  bound = wg_sign(bound) == 0 ? wg_small(1) : bound;
  const wg_distribution **coins = WG_ARRAY(pool, const wg_distribution *, count);
  for (size_t i = 0; i < count; i++) {
    wg_poll(pool->task);
    coins[i] = wg_bounded_coin(to->graph, weights[i], bound);
  }
  wg_id coin = wg_choose_among(to->graph, selector, coins, count, WG_TRUE);
  wg_program_observe(to->program, wg_list_choice(to, coin, WG_TRUE, (wg_question){0}), message);
  wg_scale_weight(to->program, wg_multiply(pool, bound, unit), message);
}

void wg_balance(wg_program *program, wg_id condition, bool neutral) {
  if (condition != WG_TRUE)
    WG_PUSH(program->graph->pool, program->events,
            (wg_event){WG_EVENT_EVIDENCE, condition, program->graph->place, .neutral = neutral});
}

void wg_lose_elsewhere(const wg_lowering *to, wg_id guard, wg_number divisor, bool neutral) {
  wg_graph *graph = to->graph;
  if (guard == WG_TRUE)
    return;
  wg_id outside = wg_not(graph, guard);
  const wg_distribution *coin =
      wg_bounded_coin(graph, wg_denominator(graph->pool, divisor), wg_numerator(graph->pool, divisor));
  wg_id kept = wg_list_choice(to, wg_draw_from(graph, coin, outside), outside, (wg_question){0});
  wg_balance(to->program, wg_or(graph, guard, kept), neutral);
}
