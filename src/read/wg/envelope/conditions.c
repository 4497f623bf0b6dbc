/* Conditions: which way they may go, and what each way says of the variables in them. */
#include "read/wg/envelope/analyst.h"

static unsigned truth_of_number(shadow a) {
  if (!wge_has_numbers(a))
    return 0;
  return !wge_holds_zero(a.numbers) ? MAY_HOLD : wge_is_point(a.numbers) ? MAY_FAIL : MAY_GO_EITHER_WAY;
}

unsigned wge_truth(analyst *self, const syntax *site, shadow a) {
  unsigned verdict = truth_of_number(a) | (wge_may_be(a, MAY_BE_NONE) ? MAY_FAIL : 0);
  shadow answers = wge_special(self, site, &a, "__bool__", NULL, 0);
  wge_include(self, &answers, wge_special(self, site, &a, "__len__", NULL, 0));
  if (!wge_is_empty(answers))
    verdict = MAY_GO_EITHER_WAY;
  WGE_EACH (one, a)
    verdict |= one->kind <= THING_SET ? truth_of_number(wge_size(self, wge_one(one))) : MAY_HOLD;
  return verdict == 0 ? MAY_GO_EITHER_WAY : verdict;
}

static void drop(analyst *self, flow *runs) {
  wg_block_free(self->pool, *runs);
  *runs = NULL;
}

/* Leaves here the runs in which a test may hold, and returns those in which it may fail. */
static flow divide(analyst *self, unsigned verdict) {
  if (verdict == MAY_FAIL)
    return wge_take_flow(self);
  return verdict == MAY_HOLD ? NULL : wge_copy_flow(self, self->here);
}

/* ---- Comparisons ---- */

/* An operand's syntax is NULL unless a variable there still has the operand's value. */
typedef struct {
  const syntax *written[2];
  shadow operands[2];
} comparison;

static void narrow_to(analyst *self, flow *runs, const syntax *operand, interval numbers) {
  if (wge_below(numbers.high, numbers.low))
    drop(self, runs);
  shadow *variable = wge_narrowable(self, *runs, operand);
  if (variable)
    variable->numbers = numbers;
}

static interval without(interval a, interval b, interval gap) {
  if (wge_is_point(b) && !wge_below(a.low, b.low) && !wge_below(b.low, a.low))
    a.low = wge_add(a, gap).low;
  else if (wge_is_point(b) && !wge_below(a.high, b.low) && !wge_below(b.low, a.high))
    a.high = wge_subtract(a, gap).high;
  return a;
}

/* Keeps the runs in which two numbers compare so. */
static void narrow(analyst *self, flow *runs, syntax_operator operation, const comparison *sides) {
  size_t left = operation == OPERATOR_GREATER || operation == OPERATOR_GREATER_EQUAL;
  interval a = sides->operands[left].numbers;
  interval b = sides->operands[1 - left].numbers;
  bool strict = operation == OPERATOR_LESS || operation == OPERATOR_GREATER || operation == OPERATOR_NOT_EQUAL;
  double least_gap = strict && wge_is_whole(sides->operands[0]) && wge_is_whole(sides->operands[1]);
  interval gap = wge_between(least_gap, least_gap);
  interval narrowed[] = {{a.low, wge_least(a.high, wge_subtract(b, gap).high)},
                         {wge_greatest(b.low, wge_add(a, gap).low), b.high}};
  if (operation == OPERATOR_EQUAL)
    narrowed[0] = narrowed[1] = (interval){narrowed[1].low, wge_least(a.high, b.high)};
  if (operation == OPERATOR_NOT_EQUAL) {
    narrowed[0] = without(a, b, gap);
    narrowed[1] = without(b, a, gap);
  }
  narrow_to(self, runs, sides->written[left], narrowed[0]);
  narrow_to(self, runs, sides->written[1 - left], narrowed[1]);
}

