/* Finds the draws that can wait for an observation (counts.c): those in `observe(poisson(r) == 7)`, and in
 * `x = poisson(r)` if the next statement to read x is `observe(x == 7)`.  The count may be a term of a sum, and the
 * comparison any.  All else must be kept from a draw that waits, since a loop or a list over its range would not end.
 *
 * A single run also wants the coins of `observe(flip(p))`, `observe(not flip(p))` and `observe(random() < p)`. */
#include "read/wg/counts.h"

enum { MOST_STATEMENTS_BETWEEN = 64 };

static bool is_name(const syntax *node, const char *name) {
  return node->kind == SYNTAX_NAME && strcmp(node->text.bytes, name) == 0;
}

static bool is_sum(const syntax *node) {
  return node->kind == SYNTAX_BINARY && (node->operation == OPERATOR_ADD || node->operation == OPERATOR_SUBTRACT);
}

/* NULL unless the node observes one. */
static const syntax *observed_comparison(const syntax *node) {
  if (node->kind != SYNTAX_CALL || node->count != 2 || !is_name(node->items[0], "observe") ||
      node->items[1]->kind != SYNTAX_COMPARISON)
    return NULL;
  for (size_t i = 1; i < node->items[1]->count; i++)
    if (node->items[1]->items[i]->operation > OPERATOR_NOT_EQUAL)
      return NULL;
  return node->items[1];
}

static const syntax *operand_of(const syntax *comparison, size_t i) {
  return i == 0 ? comparison->items[0] : comparison->items[i]->items[0];
}

/* A function of the program's own may read any variable.  Giving `observe` another meaning counts too. */
static bool may_read(machine *run, const syntax *node, const char *name) {
  wg_check_stack(run->task);
  if (node->kind == SYNTAX_CALL &&
      (node->items[0]->kind != SYNTAX_NAME || !wgl_find_builtin(node->items[0]->text.bytes)))
    return true;
  for (size_t i = node->kind == SYNTAX_CALL; i < node->count; i++)
    if (node->items[i] && may_read(run, node->items[i], name))
      return true;
  return is_name(node, name) || is_name(node, "observe");
}

/* Whether it is a term of the sum.  Sets `elsewhere` if it may be read in another way. */
static bool has_term(machine *run, const syntax *sum, const char *name, bool *elsewhere) {
  wg_check_stack(run->task);
  if (is_sum(sum)) {
    bool first = has_term(run, sum->items[0], name, elsewhere);
    return has_term(run, sum->items[1], name, elsewhere) || first;
  }
  *elsewhere |= !is_name(sum, name) && may_read(run, sum, name);
  return is_name(sum, name);
}

static const syntax *observation_after(machine *run, const syntax *block, size_t index, const char *name) {
  for (size_t i = index + 1; i < block->count && i <= index + MOST_STATEMENTS_BETWEEN; i++) {
    const syntax *statement = block->items[i];
    const syntax *comparison = observed_comparison(statement);
    bool found = false;
    bool elsewhere = false;
    for (size_t j = 0; comparison && j < comparison->count; j++)
      found |= has_term(run, operand_of(comparison, j), name, &elsewhere);
    if (found && !elsewhere)
      return statement;
    if (statement->may_jump || statement->yields || may_read(run, statement, name))
      break;
  }
  return NULL;
}

static void add_terms(machine *run, const syntax *sum, const syntax *observation) {
  wg_check_stack(run->task);
  for (size_t i = 0; is_sum(sum) && i < 2; i++)
    add_terms(run, sum->items[i], observation);
  if (sum->kind == SYNTAX_CALL)
    WG_PUSH(run->pool, run->count_tables->sites, (observed_site){sum, observation});
}

static void find_sites(machine *run, const syntax *node) {
  wg_check_stack(run->task);
  const syntax *comparison = observed_comparison(node);
  for (size_t i = 0; comparison && i < 2; i++) /* only some runs evaluate a third operand */
    add_terms(run, operand_of(comparison, i), node);
  if (run->is_single && comparison)
    WG_PUSH(run->pool, run->count_tables->sites, (observed_site){comparison, node});
  if (run->is_single && !comparison && node->kind == SYNTAX_CALL && node->count == 2 &&
      is_name(node->items[0], "observe"))
    add_terms(run, node->items[1]->kind == SYNTAX_UNARY ? node->items[1]->items[0] : node->items[1], node);
  for (size_t i = 0; i < node->count; i++) {
    const syntax *item = node->items[i];
    if (!item)
      continue;
    find_sites(run, item);
    if (node->kind != SYNTAX_BLOCK || item->kind != SYNTAX_ASSIGN || item->count != 2 ||
        item->items[0]->kind != SYNTAX_CALL || item->items[1]->kind != SYNTAX_NAME)
      continue;
    const syntax *observation = observation_after(run, node, i, item->items[1]->text.bytes);
    if (observation)
      add_terms(run, item->items[0], observation);
  }
}

/* A global that is not set stands for the built-in of its name. */
static bool calls_observe(machine *run, const syntax *call) {
  const object *frame = wgl_frame_of(run, call->items[0]);
  value callee = frame->cells[call->items[0]->slot];
  return callee.kind == V_UNSET ? !frame->outer
                                : callee.kind == V_BUILTIN && strcmp(callee.builtin->name, "observe") == 0;
}

const syntax *wgl_observation_of(machine *run, const syntax *site) {
  struct count_tables *tables = wgl_count_tables(run);
  if (!tables->sites_found)
    find_sites(run, run->script->tree.body);
  tables->sites_found = true;
  WG_EACH (const observed_site, known, tables->sites)
    if (known->site == site)
      return calls_observe(run, known->observation) ? known->observation : NULL;
  return NULL;
}
