/* Frames, their variables, and the modules and built-ins that stand behind the globals.
 *
 * A variable is in the flow while its frame is open.  One that inner scopes read also leaves all its values in a cell,
 * for the closures that outlive the frame.  One that inner scopes assign is only in its cell.  So no call changes a
 * variable in its caller's flow, and a recursive call can be left out of the walk. */
#include "read/wg/envelope/analyst.h"
#include "read/wg/library.h"

#include <stdio.h>

typedef struct {
  bool captured, shared;
  size_t length_slot; /* where the length of its list is kept, or 0 */
  shadow usual;       /* the built-in that a global stands for, once that has been looked up */
} variable_notes;

struct scope_notes {
  variable_notes *variables; /* NULL until a frame is opened */
  size_t count;              /* in a flow */
};

void wge_note_scopes(analyst *self) {
  const syntax_tree *tree = self->record->tree;
  self->notes = WG_ARRAY(self->pool, struct scope_notes, tree->scopes.count);
  self->module_frames = WG_ARRAY(self->pool, thing *, tree->modules.count);
}

/* It goes by names alone, and so may say too much of a variable that an inner one hides. */
static void note_uses(analyst *self, const scope *layout, const syntax *node) {
  if (!node)
    return;
  wge_spend(self, 0);
  struct scope_notes *notes = &self->notes[layout->id];
  const syntax *name = node->kind == SYNTAX_WALRUS      ? node->items[1]
                       : node->kind == SYNTAX_ATTRIBUTE ? node->items[0]
                                                        : node;
  bool declares = node->kind == SYNTAX_GLOBAL || node->kind == SYNTAX_NONLOCAL;
  uint32_t slot = 0;
  if ((declares || name->kind == SYNTAX_NAME) && wgl_find_slot(layout, name->text.bytes, &slot)) {
    variable_notes *variable = &notes->variables[slot];
    variable->captured |= name->hops > 0;
    variable->shared |= declares || (node->kind == SYNTAX_WALRUS && name->hops > 0);
    if (node->kind == SYNTAX_ATTRIBUTE && strcmp(node->text.bytes, "append") == 0 && variable->length_slot == 0)
      variable->length_slot = notes->count++;
  }
  for (size_t i = 0; i < node->count; i++)
    note_uses(self, layout, node->items[i]);
}

static bool is_of_module(const analyst *self, const scope *layout) {
  return !layout->outer && layout != self->record->tree->globals;
}

void wge_open_frame(analyst *self, thing *frame, const scope *layout, thing *outer) {
  assert(!frame->open);
  struct scope_notes *notes = &self->notes[layout->id];
  if (!notes->variables) {
    *notes = (struct scope_notes){WG_ARRAY(self->pool, variable_notes, layout->names.count), layout->names.count};
    if (!is_of_module(self, layout))
      note_uses(self, layout, layout->owner ? layout->owner : self->record->tree->body);
  }
  frame->reopened = frame->layout != NULL;
  frame->layout = layout;
  frame->outer = outer;
  frame->open = true;
  frame->base = wge_add_variables(self, is_of_module(self, layout) ? 0 : notes->count, WGE_UNSET);
  self->at.frame = frame;
}

void wge_close_frame(analyst *self, thing *frame) {
  frame->open = false;
  self->height = frame->base;
}

/* ---- Variables ---- */

typedef struct {
  thing *frame;
  size_t slot;
  bool through_closure;
} address;

static address address_of(const analyst *self, const syntax *name) {
  address at = {self->at.frame, .slot = name->slot};
  for (uint32_t hop = 0; hop < name->hops; hop++) {
    at.through_closure |= !at.frame->nested;
    at.frame = at.frame->outer;
  }
  return at;
}

static variable_notes *notes_of(const analyst *self, address at) {
  return &self->notes[at.frame->layout->id].variables[at.slot];
}

static bool is_in_flow(const analyst *self, address at) {
  return at.frame->open && !at.frame->suspended && !notes_of(self, at)->shared && !is_of_module(self, at.frame->layout);
}

static bool is_only_in_flow(const analyst *self, address at) {
  return is_in_flow(self, at) && !(at.through_closure && at.frame->reopened);
}

static shadow *length_at(analyst *self, address at) {
  const variable_notes *notes = notes_of(self, at);
  bool kept = self->here && notes->length_slot > 0 && !notes->captured && is_in_flow(self, at);
  return kept ? &self->here->variables[at.frame->base + notes->length_slot] : NULL;
}

static void forget_length(analyst *self, address at) {
  if (length_at(self, at))
    *length_at(self, at) = WGE_UNSET;
}

static shadow load(analyst *self, address at) {
  if (!self->here)
    return WGE_NOTHING;
  forget_length(self, at);
  shadow held = is_in_flow(self, at) ? self->here->variables[at.frame->base + at.slot] : WGE_UNSET;
  return is_only_in_flow(self, at) ? held : wge_join(self, held, wge_get(at.frame, AT_PLACE, at.slot));
}

