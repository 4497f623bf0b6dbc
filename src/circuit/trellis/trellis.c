/* Compiles a constraint by running it on all its assignments at once.  A state is a combination of the values that are
 * still needed, as in a code's trellis (Bahl, Cocke, Jelinek and Raviv, 1974).  Parts that have not yet met keep tables
 * of their own, so the trellis is a tree, and its circuit is structured and deterministic (Darwiche, 2011).
 *
 * The table engine goes the same way, but adds up as it goes.  This keeps the transitions, so that emit.c can make the
 * smallest circuit for the order, and see which steps are dense. */
#include "circuit/trellis/trellis.h"

#include "base/rows.h"

/* In nanoseconds, for a row. */
static const double pairing_work = 50, column_work = 3, node_work = 8;

typedef struct {
  wg_ids nodes; /* its columns */
  size_t rows;
  uint32_t step;
  bool joined;                /* into another */
  wg_transition *transitions; /* for each row, while its step is open */
  bool may_repeat;            /* a column has gone since the rows were last merged */
} table;

typedef struct {
  wg_range allowed;  /* outside this, the evidence fails */
  wg_ids readers;    /* that need its column */
  uint32_t unread;   /* how many of those are not done, and one more if it is a column of the root */
  table *home;       /* of its column, or NULL */
  wg_number *values; /* a block */
  bool done;
} standing;

typedef struct {
  wg_pool *pool;
  const wg_constraint *constraint;
  const wg_graph *graph;
  standing *standings; /* by node */
  wg_trellis trellis;
  WG_VECTOR(table *) tables;
  wg_ids candidates; /* nodes that may be ready in the open step */
  wg_ids urgent;     /* variables that add no rows, and whose selectors are ready */
  uint32_t *offsets; /* by outcomes: one more than their first state in the leaf in hand, or 0 */
  wg_row_set states;
  double budget;
  bool impossible;
} expansion;

static bool is_fixed(const expansion *work, wg_id node) { return wg_range_is_point(work->standings[node].allowed); }

static wg_number value_at(const expansion *work, wg_id node, size_t row) {
  return is_fixed(work, node) ? work->standings[node].allowed.low : work->standings[node].values[row];
}

/* A node that the evidence fixes is a constant to its readers, so it ties nothing together. */
static size_t live_sources(const expansion *work, wg_id node, wg_id sources[3]) {
  size_t count = 0;
  size_t all = wg_sources_of(work->constraint, node, sources);
  for (size_t i = 0; i < all; i++)
    if (!is_fixed(work, sources[i]))
      sources[count++] = sources[i];
  return count;
}

/* ---- What the evidence allows ---- */

static void allow(expansion *work, wg_id node, wg_range range) {
  wg_range *allowed = &work->standings[node].allowed;
  *allowed = wg_range_meet(*allowed, range);
  work->impossible |= wg_range_is_empty(*allowed);
}

/* So a count that must end at 10 has no state for 11. */
static void narrow_operands(expansion *work, const wg_node *node, wg_range allowed) {
  wg_pool *pool = work->pool;
  wg_id a = node->operands[0];
  wg_id b = node->operands[1];
  wg_range left = wg_range_of(work->graph, a);
  wg_range right = wg_range_of(work->graph, b);
  bool holds = wg_equals_small(allowed.low, 1);
  if (node->operation == WG_NOT) {
    allow(work, a, wg_range_combine(pool, WG_SUBTRACT, wg_range_small(1, 1), allowed));
  } else if (node->operation == WG_ADD) {
    allow(work, a, wg_range_combine(pool, WG_SUBTRACT, allowed, right));
    allow(work, b, wg_range_combine(pool, WG_SUBTRACT, allowed, left));
  } else if (node->operation == WG_SUBTRACT) {
    allow(work, a, wg_range_combine(pool, WG_ADD, allowed, right));
    allow(work, b, wg_range_combine(pool, WG_SUBTRACT, left, allowed));
  } else if (node->operation == WG_EQUAL && holds) {
    allow(work, a, right);
    allow(work, b, left);
  } else if (node->operation == WG_LESS && holds) {
    allow(work, a, (wg_range){left.low, wg_add_small(pool, right.high, -1)});
    allow(work, b, (wg_range){wg_add_small(pool, left.low, 1), right.high});
  } else if (node->operation == WG_LESS) {
    allow(work, a, (wg_range){right.low, left.high});
    allow(work, b, (wg_range){right.low, left.high});
  } else if (wg_is_connective(work->graph, node) && holds == (node->operation == WG_AND)) {
    allow(work, a, allowed);
    allow(work, b, allowed);
  }
}

