/* Finds the recursive calls that can wait until the end of their function.
 *
 * A function that returns `f(a)` in some runs and `1 + f(b)` in others would be unrolled once for each path through the
 * recursion.  Such a `return` instead notes its arguments, and at the end one call is made for all of them (call.c). */
#include "read/wg/syntax.h"

#include <string.h>

static bool is_leaf(const syntax *node) { return node->kind == SYNTAX_NAME || node->kind <= SYNTAX_STRING; }

static bool assigns(const syntax *node) {
  for (size_t i = 0; i < node->count; i++)
    if (node->items[i] && assigns(node->items[i]))
      return true;
  return node->kind == SYNTAX_WALRUS;
}

static bool has_plain_arguments(const syntax *call) {
  for (size_t i = 1; i < call->count; i++)
    if (call->items[i]->kind == SYNTAX_KEYWORD || call->items[i]->kind == SYNTAX_STARRED ||
        call->items[i]->kind == SYNTAX_SPREAD)
      return false;
  return true;
}

/* Without `global` and `nonlocal`, no call can assign the names that are read before it, so it makes no difference when
 * they are read.  An argument can, with `:=`. */
const syntax *wgl_leading_call(const syntax *expression) {
  while (expression->kind == SYNTAX_BINARY || expression->kind == SYNTAX_UNARY)
    expression = expression->items[expression->count == 2 && is_leaf(expression->items[0])];
  bool by_name = expression->kind == SYNTAX_CALL && expression->items[0]->kind == SYNTAX_NAME;
  return by_name && has_plain_arguments(expression) ? expression : NULL;
}

static bool recurses(const syntax *def, const syntax *expression) {
  const syntax *call = wgl_leading_call(expression);
  return call && strcmp(call->items[0]->text.bytes, def->items[0]->text.bytes) == 0 && !assigns(call);
}

static size_t count_calls(wg_pool *pool, const syntax *def, const syntax *expression) {
  wg_check_stack(pool->task);
  if (expression->kind != SYNTAX_CONDITIONAL)
    return recurses(def, expression);
  return count_calls(pool, def, expression->items[1]) + count_calls(pool, def, expression->items[2]);
}

/* `return a if c else b` becomes `if c: return a` and `else: return b`. */
static void split_return(wg_pool *pool, syntax *statement) {
  const syntax *choice = statement->items[0];
  syntax **items = wg_copy(pool, choice->items, choice->count, sizeof(syntax *));
  for (size_t arm = 1; arm <= 2; arm++) {
    items[arm] = wg_copy(pool, statement, 1, sizeof(syntax));
    items[arm]->items = &choice->items[arm];
  }
  statement->kind = SYNTAX_IF;
  statement->items = items;
  statement->count = choice->count;
}

static void collect(wg_pool *pool, const syntax *def, syntax *statement, syntax_list *returns) {
  if (!statement || statement->kind < SYNTAX_BLOCK)
    return;
  wg_check_stack(pool->task);
  const syntax *result = statement->kind == SYNTAX_RETURN ? statement->items[0] : NULL;
  if (result && recurses(def, result))
    WG_PUSH(pool, *returns, statement);
  else if (result && count_calls(pool, def, result) > 0)
    split_return(pool, statement);
  for (size_t i = 0; i < statement->count; i++)
    collect(pool, def, statement->items[i], returns);
}

syntax_list wgl_find_deferred(wg_pool *pool, syntax *def) {
  syntax_list returns = {0};
  collect(pool, def, def->items[1], &returns);
  return returns.count > 1 ? returns : (syntax_list){0};
}