static flow split_numbers(analyst *self, syntax_operator operation, const comparison *sides) {
  static const syntax_operator opposites[] = {
      [OPERATOR_LESS] = OPERATOR_GREATER_EQUAL, [OPERATOR_LESS_EQUAL] = OPERATOR_GREATER,
      [OPERATOR_GREATER] = OPERATOR_LESS_EQUAL, [OPERATOR_GREATER_EQUAL] = OPERATOR_LESS,
      [OPERATOR_EQUAL] = OPERATOR_NOT_EQUAL,    [OPERATOR_NOT_EQUAL] = OPERATOR_EQUAL};
  flow others = wge_copy_flow(self, self->here);
  narrow(self, &self->here, operation, sides);
  narrow(self, &others, opposites[operation], sides);
  return others;
}

/* Whether `is` may go by what it holds, and not by where it was made. */
static bool is_a_value(const thing *one) { return one->kind <= THING_RANGE || one->kind == THING_METHOD; }

/* For `is`, and for `==` where there are no things but constant strings. */
static unsigned sameness(shadow a, shadow b) {
  if (wge_is_empty(a) || wge_is_empty(b) || wge_may_be(a, MAY_BE_ANYTHING) || wge_may_be(b, MAY_BE_ANYTHING))
    return MAY_GO_EITHER_WAY;
  const thing *sole = wge_sole(a);
  if ((sole && sole == wge_sole(b) && (sole->unique || wge_is_word(sole))) ||
      (!a.things && !b.things && a.kinds == MAY_BE_NONE && b.kinds == MAY_BE_NONE))
    return MAY_HOLD;
  bool meet = (wge_has_numbers(a) && wge_has_numbers(b)) || wge_may_be(a, b.kinds & MAY_BE_NONE);
  WGE_EACH (one, a)
    WGE_EACH (other, b)
      meet |=
          one == other || (one->kind == other->kind && is_a_value(one) && !(wge_is_word(one) && wge_is_word(other)));
  return meet ? MAY_GO_EITHER_WAY : MAY_FAIL;
}

static flow split_identity(analyst *self, const comparison *sides) {
  shadow wanted = sides->operands[1];
  flow others = divide(self, sameness(sides->operands[0], wanted));
  const thing *sole = wge_sole(wanted);
  if (sole ? sole->unique : wanted.kinds == MAY_BE_NONE && !wanted.things) {
    shadow *same = wge_narrowable(self, self->here, sides->written[0]);
    shadow *different = wge_narrowable(self, others, sides->written[0]);
    if (same)
      *same = wanted;
    if (different)
      *different = wge_without(wge_except(self, *different, sole), wanted.kinds);
  }
  return others;
}

static bool has_only_words(shadow a) {
  WGE_EACH (one, a)
    if (!wge_is_word(one))
      return false;
  return true;
}

static shadow inside(analyst *self, shadow containers) {
  containers = wge_of_kinds(self, containers, THING_TUPLE, THING_SET);
  return wge_join(self, wge_items(self, containers), wge_read(self, containers, AT_KEYS));
}

static void call_comparison(analyst *self, const syntax *site, syntax_operator operation, shadow a, shadow b) {
  wge_truth(self, site, wge_special(self, site, (shadow[]){a}, wgl_special_name(operation, FORWARD), &b, 1));
  wge_truth(self, site, wge_special(self, site, (shadow[]){b}, wgl_special_name(operation, REFLECTED), &a, 1));
}

static void search(analyst *self, const syntax *site, shadow wanted, shadow container) {
  wge_truth(self, site, wge_special(self, site, &container, "__contains__", &wanted, 1));
  wge_handle(self, site, wge_join(self, wanted, wge_drain(self, site, container).items), TO_MATCH);
}

