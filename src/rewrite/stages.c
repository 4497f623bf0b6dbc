/* A stage takes the nodes that the next output needs, and then all that follow from those without a draw.  The member's
 * state after it is the values that its later nodes have yet to read.  A stage also ends before it would read too many
 * shared values, as the weather of a year would be. */
#include "rewrite/stages.h"

#include <stdlib.h>

enum {
  MOST_OUTCOMES = 1 << 12,
  MOST_ROWS_WITHIN = 1 << 14,
  FEW_CASES = 8,
  MOST_BINOMIALS = 1 << 22,
  MOST_MOVES = 1 << 23
};

typedef struct wg_standing_in_member {
  wg_ids readers;        /* in the member */
  uint32_t unread;       /* how many of those are not done */
  uint32_t first_output; /* from 1 */
  bool done, wanted, is_input;
} standing;

typedef struct {
  wg_stager *stager;
  const wg_population *population;
  wg_stages *stages;
  wg_ids live;       /* the nodes of the state */
  wg_row_set states; /* their values */
  wg_ids taken, inputs;
  double moves;
} builder;

wg_stager wg_stager_new(wg_rewriter *self, const uint32_t *owners) {
  size_t count = self->graph->nodes.count;
  wg_stager made = {self,
                    owners,
                    WG_BLOCK(self->scratch, bool, count),
                    WG_BLOCK(self->scratch, standing, count),
                    {self->scratch, wg_arithmetic_new(self->scratch, self->oracle->exact), .graph = self->graph}};
  for (wg_id id = 0; id < count; id++)
    made.barriers[id] = wg_is_fold(&self->flat[id]) && self->flat[id].operands.count > 1;
  for (wg_id id = 0; id < count; id++)
    WG_EACH (const wg_term, operand, self->flat[id].operands)
      made.barriers[id] |= owners[operand->node] != 0;
  return made;
}

static standing *standing_of(const builder *build, wg_id id) { return &build->stager->standings[id]; }

static bool is_shared(const builder *build, wg_id id) {
  return build->stager->owners[id] == 0 && !wg_is_constant(build->stager->self->graph, id);
}

static wg_cases find_cases(const builder *build) {
  wg_rewriter *self = build->stager->self;
  wg_facts *none = WG_NEW(self->scratch, wg_facts);
  none->graph = self->goal->graph;
  return wg_find_cases(self->scratch, none, build->inputs.items, build->inputs.count, build->stager->barriers);
}

/* ---- The nodes of a stage ---- */

static void take(builder *build, wg_id id) {
  const wg_node *node = wg_node_at(build->stager->self->graph, id);
  standing_of(build, id)->done = true;
  WG_PUSH(build->stager->self->scratch, build->taken, id);
  for (size_t i = 0; i < wg_arity(node->operation); i++)
    standing_of(build, node->operands[i])->unread -= build->stager->owners[node->operands[i]] != 0;
}

static bool follows(const builder *build, wg_id id) {
  const wg_node *node = wg_node_at(build->stager->self->graph, id);
  bool ready = node->operation != WG_CHOICE && !standing_of(build, id)->done;
  for (size_t i = 0; ready && i < wg_arity(node->operation); i++)
    ready = standing_of(build, node->operands[i])->done || standing_of(build, node->operands[i])->is_input ||
            wg_is_constant(build->stager->self->graph, node->operands[i]);
  return ready;
}

static void add_inputs(builder *build, wg_id id) {
  const wg_node *node = wg_node_at(build->stager->self->graph, id);
  for (size_t i = 0; i < wg_arity(node->operation); i++)
    if (is_shared(build, node->operands[i]) && !standing_of(build, node->operands[i])->is_input) {
      standing_of(build, node->operands[i])->is_input = true;
      WG_PUSH(build->stager->self->scratch, build->inputs, node->operands[i]);
    }
}

static void drop_inputs(builder *build, size_t kept) {
  while (build->inputs.count > kept)
    standing_of(build, build->inputs.items[--build->inputs.count])->is_input = false;
}

