/* A sigmoid or a softmax in front of a circuit loses what a confident network needs: at a logit of 200 a probability
 * rounds to 1, and one minus it is 0.  So both move into the circuit's first stage, whose numbers have a separate
 * exponent, and each complement becomes a quotient of sums.  With w = exp(logit):
 *
 *   a coin       p = w / (w + 1)             1 - p = 1 / (w + 1)
 *   a list       p = w / (w + others)        1 - p = others / (w + others)
 *
 * What an input is, is read from the circuit's requirements and ranges, so that a stored circuit will do.  A list is a
 * sum of inputs that must not be 0, since it divides them, or one of probabilities that must not exceed 1. */
#include "circuit/odds.h"

#include "circuit/copy.h"
#include "circuit/remainder.h"
#include "circuit/uses.h"

#include <math.h>

static const wg_unit no_unit = UINT32_MAX;

/* What is known of a unit of the given netlist.  The units in it are the new netlist's. */
typedef struct {
  wg_unit image, complement; /* or no_unit */
  wg_unit odds;              /* of a column, or else 0 */
  uint32_t list_count;       /* of a column: how often it is a term of a list */
  bool is_listed;            /* of a sum: whether it has been looked at as a list */
  bool is_weight;            /* of a column: whether it stands alone beside fixed weights, as a factor does */
  bool not_negative, at_most_one;
} facts;

typedef struct {
  wg_unit total;
  wg_unit remainder; /* of a disjunction, or else no_unit */
  wg_ids columns;
  wg_unit fixed; /* in the new netlist: the sum of the other terms */
} weight_list;

typedef struct {
  wg_pool *scratch;
  const wg_netlist *given;
  wg_netlist *made;
  facts *of;
  WG_VECTOR(weight_list) lists;
} rewriter;

static wg_unit apply(const rewriter *work, wg_unit_kind kind, wg_unit a, wg_unit b) {
  return wg_netlist_apply(work->made, kind, a, b);
}

static const wg_input *input_at(const rewriter *work, wg_unit unit) {
  return &work->given->inputs.items[wg_detail_of(work->given, unit)];
}

static _Noreturn void refuse(const rewriter *work, wg_unit input, const char *reason) {
  wg_raise(work->scratch->task, WG_BAD_ARGUMENT, NULL, "the input '%s' cannot be given as a logit, because %s",
           input_at(work, input)->name, reason);
}

/* The columns become the new inputs, and the other inputs constants. */
static void copy_leaves(rewriter *work, const size_t *columns, size_t column_count) {
  const wg_netlist *given = work->given;
  const uint32_t *column_of = wg_index_columns(work->scratch, given, columns, column_count);
  wg_unit *odds = WG_ARRAY(work->scratch, wg_unit, column_count);
  for (size_t i = 0; i < column_count; i++)
    odds[i] = wg_netlist_input(
        work->made, (wg_input){given->inputs.items[columns ? columns[i] : i].name, wg_small(1), 0, INFINITY});
  for (wg_unit unit = 0; unit < given->unit_count; unit++) {
    facts *own = &work->of[unit];
    *own = (facts){.image = no_unit, .complement = no_unit};
    if (wg_kind_of(given, unit) == WG_UNIT_CONSTANT) {
      own->image = wg_netlist_constant(work->made, wg_constant_of(given, unit));
    } else if (wg_kind_of(given, unit) == WG_UNIT_INPUT) {
      uint32_t column = column_of[wg_detail_of(given, unit)];
      own->at_most_one = input_at(work, unit)->high <= 1;
      if (column != 0)
        own->odds = odds[column - 1];
      else
        own->image = wg_netlist_constant(work->made, input_at(work, unit)->preset);
    }
  }
}

/* ---- Finding coins and lists ---- */

/* Of one minus some unit: that unit.  Otherwise no_unit. */
static wg_unit complemented_by(const wg_netlist *netlist, wg_unit unit) {
  const wg_unit *operands = wg_operands_of(netlist, unit).items;
  return wg_kind_of(netlist, unit) == WG_UNIT_SUBTRACT && operands[0] == WG_UNIT_ONE ? operands[1] : no_unit;
}

