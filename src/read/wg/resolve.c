/* Python's scoping: a name assigned anywhere in a function is local to all of it, and any other belongs to the nearest
 * enclosing scope that assigns it.  A name that none assigns is global, where it may be a built-in. */
#include "read/wg/library.h"

#include <string.h>

typedef struct {
  wg_pool *pool;
  syntax_tree tree;
  scope *current;
  const syntax *loop;
  bool has_outsiders;        /* some function of the file assigns a variable that is not its own */
  bool has_dicts, has_joins; /* `|` on dicts is the prelude's */
  bool imports_weigh;
} resolver;

#define REFUSE(resolve, node, ...) wg_raise((resolve)->pool->task, WG_BAD_INPUT, &(node)->place, __VA_ARGS__)

static bool belongs_to(const scope *inner, syntax_kind kind) { return inner->owner && inner->owner->kind == kind; }

static uint32_t add_slot(resolver *resolve, scope *owner, const char *name) {
  WG_PUSH(resolve->pool, owner->names, name);
  return (uint32_t)owner->names.count - 1;
}

static scope *enter_scope(resolver *resolve, const syntax *owner) {
  scope *inner = WG_NEW(resolve->pool, scope);
  inner->outer = resolve->current;
  inner->owner = owner;
  inner->id = resolve->tree.scopes.count;
  WG_PUSH(resolve->pool, resolve->tree.scopes, inner);
  while (inner->names.count < FIRST_VARIABLE_SLOT)
    add_slot(resolve, inner, "");
  resolve->current = inner;
  return inner;
}

bool wgl_find_slot(const scope *owner, const char *name, uint32_t *slot) {
  wg_probe probe = wg_index_probe(&owner->slots, wg_hash_bytes(name, strlen(name)));
  while (wg_index_next(&owner->slots, &probe, slot))
    if (strcmp(owner->names.items[*slot], name) == 0)
      return true;
  return false;
}

static uint32_t declare(resolver *resolve, scope *owner, wg_string name) {
  uint32_t slot = 0;
  if (!wgl_find_slot(owner, name.bytes, &slot)) {
    slot = add_slot(resolve, owner, name.bytes);
    wg_index_add(resolve->pool, &owner->slots, wg_hash_bytes(name.bytes, name.length), slot);
  }
  return slot;
}

/* The scope's `global` or `nonlocal` for that name, or NULL. */
static const syntax *find_outsider(const scope *owner, wg_string name) {
  for (size_t i = 0; i < owner->outsiders.count; i++)
    if (strcmp(owner->outsiders.items[i]->text.bytes, name.bytes) == 0)
      return owner->outsiders.items[i];
  return NULL;
}

static void declare_target(resolver *resolve, const syntax *target) {
  if (target->kind == SYNTAX_NAME && !find_outsider(resolve->current, target->text))
    declare(resolve, resolve->current, target->text);
  else if (target->kind == SYNTAX_TUPLE || target->kind == SYNTAX_LIST || target->kind == SYNTAX_STARRED)
    for (size_t i = 0; i < target->count; i++)
      declare_target(resolve, target->items[i]);
}

static void declare_assigned(resolver *resolve, syntax *node) {
  if (!node || node->kind == SYNTAX_DEF || node->kind == SYNTAX_CLASS)
    return;
  wg_check_stack(resolve->pool->task);
  uint32_t slot = 0;
  if ((node->kind == SYNTAX_GLOBAL || node->kind == SYNTAX_NONLOCAL) && resolve->current->outer) {
    if (wgl_find_slot(resolve->current, node->text.bytes, &slot))
      REFUSE(resolve, node, "'%s' is a parameter or has been assigned already, so it is local", node->text.bytes);
    WG_PUSH(resolve->pool, resolve->current->outsiders, node);
  }
  for (size_t i = 0; i < node->count; i++) {
    bool assigns = node->kind == SYNTAX_ASSIGN || node->kind == SYNTAX_UPDATE || node->kind == SYNTAX_WALRUS;
    if ((assigns && i > 0) || (node->kind == SYNTAX_FOR && i == 3) || node->kind == SYNTAX_DELETE)
      declare_target(resolve, node->items[i]);
    declare_assigned(resolve, node->items[i]);
  }
}

