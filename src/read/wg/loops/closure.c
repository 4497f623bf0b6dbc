/* A loop to a fixed point.  If a turn draws nothing, and only spreads truth along links, then enough turns give
 * reachability, and lower/reach.h has far cheaper nodes for that than the turns would make.
 *
 * One turn is tried with an unknown for each Boolean that the loop changes: a cell of a list, a dict or an instance, a
 * member of a set, or an item of a list or a set that each turn replaces.  Which those are shows as it is tried, again
 * and again until it changes no new one.  Each turn follows at least one more link, so a `for` needs as many turns as a
 * path can have links.  A `while` must go on exactly until nothing changes, which the oracle is asked to prove. */
#include "lower/generations.h"
#include "model/goal.h"
#include "read/wg/key_table.h"
#include "read/wg/list_cells.h"
#include "read/wg/loops/linear.h"
#include "read/wg/loops/trial.h"

static const char method[] = "reachability";
static const double work_for_a_proof = 2e8;

enum { FEWEST_VERTICES = 5, MOST_VERTICES = 1 << 14 };

/* Some of the vertices. */
typedef struct {
  enum { ONE_CELL, OWN_SET, NEW_SET, NEW_LIST } kind;
  cell at;          /* or the set */
  value_kind items; /* bools, or the ints 0 and 1 */
  value_list keys;  /* of a set or a list */
} holding;

typedef struct {
  const syntax *loop;
  wg_pool *pool;
  footprint found;
  trial tried;
  WG_VECTOR(holding) holdings;
  wg_ids starts, unknowns, before;
  wg_ids after, left; /* in the runs that go on, and in all */
  value_list scratch; /* by variable of the loop: what the last turn leaves in it */
  wg_id inside;
  bool has_grown;
  const char *obstacle;
  wg_digraph links;
} closure;

static const char unlike[] = ""; /* it is no such loop at all */

/* ---- Holdings ---- */

static bool is_bit(const machine *run, value a) {
  return wgl_is_integer(a) && wg_range_is_boolean(wgl_range_of(run, a));
}

static bool is_plain_set(value a) {
  return a.kind == V_DICT && wgl_is_set(a.object) && a.object->keys->loose.count == 0;
}

static size_t size_of(const holding *one) { return one->kind == ONE_CELL ? 1 : one->keys.count; }

static value held_by(const holding *one) {
  return one->kind == OWN_SET ? wgl_object_value(V_DICT, one->at.holder) : *wgl_cell(one->at);
}

/* Adds a node for each vertex, unless the holding is no longer of its kind. */
static void read_holding(machine *run, closure *work, holding *one, wg_ids *nodes) {
  value held = wgl_settle(run, held_by(one));
  if (held.kind == V_LIST)
    held.object = wgl_resolve_list(run, held.object);
  bool is_set = one->kind == OWN_SET || one->kind == NEW_SET;
  if (is_set ? !is_plain_set(held)
             : one->kind == NEW_LIST && (held.kind != V_LIST || held.object->type ||
                                         !wgl_identical(wgl_length(run, held), wgl_size(one->keys.count))))
    work->obstacle = unlike;
  for (size_t slot = 0; !work->obstacle && is_set && slot < held.object->keys->constants.count; slot++) {
    value key = wgl_in_slot(held.object, slot, COLUMN_KEY);
    size_t known = 0;
    while (known < one->keys.count && key.kind != V_NOTHING && wgl_equal(run, one->keys.items[known], key) != WG_TRUE)
      known++;
    if (known == one->keys.count && wgl_is_present(run, held.object, slot) != WG_FALSE) {
      WG_PUSH(work->pool, one->keys, key);
      work->has_grown = true;
    }
  }
  for (size_t i = 0; i < size_of(one) && !work->obstacle; i++) {
    value item = is_set                  ? wgl_boolean(wgl_dict_holds(run, held.object, one->keys.items[i]))
                 : one->kind == NEW_LIST ? wgl_settle(run, wgl_item(run, held, one->keys.items[i]))
                                         : held;
    if (!is_bit(run, item) || (one->items != V_UNSET && item.kind != one->items))
      work->obstacle = unlike;
    one->items = item.kind;
    WG_PUSH(work->pool, *nodes, work->obstacle ? WG_FALSE : wgl_node_of(run, item));
  }
}