static flow split_comparison(analyst *self, const syntax *link, const comparison *sides) {
  syntax_operator operation = link->operation;
  shadow a = sides->operands[0];
  shadow b = sides->operands[1];
  bool equates = operation == OPERATOR_EQUAL || operation == OPERATOR_NOT_EQUAL;
  if (operation <= OPERATOR_NOT_EQUAL && wge_is_number(a) && wge_is_number(b))
    return split_numbers(self, operation, sides);
  if (operation == OPERATOR_IS || operation == OPERATOR_IS_NOT || (equates && has_only_words(a) && has_only_words(b))) {
    flow others = split_identity(self, sides);
    if (operation == OPERATOR_IS || operation == OPERATOR_EQUAL)
      return others;
    flow same = wge_take_flow(self);
    self->here = others;
    return same;
  }
  if (operation > OPERATOR_NOT_EQUAL) {
    search(self, link, a, b);
  } else {
    call_comparison(self, link, operation, a, b);
    if (operation == OPERATOR_NOT_EQUAL)
      call_comparison(self, link, OPERATOR_EQUAL, a, b);
    wge_handle(self, link, wge_join(self, inside(self, a), inside(self, b)), equates ? TO_MATCH : TO_ORDER);
  }
  return divide(self, MAY_GO_EITHER_WAY);
}

static bool assigns(const syntax *node) {
  for (size_t i = 0; i < node->count; i++)
    if (node->items[i] && assigns(node->items[i]))
      return true;
  return node->kind == SYNTAX_WALRUS;
}

static flow split_links(analyst *self, const syntax *node) {
  flow others = NULL;
  comparison sides = {{NULL, node->items[0]}, {WGE_NOTHING, wge_evaluate(self, node->items[0])}};
  for (size_t i = 1; i < node->count; i++) {
    const syntax *right = node->items[i]->items[0];
    sides =
        (comparison){{assigns(right) ? NULL : sides.written[1], right}, {sides.operands[1], wge_evaluate(self, right)}};
    wge_merge_flow(self, &others, split_comparison(self, node->items[i], &sides));
  }
  return others;
}

/* ---- Any condition ---- */

static flow split_by_truth(analyst *self, const syntax *node, shadow tested) {
  if (wge_is_number(tested))
    return split_numbers(self, OPERATOR_NOT_EQUAL, &(comparison){{node, NULL}, {tested, wge_wholes(0, 0)}});
  return divide(self, wge_truth(self, node, tested));
}

flow wge_split(analyst *self, const syntax *condition) {
  wge_spend(self, 1);
  bool negated = condition->kind == SYNTAX_UNARY && condition->operation == OPERATOR_NOT;
  if (condition->kind == SYNTAX_COMPARISON)
    return split_links(self, condition);
  if (!negated && condition->kind != SYNTAX_AND && condition->kind != SYNTAX_OR)
    return split_by_truth(self, condition, wge_evaluate(self, condition));
  flow others = wge_split(self, condition->items[0]);
  if (condition->kind == SYNTAX_AND) {
    wge_merge_flow(self, &others, wge_split(self, condition->items[1]));
    return others;
  }
  flow holding = self->here;
  self->here = others;
  if (negated)
    return holding;
  others = wge_split(self, condition->items[1]);
  wge_merge_flow(self, &self->here, holding);
  return others;
}

shadow wge_evaluate_condition(analyst *self, const syntax *node) {
  bool connective = node->kind == SYNTAX_AND || node->kind == SYNTAX_OR;
  shadow left = connective ? wge_evaluate(self, node->items[0]) : WGE_NOTHING;
  flow arms[2] = {connective ? split_by_truth(self, node->items[0], left)
                             : wge_split(self, node->kind == SYNTAX_CONDITIONAL ? node->items[0] : node)};
  arms[1] = wge_take_flow(self);
  flow after = NULL;
  shadow result = WGE_NOTHING;
  for (size_t holds = 2; holds-- > 0;) {
    self->here = arms[holds];
    if (!self->here)
      continue;
    shadow outcome = wge_wholes((double)holds, (double)holds);
    if (node->kind == SYNTAX_CONDITIONAL)
      outcome = wge_evaluate(self, node->items[2 - holds]);
    else if (connective && holds == (node->kind == SYNTAX_AND))
      outcome = wge_evaluate(self, node->items[1]);
    else if (connective)
      outcome = holds ? wge_without(left, MAY_BE_NONE) : left;
    wge_include(self, &result, outcome);
    wge_merge_flow(self, &after, wge_take_flow(self));
  }
  self->here = after;
  return result;
}
