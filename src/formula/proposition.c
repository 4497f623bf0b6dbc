#include "formula/proposition.h"

uint32_t wg_proposition_find(const wg_proposition *program, const char *name) {
  wg_probe probe = wg_index_probe(&program->names, wg_hash_bytes(name, strlen(name)));
  for (uint32_t id; wg_index_next(&program->names, &probe, &id);)
    if (strcmp(program->variables.items[id].name, name) == 0)
      return id;
  return WG_NO_VARIABLE;
}

const char *wg_proposition_hint(wg_pool *pool, const wg_proposition *program, const char *name) {
  wg_nearest nearest = {.wanted = name};
  for (size_t i = 0; i < program->variables.count; i++)
    wg_nearest_offer(&nearest, program->variables.items[i].name);
  return wg_nearest_hint(pool, &nearest);
}

const uint32_t *wg_proposition_order(wg_pool *pool, const wg_proposition *program, const char *names) {
  static const char separators[] = ", \t";
  uint32_t *order = WG_ARRAY(pool, uint32_t, program->variables.count);
  bool *placed = WG_ARRAY(pool, bool, program->variables.count);
  size_t count = 0;
  for (names = names ? names : ""; *(names += strspn(names, separators)); names += strcspn(names, separators)) {
    const char *name = wg_copy_string(pool, names, strcspn(names, separators));
    uint32_t variable = wg_proposition_find(program, name);
    if (variable == WG_NO_VARIABLE)
      wg_raise(pool->task, WG_BAD_INPUT, NULL, "the order names '%s', which the program does not list%s", name,
               wg_proposition_hint(pool, program, name));
    if (placed[variable])
      wg_raise(pool->task, WG_BAD_INPUT, NULL, "the order names '%s' twice", name);
    placed[order[count++] = variable] = true;
  }
  for (uint32_t variable = 0; variable < program->variables.count; variable++)
    if (!placed[variable])
      order[count++] = variable;
  return order;
}
