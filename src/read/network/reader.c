/* Lowers a network to a program.  A variable is a choice whose selector is computed from its parents.  Any other table
 * is a factor: evidence on a coin with a row for each entry.  Whatever reads an observed variable reads a constant, so
 * evidence cuts the graph for every engine. */
#include "read/network/reader.h"

#include "read/network/fitted.h"
#include "read/network/layout.h"

typedef struct {
  wg_pool *pool;
  const wg_reading *reading;
  const wg_network *network;
  wg_program *program;
  wg_graph *graph;
  const wg_network_finding **findings; /* by variable, or NULL */
  wg_id *values;                       /* by variable */
  bool *needed, *asked;                /* by variable */
} lowering;

/* ---- Names ---- */

static const char *impossible_after(const lowering *work, const wg_network_finding *finding) {
  const wg_network_variable *variable = &work->network->variables.items[finding->variable];
  work->graph->place = finding->place.source ? &finding->place : &variable->place;
  return wg_format(work->pool, "the evidence is impossible: no run is left after %s=%s", variable->name,
                   variable->states[finding->state].bytes);
}

static void add_finding(lowering *work, const wg_network_finding *finding) {
  const wg_network_finding *earlier = work->findings[finding->variable];
  if (earlier && earlier->state != finding->state)
    wg_program_observe(work->program, WG_FALSE, impossible_after(work, finding));
  work->findings[finding->variable] = earlier ? earlier : finding;
  work->needed[finding->variable] = true;
}

static void gather_findings(lowering *work) {
  const wg_reading *reading = work->reading;
  for (size_t i = 1; i < reading->file_count; i++) {
    const wg_network_findings *file = reading->files[i];
    for (size_t j = 0; j < file->count; j++)
      add_finding(work, &file->items[j]);
  }
  wg_network_finding *typed = WG_ARRAY(work->pool, wg_network_finding, reading->finding_count);
  for (size_t i = 0; i < reading->finding_count; i++) {
    typed[i].variable = wg_network_variable_named(work->pool, work->network, reading->findings[i].name, NULL);
    typed[i].state = wg_network_state_named(work->pool, &work->network->variables.items[typed[i].variable],
                                            reading->findings[i].value, NULL);
    add_finding(work, &typed[i]);
  }
}

static wg_ids asked_variables(const lowering *work) {
  const wg_reading *reading = work->reading;
  wg_ids asked = {0};
  for (size_t i = 0; i < reading->selected_count; i++) {
    uint32_t variable = wg_network_variable_named(work->pool, work->network, reading->selected[i], NULL);
    if (!work->asked[variable])
      WG_PUSH(work->pool, asked, variable);
    work->asked[variable] = true;
  }
  for (uint32_t variable = 0; reading->selected_count == 0 && variable < work->network->variables.count; variable++)
    if (!work->findings[variable]) {
      WG_PUSH(work->pool, asked, variable);
      work->asked[variable] = true;
    }
  return asked;
}

/* A variable of a BIF file with nothing asked or observed below it sums to 1, so its table need not even be copied. */
static void mark_needed(lowering *work) {
  const wg_network *network = work->network;
  bool all = network->is_uai || work->reading->wants_choices || work->reading->parameters;
  for (size_t i = network->variables.count; i-- > 0;) {
    uint32_t variable = network->order[i];
    work->needed[variable] |= all || work->asked[variable];
    if (all || !work->needed[variable])
      continue;
    const wg_network_table *table = &network->tables.items[network->variables.items[variable].table];
    for (size_t j = 0; j < table->scope_count; j++)
      work->needed[table->scope[j]] = true;
  }
}

/* ---- Tables ---- */

/* The combinations of some variables that agree with those of them that are constant. */
typedef struct {
  wg_id selector;
  size_t count;
  uint32_t *rows; /* a block: by the selector's value, the combination's position among all */
} slice;

static slice slice_of(const lowering *work, const wg_network_table *table, size_t member_count, bool keep_all) {
  slice part = {WG_FALSE, 1, WG_BLOCK(work->pool, uint32_t, 1)};
  for (size_t i = 0; i < member_count; i++) {
    wg_id value = work->values[table->scope[i]];
    uint32_t states = wg_network_member(work->network, table, i)->state_count;
    bool fixed = !keep_all && wg_is_constant(work->graph, value);
    uint32_t first = fixed ? (uint32_t)wg_small_value(wg_constant_value(work->graph, value)) : 0;
    uint32_t kept = fixed ? 1 : states;
    part.rows = wg_block_resize(work->pool, part.rows, part.count * kept, sizeof(uint32_t));
    for (size_t old = part.count; old-- > 0;)
      for (uint32_t state = kept; state-- > 0;)
        part.rows[old * kept + state] = part.rows[old] * states + first + state;
    part.count *= kept;
    if (!fixed)
      part.selector = wg_binary(work->graph, WG_ADD,
                                wg_with_constant(work->graph, WG_MULTIPLY, part.selector, wg_small(kept)), value);
  }
  return part;
}

