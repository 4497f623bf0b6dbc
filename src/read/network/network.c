#include "read/network/network.h"

void wg_network_add_variable(wg_pool *pool, wg_network *network, wg_network_variable variable) {
  wg_index_add(pool, &network->names, wg_hash_bytes(variable.name, strlen(variable.name)), network->variables.count);
  WG_PUSH(pool, network->variables, variable);
}

uint32_t wg_network_find(const wg_network *network, const char *name, size_t length) {
  wg_probe probe = wg_index_probe(&network->names, wg_hash_bytes(name, length));
  for (uint32_t id; wg_index_next(&network->names, &probe, &id);) {
    const char *known = network->variables.items[id].name;
    if (strncmp(known, name, length) == 0 && known[length] == '\0')
      return id;
  }
  return WG_NOT_IN_NETWORK;
}

uint32_t wg_network_variable_named(wg_pool *pool, const wg_network *network, const char *name, const wg_place *place) {
  uint32_t found = wg_network_find(network, name, strlen(name));
  if (found != WG_NOT_IN_NETWORK)
    return found;
  wg_nearest nearest = {.wanted = name};
  for (size_t i = 0; !network->is_uai && i < network->variables.count; i++)
    wg_nearest_offer(&nearest, network->variables.items[i].name);
  wg_raise(pool->task, WG_BAD_INPUT, place, "the network has no variable '%s'%s", name,
           network->is_uai ? wg_format(pool, "; its %zu variables are numbered from 0", network->variables.count)
                           : wg_nearest_hint(pool, &nearest));
}

static const char *list_states(wg_pool *pool, const wg_network_variable *variable) {
  enum { MOST_SHOWN = 8 };
  wg_text text = {.pool = pool};
  for (size_t i = 0; i < WG_MIN(variable->state_count, MOST_SHOWN); i++)
    wg_text_format(&text, "%s%s", i > 0 ? ", " : "", variable->states[i].bytes);
  if (variable->state_count > MOST_SHOWN)
    wg_text_format(&text, " and %u more", variable->state_count - MOST_SHOWN);
  return wg_text_string(&text);
}

uint32_t wg_network_state_named(wg_pool *pool, const wg_network_variable *variable, const char *name,
                                const wg_place *place) {
  for (uint32_t state = 0; state < variable->state_count; state++)
    if (strcmp(variable->states[state].bytes, name) == 0)
      return state;
  wg_nearest nearest = {.wanted = name};
  for (size_t state = 0; state < variable->state_count; state++)
    wg_nearest_offer(&nearest, variable->states[state].bytes);
  wg_raise(pool->task, WG_BAD_INPUT, place, "'%s' is not a state of '%s', which has %s%s", name, variable->name,
           list_states(pool, variable), wg_nearest_hint(pool, &nearest));
}

const char *wg_network_row_name(wg_pool *pool, const wg_network *network, const wg_network_table *table, size_t row) {
  wg_text text = {.pool = pool};
  size_t stride = table->entry_count / wg_network_child(network, table)->state_count;
  for (size_t i = 0; i + 1 < table->scope_count; i++) {
    const wg_network_variable *parent = wg_network_member(network, table, i);
    stride /= parent->state_count;
    wg_text_format(&text, "%s%s=%s", i > 0 ? ", " : "", parent->name,
                   parent->states[row / stride % parent->state_count].bytes);
  }
  return wg_text_string(&text);
}

const char *wg_network_entry_name(wg_pool *pool, const wg_network *network, const wg_network_table *table,
                                  size_t entry) {
  const wg_network_variable *child = wg_network_child(network, table);
  return wg_format(pool, "P(%s=%s%s%s)", child->name, child->states[entry % child->state_count].bytes,
                   table->scope_count > 1 ? " | " : "",
                   wg_network_row_name(pool, network, table, entry / child->state_count));
}

wg_number wg_network_row_sum(wg_pool *pool, const wg_number *row, size_t count) {
  wg_number sum = wg_small(0);
  for (size_t i = 0; i < count; i++)
    sum = wg_add(pool, sum, row[i]);
  return sum;
}

/* ---- Parents first ----  Depth first, on a stack of its own, as chains may be very long. */

enum { UNSEEN, ON_PATH, PLACED };

typedef struct {
  wg_pool *pool;
  wg_network *network;
  uint8_t *marks;
  uint32_t *parents_done; /* by variable */
  wg_ids path, order;
} sorter;

static _Noreturn void raise_cycle(const sorter *work, uint32_t parent) {
  const wg_network_variable *variables = work->network->variables.items;
  wg_text cycle = {.pool = work->pool};
  wg_text_add(&cycle, variables[parent].name);
  size_t depth = work->path.count;
  do
    wg_text_format(&cycle, " -> %s", variables[work->path.items[--depth]].name);
  while (work->path.items[depth] != parent);
  uint32_t table = variables[work->path.items[work->path.count - 1]].table;
  wg_raise(work->pool->task, WG_BAD_INPUT, &work->network->tables.items[table].place, "the network has a cycle: %s",
           wg_text_string(&cycle));
}

static void enter(sorter *work, uint32_t variable) {
  work->marks[variable] = ON_PATH;
  WG_PUSH(work->pool, work->path, variable);
}

static void step(sorter *work) {
  uint32_t top = work->path.items[work->path.count - 1];
  wg_network_variable *variable = &work->network->variables.items[top];
  const wg_network_table *table =
      variable->table == WG_NOT_IN_NETWORK ? NULL : &work->network->tables.items[variable->table];
  if (!table || work->parents_done[top] + 1 == table->scope_count) {
    work->marks[top] = PLACED;
    work->path.count--;
    WG_PUSH(work->pool, work->order, top);
    return;
  }
  uint32_t parent = table->scope[work->parents_done[top]++];
  if (work->marks[parent] == UNSEEN)
    enter(work, parent);
  else if (work->marks[parent] == ON_PATH && work->network->is_uai)
    variable->table = WG_NOT_IN_NETWORK;
  else if (work->marks[parent] == ON_PATH)
    raise_cycle(work, parent);
}

void wg_network_sort(wg_pool *pool, wg_network *network) {
  size_t count = network->variables.count;
  wg_pool *scratch = wg_pool_new(pool);
  sorter work = {scratch, network, WG_ARRAY(scratch, uint8_t, count),
                 .parents_done = WG_ARRAY(scratch, uint32_t, count)};
  for (uint32_t variable = 0; variable < count; variable++) {
    wg_poll(pool->task);
    if (work.marks[variable] == UNSEEN)
      enter(&work, variable);
    while (work.path.count > 0)
      step(&work);
  }
  network->order = wg_copy(pool, work.order.items, count, sizeof(uint32_t));
  wg_pool_free(scratch);
}