static void find_standings(expansion *work, wg_ids order) {
  const wg_constraint *constraint = work->constraint;
  for (wg_id id = 0; id < work->graph->nodes.count; id++)
    work->standings[id].allowed = wg_range_of(work->graph, id);
  WG_EACH (const wg_id, evidence, constraint->evidence)
    allow(work, *evidence, wg_range_small(1, 1));
  for (size_t i = order.count; i-- > 0 && !work->impossible;) {
    const wg_node *node = wg_node_at(work->graph, order.items[i]);
    if (!wg_range_equal(node->range, work->standings[order.items[i]].allowed))
      narrow_operands(work, node, work->standings[order.items[i]].allowed);
  }
  WG_EACH (const wg_id, id, order) {
    wg_id sources[3];
    for (size_t i = live_sources(work, *id, sources); i-- > 0;) {
      WG_PUSH(work->pool, work->standings[sources[i]].readers, *id);
      work->standings[sources[i]].unread++;
    }
  }
  WG_EACH (const wg_id, column, constraint->columns)
    work->standings[*column].unread += !is_fixed(work, *column);
}

/* ---- Columns ---- */

static bool afford(expansion *work, double rows, double work_for_each) {
  wg_poll(work->pool->task);
  work->budget -= (rows + 20) * work_for_each;
  if (rows > INT32_MAX && work->budget >= 0)
    wg_raise(work->pool->task, WG_LIMIT, NULL, "the circuit has a step of more than 2^31 terms");
  return work->budget >= 0 && !work->impossible;
}

static void drop_column(expansion *work, wg_id node) {
  standing *own = &work->standings[node];
  wg_ids *nodes = &own->home->nodes;
  size_t position = nodes->count - 1;
  while (nodes->items[position] != node)
    position--;
  nodes->items[position] = nodes->items[--nodes->count];
  own->home->may_repeat = true;
  wg_block_free(work->pool, own->values);
  own->values = NULL;
  own->home = NULL;
}

/* Makes each column of `from` a column of `to`, with the rows that one side of its transitions has. */
static void spread_columns(expansion *work, table *to, table *from, size_t side) {
  WG_EACH (const wg_id, node, from->nodes) {
    standing *own = &work->standings[*node];
    wg_number *values = wg_block_resize(work->pool, NULL, to->rows + 1, sizeof *values);
    for (size_t row = 0; row < to->rows; row++)
      values[row] = own->values[to->transitions[row].sides[side]];
    wg_block_free(work->pool, own->values);
    own->values = values;
    own->home = to;
    WG_PUSH(work->pool, to->nodes, *node);
  }
  wg_block_free(work->pool, from->nodes.items);
  from->joined = true;
}

static void keep_allowed_rows(expansion *work, table *open, const wg_number *values, wg_range allowed) {
  size_t kept = 0;
  for (size_t row = 0; row < open->rows; row++) {
    if (!wg_range_holds(allowed, values[row]))
      continue;
    for (size_t i = 0; kept < row && i < open->nodes.count; i++) {
      wg_number *column = work->standings[open->nodes.items[i]].values;
      column[kept] = column[row];
    }
    open->transitions[kept++] = open->transitions[row];
  }
  work->budget -= (double)kept * (double)open->nodes.count * column_work;
  open->rows = kept;
  work->impossible |= kept == 0;
}

static void consider_readers(expansion *work, wg_id node) {
  WG_EACH (const wg_id, reader, work->standings[node].readers)
    if (!work->standings[*reader].done)
      WG_PUSH(work->pool, work->candidates, *reader);
  work->budget -= (double)work->standings[node].readers.count * column_work;
}

static void add_column(expansion *work, table *open, wg_id node, wg_number *values) {
  standing *own = &work->standings[node];
  own->done = true;
  own->home = open;
  own->values = values;
  WG_PUSH(work->pool, open->nodes, node);
  wg_id sources[3];
  for (size_t i = live_sources(work, node, sources); i-- > 0;)
    if (--work->standings[sources[i]].unread == 0)
      drop_column(work, sources[i]);
  if (!wg_range_equal(own->allowed, wg_range_of(work->graph, node)))
    keep_allowed_rows(work, open, values, own->allowed);
  consider_readers(work, node);
  if (own->unread == 0)
    drop_column(work, node);
}

