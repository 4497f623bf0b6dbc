/* Recovers the many-valued variables that a logic program spells with an atom for each value.  The method is our own.
 *
 * Take the atoms state(7, _) of a chain.  Their rules read one earlier variable and a choice for each of its values,
 * only one of which ever matters.  So list the combinations of the variables that the rules read (the rows), and the
 * outcomes of the one choice that matters in each.  Each such cell makes some set of the atoms true.  If there are few
 * distinct sets, they become the values of one new variable, and the choices become the rows of one draw.
 *
 * Predicates only suggest which atoms to try together.  The cells are worked out from the rules, so any group is sound.
 * It is no rewrite of the graph, where a choice with parameters is already tied to evidence and cannot merge. */
#include "lower/logic/outline.h"

#include "base/union_find.h"

enum { MOST_PARENTS = 24, MANY_LEVELS = 3, MOST_GLOBALS = 8 };

typedef struct {
  uint32_t level;
  uint32_t owned; /* the rules at that level in which it is the rarest choice, and the only literal on it */
  uint32_t last_level, level_count; /* of all its readers */
} ownership;

typedef struct {
  wg_logic_outline *outline;
  ownership *owners;                 /* by choice */
  size_t choice_count, spread_count; /* the second of those that many levels read */
  wg_pool *scratch;
} finder;

/* A set of atoms, as one more than a smaller set.  The set 0 is empty. */
typedef struct {
  uint32_t smaller, atom;
  uint32_t extended_by, extension; /* the last atom added to it, and the result */
  uint32_t value;                  /* from 1, if some possible cell has it */
} signature;

typedef struct {
  wg_logic_outline *outline;
  wg_pool *pool;
  wg_ids atoms;
  uint32_t parents[MOST_PARENTS];
  wg_logic_family table; /* until the family is founded, each cell's value is its set */
  size_t rule_count;
  uint32_t only_choice; /* if there is just one */
  WG_VECTOR(signature) signatures;
  wg_ids allowed[MOST_PARENTS + 1]; /* the values that the present rule allows each parent, and then its choice */
} group;

static wg_logic_variable *variable_at(const wg_logic_outline *outline, uint32_t variable) {
  return &outline->variables.items[variable];
}

static uint32_t variable_of(wg_logic_outline *outline, uint32_t literal) {
  static const uint32_t truth = 1;
  wg_logic_item *item = wg_logic_item_of(outline, literal);
  if (!item->variable) {
    item->variable = (uint32_t)outline->variables.count;
    item->value_count = 1;
    item->values = &truth;
    WG_PUSH(outline->pool, outline->variables, (wg_logic_variable){2, .item = literal / 2, .id = WG_NO_NODE});
  }
  return item->variable;
}

/* Only atoms of one level read it, and no rule reads two such. */
static bool is_private(const finder *with, uint32_t variable) {
  return variable < with->choice_count && with->owners[variable].owned == variable_at(with->outline, variable)->uses;
}

/* ---- One group ---- */

static size_t position_of(const group *family, uint32_t variable) {
  size_t position = 0;
  while (position < family->table.parent_count && family->parents[position] != variable)
    position++;
  return position;
}

/* With `merges`, private choices are outcomes, and otherwise parents like any other.  Fails at too many rows. */
static bool find_parents(const finder *with, group *family, bool merges) {
  const wg_logic_item *items = family->outline->items.items;
  wg_logic_family *table = &family->table;
  WG_EACH (const uint32_t, atom, family->atoms)
    family->rule_count += items[*atom].rules.count;
  WG_EACH (const uint32_t, atom, family->atoms)
    WG_EACH (const uint32_t, premise, items[*atom].premises) {
      uint32_t variable = variable_of(family->outline, *premise);
      uint32_t size = variable_at(family->outline, variable)->size;
      if (merges && is_private(with, variable)) {
        table->outcome_count = WG_MAX(table->outcome_count, size);
        table->choice_count = WG_MIN(table->choice_count + (family->only_choice != variable), 2);
        family->only_choice = variable;
      } else if (position_of(family, variable) == table->parent_count) {
        if (table->parent_count == MOST_PARENTS || (size_t)table->row_count * size > 256 + 16 * family->rule_count)
          return false;
        family->parents[table->parent_count++] = variable;
        table->row_count *= size;
      }
    }
  return true;
}