static bool reads_too_much(builder *build, wg_id id) {
  size_t before = build->inputs.count;
  if (before == 0)
    return false;
  add_inputs(build, id);
  double cases = build->inputs.count > before ? find_cases(build).row_count : 0;
  drop_inputs(build, before);
  return cases > FEW_CASES && cases > find_cases(build).row_count;
}

/* ---- The moves of a stage ---- */

typedef struct {
  uint32_t outcome, in_case;
  wg_weight weight;
} move;

static int compare_moves(const void *a, const void *b) {
  return wg_compare_ids(&((const move *)a)->outcome, &((const move *)b)->outcome);
}

static wg_moves tabulate_moves(wg_pool *pool, move *moves, size_t count, size_t cases) {
  assert(moves);
  qsort(moves, count, sizeof *moves, compare_moves);
  wg_moves table = {0};
  for (size_t i = 0; i < count; i++)
    table.count += i == 0 || moves[i].outcome != moves[i - 1].outcome;
  table.outcomes = WG_ARRAY(pool, uint32_t, table.count);
  table.weights = WG_ARRAY(pool, wg_weight, table.count * cases);
  for (size_t i = 0, at = 0; i < count; i++) {
    at += i > 0 && moves[i].outcome != moves[i - 1].outcome;
    table.outcomes[at] = moves[i].outcome;
    table.weights[at * cases + moves[i].in_case] = moves[i].weight;
  }
  return table;
}

static const char *find_moves(builder *build, wg_stage *stage, const wg_piece *piece) {
  static const char too_many[] = "a part has too many states";
  wg_pool *pool = build->stager->self->scratch;
  wg_enumerator *counter = &build->stager->counter;
  size_t cases = (size_t)stage->cases.row_count;
  wg_number *given = WG_ARRAY(pool, wg_number, build->states.width + build->inputs.count);
  WG_VECTOR(move) moves = {0};
  stage->moves = WG_ARRAY(pool, wg_moves, stage->states_before);
  for (size_t state = 0; state < stage->states_before; state++) {
    memcpy(given, wg_row_at(&build->states, state), build->states.width * sizeof *given);
    moves.count = 0;
    for (uint32_t in_case = 0; in_case < cases; in_case++, wg_next_case(&stage->cases)) {
      memcpy(given + build->states.width, stage->cases.values, build->inputs.count * sizeof *given);
      wg_tally tally;
      if (!wg_enumerate(counter, piece, given, MOST_ROWS_WITHIN, &tally))
        return too_many;
      for (size_t i = 0; i < tally.row_count; i++) {
        move one = {
            (uint32_t)wg_intern_row(&stage->outcomes, tally.values + i * stage->outcomes.width), in_case, {{0, 0}}};
        wg_weight_set(counter->arithmetic, &one.weight, tally.weights[i]);
        WG_PUSH(pool, moves, one);
      }
      build->moves += (double)(tally.row_count + 1) * (1 + (double)stage->outcomes.width / 64);
      if (stage->outcomes.count > MOST_OUTCOMES || build->moves > MOST_MOVES)
        return too_many;
    }
    stage->moves[state] = tabulate_moves(pool, moves.items, moves.count, cases);
    stage->draw_count += stage->moves[state].count - 1;
    if ((double)stage->draw_count * stage->cases.row_count * (double)build->population->size > MOST_BINOMIALS)
      return too_many;
  }
  wg_block_free(pool, moves.items);
  return NULL;
}