static void read_holdings(machine *run, closure *work, wg_ids *nodes) {
  nodes->count = 0;
  WG_EACH (holding, one, work->holdings)
    read_holding(run, work, one, nodes);
}

static value add_if(machine *run, void *argument, bool present) {
  if (present)
    wgl_call_with(run, wgl_builtin_named(run, "_add", true), (sequence){2, argument});
  return wgl_plain(V_NOTHING);
}

/* The nodes are true wherever the vertices are now. */
static void write_holdings(machine *run, const closure *work, const wg_id *nodes) {
  WG_EACH (const holding, one, work->holdings) {
    value made = one->kind == NEW_LIST  ? wgl_list(run, (sequence){0})
                 : one->kind == NEW_SET ? wgl_dict(run)
                                        : held_by(one);
    if (one->kind == NEW_SET)
      made.object->keys->is_set = true;
    for (size_t i = 0; i < size_of(one); i++, nodes++)
      if (one->kind == ONE_CELL)
        made = wgl_from_node(run, one->items, *nodes);
      else if (one->kind == NEW_LIST)
        wgl_append(run, made.object, wgl_from_node(run, one->items, *nodes));
      else
        wgl_branch(run, *nodes, add_if, (value[]){made, one->keys.items[i]});
    if (one->kind != OWN_SET)
      wgl_write(run, one->at.holder, one->at.index, made);
  }
}

static const loop_variable *variable_in(machine *run, const syntax *loop, cell at) {
  WG_EACH (const loop_variable, variable, wgl_variables_of(run, loop)->all)
    if (variable->assigned && at.holder == run->here.frame && variable->name->slot == at.index)
      return variable;
  return NULL;
}

/* No turn reads what the one before has left there. */
static bool is_scratch(machine *run, const closure *work, cell at) {
  const loop_variable *variable = variable_in(run, work->loop, at);
  return variable ? !variable->carried && !wgl_has_met(&work->found, at)
                  : at.holder == run->here.frame &&
                        wgl_variables_of(run, work->loop)->home->names.items[at.index][0] == '\0';
}

/* The list or the dict, among those that the loop can reach, that keeps the cell or its presence there; or V_UNSET. */
static value container_of(const closure *work, const object *keeper) {
  WG_EACH (const value, met, work->found.constants)
    if ((met->kind == V_DICT || met->kind == V_LIST) &&
        (met->object == keeper ||
         (met->kind == V_LIST && met->object->alias && met->object->alias->companion == keeper)))
      return *met;
  return wgl_plain(V_UNSET);
}

/* Whether it tells which items a container has, and is not one of them. */
static bool is_bookkeeping(const closure *work, cell at) {
  value container = container_of(work, at.holder);
  if (container.kind == V_DICT)
    return at.index < FIRST_SLOT_CELL || (at.index - FIRST_SLOT_CELL) % COLUMN_COUNT != COLUMN_ITEM;
  return container.kind == V_LIST && (container.object != at.holder || at.index == CELL_LENGTH);
}

static void track_write(machine *run, closure *work, const change *written) {
  holding added = {.at = {written->holder, written->index}};
  if (written->holder->birth >= work->tried.start || is_scratch(run, work, added.at) ||
      wgl_identical(written->old, *wgl_cell(added.at)))
    return;
  WG_EACH (const holding, known, work->holdings)
    if (known->at.holder == added.at.holder && (known->kind == OWN_SET || known->at.index == added.at.index))
      return;
  added.kind = is_plain_set(container_of(work, written->holder)) ? OWN_SET
               : written->old.kind == V_LIST                     ? NEW_LIST
               : written->old.kind == V_DICT                     ? NEW_SET
                                                                 : ONE_CELL;
  size_t length = added.kind == NEW_LIST ? wgl_evident_length(run, written->old.object) : 0;
  if (length > MOST_VERTICES || (added.kind >= NEW_SET && !variable_in(run, work->loop, added.at)) ||
      (added.kind == ONE_CELL && is_bookkeeping(work, added.at)))
    work->obstacle = unlike;
  for (size_t i = 0; !work->obstacle && i < length; i++)
    WG_PUSH(work->pool, added.keys, wgl_size(i));
  WG_PUSH(work->pool, work->holdings, added);
  work->has_grown = true;
}

/* ---- A turn ---- */