static void allow_all(wg_pool *pool, wg_ids *allowed, size_t size) {
  WG_RESERVE(pool, *allowed, size);
  for (allowed->count = 0; allowed->count < size; allowed->count++)
    allowed->items[allowed->count] = (uint32_t)allowed->count;
}

/* Returns the rule's private choice, or 0. */
static uint32_t find_allowed(group *family, const wg_logic_rule *rule) {
  size_t parent_count = family->table.parent_count;
  bool narrowed[MOST_PARENTS + 1] = {false};
  uint32_t choice = 0;
  WG_EACH (const uint32_t, premise, *rule) {
    const wg_logic_item *test = wg_logic_item_of(family->outline, *premise);
    size_t position = position_of(family, test->variable);
    wg_ids *allowed = &family->allowed[position];
    assert(position < parent_count || !choice);
    choice = position == parent_count ? test->variable : choice;
    if (!narrowed[position] && *premise % 2 == 0) { /* the usual case, which must not take a step for every value */
      for (allowed->count = 0; allowed->count < test->value_count;)
        WG_PUSH(family->pool, *allowed, test->values[allowed->count]);
    } else {
      if (!narrowed[position])
        allow_all(family->pool, allowed, variable_at(family->outline, test->variable)->size);
      size_t kept = 0;
      for (size_t i = 0, at = 0; i < allowed->count; i++) {
        while (at < test->value_count && test->values[at] < allowed->items[i])
          at++;
        if ((at < test->value_count && test->values[at] == allowed->items[i]) != *premise % 2)
          allowed->items[kept++] = allowed->items[i];
      }
      allowed->count = kept;
    }
    narrowed[position] = true;
  }
  for (size_t i = 0; i <= parent_count; i++)
    if (!narrowed[i])
      allow_all(family->pool, &family->allowed[i],
                i < parent_count ? variable_at(family->outline, family->parents[i])->size
                                 : family->table.outcome_count);
  return choice;
}

/* Adds the atom to the cells that the present rule allows.  Fails if a second choice matters in some row. */
static bool mark_cells(group *family, size_t position, size_t row, uint32_t atom, uint32_t choice) {
  wg_logic_family *table = &family->table;
  if (position < table->parent_count) {
    row *= variable_at(family->outline, family->parents[position])->size;
    WG_EACH (const uint32_t, value, family->allowed[position])
      if (!mark_cells(family, position + 1, row + *value, atom, choice))
        return false;
    return true;
  }
  if (choice && table->drawn[row] && table->drawn[row] != choice)
    return false;
  table->drawn[row] = choice ? choice : table->drawn[row];
  WG_EACH (const uint32_t, outcome, family->allowed[position]) {
    uint32_t *cell = &table->values[row * table->outcome_count + *outcome];
    signature *set = &family->signatures.items[*cell];
    if (set->atom == atom)
      continue;
    if (set->extended_by != atom) { /* atoms are added in turn, so a set needs only its latest extension */
      set->extended_by = atom;
      set->extension = (uint32_t)family->signatures.count;
      WG_PUSH(family->pool, family->signatures, (signature){.smaller = *cell, .atom = atom});
    }
    *cell = family->signatures.items[*cell].extension;
  }
  return true;
}

static bool fill_cells(group *family, size_t cell_count) {
  size_t budget = 4096 + 512 * family->rule_count;
  if (cell_count > budget)
    return false;
  family->table.drawn = WG_ARRAY(family->pool, uint32_t, family->table.row_count);
  family->table.values = WG_ARRAY(family->pool, uint32_t, cell_count);
  WG_PUSH(family->pool, family->signatures, (signature){0});
  WG_EACH (const uint32_t, atom, family->atoms)
    WG_EACH (const wg_logic_rule, rule, family->outline->items.items[*atom].rules) {
      wg_poll(family->pool->task);
      uint32_t choice = find_allowed(family, rule);
      size_t work = 1;
      for (size_t j = 0; j <= family->table.parent_count; j++)
        work *= WG_MAX(family->allowed[j].count, 1);
      if (work > budget || !mark_cells(family, 0, 0, *atom, choice))
        return false;
      budget -= work;
    }
  return true;
}