static void consider_list(rewriter *work, wg_unit total, wg_unit remainder) {
  if (work->of[total].is_listed)
    return;
  work->of[total].is_listed = true;
  weight_list list = {total, remainder, .fixed = WG_UNIT_ZERO};
  wg_ids terms = {0};
  wg_list_terms(work->scratch, work->given, total, &terms);
  WG_EACH (const uint32_t, term, terms) {
    const facts *own = &work->of[*term];
    if (own->odds != 0 && (remainder == no_unit || own->at_most_one))
      WG_PUSH(work->scratch, list.columns, *term);
    else if (own->image != no_unit)
      list.fixed = apply(work, WG_UNIT_ADD, list.fixed, own->image);
    else
      return;
  }
  if (list.columns.count == 1 && remainder == no_unit) {
    work->of[*list.columns.items].is_weight = true;
  } else if (list.columns.count > 0) {
    WG_EACH (const uint32_t, column, list.columns)
      work->of[*column].list_count++;
    WG_PUSH(work->scratch, work->lists, list);
  }
}

/* A sum that is required to lie between 0 and 1 is the probability of a coin, and no disjunction. */
static void read_requirements(rewriter *work) {
  const wg_netlist *given = work->given;
  WG_EACH (const wg_requirement, rule, given->requirements) {
    if (rule->kind != WG_REQUIRE_NOT_NEGATIVE)
      continue;
    work->of[rule->unit].not_negative = true;
    if (complemented_by(given, rule->unit) != no_unit)
      work->of[complemented_by(given, rule->unit)].at_most_one = true;
  }
  WG_EACH (const wg_requirement, rule, given->requirements)
    if (rule->kind == WG_REQUIRE_NONZERO && wg_kind_of(given, rule->unit) == WG_UNIT_ADD)
      consider_list(work, rule->unit, no_unit);
    else if (wg_guards_remainder(given, *rule) && !work->of[complemented_by(given, rule->unit)].not_negative)
      consider_list(work, complemented_by(given, rule->unit), rule->unit);
}

/* ---- Sigmoid and softmax ---- */

/* The columns divide what `fixed` leaves of 1 by their odds.  A lone one has a rival with odds of 1, whose share is
 * returned.  The sums form a heap, so that all but one term are the siblings along its path to the root. */
static wg_unit share_out(rewriter *work, const wg_unit *columns, size_t count, wg_unit fixed) {
  size_t width = WG_MAX(count, 2);
  wg_unit *sums = WG_ARRAY(work->scratch, wg_unit, 2 * width);
  for (size_t i = 0; i < width; i++)
    sums[width + i] = i < count ? work->of[columns[i]].odds : WG_UNIT_ONE;
  for (size_t i = width; i-- > 1;)
    sums[i] = apply(work, WG_UNIT_ADD, sums[2 * i], sums[2 * i + 1]);
  if (count > 1) {
    const char *message =
        wg_format(work->scratch, "%s and the weights beside it are all zero", input_at(work, *columns)->name);
    wg_netlist_require(work->made, (wg_requirement){WG_REQUIRE_NONZERO, sums[1], message});
  }
  wg_unit divisor = apply(work, WG_UNIT_DIVIDE, sums[1], apply(work, WG_UNIT_SUBTRACT, WG_UNIT_ONE, fixed));
  for (size_t i = 0; i < count; i++) {
    wg_poll(work->scratch->task);
    wg_unit others = WG_UNIT_ZERO;
    for (size_t node = width + i; node > 1; node /= 2)
      others = apply(work, WG_UNIT_ADD, others, sums[node ^ 1]);
    facts *own = &work->of[columns[i]];
    own->image = apply(work, WG_UNIT_DIVIDE, own->odds, divisor);
    own->complement = apply(work, WG_UNIT_ADD, fixed, apply(work, WG_UNIT_DIVIDE, others, divisor));
  }
  return count > 1 ? WG_UNIT_ZERO : apply(work, WG_UNIT_DIVIDE, WG_UNIT_ONE, divisor);
}