/* ---- Modules ---- */

static void resolve_file(resolver *resolve, syntax *body, scope **globals);

static uint32_t load(resolver *resolve, const library_file *file) {
  for (size_t id = 0; id < resolve->tree.modules.count; id++)
    if (resolve->tree.modules.items[id]->name == file->name)
      return (uint32_t)id;
  module *loaded = WG_NEW(resolve->pool, module);
  *loaded = (module){file->name, .body = wgl_parse_library_file(resolve->pool, file)};
  uint32_t id = (uint32_t)resolve->tree.modules.count;
  WG_PUSH(resolve->pool, resolve->tree.modules, loaded);
  resolve_file(resolve, loaded->body, &loaded->globals);
  return id;
}

/* Most programs need none of the built-ins that are written in .wg, and do not wait for them to be parsed. */
static void load_prelude(resolver *resolve) {
  for (const library_file *file = wgl_library_files; file->name; file++)
    if (wgl_is_prelude(file->name))
      load(resolve, file);
}

static void resolve_attribute(resolver *resolve, syntax *attribute) {
  attribute->id = (uint32_t)resolve->tree.string_count++;
  if (strcmp(attribute->text.bytes, "append") != 0)
    load_prelude(resolve);
  const char *name = attribute->text.bytes;
  bool is_looked_for = strcmp(name, "observe") == 0 || strcmp(name, "factor") == 0 || strcmp(name, "mean") == 0 ||
                       strcmp(name, "variance") == 0;
  if (is_looked_for && resolve->imports_weigh && !attribute->internal) /* the reader finds those among the globals */
    declare(resolve, resolve->tree.globals, attribute->text);
}

/* ---- Names ---- */

/* A class's variables are not seen from its methods, but for the class itself, which super() needs. */
static void resolve_name(resolver *resolve, syntax *name) {
  bool global = false;
  name->hops = 0;
  scope *owner = resolve->current;
  for (; owner->outer; owner = owner->outer, name->hops++) {
    const syntax *outsider = find_outsider(owner, name->text);
    global |= outsider && outsider->kind == SYNTAX_GLOBAL;
    bool hidden = name->hops > 0 && belongs_to(owner, SYNTAX_CLASS) && strcmp(name->text.bytes, "__class__") != 0;
    if (!global && !hidden && wgl_find_slot(owner, name->text.bytes, &name->slot))
      return;
  }
  size_t known = owner->names.count;
  name->slot = declare(resolve, owner, name->text);
  name->built_in = name->slot >= owner->assigned_end && !resolve->has_outsiders;
  if (name->slot == known && wgl_needs_prelude(name->text.bytes))
    load_prelude(resolve);
}

static void check_nonlocal(resolver *resolve, syntax *statement) {
  resolve_name(resolve, statement);
  const scope *owner = resolve->current;
  for (uint32_t hop = 0; hop < statement->hops; hop++)
    owner = owner->outer;
  if (!owner->outer)
    REFUSE(resolve, statement, "no function around this one has a variable '%s'", statement->text.bytes);
}

/* ---- Scopes ---- */

static void capture_scopes(const resolver *resolve) {
  for (scope *owner = resolve->current; owner; owner = owner->outer)
    owner->captured = true;
}

static void resolve_node(resolver *resolve, syntax *node);

static bool contains(const resolver *resolve, const syntax *node, syntax_kind first, syntax_kind last) {
  wg_check_stack(resolve->pool->task);
  for (size_t i = 0; i < node->count; i++)
    if (node->items[i] && contains(resolve, node->items[i], first, last))
      return true;
  return node->kind >= first && node->kind <= last;
}

