/* An arithmetic circuit as a list of units, each after its operands, and the functions that build one.
 *
 * A Boolean circuit has only literals, sums and products, and its outputs are its roots.  A model's circuit has three
 * stages, which share the one list:
 *
 *   1. plain arithmetic on inputs and constants makes the leaves;
 *   2. sums, products and the dots of vectors combine leaves, constants and each other;
 *   3. plain arithmetic on any of those makes the outputs.
 *
 * So a sum or a product never takes a unit of the third stage.  Building merges equal units, and simplifies only by
 * laws that hold in every semiring: x + x is not x, and 1 + x is not 1. */
#ifndef WG_CIRCUIT_NETLIST_H
#define WG_CIRCUIT_NETLIST_H

#include "base/index.h"
#include "circuit/label.h"
#include "formula/literal.h"

enum { WG_MOST_UNITS = 1 << 30 };

typedef struct {
  const char *name;
  wg_number preset; /* its default */
  double low, high; /* a row outside these is an error; they may be infinite */
} wg_input;

typedef struct {
  const char *name;
  wg_unit unit;
} wg_output;

typedef enum {
  WG_REQUIRE_POSSIBLE,     /* not 0, or else the row's evidence is impossible; the others make the row bad input */
  WG_REQUIRE_NONZERO,      /* such as a divisor, or the total of a choice's weights */
  WG_REQUIRE_NOT_NEGATIVE, /* such as a computed probability, and one minus it */
  WG_REQUIRE_ZERO          /* such as the weight of the runs that fail */
} wg_requirement_kind;

typedef struct {
  wg_requirement_kind kind;
  wg_unit unit;
  const char *message; /* follows "row 7: " */
} wg_requirement;

typedef struct {
  uint32_t start;        /* of its operands, which end where the next unit's start */
  uint32_t detail;       /* of a leaf: its index among the constants, the inputs or the codes, or its literal's code */
  uint32_t first_user;   /* the first unit whose newest operand this is, or 0 */
  uint8_t kind, is_late; /* a wg_unit_kind; whether it is or depends on a sum or a product */
} wg_unit_record;

typedef enum {
  WG_POSTERIOR_NONE,
  WG_POSTERIOR_WEIGHT, /* only the weight is known */
  WG_POSTERIOR_RUNS    /* multiplied out, `runs` has one term for each run, with a leaf for each choice that it makes */
} wg_posterior_kind;

/* Of the runs that meet the evidence and a row's labels. */
typedef struct {
  wg_posterior_kind kind;
  wg_unit weight;
  wg_unit runs; /* in the second stage, and in proportion to the weight */
} wg_posterior;

typedef struct {
  wg_pool *pool;
  bool boolean;
  size_t unit_count;
  WG_VECTOR(wg_unit_record) units; /* and one more, which ends the last one's operands */
  wg_ids operands;
  wg_numbers constants;
  WG_VECTOR(wg_input) inputs; /* of a model's circuit */
  WG_VECTOR(wg_output) outputs;
  WG_VECTOR(wg_requirement) requirements; /* checked in order, for each row */
  wg_posterior posterior;
  wg_labels labels;
  wg_ids codes; /* for each code, its unit or 0 */
  size_t variable_count;
  wg_ids literals;    /* for each literal's code, its unit or 0 */
  wg_numbers weights; /* for each literal's code; empty if the circuit has none */
  wg_index index;
  wg_ids sorted; /* scratch */
} wg_netlist;

/* Everything that a netlist is given, names and numbers included, is copied into its pool. */
wg_netlist *wg_netlist_new(wg_pool *pool, bool boolean);

/* ---- Sums and products ----  The order of operands does not matter, and no operands give 0 and 1. */

wg_unit wg_netlist_sum(wg_netlist *netlist, wg_unit a, wg_unit b);
wg_unit wg_netlist_product(wg_netlist *netlist, wg_unit a, wg_unit b);
/* `kind` is WG_UNIT_SUM or WG_UNIT_PRODUCT. */
wg_unit wg_netlist_combine(wg_netlist *netlist, wg_unit_kind kind, const wg_unit *operands, size_t count);

/* A NULL name is the output's position, from 0. */
void wg_netlist_output(wg_netlist *netlist, const char *name, wg_unit unit);

/* ---- Boolean circuits ---- */

wg_unit wg_netlist_literal(wg_netlist *netlist, int32_t literal);
/* Makes the circuit range over at least that many variables, whether or not it mentions them. */
void wg_netlist_declare(wg_netlist *netlist, size_t variable_count);
/* Declares the variable too.  Once any literal has a weight, the rest weigh 1. */
void wg_netlist_weigh(wg_netlist *netlist, int32_t literal, wg_number weight);

/* ---- Models' circuits ---- */