static void compute(expansion *work, table *open, wg_id id) {
  const wg_node *node = wg_node_at(work->graph, id);
  work->pool->task->blame = node->place;
  wg_number *values = wg_block_resize(work->pool, NULL, open->rows + 1, sizeof *values);
  wg_number operands[3] = {0};
  const wg_number *columns[3] = {0};
  for (size_t i = 0; i < wg_arity(node->operation); i++) {
    operands[i] = work->standings[node->operands[i]].allowed.low;
    columns[i] = is_fixed(work, node->operands[i]) ? NULL : work->standings[node->operands[i]].values;
  }
  for (size_t row = 0; row < open->rows; row++) {
    for (size_t i = 0; i < 3; i++)
      operands[i] = columns[i] ? columns[i][row] : operands[i];
    values[row] = wg_node_evaluate(work->pool, node, operands);
  }
  add_column(work, open, id, values);
}

/* ---- Steps ---- */

static uint32_t add_step(expansion *work, wg_trellis_step step) {
  WG_PUSH(work->pool, work->trellis, step);
  return (uint32_t)work->trellis.count - 1;
}

static table *add_table(expansion *work, table made) {
  WG_PUSH(work->pool, work->tables, wg_copy(work->pool, &made, 1, sizeof made));
  return work->tables.items[work->tables.count - 1];
}

/* It has one row, of weight 1. */
static table *empty_table(expansion *work) {
  return add_table(work, (table){.rows = 1, .step = add_step(work, (wg_trellis_step){.state_count = 1})});
}

static table *open_table(expansion *work, size_t rows) {
  return add_table(
      work, (table){.rows = rows, .transitions = wg_block_resize(work->pool, NULL, rows + 1, sizeof(wg_transition))});
}

static void merge_rows(expansion *work, table *open) {
  size_t width = open->nodes.count;
  wg_number *state = WG_BLOCK(work->pool, wg_number, width + 1);
  wg_restart_rows(&work->states, width);
  for (size_t row = 0; row < open->rows; row++) {
    wg_poll(work->pool->task);
    for (size_t i = 0; i < width; i++)
      state[i] = work->standings[open->nodes.items[i]].values[row];
    size_t target = wg_intern_row(&work->states, state);
    open->transitions[row].target = (uint32_t)target;
    for (size_t i = 0; i < width; i++)
      work->standings[open->nodes.items[i]].values[target] = state[i];
  }
  open->rows = work->states.count;
  wg_block_free(work->pool, state);
}

/* Computes all that the table's columns now allow, which never adds a row, and then merges the rows that agree. */
static void close_step(expansion *work, table *open, uint32_t left, uint32_t right) {
  while (work->candidates.count > 0) {
    wg_id id = work->candidates.items[--work->candidates.count];
    const wg_variable *variable = wg_variable_at(work->constraint, id);
    wg_id sources[3];
    bool ready = !work->standings[id].done;
    for (size_t i = live_sources(work, id, sources); i-- > 0;)
      ready = ready && work->standings[sources[i]].home == open;
    if (ready && variable && (variable->weighing || is_fixed(work, id)))
      WG_PUSH(work->pool, work->urgent, id);
    else if (ready && !variable && afford(work, (double)open->rows, node_work))
      compute(work, open, id);
  }
  size_t count = open->rows;
  for (size_t row = 0; row < count; row++)
    open->transitions[row].target = (uint32_t)row;
  if (open->may_repeat && afford(work, (double)count, (double)open->nodes.count * column_work))
    merge_rows(work, open);
  wg_transition *transitions = wg_block_resize(work->pool, open->transitions, count + 1, sizeof *transitions);
  open->step = add_step(work, (wg_trellis_step){open->rows, {left, right}, transitions, .transition_count = count});
}

static table *join(expansion *work, table *left, table *right) {
  double columns = (double)(left->nodes.count + right->nodes.count);
  if (!afford(work, (double)left->rows * (double)right->rows, pairing_work + columns * column_work))
    return left;
  table *open = open_table(work, left->rows * right->rows);
  wg_transition *next = open->transitions;
  for (uint32_t i = 0; i < left->rows; i++)
    for (uint32_t j = 0; j < right->rows; j++)
      *next++ = (wg_transition){.sides = {i, j}};
  WG_EACH (const wg_id, node, (left->nodes.count < right->nodes.count ? left : right)->nodes)
    consider_readers(work, *node);
  spread_columns(work, open, left, 0);
  spread_columns(work, open, right, 1);
  close_step(work, open, left->step, right->step);
  return open;
}

