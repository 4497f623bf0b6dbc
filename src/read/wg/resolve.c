/* Python's scoping: a name assigned anywhere in a function is local to all of it, and any other belongs to the nearest
 * enclosing scope that assigns it.  A name that none assigns is global, where it may be a built-in. */
#include "read/wg/syntax.h"

#include <string.h>

typedef struct {
  wg_pool *pool;
  syntax_tree tree;
  scope *current;
  const syntax *loop;
} resolver;

static uint32_t add_slot(resolver *resolve, scope *owner, const char *name) {
  WG_PUSH(resolve->pool, owner->names, name);
  return (uint32_t)owner->names.count - 1;
}

static scope *enter_scope(resolver *resolve) {
  scope *inner = WG_NEW(resolve->pool, scope);
  inner->outer = resolve->current;
  inner->id = resolve->tree.scopes.count;
  WG_PUSH(resolve->pool, resolve->tree.scopes, inner);
  while (inner->names.count < FIRST_VARIABLE_SLOT)
    add_slot(resolve, inner, "");
  resolve->current = inner;
  return inner;
}

static bool find(const scope *owner, wg_string name, uint32_t *slot) {
  wg_probe probe = wg_index_probe(&owner->slots, wg_hash_bytes(name.bytes, name.length));
  while (wg_index_next(&owner->slots, &probe, slot))
    if (strcmp(owner->names.items[*slot], name.bytes) == 0)
      return true;
  return false;
}

static uint32_t declare(resolver *resolve, scope *owner, wg_string name) {
  uint32_t slot = 0;
  if (!find(owner, name, &slot)) {
    slot = add_slot(resolve, owner, name.bytes);
    wg_index_add(resolve->pool, &owner->slots, wg_hash_bytes(name.bytes, name.length), slot);
  }
  return slot;
}

static void declare_target(resolver *resolve, const syntax *target) {
  if (target->kind == SYNTAX_NAME)
    declare(resolve, resolve->current, target->text);
  else if (target->kind != SYNTAX_INDEX)
    for (size_t i = 0; i < target->count; i++)
      declare_target(resolve, target->items[i]);
}

static void declare_assigned(resolver *resolve, const syntax *node) {
  if (!node || node->kind < SYNTAX_BLOCK)
    return;
  wg_check_stack(resolve->pool->task);
  for (size_t i = 0; i < node->count; i++) {
    bool assigns = node->kind == SYNTAX_ASSIGN || node->kind == SYNTAX_UPDATE;
    if ((assigns && i > 0) || (node->kind == SYNTAX_FOR && i == 3) || (node->kind == SYNTAX_DEF && i == 0))
      declare_target(resolve, node->items[i]);
    else if (node->kind != SYNTAX_DEF)
      declare_assigned(resolve, node->items[i]);
  }
}

static void resolve_name(resolver *resolve, syntax *name) {
  scope *owner = resolve->current;
  for (; !find(owner, name->text, &name->slot); owner = owner->outer, name->hops++)
    if (!owner->outer) {
      name->slot = declare(resolve, owner, name->text);
      return;
    }
}

static void capture_scopes(const resolver *resolve) {
  for (scope *owner = resolve->current; owner; owner = owner->outer)
    owner->captured = true;
}

static void resolve_node(resolver *resolve, syntax *node, const syntax *parent);

static void resolve_def(resolver *resolve, syntax *def) {
  def->id = (uint32_t)resolve->tree.loop_count++;
  resolve_name(resolve, def->items[0]);
  for (size_t i = 2; i < def->count; i++)
    resolve_node(resolve, def->items[i], def);
  capture_scopes(resolve);
  def->inner = enter_scope(resolve);
  for (size_t i = 2; i < def->count; i++)
    if (declare(resolve, def->inner, def->items[i]->text) != FIRST_VARIABLE_SLOT + i - 2)
      wg_raise(resolve->pool->task, WG_BAD_INPUT, &def->items[i]->place, "the parameter '%s' is listed twice",
               def->items[i]->text.bytes);
  const syntax *loop = resolve->loop;
  resolve->loop = NULL;
  syntax_list returns = def->inner->deferred = wgl_find_deferred(resolve->pool, def);
  for (size_t i = 0; i < returns.count; i++) {
    returns.items[i]->id = (uint32_t)i + 1;
    returns.items[i]->slot = (uint32_t)def->inner->names.count;
  }
  for (size_t i = 0; returns.count > 0 && i < DEFERRED_SLOTS; i++)
    add_slot(resolve, def->inner, "");
  declare_assigned(resolve, def->items[1]);
  resolve_node(resolve, def->items[1], def);
  resolve->loop = loop;
  resolve->current = def->inner->outer;
}

