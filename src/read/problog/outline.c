/* Walks a ground program from its roots, and finds its cycles by Tarjan's method. */
#include "read/problog/outline.h"

typedef struct {
  wg_pl_outline *outline;
  wg_ids lowest;    /* by item: the oldest unfinished item that it reaches, or FINISHED */
  wg_ids finishing; /* the atoms that the walk has left, and whose cycle is not yet whole */
} walker;

#define FINISHED UINT32_MAX

static uint32_t visit(walker *walk, wg_pl_literal literal);

static void test_choice(wg_pl_outline *outline, wg_pl_item *item, const wg_pl_node *node) {
  wg_pl_choice *choice = node->choice;
  if (choice->odds.names && outline->manner.refuses_parameters)
    wg_raise(outline->pool->task, WG_BAD_INPUT, choice->place,
             "a subquery depends on this learnable weight, which therefore cannot be an input of a circuit");
  if (!choice->mark) {
    choice->mark = (uint32_t)outline->variables.count;
    WG_PUSH(outline->pool, outline->variables,
            (wg_pl_quantity){(uint32_t)choice->odds.count, choice, .id = WG_NO_NODE});
  }
  item->variable = choice->mark;
  item->value_count = 1;
  item->values = wg_copy(outline->pool, &node->value, 1, sizeof node->value);
}

static bool can_hold(const wg_pl_ground *ground, const wg_pl_support *support) {
  for (size_t i = 0; i < support->count; i++)
    if (wg_pl_fold(ground, support->literals[i]) == WG_PL_NEVER)
      return false;
  return true;
}

/* In the order in which they were proved.  Their literals are still the ground program's. */
static void copy_rules(wg_pl_outline *outline, wg_pl_item *item, const wg_pl_node *node) {
  for (const wg_pl_support *support = node->supports; support; support = support->next)
    item->rule_count += can_hold(outline->ground, support);
  item->rules = WG_ARRAY(outline->pool, wg_pl_rule, item->rule_count);
  wg_pl_rule *rule = item->rules + item->rule_count;
  for (const wg_pl_support *support = node->supports; support; support = support->next) {
    if (!can_hold(outline->ground, support))
      continue;
    *--rule = (wg_pl_rule){0, WG_ARRAY(outline->pool, uint32_t, support->count)};
    for (size_t i = 0; i < support->count; i++)
      if (wg_pl_fold(outline->ground, support->literals[i]) != WG_PL_ALWAYS)
        rule->literals[rule->count++] = support->literals[i];
  }
}

/* ---- Cycles through negation ---- */

/* By item: the literal of its cycle that it reads on a shortest way to the target. */
static const uint32_t *find_way(const wg_pl_outline *outline, uint32_t from, uint32_t target) {
  uint32_t *came_by = WG_ARRAY(outline->pool, uint32_t, outline->items.count);
  uint32_t *onward = WG_ARRAY(outline->pool, uint32_t, outline->items.count);
  wg_ids queue = {0};
  WG_PUSH(outline->pool, queue, from);
  for (size_t next = 0; next < queue.count; next++) {
    const wg_pl_item *item = &outline->items.items[queue.items[next]];
    for (const wg_pl_rule *rule = item->rules; rule < item->rules + item->rule_count; rule++)
      for (size_t i = 0; i < rule->count; i++) {
        uint32_t read = rule->literals[i] / 2;
        if (outline->items.items[read].cycle != item->cycle || came_by[read] || read == from)
          continue;
        came_by[read] = 2 * queue.items[next] + rule->literals[i] % 2;
        WG_PUSH(outline->pool, queue, read);
      }
  }
  for (uint32_t at = target; at != from; at = came_by[at] / 2)
    onward[came_by[at] / 2] = 2 * at + came_by[at] % 2;
  return onward;
}

/* The atom reads the literal, which is negative.  Atoms without names pass their negation on to the next with one. */
static _Noreturn void raise_negative_cycle(const wg_pl_outline *outline, uint32_t atom, uint32_t literal) {
  const uint32_t *onward = find_way(outline, literal / 2, atom);
  wg_text text = {.pool = outline->pool};
  const wg_pl_term *first = NULL;
  const wg_place *place = wg_pl_source_of(outline, wg_pl_item_of(outline, literal))->place;
  bool negated = false;
  for (;; literal = onward[literal / 2]) {
    const wg_pl_term *term = wg_pl_source_of(outline, wg_pl_item_of(outline, literal))->term;
    negated = negated || literal % 2;
    if (term) {
      wg_text_format(&text, " -> %s%s", negated ? "\\+" : "", wg_pl_brief(outline->pool, term));
      first = term;
      negated = false;
    }
    if (literal / 2 == atom)
      break;
  }
  wg_raise_whole(outline->pool->task, WG_BAD_INPUT, place,
                 wg_format(outline->pool, "there is a cycle through negation: %s%s",
                           first ? wg_pl_brief(outline->pool, first) : "", wg_text_string(&text)));
}