static void resolve_def(resolver *resolve, syntax *def) {
  def->id = (uint32_t)resolve->tree.loop_count++;
  for (size_t i = 2; i < def->count; i++)
    resolve_node(resolve, def->items[i]);
  capture_scopes(resolve);
  def->inner = enter_scope(resolve, def);
  for (size_t i = 2; i < def->count; i++)
    if (declare(resolve, def->inner, def->items[i]->text) != FIRST_VARIABLE_SLOT + i - 2)
      REFUSE(resolve, def->items[i], "the parameter '%s' is listed twice", def->items[i]->text.bytes);
  const syntax *loop = resolve->loop;
  resolve->loop = NULL;
  if (!resolve->has_outsiders && !contains(resolve, def->items[1], SYNTAX_YIELD, SYNTAX_YIELD))
    def->inner->deferred = wgl_find_deferred(resolve->pool, def);
  syntax_list returns = def->inner->deferred;
  for (size_t i = 0; i < returns.count; i++) {
    returns.items[i]->id = (uint32_t)i + 1;
    returns.items[i]->slot = (uint32_t)def->inner->names.count;
  }
  for (size_t i = 0; returns.count > 0 && i < DEFERRED_SLOTS; i++)
    add_slot(resolve, def->inner, "");
  declare_assigned(resolve, def->items[1]);
  resolve_node(resolve, def->items[1]);
  def->inner->captured |= def->items[1]->yields;
  resolve->loop = loop;
  resolve->current = def->inner->outer;
}

static void resolve_class(resolver *resolve, syntax *node) {
  load_prelude(resolve);
  for (size_t i = 2; i < node->count; i++)
    resolve_node(resolve, node->items[i]);
  capture_scopes(resolve);
  node->inner = enter_scope(resolve, node);
  node->slot = declare(resolve, node->inner, (wg_string){"__class__", strlen("__class__")});
  const syntax *loop = resolve->loop;
  resolve->loop = NULL;
  declare_assigned(resolve, node->items[1]);
  resolve_node(resolve, node->items[1]);
  resolve->loop = loop;
  resolve->current = node->inner->outer;
}

/* The first iterable is evaluated outside the comprehension's own scope. */
static void resolve_comprehension(resolver *resolve, syntax *node) {
  resolve_node(resolve, node->items[1]->items[0]);
  if (node->kind == SYNTAX_GENERATOR)
    capture_scopes(resolve);
  node->inner = enter_scope(resolve, node);
  for (size_t i = 1; i < node->count; i++)
    if (node->items[i]->kind == SYNTAX_FOR_CLAUSE)
      declare_target(resolve, node->items[i]->items[1]);
  for (size_t i = 0; i < node->count; i++)
    resolve_node(resolve, i == 1 ? node->items[1]->items[1] : node->items[i]);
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
    resolve_node(resolve, loop->items[i]);
  }
  resolve->loop = loop->loop;
  loop->may_jump = loop->items[1]->may_jump || (loop->items[2] && loop->items[2]->may_jump);
  loop->yields = loop->items[1]->yields || (loop->items[2] && loop->items[2]->yields);
}

static void resolve_jump(resolver *resolve, syntax *jump) {
  if (jump->kind != SYNTAX_RETURN && !resolve->loop)
    REFUSE(resolve, jump, "'%s' is outside any loop", jump->kind == SYNTAX_BREAK ? "break" : "continue");
  if (jump->kind == SYNTAX_RETURN && belongs_to(resolve->current, SYNTAX_CLASS))
    REFUSE(resolve, jump, "'return' is outside any function");
  jump->loop = resolve->loop;
  jump->may_jump = true;
}

/* In a method, super() stands for super(__class__, self). */
static void complete_super(resolver *resolve, syntax *call) {
  const scope *method = resolve->current;
  while (method->outer && !(belongs_to(method, SYNTAX_DEF) && belongs_to(method->outer, SYNTAX_CLASS)))
    method = method->outer;
  if (!method->outer || method->owner->count < 3)
    return;
  const char *names[] = {"super", "__class__", method->owner->items[2]->text.bytes};
  syntax **items = WG_ARRAY(resolve->pool, syntax *, WG_COUNT(names));
  for (size_t i = 0; i < WG_COUNT(names); i++) {
    items[i] = wg_copy(resolve->pool, call->items[0], 1, sizeof(syntax));
    items[i]->text = (wg_string){names[i], strlen(names[i])};
  }
  call->items = items;
  call->count = WG_COUNT(names);
}