static value read_if_inside(machine *run, void *argument, bool inside) {
  closure *work = argument;
  if (inside)
    read_holdings(run, work, &work->after);
  return wgl_plain(V_NOTHING);
}

static void try_turn(closure *work) {
  machine *run = &work->tried.run;
  wg_graph *graph = run->graph;
  const syntax *loop = work->loop;
  wgl_start_turn(&work->tried, loop);
  read_holdings(run, work, &work->starts);
  work->has_grown = false;
  work->unknowns.count = work->before.count = work->after.count = work->scratch.count = 0;
  if (work->obstacle)
    return;
  for (size_t i = 0; i < work->starts.count; i++)
    WG_PUSH(work->pool, work->unknowns, wg_draw_from(graph, wg_uniform(graph, wg_small(2)), WG_TRUE));
  wg_id first = (wg_id)graph->nodes.count;
  for (size_t i = 0; i < work->starts.count; i++)
    WG_PUSH(work->pool, work->before, wg_or(graph, work->starts.items[i], work->unknowns.items[i]));
  write_holdings(run, work, work->before.items);
  WG_EACH (const loop_variable, variable, wgl_variables_of(run, loop)->all)
    if (variable->assigned && is_scratch(run, work, (cell){run->here.frame, variable->name->slot}))
      wgl_write(run, run->here.frame, variable->name->slot, wgl_plain(V_UNSET));

  bool is_plain =
      wgl_try_turn(&work->tried, loop, loop->kind == SYNTAX_WHILE ? wgl_turn_and_test : wgl_run_loop_body) &&
      run->program->events.count == 0 && run->program->bounds.count == 0 && wgl_flag(run, SLOT_RUNNING) == WG_TRUE;
  for (wg_id id = first; id < graph->nodes.count; id++)
    is_plain &= !wg_is(graph, id, WG_CHOICE);
  work->obstacle = is_plain && work->starts.count <= MOST_VERTICES ? NULL : unlike;
  for (size_t i = 0; i < run->trail.count && !work->obstacle; i++)
    track_write(run, work, &run->trail.items[i]);
  if (work->obstacle || work->has_grown)
    return;
  work->inside = wgl_flag(run, loop->slot + LOOP_INSIDE);
  wgl_branch(run, work->inside, read_if_inside, work);
  read_holdings(run, work, &work->left);
  WG_EACH (const loop_variable, variable, wgl_variables_of(run, loop)->all)
    WG_PUSH(work->pool, work->scratch, *wgl_cell((cell){wgl_frame_of(run, variable->name), variable->name->slot}));
}

/* Whether every turn leaves the same there. */
static bool is_steady(const closure *work, value a) {
  bool steady = a.kind <= V_TUPLE && a.node < work->unknowns.items[0] && !(a.kind == V_REAL && wgl_is_random(a));
  for (size_t i = 0; a.kind == V_TUPLE && i < a.tuple->count && steady; i++)
    steady = a.tuple->items[i].kind != V_TUPLE && is_steady(work, a.tuple->items[i]);
  return steady;
}

static bool is_impossible(machine *run, wg_pool *pool, wg_id a, wg_id b) {
  wg_program program = {run->graph, .complete = true, .most_work = work_for_a_proof};
  WG_RESERVE(pool, program.events, 2);
  wg_program_observe(&program, a, "");
  wg_program_observe(&program, b, "");
  const wg_solution *solution = run->asked->oracle.answer(run->asked->oracle.state, pool, &program);
  wg_report(run->task, "unrolling", -1);
  return solution && wg_weight_is_zero(solution->arithmetic, solution->weight);
}

/* Whether the loop ends if and only if no link leads from a true vertex to a false one, and then changes nothing. */
static bool ends_at_fixed_point(machine *run, const closure *work) {
  wg_graph *graph = run->graph;
  const wg_id *before = work->before.items;
  wg_id open = WG_FALSE;
  wg_id goes_on = work->inside;
  for (size_t i = 0; i < work->before.count; i++) {
    open = wg_or(graph, open, wg_and(graph, work->links.seeds[i], wg_not(graph, before[i])));
    if (work->left.items[i] != work->after.items[i])
      goes_on = wg_or(graph, goes_on, wg_binary(graph, WG_XOR, work->left.items[i], before[i]));
  }
  WG_EACH (const wg_link, link, work->links.links)
    open = wg_or(graph, open,
                 wg_and(graph, link->condition, wg_and(graph, before[link->from], wg_not(graph, before[link->to]))));
  return is_impossible(run, work->pool, wg_not(graph, open), goes_on) &&
         is_impossible(run, work->pool, open, wg_not(graph, work->inside));
}

