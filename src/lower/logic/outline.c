/* Walks a ground program from its roots, and finds its cycles as strongly connected components (Tarjan 1972).  They
 * are finished from the bottom up, which gives each atom its level, and shows whether negation is stratified. */
#include "lower/logic/outline.h"

typedef struct {
  wg_logic_outline *outline;
  wg_ids lowest;    /* by item: the oldest unfinished item that it reaches, or FINISHED */
  wg_ids finishing; /* the atoms that the walk has left, and whose cycle is not yet whole */
} walker;

#define FINISHED UINT32_MAX

/* In the order in which they were proved, less what is constant.  Their literals are still the ground program's. */
static void copy_rules(wg_logic_outline *outline, wg_logic_item *item) {
  size_t rule_count = 0;
  size_t premise_count = 0;
  for (const wg_logic_support *support = item->node->supports; support; support = support->next, rule_count++)
    premise_count += support->count;
  item->rules.items = WG_ARRAY(outline->pool, wg_logic_rule, rule_count) + rule_count;
  item->premises.items = WG_ARRAY(outline->pool, uint32_t, premise_count) + premise_count;
  for (const wg_logic_support *support = item->node->supports; support; support = support->next) {
    wg_logic_rule rule = {item->premises.items, 0};
    wg_logic_literal literal = WG_LOGIC_ALWAYS;
    for (size_t i = support->count; literal != WG_LOGIC_NEVER && i-- > 0;)
      if ((literal = wg_logic_fold(outline->ground, support->literals[i])) > WG_LOGIC_NEVER) {
        *--rule.items = literal;
        rule.count++;
      }
    if (literal == WG_LOGIC_NEVER)
      continue;
    *--item->rules.items = rule;
    item->rules.count++;
    item->premises = (wg_logic_rule){rule.items, item->premises.count + rule.count};
  }
}

/* The atom reads the literal, which is negative.  A breadth-first search finds the shortest way back to the atom. */
static _Noreturn void raise_negative_cycle(const wg_logic_outline *outline, uint32_t atom, uint32_t literal) {
  wg_pool *pool = outline->pool;
  uint32_t *came_by = WG_ARRAY(pool, uint32_t, outline->items.count);
  wg_ids queue = {0};
  WG_PUSH(pool, queue, literal / 2);
  came_by[literal / 2] = 2 * atom + 1;
  for (size_t next = 0; !came_by[atom]; next++)
    WG_EACH (const uint32_t, read, outline->items.items[queue.items[next]].premises)
      if (wg_logic_item_of(outline, *read)->cycle == outline->items.items[atom].cycle && !came_by[*read / 2]) {
        came_by[*read / 2] = 2 * queue.items[next] + *read % 2;
        WG_PUSH(pool, queue, *read / 2);
      }
  wg_ids way = {0};
  for (uint32_t at = atom; way.count == 0 || at != atom; at = came_by[at] / 2)
    WG_PUSH(pool, way, at);
  wg_text text = {.pool = pool};
  const char *name = "";
  for (bool negated = false; way.count-- > 0;) { /* an atom without a name passes its negation on to the next */
    const void *own = outline->items.items[way.items[way.count]].node->name;
    negated = negated || came_by[way.items[way.count]] % 2;
    if (own) {
      name = outline->ground->show(pool, own);
      wg_text_format(&text, " -> %s%s", negated ? "\\+" : "", name);
      negated = false;
    }
  }
  wg_raise_whole(pool->task, WG_BAD_INPUT, wg_logic_item_of(outline, literal)->node->place,
                 wg_format(pool, "there is a cycle through negation: %s%s", name, wg_text_string(&text)));
}