/* Makes each atom a test for the values whose sets it is in. */
static void become_tests(const group *family, uint32_t variable, const uint32_t *sets, size_t count) {
  wg_logic_item *items = family->outline->items.items;
  const signature *signatures = family->signatures.items;
  for (size_t value = 0; value < count; value++)
    for (uint32_t set = sets[value]; set; set = signatures[set].smaller)
      items[signatures[set].atom].value_count++;
  WG_EACH (const uint32_t, atom, family->atoms) {
    assert(!items[*atom].variable); /* its readers are of higher levels, and come later */
    items[*atom].variable = variable;
    items[*atom].values = WG_ARRAY(family->outline->pool, uint32_t, items[*atom].value_count);
    items[*atom].value_count = 0;
  }
  for (uint32_t value = 0; value < count; value++)
    for (uint32_t set = sets[value]; set; set = signatures[set].smaller) {
      wg_logic_item *atom = &items[signatures[set].atom];
      ((uint32_t *)atom->values)[atom->value_count++] = value;
    }
}

static bool try_group(const finder *with, wg_ids atoms, bool merges) {
  wg_logic_outline *outline = with->outline;
  wg_pool_clear(with->scratch);
  group family = {outline, with->scratch, atoms, .table = {.row_count = 1, .outcome_count = 1}};
  wg_logic_family *table = &family.table;
  if (!find_parents(with, &family, merges))
    return false;
  /* A lone atom is better left as gates, unless it merges choices or has many rules on many-valued variables alone.  So
   * are the entries of a chart, where many choices are read at many levels: a table would hide their products. */
  bool tabular = family.rule_count > 2 && (table->outcome_count > 2 || table->row_count > 1U << table->parent_count);
  bool in_chart = false;
  for (size_t i = 0; i < table->parent_count; i++) {
    const wg_logic_variable *parent = variable_at(outline, family.parents[i]);
    tabular = tabular && (parent->choice || parent->family);
    in_chart = in_chart || (parent->choice && with->owners[family.parents[i]].level_count >= MANY_LEVELS);
  }
  in_chart = in_chart && table->choice_count <= 1 && with->spread_count > MOST_GLOBALS;
  bool promising = !in_chart && (atoms.count > 1 || table->choice_count > 1 || tabular);
  bool one_variable = table->parent_count + table->choice_count == 1;
  size_t cell_count = (size_t)table->row_count * table->outcome_count;
  if (!(one_variable || promising) || !fill_cells(&family, cell_count))
    return false;
  if (one_variable) {
    uint32_t variable = table->parent_count ? family.parents[0] : family.only_choice;
    become_tests(&family, variable, table->values, cell_count);
    if (variable < with->choice_count) /* now the readers of these atoms read it too */
      with->owners[variable].owned = 0;
    return true;
  }

  signature *signatures = family.signatures.items;
  for (size_t cell = 0; cell < cell_count; cell++) {
    const wg_logic_choice *choice = variable_at(outline, table->drawn[cell / table->outcome_count])->choice;
    size_t outcome = cell % table->outcome_count;
    if (!choice ? outcome == 0
                : outcome < choice->odds.count && ((choice->odds.names && outline->manner.parameters) ||
                                                   wg_sign(choice->odds.weights[outcome]) > 0))
      signatures[table->values[cell]].value = 1;
  }
  wg_ids sets = {0}; /* of each value */
  for (uint32_t set = 0; set < family.signatures.count; set++)
    if (signatures[set].value) {
      WG_PUSH(family.pool, sets, set);
      signatures[set].value = (uint32_t)sets.count;
    }
  if (sets.count > atoms.count + 1)
    return false;
  become_tests(&family, (uint32_t)outline->variables.count, sets.items, sets.count);
  wg_pool *pool = outline->pool;
  table->parents = wg_copy(pool, family.parents, table->parent_count, sizeof(uint32_t));
  table->drawn = wg_copy(pool, table->drawn, table->row_count, sizeof(uint32_t));
  table->values = wg_copy(pool, table->values, cell_count, sizeof(uint32_t));
  for (size_t cell = 0; cell < cell_count; cell++)
    table->values[cell] = WG_MAX(signatures[table->values[cell]].value, 1) - 1;
  WG_PUSH(pool, outline->variables,
          (wg_logic_variable){(uint32_t)sets.count, .family = wg_copy(pool, table, 1, sizeof *table),
                              .item = atoms.items[0], .id = WG_NO_NODE});
  return true;
}