static void resolve_call(resolver *resolve, syntax *call) {
  const syntax *callee = call->items[0];
  const char *name = callee->kind == SYNTAX_NAME || callee->kind == SYNTAX_ATTRIBUTE ? callee->text.bytes : "";
  if (call->count > 1 && (strcmp(name, "data") == 0 || strcmp(name, "param") == 0))
    WG_PUSH(resolve->pool, resolve->tree.named_calls, call);
  if (call->count == 1 && callee->kind == SYNTAX_NAME && strcmp(name, "super") == 0)
    complete_super(resolve, call);
}

static void resolve_node(resolver *resolve, syntax *node) {
  if (!node)
    return;
  wg_check_stack(resolve->pool->task);
  resolve->has_dicts |= node->kind == SYNTAX_DICT || node->kind == SYNTAX_DICT_BUILDER;
  bool joins = (node->kind == SYNTAX_BINARY || node->kind == SYNTAX_UPDATE) && node->operation == OPERATOR_OR;
  resolve->has_joins |= joins;
  if ((resolve->has_dicts && resolve->has_joins && (joins || node->kind == SYNTAX_DICT)) || node->kind == SYNTAX_SET ||
      node->kind == SYNTAX_SET_BUILDER || node->kind == SYNTAX_BUILTIN)
    load_prelude(resolve);
  switch (node->kind) {
  case SYNTAX_NAME: resolve_name(resolve, node); return;
  case SYNTAX_NONLOCAL: check_nonlocal(resolve, node); return;
  case SYNTAX_STRING: node->id = (uint32_t)resolve->tree.string_count++; return;
  case SYNTAX_MODULE:
    node->id = load(resolve, wgl_find_library_file(node->text.bytes));
    resolve->imports_weigh |= strcmp(node->text.bytes, "weigh") == 0;
    return;
  case SYNTAX_DEF: resolve_def(resolve, node); return;
  case SYNTAX_CLASS: resolve_class(resolve, node); return;
  case SYNTAX_LIST_BUILDER:
  case SYNTAX_SET_BUILDER:
  case SYNTAX_DICT_BUILDER:
  case SYNTAX_GENERATOR: resolve_comprehension(resolve, node); return;
  case SYNTAX_WHILE:
  case SYNTAX_FOR: resolve_loop(resolve, node); return;
  case SYNTAX_BREAK:
  case SYNTAX_CONTINUE:
  case SYNTAX_RETURN: resolve_jump(resolve, node); break;
  case SYNTAX_YIELD:
    if (!belongs_to(resolve->current, SYNTAX_DEF))
      REFUSE(resolve, node, "'yield' is outside any function");
    node->yields = true;
    break;
  case SYNTAX_CALL: resolve_call(resolve, node); break;
  default: break;
  }
  for (size_t i = 0; i < node->count; i++) {
    resolve_node(resolve, node->items[i]);
    node->may_jump |= node->items[i] && node->items[i]->may_jump;
    node->yields |= node->items[i] && node->items[i]->yields;
  }
  if (node->kind == SYNTAX_ATTRIBUTE)
    resolve_attribute(resolve, node);
}

static void resolve_file(resolver *resolve, syntax *body, scope **globals) {
  resolver importer = *resolve;
  resolve->current = NULL;
  resolve->loop = NULL;
  resolve->has_outsiders = contains(resolve, body, SYNTAX_GLOBAL, SYNTAX_NONLOCAL);
  resolve->imports_weigh = false;
  *globals = enter_scope(resolve, NULL);
  declare_assigned(resolve, body);
  (*globals)->assigned_end = (*globals)->names.count;
  resolve_node(resolve, body);
  importer.tree = resolve->tree;
  *resolve = importer;
}

syntax_tree wgl_resolve(wg_pool *pool, syntax *body) {
  resolver resolve = {.pool = pool, .tree = {.body = body, .loop_count = WGL_RESERVED_LOOPS}};
  resolve_file(&resolve, body, &resolve.tree.globals);
  return resolve.tree;
}
