/* Weights as evidence on coins.
 *
 * A program has only distributions and conditions, so that every engine counts probabilities.  A factor w is the
 * evidence that a coin of probability w / m comes up, for a bound m that then multiplies the program's weight. */
#ifndef WG_LOWER_WEIGHTS_H
#define WG_LOWER_WEIGHTS_H

#include "model/program.h"

typedef struct wg_parameters wg_parameters;

/* A program that a reader is making, and what its caller wants of it. */
typedef struct {
  wg_program *program;
  wg_graph *graph;
  wg_parameters *parameters; /* NULL unless the model's parameters are to be a circuit's inputs */
  bool lists_choices;        /* for an explanation */
} wg_lowering;

wg_lowering wg_lowering_new(wg_pool *pool, size_t most_nodes, wg_parameters *parameters, bool lists_choices);

/* Returns the choice, which the runs in `made` make.  The name of what is shown may be NULL. */
static inline wg_id wg_list_choice(const wg_lowering *to, wg_id choice, wg_id made, wg_question shown) {
  if (to->lists_choices)
    WG_PUSH(to->graph->pool, to->program->choices, (wg_source_choice){choice, made, shown});
  return choice;
}

/* It comes up with the probability weight / bound. */
const wg_distribution *wg_bounded_coin(wg_graph *graph, wg_number weight, wg_number bound);

/* The next three take no negative weight.  Their message is for when they leave no run. */

/* Multiplies the weight of every run. */
void wg_scale_weight(wg_program *program, wg_number factor, const char *message);
/* A new Boolean that multiplies a run's weight by one number or the other. */
wg_id wg_draw_atom(wg_program *program, wg_number if_false, wg_number if_true, const char *message);
/* Multiplies each run's weight by unit * weights[selector]. */
void wg_add_factor(const wg_lowering *to, wg_id selector, const wg_number *weights, size_t count, wg_number unit,
                   const char *message);

/* Evidence that only makes weights come out right.  For `neutral`, see wg_event. */
void wg_balance(wg_program *program, wg_id condition, bool neutral);
/* Divides the weight of the runs outside the guard, by a number above 1. */
void wg_lose_elsewhere(const wg_lowering *to, wg_id guard, wg_number divisor, bool neutral);

#endif
