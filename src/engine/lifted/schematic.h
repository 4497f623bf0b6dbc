/* The plan of a lifted count with the counts left open: a graph whose size does not depend on the domains' sizes.
 *
 * Registers hold numbers of objects, and exponents are polynomials in them.  A term whose exponent is 0 is worth 1 and
 * is not looked at, since the sizes inside it may then make no sense. */
#ifndef WG_ENGINE_LIFTED_SCHEMATIC_H
#define WG_ENGINE_LIFTED_SCHEMATIC_H

#include "engine/lifted/polynomial.h"

typedef uint32_t wg_lifted_term;
enum { WG_TERM_ZERO = 0, WG_TERM_ONE = 1 };

typedef enum {
  WG_TERM_INTEGER,
  WG_TERM_EXPONENTIAL,
  WG_TERM_SYMBOL, /* of a polynomial count */
  WG_TERM_MARKER, /* worth 1; the count's derivative by it is the weight of a class of atoms being true */
  WG_TERM_GATE,   /* 1 if its index has the bit for the sign of `size`, from the lowest for negative; else 0 */
  WG_TERM_SUM,    /* an Or node over a ground atom */
  WG_TERM_PRODUCT,
  WG_TERM_SPLIT, /* a lifted Or node: the sum over k of C(size, k) * child, with k and the rest in two registers */
  WG_TERM_LET    /* its child, with a register set to `size` */
} wg_term_kind;

typedef struct {
  wg_lifted_term term;
  wg_polynomial exponent; /* only in a product */
} wg_power_of;

typedef WG_VECTOR(wg_power_of) wg_powers;

typedef struct {
  wg_term_kind kind;
  uint32_t index; /* of a symbol or marker; the (first) register set; or for a sum, what it decides */
  wg_polynomial size;
  wg_number number;
  const wg_power_of *children;
  size_t child_count;
  wg_phrase free;               /* the registers that it reads, in order */
  bool loops, negative, marked; /* whether it or one below sets a register, is a negative integer, is a marker */
  uint64_t residues[2];
} wg_term_node;

/* Children come before their parents. */
typedef struct {
  wg_pool *pool;
  wg_counters counters;
  WG_VECTOR(wg_term_node) terms;
  wg_lexicon shapes, register_sets;
  size_t marker_count;
  wg_lifted_term root;
} wg_schematic;

wg_schematic *wg_schematic_new(wg_pool *pool);

static inline const wg_term_node *wg_term_at(const wg_schematic *schematic, wg_lifted_term term) {
  return &schematic->terms.items[term];
}

/* Constants of equal value are one term. */
static inline bool wg_term_is_constant(const wg_term_node *node) { return node->free.count == 0 && !node->loops; }

wg_lifted_term wg_term_number(wg_schematic *schematic, wg_term_kind kind, wg_number number);
wg_lifted_term wg_term_unknown(wg_schematic *schematic, wg_term_kind kind, uint32_t index);
wg_lifted_term wg_term_gate(wg_schematic *schematic, uint32_t signs, wg_polynomial size);
static inline bool wg_gate_is_open(uint32_t signs, int64_t size) { return signs >> ((size >= 0) + (size > 0)) & 1; }
wg_lifted_term wg_term_sum(wg_schematic *schematic, uint32_t subject, wg_lifted_term left, wg_lifted_term right);
/* Leaves one power of each term.  Zero comes first, which lets evaluation stop early. */
void wg_merge_powers(wg_schematic *schematic, wg_powers *powers);
/* Frees the vector. */
wg_lifted_term wg_term_product(wg_schematic *schematic, wg_powers *powers);
wg_lifted_term wg_term_times(wg_schematic *schematic, wg_lifted_term left, wg_lifted_term right,
                             wg_polynomial exponent_of_right);
wg_lifted_term wg_term_bind(wg_schematic *schematic, wg_term_kind kind, uint32_t first, wg_polynomial size,
                            wg_lifted_term child);

/* Numbers the term and the values of its registers, which are the words of the key.  `scratch` is for reuse. */
uint32_t wg_cache_key(wg_pool *pool, wg_lexicon *keys, wg_ids *scratch, const wg_schematic *schematic,
                      wg_lifted_term term, const int64_t *registers);

#endif