static const char *close_stage(builder *build) {
  wg_pool *pool = build->stager->self->scratch;
  const wg_population *population = build->population;
  for (size_t next = 0; next < build->taken.count; next++)
    WG_EACH (const wg_id, reader, standing_of(build, build->taken.items[next])->readers)
      if (follows(build, *reader))
        take(build, *reader);
  qsort(build->taken.items, build->taken.count, sizeof(wg_id), wg_compare_ids);

  wg_stage stage = {find_cases(build), .states_before = build->states.count};
  wg_ids columns = {0};
  WG_EACH (const wg_id, id, build->taken)
    for (size_t i = standing_of(build, *id)->first_output;
         i > 0 && i <= population->outputs.count && population->outputs.items[i - 1].node == *id; i++) {
      WG_PUSH(pool, stage.outputs, population->outputs.items[i - 1]);
      WG_PUSH(pool, columns, *id);
    }
  wg_ids given = build->live;
  build->live = (wg_ids){0};
  for (size_t i = 0; i < given.count + build->taken.count; i++) {
    wg_id id = i < given.count ? given.items[i] : build->taken.items[i - given.count];
    if (standing_of(build, id)->unread > 0) {
      WG_PUSH(pool, build->live, id);
      WG_PUSH(pool, columns, id);
    }
  }
  WG_EACH (const wg_id, input, build->inputs)
    WG_PUSH(pool, given, *input);
  stage.outcomes = (wg_row_set){pool, .width = columns.count};
  const wg_piece *piece = wg_cut_piece(&build->stager->counter, pool, given, columns);
  const char *obstacle = !piece ? "a part depends on a parameter"
                         : stage.cases.row_count * (double)population->size > MOST_BINOMIALS
                             ? "what the parts share has too many values"
                             : find_moves(build, &stage, piece);
  drop_inputs(build, 0);
  build->taken.count = 0;
  build->states = (wg_row_set){pool, .width = build->live.count};
  stage.next_states = WG_ARRAY(pool, uint32_t, stage.outcomes.count);
  for (size_t i = 0; i < stage.outcomes.count; i++)
    stage.next_states[i] = (uint32_t)wg_intern_row(&build->states, wg_row_at(&stage.outcomes, i) + stage.outputs.count);
  stage.states_after = build->states.count;
  WG_PUSH(pool, *build->stages, stage);
  return obstacle;
}

/* The nodes that are still to be taken for it, in order. */
static wg_ids find_needs(const builder *build, wg_id output) {
  const wg_rewriter *self = build->stager->self;
  wg_ids needs = {0};
  WG_PUSH(self->scratch, needs, output);
  for (size_t next = 0; next < needs.count; next++) {
    const wg_node *node = wg_node_at(self->graph, needs.items[next]);
    for (size_t i = 0; i < wg_arity(node->operation); i++) {
      standing *operand = standing_of(build, node->operands[i]);
      if (build->stager->owners[node->operands[i]] != 0 && !operand->done && !operand->wanted) {
        operand->wanted = true;
        WG_PUSH(self->scratch, needs, node->operands[i]);
      }
    }
  }
  qsort(needs.items, needs.count, sizeof(wg_id), wg_compare_ids);
  return needs;
}

const char *wg_find_stages(wg_stager *stager, const wg_population *population, wg_stages *stages) {
  const wg_rewriter *self = stager->self;
  builder build = {stager, population, stages, .states = {.pool = self->scratch}};
  wg_intern_row(&build.states, NULL);
  WG_EACH (const wg_id, id, population->nodes) {
    const wg_node *node = wg_node_at(self->graph, *id);
    for (size_t i = 0; i < wg_arity(node->operation); i++)
      if (stager->owners[node->operands[i]] != 0) {
        WG_PUSH(self->scratch, standing_of(&build, node->operands[i])->readers, *id);
        standing_of(&build, node->operands[i])->unread++;
      }
  }
  for (size_t i = population->outputs.count; i-- > 0;)
    standing_of(&build, population->outputs.items[i].node)->first_output = (uint32_t)i + 1;
  const char *obstacle = NULL;
  WG_EACH (const wg_output, output, population->outputs) {
    if (obstacle || standing_of(&build, output->node)->done)
      continue;
    wg_ids needs = find_needs(&build, output->node);
    WG_EACH (const wg_id, id, needs) {
      if (!obstacle && !standing_of(&build, *id)->done && reads_too_much(&build, *id))
        obstacle = close_stage(&build);
      if (!obstacle && !standing_of(&build, *id)->done) {
        add_inputs(&build, *id);
        take(&build, *id);
      }
    }
    obstacle = obstacle || build.taken.count == 0 ? obstacle : close_stage(&build);
  }
  return obstacle;
}
