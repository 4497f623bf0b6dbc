#include "theory/sentence.h"

static wg_sentence *keep(wg_pool *pool, wg_sentence sentence) { return wg_copy(pool, &sentence, 1, sizeof sentence); }

const wg_sentence *wg_sentence_truth(wg_pool *pool, bool value) {
  const wg_sentence *truth = keep(pool, (wg_sentence){.kind = WG_SENTENCE_TRUE});
  return value ? truth : wg_sentence_not(pool, truth);
}

wg_sentence *wg_sentence_atom(wg_pool *pool, uint32_t predicate, const wg_argument *arguments, uint32_t count) {
  wg_sentence atom = {WG_SENTENCE_ATOM, .predicate = predicate, .argument_count = count,
                      .arguments = wg_copy(pool, arguments, count, sizeof *arguments)};
  for (size_t i = 0; i < count; i++)
    if (arguments[i].variable)
      atom.free |= 1U << arguments[i].index;
  return keep(pool, atom);
}

wg_sentence *wg_sentence_equal(wg_pool *pool, wg_argument left, wg_argument right) {
  wg_sentence *equality = wg_sentence_atom(pool, 0, (wg_argument[]){left, right}, 2);
  equality->kind = WG_SENTENCE_EQUAL;
  return equality;
}

const wg_sentence *wg_sentence_not(wg_pool *pool, const wg_sentence *operand) {
  if (operand->kind == WG_SENTENCE_NOT)
    return operand->left;
  return keep(pool, (wg_sentence){WG_SENTENCE_NOT, operand->free, .left = operand});
}

const wg_sentence *wg_sentence_join(wg_pool *pool, wg_sentence_kind kind, const wg_sentence *left,
                                    const wg_sentence *right) {
  return keep(pool, (wg_sentence){kind, left->free | right->free, .left = left, .right = right});
}

wg_sentence *wg_sentence_count(wg_pool *pool, uint32_t variable, uint32_t sort, uint32_t low, uint32_t high,
                               const wg_sentence *operand) {
  assert(low <= high && variable < WG_MOST_BOUND);
  return keep(pool, (wg_sentence){WG_SENTENCE_COUNT, operand->free & ~(1U << variable), operand, .sort = sort,
                                  .variable = variable, .low = low, .high = high});
}

const wg_sentence *wg_sentence_one_of(wg_pool *pool, const wg_sentence *const *operands, size_t count, bool or_none) {
  assert(count > 0);
  const wg_sentence *some = operands[0];
  const wg_sentence *apart = wg_sentence_truth(pool, true);
  for (size_t i = 1; i < count; i++) {
    const wg_sentence *clash = wg_sentence_join(pool, WG_SENTENCE_AND, operands[i], some);
    apart = wg_sentence_join(pool, WG_SENTENCE_AND, apart, wg_sentence_not(pool, clash));
    some = wg_sentence_join(pool, WG_SENTENCE_OR, some, operands[i]);
  }
  return or_none ? apart : wg_sentence_join(pool, WG_SENTENCE_AND, apart, some);
}