/* Pairs each row of the selector's table with the outcomes that it allows. */
static void draw(expansion *work, const wg_variable *variable) {
  wg_pool *pool = work->pool;
  pool->task->blame = wg_node_at(work->graph, variable->node)->place;
  table *from = is_fixed(work, variable->selector) ? empty_table(work) : work->standings[variable->selector].home;
  const wg_outcomes **rows = WG_BLOCK(pool, const wg_outcomes *, from->rows);
  wg_trellis_step leaf = {0};
  size_t count = 0;
  for (size_t row = 0; row < from->rows; row++) {
    const wg_outcomes *own = rows[row] = wg_outcomes_for(pool, variable, value_at(work, variable->selector, row));
    count += own ? own->count : 0;
    if (own && work->offsets[own->id] == 0) {
      work->offsets[own->id] = (uint32_t)leaf.state_count + 1;
      leaf.state_count += own->count;
      WG_PUSH(pool, leaf.rows, own);
    }
  }
  work->impossible |= count == 0;
  if (!afford(work, (double)count, pairing_work + (double)from->nodes.count * column_work))
    return;
  table *open = open_table(work, count);
  wg_number *values = wg_block_resize(pool, NULL, count + 1, sizeof *values);
  for (uint32_t row = 0, next = 0; row < from->rows; row++)
    for (uint32_t i = 0; rows[row] && i < rows[row]->count; i++, next++) {
      open->transitions[next] = (wg_transition){.sides = {row, work->offsets[rows[row]->id] - 1 + i}};
      values[next] = rows[row]->values[i];
    }
  WG_EACH (const wg_outcomes *const, own, leaf.rows)
    work->offsets[(*own)->id] = 0;
  wg_block_free(pool, (void *)rows);
  spread_columns(work, open, from, 0);
  add_column(work, open, variable->node, values);
  close_step(work, open, from->step, add_step(work, leaf));
}

/* Takes one step towards the node, whose sources are done: a draw, or a join of the two smallest of their tables. */
static void approach(expansion *work, wg_id id) {
  const wg_variable *variable = wg_variable_at(work->constraint, id);
  if (variable) {
    draw(work, variable);
    return;
  }
  wg_id sources[3];
  table *homes[3] = {0};
  size_t count = 0;
  for (size_t i = 0, all = live_sources(work, id, sources); i < all; i++) {
    table *home = work->standings[sources[i]].home;
    if (home != homes[0] && home != homes[1])
      homes[count++] = home;
  }
  assert(count != 1);
  if (count == 3 && homes[2]->rows < WG_MAX(homes[0]->rows, homes[1]->rows))
    homes[homes[1]->rows > homes[0]->rows] = homes[2];
  for (; count < 2; count++)
    homes[count] = empty_table(work);
  work->pool->task->blame = wg_node_at(work->graph, id)->place;
  WG_PUSH(work->pool, work->candidates, id);
  join(work, homes[0], homes[1]);
}

/* In pairs, and then pairs of those, so that many independent parts make a shallow circuit. */
static table *join_all(expansion *work) {
  table *waiting = empty_table(work);
  waiting->joined = true;
  for (size_t i = 0; i < work->tables.count && afford(work, 0, 0); i++) {
    table *next = work->tables.items[i];
    if (next->joined)
      continue;
    if (waiting)
      join(work, waiting, next);
    waiting = waiting ? NULL : next;
  }
  return waiting;
}

bool wg_compile_trellis(wg_pool *pool, const wg_constraint *constraint, wg_ids order, double budget, wg_roots *roots) {
  expansion work = {pool,
                    constraint,
                    constraint->graph,
                    WG_BLOCK(pool, standing, constraint->graph->nodes.count),
                    .offsets = WG_BLOCK(pool, uint32_t, constraint->outcomes_count + 1),
                    .states = {.pool = pool},
                    .budget = budget};
  find_standings(&work, order);
  empty_table(&work);
  for (size_t i = 0; i < order.count && afford(&work, 0, node_work);) {
    wg_id id = work.urgent.count > 0 ? work.urgent.items[--work.urgent.count] : order.items[i];
    if (!work.standings[id].done)
      approach(&work, id);
    i += work.standings[order.items[i]].done;
  }
  const table *root = join_all(&work);
  *roots = (wg_roots){0};
  if (work.budget < 0 || work.impossible)
    return work.budget >= 0;
  assert(root->step == work.trellis.count - 1);
  size_t width = constraint->columns.count;
  *roots = (wg_roots){root->rows, WG_ARRAY(pool, wg_number, root->rows * width),
                      wg_emit_trellis(pool, constraint, work.trellis)};
  for (size_t i = 0; i < root->rows * width; i++)
    roots->values[i] = value_at(&work, constraint->columns.items[i % width], i / width);
  return true;
}