static void store(analyst *self, address at, shadow assigned) {
  if (!self->here)
    return;
  forget_length(self, at);
  if (is_in_flow(self, at)) {
    assert(!at.through_closure);
    self->here->variables[at.frame->base + at.slot] = assigned;
  }
  if (!is_in_flow(self, at) || (notes_of(self, at)->captured && at.frame->outer))
    wge_put(self, at.frame, AT_PLACE, at.slot, assigned);
}

shadow wge_variable(analyst *self, size_t slot) { return load(self, (address){self->at.frame, .slot = slot}); }

void wge_set(analyst *self, size_t slot, shadow assigned) {
  store(self, (address){self->at.frame, .slot = slot}, assigned);
}

void wge_write_name(analyst *self, const syntax *name, shadow assigned) {
  store(self, address_of(self, name), assigned);
}

shadow *wge_narrowable(analyst *self, flow runs, const syntax *name) {
  if (!runs || !name || name->kind != SYNTAX_NAME)
    return NULL;
  address at = address_of(self, name);
  shadow *variable = is_only_in_flow(self, at) ? &runs->variables[at.frame->base + at.slot] : NULL;
  bool may_be_built_in = variable && wge_may_be(*variable, MAY_BE_UNSET) && !wge_is_empty(notes_of(self, at)->usual);
  return may_be_built_in ? NULL : variable;
}

shadow *wge_own_length(analyst *self, const syntax *name) {
  return name->kind == SYNTAX_NAME ? length_at(self, address_of(self, name)) : NULL;
}

/* ---- Modules and built-ins, as modules.c finds them ---- */

static shadow built_in_c(analyst *self, const char *name) {
  const builtin *entry = wgl_find_builtin(name);
  if (!entry)
    return WGE_NOTHING;
  thing *found = wge_thing(self, THING_BUILTIN, wge_mix(0, entry));
  found->entry = entry;
  found->unique = true;
  return wge_one(found);
}

static shadow member_in_c(analyst *self, const module *owner, const char *name) {
  char full[64];
  return snprintf(full, sizeof full, "%s.%s", owner->name, name) < (int)sizeof full ? built_in_c(self, full)
                                                                                    : WGE_NOTHING;
}

static thing *frame_of(analyst *self, const module *owner) {
  size_t id = 0;
  while (self->record->tree->modules.items[id] != owner)
    id++;
  if (self->module_frames[id])
    return self->module_frames[id];
  thing *frame = self->module_frames[id] = wge_thing(self, THING_FRAME, wge_mix(0, owner));
  viewpoint importer = self->at;
  struct open_call *calls = self->calls;
  bool importing = self->importing;
  flow runs = wge_take_flow(self);
  self->here = wg_block_new(self->pool, 1, sizeof *self->here + self->height * sizeof(shadow));
  self->here->count = self->height;
  self->at = (viewpoint){.context = frame->key};
  self->calls = NULL;
  self->importing = true;
  wge_open_frame(self, frame, owner->globals, NULL);
  wge_run_body(self, owner->body);
  wge_close_frame(self, frame);
  wg_block_free(self->pool, self->here);
  self->here = runs;
  self->at = importer;
  self->calls = calls;
  self->importing = importing;
  return frame;
}

static shadow defined_in(analyst *self, const module *owner, const char *name) {
  uint32_t slot = 0;
  if (!wgl_find_slot(owner->globals, name, &slot) || slot >= owner->globals->assigned_end)
    return WGE_NOTHING;
  return wge_get(frame_of(self, owner), AT_PLACE, slot);
}

shadow wge_builtin_named(analyst *self, const char *name, bool internal) {
  if (name[0] == '_' && !internal)
    return strcmp(name, "__name__") == 0 ? wge_one(wge_name(self, "__main__")) : WGE_NOTHING;
  shadow found = built_in_c(self, name);
  WG_EACH (module *const, one, self->record->tree->modules)
    if (wge_is_empty(found) && wgl_is_prelude((*one)->name))
      found = defined_in(self, *one, name);
  return found;
}

shadow wge_member(analyst *self, const module *owner, const char *name) {
  if (strcmp(owner->name, "weigh") == 0)
    return built_in_c(self, name);
  shadow found = defined_in(self, owner, name);
  return wge_is_empty(found) ? member_in_c(self, owner, name) : found;
}

shadow wge_read_name(analyst *self, const syntax *name) {
  address at = address_of(self, name);
  shadow held = load(self, at);
  shadow set = wge_without(held, MAY_BE_UNSET);
  if (at.frame->outer || !wge_may_be(held, MAY_BE_UNSET) || (name->internal && !wge_is_empty(set)))
    return set;
  shadow *usual = &notes_of(self, at)->usual;
  WG_EACH (module *const, one, self->record->tree->modules)
    if (wge_is_empty(*usual) && (*one)->globals == at.frame->layout)
      *usual = member_in_c(self, *one, name->text.bytes);
  if (wge_is_empty(*usual))
    *usual = wge_builtin_named(self, name->text.bytes, name->internal);
  return wge_join(self, set, *usual);
}
