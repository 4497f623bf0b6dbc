/* Generator expressions, from which comprehensions are filled too.  The clauses are the syntax's items from 1 on, and
 * the element runs after the last. */
#include "read/wg/iterator.h"

static value bind_target(machine *run, void *argument, bool present) {
  const pull *request = argument;
  const iterator *source = request->source;
  if (present)
    wgl_assign(run, source->comprehension->items[source->clause]->items[1], request->item);
  return wgl_boolean(present);
}

/* Gives the runs that the clause lets through.  A `for` that has no more items leaves its iterator NULL. */
static value run_clause(machine *run, void *argument, bool reached) {
  iterator *source = argument;
  const syntax *clause = source->comprehension->items[source->clause];
  if (!reached)
    return wgl_boolean(WG_FALSE);
  if (clause->kind == SYNTAX_IF_CLAUSE)
    return wgl_boolean(wgl_test(run, clause->items[0]));
  iterator *inner = source->inner[source->clause];
  source->inner[source->clause] = NULL;
  if (!inner)
    inner = wgl_iterate(run, wgl_evaluate(run, clause->items[0]));
  step next;
  if (!wgl_next(run, inner, &next))
    return wgl_boolean(WG_FALSE);
  source->inner[source->clause] = inner;
  source->has_gaps |= inner->has_gaps;
  return wgl_branch(run, next.present, bind_target, &(pull){source, next.item});
}

static value run_element(machine *run, void *argument, bool reached) {
  const iterator *source = argument;
  return reached ? wgl_evaluate(run, source->comprehension->items[0]) : wgl_plain(V_NOTHING);
}

/* Goes back to the innermost `for` that has more items, or to 0. */
static void back_up(iterator *source) {
  source->clause = WG_MIN(source->clause, source->inner_count - 1);
  while (source->clause > 0 && !source->inner[source->clause])
    source->clause--;
}

static bool reach_element(machine *run, iterator *source) {
  while (source->clause > 0 && source->clause < source->inner_count) {
    wg_id reached = source->present[source->clause - 1];
    wg_id through = wgl_decide(run, wgl_node_of(run, wgl_branch(run, reached, run_clause, source)));
    source->present[source->clause] = through;
    source->has_gaps |= through > WG_TRUE && source->clause > 1;
    if (through != WG_FALSE) {
      source->clause++;
      continue;
    }
    if (wgl_decide(run, reached) == WG_FALSE)
      source->inner[source->clause] = NULL;
    back_up(source);
  }
  return source->clause > 0;
}

static bool next_of_generator(machine *run, iterator *source, step *next) {
  object *caller = run->here.frame;
  const wg_place *place = run->graph->place;
  run->here.frame = source->frame;
  bool found = reach_element(run, source);
  if (found) {
    next->present = source->present[source->inner_count - 1];
    back_up(source);
    next->item = wgl_branch(run, next->present, run_element, source);
  }
  run->here.frame = caller;
  run->graph->place = run->task->blame = place;
  return found;
}

value wgl_generator(machine *run, const syntax *comprehension) {
  assert(comprehension->count > 1);
  iterator *made = wgl_blank_iterator(run, next_of_generator, comprehension->count);
  made->inner[1] = wgl_iterate(run, wgl_evaluate(run, comprehension->items[1]->items[0]));
  made->comprehension = comprehension;
  made->frame = wgl_frame(run, comprehension->inner, run->here.frame);
  made->frame->birth = UINT64_MAX; /* its variables are part of the iterator's progress */
  made->present = WG_ARRAY(run->pool, wg_id, comprehension->count);
  made->present[0] = WG_TRUE;
  made->clause = 1;
  return wgl_iterator_value(made);
}
