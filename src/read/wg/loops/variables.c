/* Liveness, read off the text.  Where in doubt, a variable is read. */
#include "read/wg/loops/trial.h"

#include <string.h>

static bool is_name(const syntax *node, const char *name) {
  return node->kind == SYNTAX_NAME && strcmp(node->text.bytes, name) == 0;
}

static bool is_pattern(const syntax *target) {
  return target->kind == SYNTAX_TUPLE || target->kind == SYNTAX_LIST || target->kind == SYNTAX_STARRED;
}

static bool binds(const syntax *target, const char *name) {
  bool found = is_name(target, name);
  for (size_t i = 0; is_pattern(target) && i < target->count; i++)
    found |= binds(target->items[i], name);
  return found;
}

static bool is_target(const syntax *node, size_t item) {
  return node->kind == SYNTAX_ASSIGN ? item > 0
         : node->kind == SYNTAX_FOR  ? item == 3
                                     : node->kind == SYNTAX_FOR_CLAUSE && item == 1;
}

/* `depth` counts the scopes between the loop's and the node's. */
static bool reads_within(wg_task *task, const syntax *node, const char *name, const syntax *skipped, bool as_target,
                         uint32_t depth) {
  if (!node || node == skipped)
    return false;
  wg_check_stack(task);
  bool found = !as_target && is_name(node, name) && node->hops >= depth;
  bool is_comprehension = node->kind >= SYNTAX_LIST_BUILDER && node->kind <= SYNTAX_GENERATOR;
  for (size_t i = 0; i < node->count && !found; i++) {
    bool inner = is_comprehension ? i != 1 : node->kind == SYNTAX_DEF && i == 1; /* the first iterable is outside */
    found = reads_within(task, node->items[i], name, skipped, is_target(node, i) || (as_target && is_pattern(node)),
                         depth + inner);
  }
  return found;
}

static bool reads(wg_task *task, const syntax *node, const char *name) {
  return reads_within(task, node, name, NULL, false, 0);
}

static bool assigns(wg_task *task, const syntax *node, const char *name) {
  if (!node)
    return false;
  wg_check_stack(task);
  if (node->kind == SYNTAX_FOR_CLAUSE)
    return assigns(task, node->items[0], name);
  bool changes = node->kind == SYNTAX_UPDATE || node->kind == SYNTAX_WALRUS || node->kind == SYNTAX_DELETE;
  for (size_t i = 0; i < node->count; i++)
    if (((is_target(node, i) || (changes && i + 1 == node->count)) && binds(node->items[i], name)) ||
        assigns(task, node->items[i], name))
      return true;
  return false;
}

typedef enum { UNTOUCHED, ASSIGNED, READ } first_use;

/* ASSIGNED is for the runs that make no jump, and the others read nothing before they do. */
static first_use find_first_use(wg_task *task, const syntax *node, const char *name) {
  if (!node)
    return UNTOUCHED;
  wg_check_stack(task);
  first_use found = UNTOUCHED;
  switch (node->kind) {
  case SYNTAX_BLOCK:
    for (size_t i = 0; i < node->count && found == UNTOUCHED; i++)
      found = find_first_use(task, node->items[i], name);
    return found;
  case SYNTAX_IF:
  case SYNTAX_WHILE:
  case SYNTAX_FOR: {
    bool bound = node->kind == SYNTAX_FOR && binds(node->items[3], name);
    first_use arms[] = {bound ? UNTOUCHED : find_first_use(task, node->items[1], name),
                        find_first_use(task, node->items[2], name)};
    if (reads(task, node->items[0], name) || arms[0] == READ || arms[1] == READ ||
        (node->kind == SYNTAX_FOR && reads_within(task, node->items[3], name, NULL, true, 0)))
      return READ;
    return node->kind == SYNTAX_IF && arms[0] == ASSIGNED && arms[1] == ASSIGNED ? ASSIGNED : UNTOUCHED;
  }
  default:
    for (size_t i = 1; node->kind == SYNTAX_ASSIGN && i < node->count; i++)
      found = binds(node->items[i], name) ? ASSIGNED : found;
    return reads(task, node, name) ? READ : found;
  }
}

/* Whether every run assigns it before it can jump. */
static bool is_surely_assigned(wg_task *task, const syntax *body, const char *name) {
  for (size_t i = 0; i < body->count && !body->items[i]->may_jump; i++)
    if (find_first_use(task, body->items[i], name) == ASSIGNED)
      return true;
  return false;
}

