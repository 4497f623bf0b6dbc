/* Finds the built-ins and the members of modules.  A module runs when something in it is first needed. */
#include "read/wg/builtin.h"
#include "read/wg/library.h"

#include <stdio.h>
#include <string.h>

static const value unset = {.kind = V_UNSET};

static value as_value(const builtin *entry) { return entry ? (value){.kind = V_BUILTIN, .builtin = entry} : unset; }

/* What a module makes is born in the arm that needs it and so is not undone, and serves all runs. */
static object *frame_of(machine *run, const module *owner) {
  size_t id = 0;
  while (run->script->tree.modules.items[id] != owner)
    id++;
  if (!run->module_frames[id]) {
    position importer = run->here;
    run->here.any_order = false;
    run->here.frame = run->module_frames[id] = wgl_frame(run, owner->globals, NULL);
    wgl_run_body(run, owner->body, wgl_plain(V_NONE));
    run->here = importer;
  }
  return run->module_frames[id];
}

void wgl_run_all_modules(machine *run) {
  WG_EACH (module *const, loaded, run->script->tree.modules)
    if ((*loaded)->globals->assigned_end > FIRST_VARIABLE_SLOT)
      frame_of(run, *loaded);
}

static value defined_in(machine *run, const module *owner, const char *name) {
  uint32_t slot = 0;
  if (!wgl_find_slot(owner->globals, name, &slot) || slot >= owner->globals->assigned_end)
    return unset;
  return frame_of(run, owner)->cells[slot];
}

value wgl_builtin_named(machine *run, const char *name, bool internal) {
  if (name[0] == '_' && !internal)
    return strcmp(name, "__name__") == 0 ? wgl_word(run, "__main__") : unset;
  value found = as_value(wgl_find_builtin(name));
  const syntax_tree *tree = &run->script->tree;
  for (size_t id = 0; found.kind == V_UNSET && id < tree->modules.count; id++)
    if (wgl_is_prelude(tree->modules.items[id]->name))
      found = defined_in(run, tree->modules.items[id], name);
  return found;
}

static value member_in_c(const module *owner, const char *name) {
  char full[64];
  return snprintf(full, sizeof full, "%s.%s", owner->name, name) < (int)sizeof full ? as_value(wgl_find_builtin(full))
                                                                                    : unset;
}

value wgl_member(machine *run, const module *owner, const char *name) {
  if (strcmp(owner->name, "weigh") == 0)
    return name[0] == '_' ? unset : as_value(wgl_find_builtin(name));
  value found = defined_in(run, owner, name);
  return found.kind == V_UNSET ? member_in_c(owner, name) : found;
}

value wgl_default_of_global(machine *run, const syntax *name, const object *frame) {
  value found = unset;
  for (size_t id = 0; name->internal && id < run->script->tree.modules.count; id++)
    if (run->module_frames[id] == frame)
      found = member_in_c(run->script->tree.modules.items[id], name->text.bytes);
  return found.kind == V_UNSET ? wgl_builtin_named(run, name->text.bytes, name->internal) : found;
}

value wgl_from_library(machine *run, const char *module_name, const char *name) {
  const syntax_tree *tree = &run->script->tree;
  size_t id = 0;
  while (strcmp(tree->modules.items[id]->name, module_name) != 0)
    id++;
  assert(id < tree->modules.count);
  return wgl_member(run, tree->modules.items[id], name);
}

/* Without a module, the built-ins. */
void wgl_offer_members(machine *run, const module *owner, wg_nearest *nearest) {
  const syntax_tree *tree = &run->script->tree;
  for (size_t id = 0; id < tree->modules.count; id++) {
    const module *one = tree->modules.items[id];
    if (owner ? one == owner : wgl_is_prelude(one->name))
      for (const char *const *name = wgl_public_names(run->pool, one->name); *name; name++)
        wg_nearest_offer(nearest, *name);
  }
  for (builtin_cursor at = {0}; (!owner || strcmp(owner->name, "weigh") == 0) && wgl_next_builtin(&at);)
    if (at.entry->name[0] != '_' && !strchr(at.entry->name, '.'))
      wg_nearest_offer(nearest, at.entry->name);
}