/* The atoms from `first` on are a whole cycle, or one that is in none.  Tells what they read that it is read. */
static void finish_atoms(walker *walk, size_t first, bool cyclic) {
  wg_logic_outline *outline = walk->outline;
  wg_logic_item *items = outline->items.items;
  wg_ids atoms = {walk->finishing.items + first, walk->finishing.count - first, 0};
  assert(cyclic || atoms.count == 1);
  if (cyclic) {
    atoms.items = wg_copy(outline->pool, atoms.items, atoms.count, sizeof *atoms.items);
    WG_PUSH(outline->pool, outline->cycles, atoms);
  }
  for (uint32_t i = 0; i < atoms.count; i++) {
    walk->lowest.items[atoms.items[i]] = FINISHED;
    items[atoms.items[i]].cycle = cyclic ? (uint32_t)outline->cycles.count : 0;
    items[atoms.items[i]].position = i;
  }
  uint32_t level = 0;
  WG_EACH (const uint32_t, atom, atoms)
    WG_EACH (const uint32_t, premise, items[*atom].premises) {
      wg_logic_item *read = &items[*premise / 2];
      bool inside = cyclic && read->cycle == items[*atom].cycle;
      assert(walk->lowest.items[*premise / 2] == FINISHED);
      if (inside && *premise % 2)
        raise_negative_cycle(outline, *atom, *premise);
      read->readers++;
      read->exposed = read->exposed || !inside;
      outline->variables.items[read->variable].uses++;
      level = WG_MAX(level, read->level);
    }
  WG_EACH (const uint32_t, atom, atoms)
    items[*atom].level = level + 1;
  walk->finishing.count = first;
}

/* Takes a folded literal of the ground program, and returns the outline's. */
static uint32_t visit(walker *walk, wg_logic_literal literal) {
  wg_logic_outline *outline = walk->outline;
  wg_logic_node *node = wg_logic_node_of(outline->ground, literal);
  if (literal <= WG_LOGIC_NEVER || node->mark)
    return 2 * node->mark + literal % 2;
  wg_check_stack(outline->pool->task);
  wg_poll(outline->pool->task);
  uint32_t own = node->mark = (uint32_t)outline->items.count;
  wg_logic_choice *choice = node->choice;
  WG_PUSH(outline->pool, walk->lowest, choice ? FINISHED : own);
  WG_PUSH(outline->pool, outline->items, (wg_logic_item){.node = node, .id = WG_NO_NODE});
  wg_logic_item *item = &outline->items.items[own];
  if (choice) {
    if (choice->odds.names && outline->manner.refusal)
      wg_raise(outline->pool->task, WG_BAD_INPUT, choice->place, "%s", outline->manner.refusal);
    if (!choice->mark) {
      choice->mark = (uint32_t)outline->variables.count;
      WG_PUSH(outline->pool, outline->variables,
              (wg_logic_variable){(uint32_t)choice->odds.count, choice, .id = WG_NO_NODE});
    }
    item->variable = choice->mark;
    item->value_count = 1;
    item->values = &node->value;
    return 2 * own + literal % 2;
  }
  copy_rules(outline, item);
  size_t first = walk->finishing.count;
  uint32_t lowest = FINISHED;
  wg_logic_rule premises = item->premises; /* the items move as they grow */
  WG_EACH (uint32_t, premise, premises) {
    *premise = visit(walk, *premise);
    lowest = WG_MIN(lowest, walk->lowest.items[*premise / 2]);
  }
  WG_PUSH(outline->pool, walk->finishing, own);
  if (lowest < own)
    walk->lowest.items[own] = lowest;
  else
    finish_atoms(walk, first, lowest != FINISHED);
  return 2 * own + literal % 2;
}

uint32_t *wg_logic_make_outline(wg_logic_outline *outline, const wg_logic_literal *roots, size_t count) {
  walker walk = {.outline = outline};
  WG_PUSH(outline->pool, outline->items, (wg_logic_item){.id = WG_TRUE});
  WG_PUSH(outline->pool, outline->variables, (wg_logic_variable){0});
  WG_PUSH(outline->pool, walk.lowest, FINISHED);
  uint32_t *literals = WG_ARRAY(outline->pool, uint32_t, count);
  for (size_t i = 0; i < count; i++) {
    literals[i] = visit(&walk, wg_logic_fold(outline->ground, roots[i]));
    wg_logic_item *root = wg_logic_item_of(outline, literals[i]);
    root->exposed = true;
    root->readers++;
    outline->variables.items[root->variable].uses++;
  }
  assert(walk.finishing.count == 0);
  for (size_t i = 1; i < outline->items.count; i++)
    ((wg_logic_node *)outline->items.items[i].node)->mark = 0;
  for (size_t i = 1; i < outline->variables.count; i++)
    outline->variables.items[i].choice->mark = 0;
  return literals;
}