/* The most links that a path may need.  A seed that is no start takes a turn too. */
static size_t count_turns(const closure *work) {
  size_t unknown = 0;
  bool has_inflow = false;
  for (size_t i = 0; i < work->starts.count; i++) {
    unknown += work->starts.items[i] != WG_TRUE;
    has_inflow |= work->links.seeds[i] != work->starts.items[i];
  }
  return unknown - (unknown > 0 && !has_inflow);
}

static void find_links(void *argument) {
  closure *work = argument;
  machine *run = &work->tried.run;
  do {
    try_turn(work);
    wgl_end_turn(&work->tried);
  } while (work->has_grown && !work->obstacle);
  size_t count = work->starts.count;
  if (work->obstacle || count < FEWEST_VERTICES || work->after.count != count) {
    work->obstacle = unlike;
    return;
  }
  turn_of_booleans turn = {count, work->starts.items, work->unknowns.items, work->before.items, work->after.items};
  if (!wgl_read_links(run->graph, work->pool, &turn, &work->links))
    work->obstacle = "a turn does more than follow links";
  else if (work->loop->kind == SYNTAX_FOR && work->inside != WG_TRUE && wgl_variables_of(run, work->loop)->keeps_target)
    work->obstacle = "the number of its turns is read afterwards";
  else if ((work->loop->kind == SYNTAX_WHILE || work->inside != WG_TRUE) && !ends_at_fixed_point(run, work))
    work->obstacle = "it is not shown to end just when nothing changes";
  const loop_variables *variables = wgl_variables_of(run, work->loop);
  for (size_t i = 0; i < variables->all.count && !work->obstacle; i++) {
    const loop_variable *variable = &variables->all.items[i];
    if (variable->kept && is_scratch(run, work, (cell){run->here.frame, variable->name->slot}) &&
        !is_steady(work, work->scratch.items[i]))
      work->obstacle = "what its last turn leaves in a variable is read afterwards";
  }
}

/* ---- In place of the loop ---- */

/* NULL unless its links are an even epidemic's.  Whether their coins have other readers shows only at the end. */
static wg_id *reach_by_generations(machine *run, const closure *work) {
  loop_notes *notes = run->notes;
  if (run->tried_loop || run->graph != notes->graph || notes->keeps_coins)
    return NULL;
  wg_ids coins = {0};
  wg_id *reached = wg_reach_by_generations(run->graph, work->pool, &work->links, &coins);
  if (!reached)
    return NULL;
  WG_EACH (const wg_id, coin, coins)
    WG_PUSH(notes->pool, notes->spent_coins, *coin);
  notes->epidemic = &work->loop->place;
  wg_note_method(run->task, wg_epidemic_method, notes->epidemic, NULL);
  return reached;
}

static void write_closure(machine *run, closure *work) {
  loop_note *note = &run->notes->all[work->loop->id];
  size_t count = work->starts.count;
  wg_ids_extend(run->notes->pool, &note->wanted, count);
  work->links.wanted = WG_ARRAY(work->pool, bool, count);
  for (size_t i = 0; i < count; i++)
    work->links.wanted[i] = note->wanted.items[i];
  wg_id first = (wg_id)run->graph->nodes.count;
  wg_id *reached = reach_by_generations(run, work);
  if (!reached) {
    reached = wg_reach(run->graph, work->pool, &work->links);
    wg_reach_by_frontier(run->graph, work->pool, &work->links, reached);
  }
  for (uint32_t i = 0; i < count && !run->tried_loop; i++)
    if (reached[i] >= first)
      WG_PUSH(run->pool, run->reached, (reached_vertex){reached[i], work->loop->id, i});
  write_holdings(run, work, reached);
  const loop_variables *variables = wgl_variables_of(run, work->loop);
  for (size_t i = 0; i < variables->all.count; i++) {
    cell at = {run->here.frame, variables->all.items[i].name->slot};
    if (variables->all.items[i].kept && is_scratch(run, work, at) && work->scratch.items[i].kind != V_UNSET)
      wgl_write(run, at.holder, at.index, work->scratch.items[i]);
  }
  run->record->loops[work->loop->id].longest = WG_MAX(run->record->loops[work->loop->id].longest, count + 1);
}

