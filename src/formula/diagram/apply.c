/* The operations on diagrams: Bryant's Apply (1986), with the if-then-else and the standard triples of Brace, Rudell
 * and Bryant (1990).  Each settles its trivial cases and puts its operands in a standard form; then `expand` tries
 * the cache, recurses and stores. */
#include "formula/diagram/diagram.h"

/* These stand in the third operand, where no edge is so large. */
static const wg_edge and_tag = UINT32_MAX, xor_tag = UINT32_MAX - 1;

typedef enum { AND, XOR, SELECT, AND_EXISTS } operation;

/* Each operation gets its own copy of the functions so marked, in which the switches on `kind` vanish. */
#define SPECIALIZED static inline __attribute__((always_inline))

static wg_edge expand_and(wg_diagrams *diagrams, wg_edge a, wg_edge b);
static wg_edge expand_xor(wg_diagrams *diagrams, wg_edge a, wg_edge b);
static wg_edge expand_select(wg_diagrams *diagrams, wg_edge condition, wg_edge yes, wg_edge no);
static wg_edge expand_and_exists(wg_diagrams *diagrams, wg_edge a, wg_edge b, wg_edge cube);

static inline wg_edge complement_if(wg_edge result, wg_edge complement) {
  return result == WG_EDGE_PAUSED ? result : result ^ complement;
}

SPECIALIZED wg_edge conjoin(wg_diagrams *diagrams, wg_edge a, wg_edge b) {
  wg_edge first = WG_MIN(a, b);
  wg_edge second = WG_MAX(a, b);
  if (first == WG_EDGE_FALSE || first == wg_edge_not(second))
    return WG_EDGE_FALSE;
  return first == WG_EDGE_TRUE || first == second ? second : expand_and(diagrams, first, second);
}

SPECIALIZED wg_edge differ(wg_diagrams *diagrams, wg_edge a, wg_edge b) {
  wg_edge first = WG_MIN(a, b) & ~1U;
  wg_edge second = WG_MAX(a, b) & ~1U;
  if (first == WG_EDGE_FALSE || first == second)
    return a ^ b;
  return complement_if(expand_xor(diagrams, first, second), (a ^ b) & 1);
}

SPECIALIZED wg_edge choose(wg_diagrams *diagrams, wg_edge condition, wg_edge first, wg_edge second) {
  wg_edge yes = condition & 1 ? second : first;
  wg_edge no = condition & 1 ? first : second;
  condition &= ~1U;
  if (condition == WG_EDGE_FALSE || yes == no)
    return no;
  yes = (yes & ~1U) == condition ? wg_edge_not(yes & 1) : yes;
  no = (no & ~1U) == condition ? no & 1 : no;
  if (wg_edge_is_constant(no))
    return complement_if(conjoin(diagrams, condition, yes ^ no), no);
  if (wg_edge_is_constant(yes))
    return complement_if(conjoin(diagrams, wg_edge_not(condition), yes ^ no), yes);
  if (yes == wg_edge_not(no))
    return differ(diagrams, condition, no);
  return complement_if(expand_select(diagrams, condition, yes ^ (no & 1), no & ~1U), no & 1);
}

/* The relational product (Burch, Clarke, McMillan, Dill and Hwang, 1992), which never builds the conjunction itself. */
SPECIALIZED wg_edge project(wg_diagrams *diagrams, wg_edge a, wg_edge b, wg_edge cube) {
  wg_edge first = WG_MIN(a, b);
  wg_edge second = WG_MAX(a, b);
  if (first == WG_EDGE_FALSE || first == wg_edge_not(second))
    return WG_EDGE_FALSE;
  uint32_t level = WG_MIN(wg_edge_level(diagrams, a), wg_edge_level(diagrams, b));
  while (wg_edge_level(diagrams, cube) < level)
    cube = diagrams->nodes[cube >> 1].high;
  if (cube == WG_EDGE_TRUE)
    return conjoin(diagrams, first, second);
  return expand_and_exists(diagrams, first == second ? WG_EDGE_TRUE : first, second, cube);
}