/* Weights beside fixed ones, or in several lists, have no sum of their own to be divided by, and stay as odds. */
static void rewrite_list(rewriter *work, const weight_list *list) {
  wg_unit shared = no_unit;
  WG_EACH (const uint32_t, column, list->columns)
    shared = work->of[*column].list_count > 1 ? *column : shared;
  if (list->remainder != no_unit) {
    if (shared != no_unit)
      refuse(work, shared, "it is a weight of several disjunctions");
    work->of[list->remainder].image = share_out(work, list->columns.items, list->columns.count, list->fixed);
  } else if (shared == no_unit && list->fixed == WG_UNIT_ZERO) {
    share_out(work, list->columns.items, list->columns.count, WG_UNIT_ZERO);
    work->of[list->total].image = WG_UNIT_ONE;
  } else {
    WG_EACH (const uint32_t, column, list->columns)
      if (work->of[*column].at_most_one)
        refuse(work, *column, "it is both a coin's probability and one weight among others");
  }
}

static void rewrite_lone_input(rewriter *work, wg_unit unit, bool used) {
  facts *own = &work->of[unit];
  if (own->at_most_one)
    share_out(work, &unit, 1, WG_UNIT_ZERO);
  else if (own->list_count > 0 || own->is_weight || !used)
    own->image = own->odds;
  else
    refuse(work, unit, "only a formula of it is a probability or a weight");
}

/* ---- The rest of the circuit ---- */

/* A factor w is a coin of w / (1 + w), whose complement would cancel like any other. */
static wg_unit complement_of_quotient(const rewriter *work, wg_unit part, wg_unit whole) {
  if (work->of[whole].image == WG_UNIT_ONE)
    return work->of[part].complement;
  const wg_unit *terms = wg_operands_of(work->given, whole).items;
  if (wg_kind_of(work->given, whole) != WG_UNIT_ADD || (terms[0] != part && terms[1] != part))
    return no_unit;
  return apply(work, WG_UNIT_DIVIDE, work->of[terms[terms[0] == part]].image, work->of[whole].image);
}

static void copy_operation(rewriter *work, wg_unit unit, wg_ids *images) {
  wg_unit_kind kind = wg_kind_of(work->given, unit);
  wg_operands operands = wg_operands_of(work->given, unit);
  facts *own = &work->of[unit];
  wg_unit taken = complemented_by(work->given, unit);
  if (taken != no_unit && work->of[taken].complement != no_unit) {
    own->image = work->of[taken].complement;
    own->complement = work->of[taken].image;
  } else {
    for (images->count = 0; images->count < operands.count;)
      WG_PUSH(work->scratch, *images, work->of[operands.items[images->count]].image);
    own->image = wg_copy_unit(work->made, work->given, unit, images->items);
    if (kind == WG_UNIT_DIVIDE)
      own->complement = complement_of_quotient(work, operands.items[0], operands.items[1]);
  }
}

wg_netlist *wg_over_odds(wg_pool *pool, const wg_netlist *netlist, const size_t *columns, size_t column_count) {
  if (netlist->boolean)
    wg_raise(pool->task, WG_BAD_ARGUMENT, NULL, "only a model's circuit can be put over odds");
  wg_pool *scratch = wg_pool_new(pool);
  rewriter work = {scratch, netlist, wg_netlist_new(scratch, false),
                   .of = WG_BLOCK(scratch, facts, netlist->unit_count)};
  copy_leaves(&work, columns, column_count);
  read_requirements(&work);
  WG_EACH (const weight_list, list, work.lists)
    rewrite_list(&work, list);
  const uint8_t *uses = wg_find_all_uses(scratch, netlist);
  wg_ids images = {0};
  for (wg_unit unit = 0; unit < netlist->unit_count; unit++) {
    wg_poll(pool->task);
    if (work.of[unit].image != no_unit)
      continue;
    if (wg_kind_of(netlist, unit) == WG_UNIT_INPUT)
      rewrite_lone_input(&work, unit, uses[unit] != WG_USE_NONE);
    else
      copy_operation(&work, unit, &images);
  }
  wg_unit *copies = WG_BLOCK(scratch, wg_unit, netlist->unit_count);
  for (wg_unit unit = 0; unit < netlist->unit_count; unit++)
    copies[unit] = work.of[unit].image;
  wg_copy_results(work.made, netlist, copies);
  wg_netlist *made = wg_compact(pool, work.made);
  wg_pool_free(scratch);
  return made;
}