static bool has_loop(wg_task *task, const syntax *node) {
  wg_check_stack(task);
  bool found = node->kind == SYNTAX_FOR || node->kind == SYNTAX_FOR_CLAUSE;
  for (size_t i = 0; i < node->count && !found; i++)
    found = node->items[i] && has_loop(task, node->items[i]);
  return found;
}

bool wgl_solve_closure(machine *run, const syntax *loop, size_t turns) {
  loop_note *note = run->notes && !loop->internal ? &run->notes->all[loop->id] : NULL;
  if (!note || note->is_no_closure || turns < FEWEST_VERTICES - 1)
    return false;
  note->is_no_closure = true; /* also while it is tried */
  if (loop->items[2] || !has_loop(run->task, loop->items[1]) || !wgl_variables_of(run, loop)->home)
    return false;
  wg_pool *pool = wg_pool_new(run->pool);
  closure *work = WG_NEW(pool, closure);
  *work = (closure){loop, pool, .found = {pool, .outside = &(world){.pool = pool}}};
  WG_EACH (const loop_variable, variable, wgl_variables_of(run, loop)->all)
    if (variable->carried || !variable->assigned)
      wgl_trace_variable(run, &work->found, wgl_frame_of(run, variable->name), variable->name->slot);
  const syntax *target = loop->kind == SYNTAX_FOR ? loop->items[3] : NULL;
  bool reads_target = target && wgl_has_met(&work->found, (cell){wgl_frame_of(run, target), target->slot});
  work->obstacle = work->found.obstacle || work->found.random.count == 0 || reads_target ? unlike : NULL;
  if (!work->obstacle) {
    wgl_open_trial(&work->tried, run, loop);
    wgl_set_trial_program(&work->tried, wg_copy(pool, &(wg_program){.graph = run->graph}, 1, sizeof(wg_program)));
    wg_status status = wg_try(run->task, find_links, work);
    wgl_close_trial(&work->tried);
    wgl_pass_on_failure(run, status);
    work->obstacle = status != WG_OK ? unlike : work->obstacle;
  }
  if (!work->obstacle && turns < count_turns(work))
    work->obstacle = "a path may have more links than it has turns";
  wgl_locate(run, loop);
  wg_note_method(run->task, method, &loop->place, work->obstacle);
  bool solved = !work->obstacle;
  if (solved)
    write_closure(run, work);
  note->is_no_closure = !solved;
  wg_pool_free(pool);
  return solved;
}

static bool has_spent_coin_in_use(machine *run) {
  if (run->notes->spent_coins.count == 0)
    return false;
  wg_goal roots = wg_roots_of(run->pool, run->program);
  uint32_t *uses = wg_count_uses(run->pool, &roots);
  bool found = false;
  WG_EACH (const wg_id, coin, run->notes->spent_coins)
    found |= uses[*coin]++ > 0;
  return found;
}

bool wgl_review_closures(machine *run) {
  if (has_spent_coin_in_use(run)) {
    wg_note_method(run->task, wg_epidemic_method, run->notes->epidemic,
                   "the coins of its links or seeds are read again");
    return run->notes->keeps_coins = true;
  }
  if (run->reached.count == 0)
    return false;
  const wg_graph *graph = run->graph;
  uint8_t *marks = WG_BLOCK(run->pool, uint8_t, graph->nodes.count);
  enum { READ = 1, REACHED = 2 };
  WG_EACH (const reached_vertex, one, run->reached)
    marks[one->node] = REACHED;
  wg_goal roots = wg_roots_of(run->pool, run->program);
  WG_EACH (const wg_id, root, roots.evidence)
    marks[*root] |= READ;
  for (size_t id = graph->nodes.count; id-- > 0;)
    for (size_t i = 0; marks[id] == READ && i < wg_arity(graph->nodes.items[id].operation); i++)
      marks[graph->nodes.items[id].operands[i]] |= READ;
  bool again = false;
  WG_EACH (const reached_vertex, one, run->reached)
    if (marks[one->node] & READ) {
      again |= !run->notes->all[one->loop].wanted.items[one->vertex];
      run->notes->all[one->loop].wanted.items[one->vertex] = true;
    }
  return again;
}