/* ---- Which atoms to try together ---- */

/* From the boldest guess on.  Atoms that share a private choice stay together in all. */
typedef enum { SAME_PREDICATE_AND_A_VARIABLE, SAME_PARENTS, SAME_CHOICE } kinship;

/* Joins the member with the first that had the key.  Keys that collide only make a larger group to try. */
static void join_by(wg_pool *pool, wg_index *firsts, uint32_t *leaders, uint32_t member, uint64_t key) {
  wg_probe probe = wg_index_probe(firsts, key);
  uint32_t first = 0;
  if (wg_index_next(firsts, &probe, &first))
    wg_unite_sets(leaders, first, member);
  else
    wg_index_add(pool, firsts, key, member);
}

/* Sorts the atoms by their keys, which are below `bound`, and returns where those of each key end. */
static const uint32_t *sort_by(wg_pool *pool, wg_ids atoms, const uint32_t *keys, size_t bound) {
  uint32_t *ends = WG_ARRAY(pool, uint32_t, bound + 1);
  const uint32_t *before = wg_copy(pool, atoms.items, atoms.count, sizeof *before);
  for (size_t i = 0; i < atoms.count; i++)
    ends[keys[i] + 1]++;
  for (size_t key = 0; key < bound; key++)
    ends[key + 1] += ends[key];
  for (size_t i = 0; i < atoms.count; i++)
    atoms.items[ends[keys[i]]++] = before[i];
  return ends;
}

static void try_kin(const finder *with, wg_ids atoms, kinship kind) {
  wg_pool *pool = wg_pool_new(with->outline->pool);
  uint32_t *leaders = wg_singletons(pool, atoms.count);
  wg_index firsts = {0};
  for (uint32_t member = 0; member < atoms.count; member++) {
    const wg_logic_item *atom = &with->outline->items.items[atoms.items[member]];
    uint64_t predicate = wg_hash_mix(1, atom->node->predicate);
    uint32_t lowest = UINT32_MAX;
    uint32_t highest = 0;
    WG_EACH (const uint32_t, premise, atom->premises) {
      uint32_t variable = variable_of(with->outline, *premise);
      bool private = is_private(with, variable);
      if (private || kind == SAME_PREDICATE_AND_A_VARIABLE)
        join_by(pool, &firsts, leaders, member, wg_hash_mix(private ? 0 : predicate, variable));
      lowest = private ? lowest : WG_MIN(lowest, variable);
      highest = private ? highest : WG_MAX(highest, variable);
    }
    if (kind == SAME_PARENTS && highest > 0) /* the two ends stand for the whole set */
      join_by(pool, &firsts, leaders, member, wg_hash_mix(wg_hash_mix(predicate, lowest), highest));
  }
  for (uint32_t member = 0; member < atoms.count; member++)
    leaders[member] = wg_find_set(leaders, member);
  const uint32_t *ends = sort_by(pool, atoms, leaders, atoms.count);
  for (size_t leader = 0, start = 0; leader < atoms.count; start = ends[leader++]) {
    wg_ids kin = {atoms.items + start, ends[leader] - start, 0};
    bool tried = kind != SAME_PREDICATE_AND_A_VARIABLE && kin.count == atoms.count;
    if (kin.count == 0 || (!tried && try_group(with, kin, with->outline->manner.rewrite)) || kin.count == 1)
      continue;
    if (kind == SAME_CHOICE)
      try_group(with, kin, false);
    else
      try_kin(with, kin, kind + 1);
  }
  wg_pool_free(pool);
}