/* The first iterable is evaluated outside the comprehension's own scope. */
static void resolve_comprehension(resolver *resolve, syntax *node) {
  resolve_node(resolve, node->items[1]->items[0], node->items[1]);
  if (node->kind == SYNTAX_GENERATOR)
    capture_scopes(resolve);
  node->inner = enter_scope(resolve);
  for (size_t i = 1; i < node->count; i++)
    if (node->items[i]->kind == SYNTAX_FOR_CLAUSE)
      declare_target(resolve, node->items[i]->items[1]);
  for (size_t i = 0; i < node->count; i++)
    resolve_node(resolve, i == 1 ? node->items[1]->items[1] : node->items[i], node);
  resolve->current = node->inner->outer;
}

static void resolve_loop(resolver *resolve, syntax *loop) {
  loop->id = (uint32_t)resolve->tree.loop_count++;
  loop->slot = (uint32_t)resolve->current->names.count;
  for (size_t i = 0; i < LOOP_SLOTS; i++)
    add_slot(resolve, resolve->current, "");
  loop->loop = resolve->loop;
  for (size_t i = 0; i < loop->count; i++) {
    resolve->loop = i == 1 ? loop : loop->loop;
    resolve_node(resolve, loop->items[i], loop);
  }
  resolve->loop = loop->loop;
  loop->may_jump = loop->items[1]->may_jump || (loop->items[2] && loop->items[2]->may_jump);
}

static void resolve_jump(resolver *resolve, syntax *jump) {
  if (jump->kind != SYNTAX_RETURN && !resolve->loop)
    wg_raise(resolve->pool->task, WG_BAD_INPUT, &jump->place, "'%s' is outside any loop",
             jump->kind == SYNTAX_BREAK ? "break" : "continue");
  jump->loop = resolve->loop;
  jump->may_jump = true;
}

static void note_call(resolver *resolve, syntax *call) {
  const char *name = call->items[0]->kind == SYNTAX_NAME && call->count > 1 ? call->items[0]->text.bytes : "";
  if (strcmp(name, "data") == 0 || strcmp(name, "param") == 0)
    WG_PUSH(resolve->pool, resolve->tree.named_calls, call);
}

static void resolve_node(resolver *resolve, syntax *node, const syntax *parent) {
  if (!node)
    return;
  wg_check_stack(resolve->pool->task);
  if (node->kind == SYNTAX_GENERATOR && parent->kind != SYNTAX_CALL && parent->kind != SYNTAX_KEYWORD)
    wg_raise(resolve->pool->task, WG_BAD_INPUT, &node->place,
             "a generator expression is supported only as a call's argument; use square brackets");
  switch (node->kind) {
  case SYNTAX_NAME: resolve_name(resolve, node); return;
  case SYNTAX_STRING: node->id = (uint32_t)resolve->tree.string_count++; return;
  case SYNTAX_DEF: resolve_def(resolve, node); return;
  case SYNTAX_LIST_BUILDER:
  case SYNTAX_DICT_BUILDER:
  case SYNTAX_GENERATOR: resolve_comprehension(resolve, node); return;
  case SYNTAX_WHILE:
  case SYNTAX_FOR: resolve_loop(resolve, node); return;
  case SYNTAX_BREAK:
  case SYNTAX_CONTINUE:
  case SYNTAX_RETURN: resolve_jump(resolve, node); break;
  case SYNTAX_CALL: note_call(resolve, node); break;
  default: break;
  }
  for (size_t i = 0; i < node->count; i++) {
    resolve_node(resolve, node->items[i], node);
    node->may_jump |= node->items[i] && node->items[i]->may_jump;
  }
}

syntax_tree wgl_resolve(wg_pool *pool, syntax *body) {
  resolver resolve = {.pool = pool, .tree = {.body = body, .loop_count = WGL_RESERVED_LOOPS}};
  resolve.tree.globals = enter_scope(&resolve);
  declare_assigned(&resolve, body);
  resolve_node(&resolve, body, body);
  return resolve.tree;
}
