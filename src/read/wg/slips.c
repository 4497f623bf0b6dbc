/* Warnings for what Python allows but a modeller hardly means.  Each must be rare in a model that is right, so each
 * looks for the one way in which the slip is made. */
#include "read/wg/builtin.h"

#include <strings.h>

/* ---- uniform() taken for a real number, or for one that includes its upper bound ---- */

static bool is_written_number(const syntax *node) {
  while (node->kind == SYNTAX_UNARY || node->kind == SYNTAX_KEYWORD)
    node = node->items[0];
  return node->kind == SYNTAX_INTEGER || node->kind == SYNTAX_REAL;
}

static bool is_unit_interval(wg_range bounds) {
  return wg_equals_small(bounds.low, 0) && wg_equals_small(bounds.high, 1);
}

void wgl_note_uniform(machine *run, const syntax *site, value low, value high) {
  bool fixed = site && !wgl_is_random(low) && !wgl_is_random(high);
  run->last_uniform.site = fixed ? site : NULL;
  if (!fixed)
    return;
  run->last_uniform.bounds = (wg_range){low.number, high.number};
  if (site->count == 3 && is_unit_interval(run->last_uniform.bounds) && is_written_number(site->items[1]) &&
      is_written_number(site->items[2]))
    wg_warn(run->task, &site->place,
            "uniform(0, 1) is always 0, as it draws a whole number below its upper bound; for an event of probability "
            "p, write flip(p)");
}

/* The bounds of the call that a value came straight from. */
static bool find_uniform(machine *run, const syntax *written, value drawn, wg_range *bounds) {
  if (written == run->last_uniform.site) {
    *bounds = run->last_uniform.bounds;
    return true;
  }
  if (drawn.kind != V_INTEGER || !wgl_is_random(drawn))
    return false;
  wg_id shifted = wg_bare(run->graph, drawn.node);
  *bounds = wg_range_of(run->graph, shifted);
  bounds->high = wg_add_small(wgl_numbers(run), bounds->high, 1);
  return wg_uniform_of(run->graph, wg_unshifted(run->graph, shifted)) != NULL;
}

static void check_threshold(machine *run, const syntax *link, const syntax *const written[2], const value operands[2]) {
  wg_range bounds;
  if (!wgl_is_fixed_number(operands[1]) || !find_uniform(run, written[0], operands[0], &bounds))
    return;
  wg_number threshold = operands[1].number;
  wg_number last = wg_add_small(wgl_numbers(run), bounds.high, -1);
  bool by_equality = link->operation >= OPERATOR_EQUAL;
  bool spelled_out = written[0] == run->last_uniform.site && is_written_number(written[1]) &&
                     is_written_number(written[0]->items[1]) &&
                     is_written_number(written[0]->items[written[0]->count - 1]);
  if (spelled_out && is_unit_interval(bounds)) /* the call has its own warning */
    return;
  /* A loop over all thresholds comes to a whole one at the end of the range, and n / 2 is often not whole. */
  bool suspect = spelled_out && wg_equal(threshold, by_equality ? bounds.high : last);
  if (!wg_is_integer(threshold))
    suspect = by_equality ? is_written_number(written[1]) && wg_range_holds(bounds, threshold)
                          : wg_range_holds((wg_range){last, bounds.high}, threshold);
  if (suspect)
    wg_warn(run->task, &link->place,
            "this comparison comes out the same in every run, as uniform() draws a whole number, here from %s to %s",
            wg_number_string(run->pool, bounds.low), wg_number_string(run->pool, last));
}

/* ---- Words for true and false in the data ---- */

void wgl_note_input_string(const string *text) {
  static const char *const for_false[] = {"no", "n", "false", "f", "off", "0", "none", "null", "na", "n/a", "nan"};
  static const char *const for_true[] = {"yes", "y", "true", "t", "on"};
  enum { LONGEST_WORD = 5 };
  string *marked = (string *)text; /* equal strings are one object, which the machine owns */
  for (size_t i = 0; i < WG_COUNT(for_false) && text->text.length <= LONGEST_WORD; i++)
    marked->means_false |= strcasecmp(text->text.bytes, for_false[i]) == 0;
  for (size_t i = 0; i < WG_COUNT(for_true) && text->text.length <= LONGEST_WORD; i++)
    marked->means_true |= strcasecmp(text->text.bytes, for_true[i]) == 0;
}

void wgl_check_truth_of_string(machine *run, const string *text) {
  if (text->means_false)
    wg_warn(run->task, run->task->blame,
            "the data's \"%s\" is text, and all text but \"\" counts as true; compare it, as in x != \"%s\"",
            text->text.bytes, text->text.bytes);
}

static void check_word(machine *run, const syntax *link, const value operands[2]) {
  if (operands[0].kind == V_BOOL && operands[1].kind == V_STRING &&
      (operands[1].string->means_false || operands[1].string->means_true))
    wg_warn(run->task, &link->place,
            "the data's \"%s\" is text, which equals neither True nor False; compare it, as in x == \"%s\"",
            operands[1].string->text.bytes, operands[1].string->text.bytes);
}

/* ---- `in` on a table, where NumPy looks among the cells and Python among the rows ---- */

static void check_membership(machine *run, const syntax *link, value item, value container) {
  if ((!wgl_is_number(item) && item.kind != V_STRING) || (container.kind != V_LIST && container.kind != V_TUPLE) ||
      (container.kind == V_LIST && wgl_evident_length(run, container.object) == SIZE_MAX))
    return;
  sequence rows = wgl_stored_items(run, container);
  for (size_t i = 0; i < rows.count; i++)
    if (rows.items[i].kind != V_LIST && rows.items[i].kind != V_TUPLE)
      return;
  if (rows.count > 0)
    wg_warn(run->task, &link->place,
            "'in' looks among the rows of this table, and no row equals %s; to look among its cells, write "
            "any(x in row for row in table)",
            wgl_describe(item));
}

void wgl_check_comparison(machine *run, const syntax *comparison, size_t index, value left, value right) {
  const syntax *link = comparison->items[index];
  if (link->operation == OPERATOR_IN || link->operation == OPERATOR_NOT_IN) {
    check_membership(run, link, left, right);
    return;
  }
  const syntax *before = index == 1 ? comparison->items[0] : comparison->items[index - 1]->items[0];
  const syntax *written[] = {before, link->items[0], before};
  const value operands[] = {left, right, left};
  for (size_t side = 0; side < 2 && link->operation <= OPERATOR_NOT_EQUAL; side++) {
    if (operands[side].kind == V_BOOL)
      check_word(run, link, operands + side);
    else if (wgl_is_random(operands[side]) || written[side] == run->last_uniform.site)
      check_threshold(run, link, written + side, operands + side);
  }
}