/* ---- Levels ---- */

/* Returns the atoms from the lowest level up. */
static wg_ids list_by_level(wg_pool *pool, const wg_logic_outline *outline, bool with_cycles) {
  wg_ids atoms = {0};
  wg_ids levels = {0};
  uint32_t top = 0;
  for (uint32_t i = 0; i < outline->items.count; i++) {
    const wg_logic_item *item = &outline->items.items[i];
    if (item->rules.count == 0 || (item->cycle && !with_cycles))
      continue;
    WG_PUSH(pool, atoms, i);
    WG_PUSH(pool, levels, item->level);
    top = WG_MAX(top, item->level);
  }
  sort_by(pool, atoms, levels.items, (size_t)top + 1);
  return atoms;
}

/* An atom at the edge of a table, such as the highest count, has shorter proofs than its fellows, and so a lower level.
 * It rises to join the other readers of its choices, as far as its own readers allow. */
static void align_levels(wg_pool *pool, wg_logic_outline *outline) {
  wg_ids atoms = list_by_level(pool, outline, true);
  uint32_t *highest_readers = WG_ARRAY(pool, uint32_t, outline->variables.count);
  uint32_t *lowest_readers = WG_ARRAY(pool, uint32_t, outline->items.count);
  memset(lowest_readers, 0xFF, outline->items.count * sizeof *lowest_readers);
  for (size_t i = atoms.count; i-- > 0;) {
    wg_logic_item *atom = &outline->items.items[atoms.items[i]];
    uint32_t wanted = UINT32_MAX;
    WG_EACH (const uint32_t, premise, atom->premises) {
      uint32_t choice = wg_logic_item_of(outline, *premise)->variable;
      highest_readers[choice] = WG_MAX(highest_readers[choice], atom->level);
      wanted = choice ? WG_MIN(wanted, highest_readers[choice]) : wanted;
    }
    if (wanted != UINT32_MAX && !atom->cycle)
      atom->level = WG_MIN(wanted, lowest_readers[atoms.items[i]] - 1);
    WG_EACH (const uint32_t, premise, atom->premises)
      lowest_readers[*premise / 2] = WG_MIN(lowest_readers[*premise / 2], atom->level);
  }
}

void wg_logic_find_multivalued(wg_logic_outline *outline) {
  wg_pool *pool = wg_pool_new(outline->pool);
  finder with = {outline, WG_ARRAY(pool, ownership, outline->variables.count), outline->variables.count,
                 .scratch = wg_pool_new(pool)};
  align_levels(pool, outline);
  wg_ids atoms = list_by_level(pool, outline, false);
  const wg_logic_item *items = outline->items.items;
  WG_EACH (const uint32_t, atom, atoms)
    WG_EACH (const wg_logic_rule, rule, items[*atom].rules) {
      uint32_t rarest = 0;
      WG_EACH (const uint32_t, premise, *rule) {
        uint32_t variable = items[*premise / 2].variable;
        if (variable && (!rarest || variable_at(outline, variable)->uses <= variable_at(outline, rarest)->uses))
          rarest = variable;
        ownership *read = &with.owners[variable];
        with.spread_count += variable && read->last_level != items[*atom].level && ++read->level_count == MANY_LEVELS;
        read->last_level = items[*atom].level;
      }
      ownership *owner = &with.owners[rarest];
      owner->level = owner->level ? owner->level : items[*atom].level;
      owner->owned += rarest && owner->level == items[*atom].level;
    }
  for (size_t start = 0, end = 0; start < atoms.count; start = end) {
    while (end < atoms.count && items[atoms.items[end]].level == items[atoms.items[start]].level)
      end++;
    try_kin(&with, (wg_ids){atoms.items + start, end - start, 0}, SAME_PREDICATE_AND_A_VARIABLE);
  }
  wg_pool_free(pool);
}
