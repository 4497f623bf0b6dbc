/* Lists a program's choices for an explanation, under names that its author will recognise. */
#include "read/wg/builtin.h"

static const char *source_of(const machine *run, const syntax *node) {
  return wg_copy_string(run->graph->pool, run->script->source->text + node->start, node->end - node->start);
}

static bool is_result_of(const machine *run, const syntax *expression, const syntax *site) {
  wg_check_stack(run->task);
  return expression == site ||
         (expression->kind == SYNTAX_CONDITIONAL &&
          (is_result_of(run, expression->items[1], site) || is_result_of(run, expression->items[2], site)));
}

/* What it is assigned to, if that is all that happens to it. */
static const char *name_of(machine *run, const syntax *site) {
  wg_pool *pool = run->graph->pool;
  const syntax *statement = run->here.assignment;
  if (!site && run->here.activation->site && run->here.activation->site->internal)
    site = run->here.library_call;
  if (!site)
    return wg_format(pool, "the choice on line %zu", wg_place_line(run->graph->place));
  const syntax *expression = statement ? statement->items[0] : NULL;
  if (expression && is_result_of(run, expression, site))
    return source_of(run, statement->items[1]);
  if (expression && expression->kind == SYNTAX_LIST_BUILDER && expression->count == 2 && expression->items[0] == site)
    return wg_format(pool, "%s[%zu]", source_of(run, statement->items[1]), (*run->here.items_assigned)++);
  return wg_format(pool, "%s on line %zu", source_of(run, site), wg_place_line(&site->place));
}

bool wgl_can_be_shown(const machine *run, value shown) {
  wg_check_stack(run->task);
  bool has_items = shown.kind == V_TUPLE || shown.kind == V_MIXED;
  for (size_t i = 0; has_items && i < shown.tuple->count; i++)
    if (!wgl_can_be_shown(run, shown.tuple->items[i]))
      return false;
  return has_items || shown.kind <= V_STRING;
}

value wgl_list_choice(machine *run, const syntax *site, value shown) {
  if (run->asked->wants_choices)
    wg_list_choice(&run->to, WG_FALSE, run->here.guard,
                   wgl_question(run, WG_ASK_DISTRIBUTION, shown, name_of(run, site)));
  return shown;
}

wg_id wgl_choose(machine *run, wg_id selector, const wg_rows *rows) {
  return wg_list_choice(&run->to, wg_choose(run->graph, selector, rows, run->here.guard), run->here.guard,
                        (wg_question){0});
}

void wgl_allow_simpler_choices(const machine *run) {
  if (run->asked->wants_choices)
    WGL_GIVE_UP(run, "the parameters of this choice or factor take too many values for an explanation");
}
