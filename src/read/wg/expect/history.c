/* Keeps the calls of a long program from each going through all that came before.
 *
 * A loop that plays a game out asks at every turn which states occur.  The new part of the graph reads only a few older
 * nodes, its frontier, and the values that those take together are all that it needs of the past.  So now and then they
 * are listed, from the list before, and kept as a checkpoint. */
#include "read/wg/expect/push.h"

#include <string.h>

enum { CHOICES_BETWEEN = 4 };

typedef struct {
  const wg_graph *graph;
  wg_pool *pool;
  wg_id mark;
  wg_ids seen, *places;
  wg_ids frontier;
  size_t choice_count;
} walk;

static void walk_back(walk *work, wg_id id) {
  uint32_t *place = &work->places->items[id];
  if (wg_is_constant(work->graph, id) || (*place < work->seen.count && work->seen.items[*place] == id))
    return;
  wg_check_stack(work->pool->task);
  *place = (uint32_t)work->seen.count;
  WG_PUSH(work->pool, work->seen, id);
  if (id < work->mark) {
    WG_PUSH(work->pool, work->frontier, id);
    return;
  }
  const wg_node *node = wg_node_at(work->graph, id);
  work->choice_count += node->operation == WG_CHOICE;
  for (size_t i = 0; i < WG_COUNT(node->operands); i++)
    walk_back(work, node->operands[i]);
}

static walk walk_to(const push_request *request, moment until) {
  walk work = {request->graph, request->pool, until.node_count, .places = request->scratch};
  for (size_t i = until.event_count; i < request->event_count; i++)
    walk_back(&work, request->events[i].condition);
  walk_back(&work, request->guard);
  for (size_t i = 0; i < request->column_count; i++)
    walk_back(&work, request->columns[i]);
  return work;
}

/* Sets the newest checkpoint that has all that the request reads of its past.  Returns the choices that come after. */
static size_t choose_start(const history *past, push_request *request) {
  for (size_t age = 0; age < WG_MIN(past->count, WGL_CHECKPOINTS); age++) {
    const checkpoint *known = &past->checkpoints[(past->count - 1 - age) % WGL_CHECKPOINTS];
    walk work = walk_to(request, known->when);
    size_t found = 0;
    while (found < work.frontier.count && wgl_column_in(known, work.frontier.items[found]) < known->column_count)
      found++;
    if (found == work.frontier.count) {
      request->start = known;
      return work.choice_count;
    }
  }
  return walk_to(request, (moment){0}).choice_count;
}

static bool add_checkpoint(history *past, const push_request *request) {
  wg_ids frontier = walk_to(request, past->last_call).frontier;
  push_request earlier = *request;
  earlier.event_count = past->last_call.event_count;
  earlier.guard = WG_TRUE;
  earlier.columns = frontier.items;
  earlier.column_count = frontier.count;
  pushed rows;
  if (!wgl_push_forward(&earlier, &rows) || rows.row_count == 0)
    return false;
  checkpoint *made = &past->checkpoints[past->count++ % WGL_CHECKPOINTS];
  wg_pool_free(made->pool);
  wg_pool *pool = wg_pool_new(request->graph->pool);
  *made = (checkpoint){pool,
                       past->last_call,
                       wg_copy(pool, frontier.items, frontier.count, sizeof(wg_id)),
                       WG_ARRAY(pool, wg_lookup, frontier.count),
                       frontier.count,
                       rows.row_count};
  for (size_t i = 0; i < frontier.count; i++) {
    wg_number *values = WG_ARRAY(pool, wg_number, rows.row_count);
    for (size_t row = 0; row < rows.row_count; row++)
      values[row] = wg_number_copy(pool, rows.values[row * frontier.count + i]);
    made->values[i] = (wg_lookup){wg_small(0), rows.row_count, values};
  }
  return true;
}

void wgl_skip_history(history *past, push_request *request) {
  assert(!request->weighs);
  wg_ids_extend(request->pool, request->scratch, request->graph->nodes.count);
  bool far = choose_start(past, request) >= CHOICES_BETWEEN;
  if (past->calls_to_wait > 0) {
    past->calls_to_wait--;
  } else if (far && past->last_call.node_count > (request->start ? request->start->when.node_count : 0)) {
    if (add_checkpoint(past, request))
      request->start = &past->checkpoints[(past->count - 1) % WGL_CHECKPOINTS];
    else
      past->calls_to_wait = past->patience = 2 * past->patience + 8;
  }
  past->last_call = (moment){(wg_id)request->graph->nodes.count, request->event_count};
}
