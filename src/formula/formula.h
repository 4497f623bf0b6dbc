/* Weighted Boolean formulas: gates over independent flips.  Inputs come before their gates, equal gates are shared,
 * and constructors fold constants, so they may return a wire that exists already. */
#ifndef WG_FORMULA_FORMULA_H
#define WG_FORMULA_FORMULA_H

#include "base/index.h"
#include "base/weight.h"

/* Twice a gate's index, plus one for its negation.  Gate 0 is the constant false. */
typedef uint32_t wg_wire;

enum { WG_WIRE_FALSE = 0, WG_WIRE_TRUE = 1 };
enum { WG_MOST_GATES = 1 << 30 };

static inline wg_wire wg_wire_not(wg_wire a) { return a ^ 1; }
static inline uint32_t wg_wire_gate(wg_wire a) { return a >> 1; }
static inline bool wg_wire_is_negated(wg_wire a) { return a & 1; }
static inline bool wg_wire_is_constant(wg_wire a) { return a <= WG_WIRE_TRUE; }

typedef enum { WG_GATE_FALSE, WG_GATE_FLIP, WG_GATE_AND, WG_GATE_XOR, WG_GATE_ITE } wg_gate_kind;

typedef struct {
  wg_gate_kind kind;
  union {
    wg_wire inputs[3];
    uint32_t flip;
  };
} wg_gate;

static inline size_t wg_gate_arity(const wg_gate *gate) {
  return gate->kind == WG_GATE_ITE ? 3 : (gate->kind >= WG_GATE_AND ? 2 : 0);
}

/* The probabilities of false and of true.  Both are positive, and neither is worked out from the other. */
typedef struct {
  wg_weight sides[2];
} wg_coin;

typedef struct {
  uint32_t coin;
  uint32_t significance; /* which bit of an integer it decides: a hint for ordering */
} wg_flip;

typedef struct {
  wg_pool *pool;
  wg_pool *scratch; /* for the arrays of wires that circuits pass around; its owner clears it when it likes */
  wg_arithmetic *arithmetic;
  WG_VECTOR(wg_gate) gates;
  WG_VECTOR(wg_flip) flips;
  WG_VECTOR(wg_coin) coins;
  wg_index gate_index;
} wg_formula;

enum { WG_FAIR_COIN = 0 };

wg_formula *wg_formula_new(wg_pool *pool, wg_arithmetic *arithmetic);

/* A coin whose sides are in the given positive proportion.  Any number of flips may use it. */
uint32_t wg_formula_coin(wg_formula *formula, wg_weight against, wg_weight in_favour);
wg_wire wg_formula_flip(wg_formula *formula, uint32_t coin, size_t significance);

wg_wire wg_wire_and(wg_formula *formula, wg_wire a, wg_wire b);
wg_wire wg_wire_xor(wg_formula *formula, wg_wire a, wg_wire b);
wg_wire wg_wire_select(wg_formula *formula, wg_wire condition, wg_wire yes, wg_wire no);

static inline wg_wire wg_wire_or(wg_formula *formula, wg_wire a, wg_wire b) {
  return wg_wire_not(wg_wire_and(formula, wg_wire_not(a), wg_wire_not(b)));
}

#endif