/* Each call adds an input. */
wg_unit wg_netlist_input(wg_netlist *netlist, wg_input input);
wg_unit wg_netlist_constant(wg_netlist *netlist, wg_number value);
/* `kind` is WG_UNIT_ADD, _SUBTRACT, _MULTIPLY, _DIVIDE or _LOGARITHM.  Constants are folded exactly in the first four.
 * Dividing by 0 gives 0 and passes no derivative back, so a quotient loses the slope where its divisor vanishes. */
wg_unit wg_netlist_apply(wg_netlist *netlist, wg_unit_kind kind, wg_unit a, wg_unit b);
wg_unit wg_netlist_power(wg_netlist *netlist, wg_unit base, int64_t exponent);
/* The operands, at least two, keep their order.  A repeated row of a matrix is one unit. */
wg_unit wg_netlist_vector(wg_netlist *netlist, const wg_unit *operands, size_t count);
/* The sum of u[i] * v[i + shift].  Those with one `u` make up a matrix product, and those with one `u` and `v` a
 * convolution. */
wg_unit wg_netlist_dot(wg_netlist *netlist, wg_unit u, wg_unit v, int32_t shift);
wg_unit wg_netlist_code(wg_netlist *netlist, size_t code);
/* 1 in the rows whose code has that value, or is left out. */
wg_unit wg_netlist_match(wg_netlist *netlist, size_t code, uint32_t value);
/* Every root of the evidence needs WG_REQUIRE_POSSIBLE: nothing else notices that it is 0. */
void wg_netlist_require(wg_netlist *netlist, wg_requirement requirement);

/* ---- Reading ---- */

static inline wg_unit_kind wg_kind_of(const wg_netlist *netlist, wg_unit unit) {
  assert(unit < netlist->unit_count);
  return (wg_unit_kind)netlist->units.items[unit].kind;
}

static inline bool wg_is_semiring_kind(wg_unit_kind kind) { return kind == WG_UNIT_SUM || kind == WG_UNIT_PRODUCT; }
static inline uint32_t wg_detail_of(const wg_netlist *netlist, wg_unit unit) {
  return netlist->units.items[unit].detail;
}

static inline bool wg_is_dense_kind(wg_unit_kind kind) { return kind == WG_UNIT_VECTOR || kind == WG_UNIT_DOT; }

static inline bool wg_is_second_stage(const wg_netlist *netlist, wg_unit unit) {
  return wg_is_semiring_kind(wg_kind_of(netlist, unit)) || wg_is_dense_kind(wg_kind_of(netlist, unit));
}

static inline bool wg_is_third_stage(const wg_netlist *netlist, wg_unit unit) {
  return netlist->units.items[unit].is_late && !wg_is_second_stage(netlist, unit);
}

static inline wg_number wg_constant_of(const wg_netlist *netlist, wg_unit unit) {
  assert(wg_kind_of(netlist, unit) == WG_UNIT_CONSTANT);
  return netlist->constants.items[wg_detail_of(netlist, unit)];
}

typedef struct {
  const wg_unit *items;
  size_t count;
} wg_operands;

/* Valid until the netlist grows. */
static inline wg_operands wg_operands_of(const wg_netlist *netlist, wg_unit unit) {
  const wg_unit_record *record = &netlist->units.items[unit];
  return (wg_operands){netlist->operands.items + record->start, record[1].start - record->start};
}

static inline int32_t wg_shift_of_dot(const wg_netlist *netlist, wg_unit dot) {
  return (int32_t)wg_small_value(wg_constant_of(netlist, wg_operands_of(netlist, dot).items[2]));
}

/* The terms of a dot are left[i] * right[i].  Valid until the netlist grows. */
typedef struct {
  const wg_unit *left, *right;
  size_t count;
} wg_dot_terms;

wg_dot_terms wg_terms_of_dot(const wg_netlist *netlist, wg_unit dot);
/* Whether it is a row of a matrix product: its vectors are equally long, and the second holds only constants. */
bool wg_is_matrix_row(const wg_netlist *netlist, wg_unit dot);

/* A Boolean circuit's inputs are the literals 1, 2, ... and then -1, -2, ... */
static inline size_t wg_input_count(const wg_netlist *netlist) {
  return netlist->boolean ? 2 * netlist->variable_count : netlist->inputs.count;
}

static inline size_t wg_input_of_code(const wg_netlist *netlist, uint32_t code) {
  return code / 2 + (code & 1) * netlist->variable_count;
}

static inline uint32_t wg_code_of_input(const wg_netlist *netlist, size_t input) {
  return (uint32_t)(2 * (input % netlist->variable_count) + input / netlist->variable_count);
}

typedef struct {
  char text[12];
} wg_name_room;

/* A literal's name is written in the room. */
const char *wg_input_name(const wg_netlist *netlist, size_t input, wg_name_room *room);

/* Checks a caller's list of inputs, where NULL stands for the first.  Returns, for each input, one more than its column
 * or else 0. */
uint32_t *wg_index_columns(wg_pool *pool, const wg_netlist *netlist, const size_t *columns, size_t column_count);

#endif