SPECIALIZED wg_edge apply(wg_diagrams *diagrams, operation kind, wg_edge a, wg_edge b, wg_edge c) {
  switch (kind) {
  case AND: return conjoin(diagrams, a, b);
  case XOR: return differ(diagrams, a, b);
  case AND_EXISTS: return project(diagrams, a, b, c);
  default: return choose(diagrams, a, b, c);
  }
}

SPECIALIZED wg_edge recurse(wg_diagrams *diagrams, operation kind, wg_edge a, wg_edge b, wg_edge c) {
  uint32_t level = WG_MIN(wg_edge_level(diagrams, a), wg_edge_level(diagrams, b));
  if (kind == SELECT)
    level = WG_MIN(level, wg_edge_level(diagrams, c));
  wg_branches first = wg_edge_branches(diagrams, a, level);
  wg_branches second = wg_edge_branches(diagrams, b, level);
  wg_branches third = kind == SELECT ? wg_edge_branches(diagrams, c, level) : (wg_branches){c, c};
  bool quantifies = kind == AND_EXISTS && wg_edge_level(diagrams, c) == level;
  wg_edge low = apply(diagrams, kind, first.low, second.low, third.low);
  if (low == WG_EDGE_PAUSED || (quantifies && low == WG_EDGE_TRUE))
    return low;
  wg_edge high = apply(diagrams, kind, first.high, second.high, third.high);
  if (high == WG_EDGE_PAUSED)
    return high;
  if (quantifies)
    return complement_if(conjoin(diagrams, wg_edge_not(low), wg_edge_not(high)), 1);
  /* An operand often comes through unchanged, and then the unique table need not be asked. */
  if (low == first.low && high == first.high)
    return a;
  if (low == second.low && high == second.high)
    return b;
  return wg_edge_make(diagrams, level, low, high);
}

/* The recursion may move the cache, so the entry is found afresh for the result.  Neither a cube nor the third
 * operand of a selection is ever complemented, so that bit tells the two apart. */
SPECIALIZED wg_edge expand(wg_diagrams *diagrams, operation kind, wg_edge a, wg_edge b, wg_edge c) {
  wg_edge third = c | (kind == AND_EXISTS);
  uint32_t hash = wg_hash_three(a, b, third);
  const wg_memo *memo = wg_memo_at(diagrams, hash);
  if (memo->operands[0] == a && memo->operands[1] == b && memo->operands[2] == third)
    return memo->result;
  if (!wg_diagrams_begin_step(diagrams))
    return WG_EDGE_PAUSED;
  wg_edge result = recurse(diagrams, kind, a, b, c);
  if (result != WG_EDGE_PAUSED)
    *wg_memo_at(diagrams, hash) = (wg_memo){{a, b, third}, result};
  return result;
}

static wg_edge expand_and(wg_diagrams *diagrams, wg_edge a, wg_edge b) { return expand(diagrams, AND, a, b, and_tag); }
static wg_edge expand_xor(wg_diagrams *diagrams, wg_edge a, wg_edge b) { return expand(diagrams, XOR, a, b, xor_tag); }

static wg_edge expand_select(wg_diagrams *diagrams, wg_edge condition, wg_edge yes, wg_edge no) {
  return expand(diagrams, SELECT, condition, yes, no);
}

static wg_edge expand_and_exists(wg_diagrams *diagrams, wg_edge a, wg_edge b, wg_edge cube) {
  return expand(diagrams, AND_EXISTS, a, b, cube);
}

wg_edge wg_edge_and(wg_diagrams *diagrams, wg_edge a, wg_edge b) { return conjoin(diagrams, a, b); }
wg_edge wg_edge_xor(wg_diagrams *diagrams, wg_edge a, wg_edge b) { return differ(diagrams, a, b); }

wg_edge wg_edge_select(wg_diagrams *diagrams, wg_edge condition, wg_edge yes, wg_edge no) {
  return choose(diagrams, condition, yes, no);
}

wg_edge wg_edge_and_exists(wg_diagrams *diagrams, wg_edge a, wg_edge b, wg_edge cube) {
  return project(diagrams, a, b, cube);
}