/* ---- The walk ---- */

/* Gives the atoms of a cycle, or one that is in none, their level, and tells what they read that it is read. */
static void place_atoms(wg_pl_outline *outline, const uint32_t *atoms, size_t count) {
  uint32_t level = 0;
  for (size_t i = 0; i < count; i++) {
    const wg_pl_item *item = &outline->items.items[atoms[i]];
    for (const wg_pl_rule *rule = item->rules; rule < item->rules + item->rule_count; rule++)
      for (size_t j = 0; j < rule->count; j++) {
        wg_pl_item *read = wg_pl_item_of(outline, rule->literals[j]);
        bool inside = item->cycle != 0 && read->cycle == item->cycle;
        if (inside && rule->literals[j] % 2)
          raise_negative_cycle(outline, atoms[i], rule->literals[j]);
        read->exposed = read->exposed || !inside;
        outline->variables.items[read->variable].uses++;
        level = WG_MAX(level, read->level);
      }
  }
  for (size_t i = 0; i < count; i++)
    outline->items.items[atoms[i]].level = level + 1;
}

static void finish_atoms(walker *walk, size_t first, bool cyclic) {
  wg_pl_outline *outline = walk->outline;
  wg_ids atoms = {walk->finishing.items + first, walk->finishing.count - first, 0};
  if (cyclic) {
    atoms.items = wg_copy(outline->pool, atoms.items, atoms.count, sizeof *atoms.items);
    WG_PUSH(outline->pool, outline->cycles, atoms);
  }
  for (uint32_t i = 0; i < atoms.count; i++) {
    walk->lowest.items[atoms.items[i]] = FINISHED;
    outline->items.items[atoms.items[i]].cycle = cyclic ? (uint32_t)outline->cycles.count : 0;
    outline->items.items[atoms.items[i]].position = i;
  }
  place_atoms(outline, atoms.items, atoms.count);
  walk->finishing.count = first;
}

static void visit_rules(walker *walk, uint32_t atom) {
  wg_pl_item item = walk->outline->items.items[atom];
  size_t first = walk->finishing.count;
  uint32_t lowest = FINISHED;
  for (wg_pl_rule *rule = item.rules; rule < item.rules + item.rule_count; rule++)
    for (size_t i = 0; i < rule->count; i++) {
      rule->literals[i] = visit(walk, rule->literals[i]);
      lowest = WG_MIN(lowest, walk->lowest.items[rule->literals[i] / 2]);
    }
  WG_PUSH(walk->outline->pool, walk->finishing, atom);
  if (lowest < atom)
    walk->lowest.items[atom] = lowest;
  else
    finish_atoms(walk, first, lowest != FINISHED);
}

static uint32_t visit(walker *walk, wg_pl_literal literal) {
  wg_pl_outline *outline = walk->outline;
  literal = wg_pl_fold(outline->ground, literal);
  wg_pl_node *node = wg_pl_node_of(outline->ground, literal);
  if (literal <= WG_PL_NEVER || node->mark)
    return 2 * node->mark + literal % 2;
  wg_check_stack(outline->pool->task);
  wg_poll(outline->pool->task);
  node->mark = (uint32_t)outline->items.count;
  WG_PUSH(outline->pool, outline->items, (wg_pl_item){.node = literal / 2, .id = WG_NO_NODE});
  WG_PUSH(outline->pool, walk->lowest, node->choice ? FINISHED : node->mark);
  if (node->choice) {
    test_choice(outline, &outline->items.items[node->mark], node);
  } else {
    copy_rules(outline, &outline->items.items[node->mark], node);
    visit_rules(walk, node->mark);
  }
  return 2 * node->mark + literal % 2;
}

const uint32_t *wg_pl_make_outline(wg_pl_outline *outline, const wg_pl_literal *roots, size_t count) {
  walker walk = {.outline = outline};
  WG_PUSH(outline->pool, outline->items, (wg_pl_item){.id = WG_TRUE});
  WG_PUSH(outline->pool, outline->variables, (wg_pl_quantity){0});
  WG_PUSH(outline->pool, walk.lowest, FINISHED);
  uint32_t *literals = WG_ARRAY(outline->pool, uint32_t, count);
  for (size_t i = 0; i < count; i++) {
    literals[i] = visit(&walk, roots[i]);
    wg_pl_item *root = wg_pl_item_of(outline, literals[i]);
    root->exposed = true;
    outline->variables.items[root->variable].uses++;
  }
  for (size_t i = 1; i < outline->items.count; i++)
    outline->ground->nodes.items[outline->items.items[i].node].mark = 0;
  for (size_t i = 1; i < outline->variables.count; i++)
    outline->variables.items[i].choice->mark = 0;
  return literals;
}