static wg_id choose(const lowering *work, wg_id selector, const wg_distribution **rows, size_t count) {
  return wg_choose(work->graph, selector, wg_copy(work->pool, &(wg_rows){count, rows}, 1, sizeof(wg_rows)), WG_TRUE);
}

static void list_choice(const lowering *work, wg_id choice, wg_question shown) {
  if (work->reading->wants_choices)
    WG_PUSH(work->pool, work->program->choices, (wg_source_choice){choice, WG_TRUE, shown});
}

/* A factor on the first variables of the table's scope, with a weight for each of their combinations. */
static void add_factor(const lowering *work, const wg_network_table *table, size_t member_count,
                       const wg_number *weights) {
  wg_pool *pool = work->pool;
  work->graph->place = &table->place;
  slice part = slice_of(work, table, member_count, false);
  wg_number bound = wg_small(0);
  for (size_t i = 0; i < part.count; i++)
    bound = wg_greater(bound, weights[part.rows[i]]);
  bound = wg_equals_small(bound, 0) ? wg_small(1) : bound;
  const wg_distribution **coins = WG_ARRAY(pool, const wg_distribution *, part.count);
  for (size_t i = 0; i < part.count; i++) {
    wg_poll(pool->task);
    wg_number weight = weights[part.rows[i]];
    coins[i] = wg_weighted(work->graph, (wg_number[]){wg_subtract(pool, bound, weight), weight}, 2);
  }
  wg_block_free(pool, part.rows);
  wg_id coin = choose(work, part.selector, coins, part.count);
  list_choice(work, coin, (wg_question){0});
  wg_program_observe(work->program, coin, "the evidence is impossible: this table gives no weight to what is left");
  bound = wg_multiply(pool, bound, table->unit);
  if (!wg_equals_small(bound, 1))
    WG_PUSH(pool, work->program->bounds, bound);
}

/* A choice divides each row by its sum, which UAI does not allow.  This factor gives the sums back. */
static void restore_row_sums(const lowering *work, const wg_network_table *table) {
  size_t width = wg_network_child(work->network, table)->state_count;
  wg_number *sums = WG_BLOCK(work->pool, wg_number, table->entry_count / width);
  bool alike = true;
  for (size_t row = 0; row < table->entry_count / width; row++) {
    sums[row] = wg_network_row_sum(work->pool, table->entries + row * width, width);
    alike = alike && wg_equal(sums[row], sums[0]);
  }
  add_factor(work, table, alike ? 0 : table->scope_count - 1, sums);
  wg_block_free(work->pool, sums);
}

static wg_odds named_odds(const lowering *work, const wg_network_table *table, size_t row) {
  size_t width = wg_network_child(work->network, table)->state_count;
  wg_number *weights = WG_ARRAY(work->pool, wg_number, width);
  const char **names = WG_ARRAY(work->pool, const char *, width);
  wg_number sum = wg_network_row_sum(work->pool, table->entries + row * width, width);
  for (size_t state = 0; state < width; state++) {
    wg_poll(work->pool->task);
    weights[state] = wg_divide(work->pool, table->entries[row * width + state], sum);
    names[state] = wg_network_entry_name(work->reading->parameters->pool, work->network, table, row * width + state);
  }
  return (wg_odds){width, weights, names, WG_NO_REMAINDER, NULL};
}

static wg_id draw_with_parameters(const lowering *work, const wg_network_table *table, slice part) {
  wg_odds *rows = WG_ARRAY(work->pool, wg_odds, part.count);
  for (size_t i = 0; i < part.count; i++)
    rows[i] = named_odds(work, table, part.rows[i]);
  return wg_draw_odds(work->program, work->reading->parameters, part.selector, rows, part.count, WG_TRUE);
}

static wg_id draw_plainly(const lowering *work, const wg_network_table *table, slice part) {
  size_t width = wg_network_child(work->network, table)->state_count;
  const wg_distribution **rows = WG_ARRAY(work->pool, const wg_distribution *, part.count);
  for (size_t i = 0; i < part.count; i++) {
    wg_poll(work->pool->task);
    rows[i] = wg_weighted(work->graph, table->entries + part.rows[i] * width, width);
  }
  return choose(work, part.selector, rows, part.count);
}