/* Whether it is named only in `name += ...`, `name -= ...` and `name = name + ...`, and in `return`s. */
static bool is_only_added_to(wg_task *task, const syntax *node, const char *name) {
  if (!node || node->kind == SYNTAX_RETURN || node->kind == SYNTAX_DEF)
    return !node || (!assigns(task, node, name) && (node->kind == SYNTAX_RETURN || !reads(task, node, name)));
  wg_check_stack(task);
  const syntax *sum = node->kind == SYNTAX_ASSIGN && node->count == 2 ? node->items[0] : node;
  if ((node->kind == SYNTAX_UPDATE || (sum != node && sum->kind == SYNTAX_BINARY)) && is_name(node->items[1], name) &&
      (sum->operation == OPERATOR_ADD || sum->operation == OPERATOR_SUBTRACT)) {
    size_t own = sum == node || (sum->operation == OPERATOR_ADD && is_name(sum->items[1], name));
    return is_name(sum->items[own], name) && !reads(task, sum->items[1 - own], name);
  }
  bool only = !is_name(node, name);
  for (size_t i = 0; i < node->count && only; i++)
    only = is_only_added_to(task, node->items[i], name);
  return only;
}

/* The def or the class that is nearest around the loop.  Returns false if the loop is not within the node. */
static bool find_owner(wg_task *task, const syntax *node, const syntax *loop, const syntax **owner) {
  wg_check_stack(task);
  if (!node)
    return false;
  bool found = node == loop;
  for (size_t i = 0; i < node->count && !found; i++)
    found = find_owner(task, node->items[i], loop, owner);
  if (found && !*owner && (node->kind == SYNTAX_DEF || node->kind == SYNTAX_CLASS))
    *owner = node;
  return found;
}

static void list_returns(wg_pool *pool, const syntax *node, loop_variables *found) {
  wg_check_stack(pool->task);
  if (node->kind == SYNTAX_RETURN)
    WG_PUSH(pool, found->put_off, node);
  for (size_t i = 0; i < node->count && node->may_jump; i++)
    if (node->items[i])
      list_returns(pool, node->items[i], found);
}

static bool is_returned(wg_task *task, const loop_variables *found, const char *name) {
  WG_EACH (const syntax *const, statement, found->put_off)
    if (reads(task, *statement, name))
      return true;
  return false;
}

/* Nothing runs after a `return`, so its value may as well be worked out once the loop is over. */
static void put_off_returns(wg_pool *pool, const syntax *loop, loop_variables *found) {
  list_returns(pool, loop->items[1], found);
  bool reads_counter = false;
  WG_EACH (const loop_variable, one, found->all)
    reads_counter |= one->is_counter && is_returned(pool->task, found, one->name->text.bytes);
  found->put_off.count *= reads_counter;
  WG_EACH (loop_variable, one, found->all)
    if (one->assigned && is_returned(pool->task, found, one->name->text.bytes)) {
      one->kept = true;
      one->live |= !is_surely_assigned(pool->task, loop->items[1], one->name->text.bytes);
    }
}

const loop_variables *wgl_variables_of(machine *run, const syntax *loop) {
  loop_note *note = &run->notes->all[loop->id];
  if (note->variables)
    return note->variables;
  wg_pool *pool = run->notes->pool;
  const syntax_tree *tree = &run->script->tree;
  loop_variables *found = WG_NEW(pool, loop_variables);
  const syntax *owner = NULL;
  if (!find_owner(run->task, tree->body, loop, &owner) ||
      (owner && (owner->kind == SYNTAX_CLASS || owner->inner->deferred.count > 0)))
    return note->variables = found;
  found->home = owner ? owner->inner : tree->globals;
  bool all_are_offered = !owner && run->asked->finding_count + run->asked->selected_count > 0;
  const syntax *body = loop->items[1];
  const syntax *whole = owner ? owner->items[1] : tree->body;
  const syntax *target = loop->kind == SYNTAX_FOR ? loop->items[3] : NULL;
  found->keeps_target = target && (all_are_offered || target->kind != SYNTAX_NAME || target->hops > 0 ||
                                   reads_within(run->task, whole, target->text.bytes, loop, false, 0));
  free_variables named = {0};
  if (loop->kind == SYNTAX_WHILE)
    wgl_find_free_variables(pool, loop->items[0], 0, &named);
  wgl_find_free_variables(pool, body, 0, &named);
  WG_EACH (const free_variable, variable, named) {
    const char *name = variable->name->text.bytes;
    loop_variable one = {variable->name, .live = true};
    one.assigned = variable->hops == 0 && (assigns(run->task, body, name) || assigns(run->task, loop->items[0], name));
    if (one.assigned) {
      bool surely = is_surely_assigned(run->task, body, name);
      bool tested = loop->kind == SYNTAX_WHILE && reads(run->task, loop->items[0], name);
      one.live = one.carried = find_first_use(run->task, body, name) == READ || (tested && !surely);
      /* The next time round an outer loop, this one may read it. */
      one.kept = all_are_offered || ((one.live || tested) && loop->loop) || reads(run->task, loop->items[2], name) ||
                 reads_within(run->task, whole, name, loop, false, 0);
      one.live |= one.kept && !surely;
      one.is_counter = !tested && is_only_added_to(run->task, body, name);
    }
    /* Its name is the first that was met, which may be inside a comprehension. */
    syntax *own = wg_copy(pool, one.name, 1, sizeof *own);
    own->hops = variable->hops;
    one.name = own;
    WG_PUSH(pool, found->all, one);
  }
  put_off_returns(pool, loop, found);
  return note->variables = found;
}