static wg_id draw_child(const lowering *work, const wg_network_table *table) {
  work->graph->place = &table->place;
  bool traced = work->reading->parameters != NULL;
  slice part = slice_of(work, table, table->scope_count - 1, traced);
  wg_id drawn = traced ? draw_with_parameters(work, table, part) : draw_plainly(work, table, part);
  wg_block_free(work->pool, part.rows);
  return drawn;
}

/* For a variable that only factors speak of: each state has the weight 1. */
static wg_id draw_evenly(const lowering *work, const wg_network_variable *variable) {
  work->graph->place = &variable->place;
  const wg_distribution **row = WG_NEW(work->pool, const wg_distribution *);
  *row = wg_uniform(work->graph, wg_small(variable->state_count));
  WG_PUSH(work->pool, work->program->bounds, wg_small(variable->state_count));
  return choose(work, WG_FALSE, row, 1);
}

/* ---- The program ---- */

static wg_question question_about(const lowering *work, uint32_t id) {
  const wg_network_variable *variable = &work->network->variables.items[id];
  work->graph->place = &variable->place;
  return wg_simple_question(work->graph, variable->name,
                            (wg_part){WG_PART_STRING, variable->state_count, variable->states}, work->values[id]);
}

static void lower_variable(lowering *work, uint32_t id) {
  const wg_network_variable *variable = &work->network->variables.items[id];
  const wg_network_finding *finding = work->findings[id];
  wg_id drawn = variable->table == WG_NOT_IN_NETWORK ? draw_evenly(work, variable)
                                                     : draw_child(work, &work->network->tables.items[variable->table]);
  work->values[id] = finding ? wg_integer(work->graph, finding->state) : drawn;
  if (!finding)
    return;
  const char *message = impossible_after(work, finding);
  wg_program_observe(work->program, wg_binary(work->graph, WG_EQUAL, drawn, work->values[id]), message);
  list_choice(work, drawn, (wg_question){0});
}

static void lower_factors(const lowering *work) {
  const wg_network *network = work->network;
  for (size_t i = 0; i < network->tables.count; i++) {
    const wg_network_table *table = &network->tables.items[i];
    bool conditional = table->scope_count > 0 && wg_network_child(network, table)->table == i;
    wg_parameters *parameters = work->reading->parameters;
    if (parameters && parameters->learning) {
      if (!conditional)
        wg_network_learn_factor(work->program, parameters, i, table,
                                slice_of(work, table, table->scope_count, true).selector);
    } else if (conditional)
      restore_row_sums(work, table);
    else
      add_factor(work, table, table->scope_count, table->entries);
  }
}

static wg_program *unroll(void *state, wg_pool *pool, const uint32_t *depths, size_t most_nodes) {
  (void)depths;
  const wg_reading *reading = state;
  const wg_network *network = wg_network_as_meant(pool, reading);
  size_t count = network->variables.count;
  wg_program *program = wg_program_new(pool, most_nodes);
  lowering work = {pool,
                   reading,
                   network,
                   program,
                   program->graph,
                   .findings = WG_ARRAY(pool, const wg_network_finding *, count),
                   .values = WG_ARRAY(pool, wg_id, count),
                   .needed = WG_ARRAY(pool, bool, count),
                   .asked = WG_ARRAY(pool, bool, count)};
  gather_findings(&work);
  wg_ids asked = asked_variables(&work);
  mark_needed(&work);
  for (size_t i = 0; i < count; i++)
    if (work.needed[network->order[i]])
      lower_variable(&work, network->order[i]);
  if (network->is_uai)
    lower_factors(&work);
  for (size_t i = 0; i < asked.count; i++)
    WG_PUSH(pool, program->questions, question_about(&work, asked.items[i]));
  for (uint32_t id = 0; reading->wants_choices && id < count; id++)
    if (!work.findings[id])
      list_choice(&work, work.values[id], question_about(&work, id));
  return program;
}

static wg_unroller unroller(wg_pool *pool, const wg_reading *reading) {
  return (wg_unroller){0, unroll, wg_copy(pool, reading, 1, sizeof *reading)};
}

static const void *parse_bif(wg_pool *pool, const wg_source *source) { return wg_bif_parse(pool, source); }
static const void *parse_uai(wg_pool *pool, const wg_source *source) { return wg_uai_parse(pool, source); }

static const void *parse_evidence(wg_pool *pool, const void *model, const wg_source *source) {
  return wg_uai_parse_evidence(pool, model, source);
}

const wg_language wg_bif_language = {parse_bif, parse_evidence, unroller, .handles_names = true};
const wg_language wg_uai_language = {parse_uai, parse_evidence, unroller, .handles_names = true};
