/* Parameters as the inputs of a circuit.
 *
 * Arithmetic on them is the circuit's first stage, and its results reach the engines only as the two sides of coins.
 * So every answer is one polynomial in those over another, nothing in the middle stage divides, and derivatives are
 * right even where a weight is 0. */
#ifndef WG_LOWER_PARAMETERS_H
#define WG_LOWER_PARAMETERS_H

#include "base/names.h"
#include "circuit/netlist.h"
#include "lower/weights.h"

#define WG_NO_REMAINDER SIZE_MAX

/* One distribution as a source has it. */
typedef struct {
  size_t count;
  const wg_number *weights; /* by value: not negative, and with a sum of 1 if any row of the draw has names */
  /* By value: the name of its parameter, or NULL if its weight is fixed.  NULL if all are.  Equal names are one input.
   */
  const char *const *names;
  /* The value, which has no name, that takes what the others leave of 1.  Without one they are divided by their sum. */
  size_t remainder;
  const wg_place *const *places; /* by value: where a named weight is written, for a fit to replace it; may be NULL */
} wg_odds;

/* What a fit reports under one name: a number, or a list of the same. */
typedef struct wg_parameter {
  const char *name;
  wg_unit unit; /* of a number, like the next two */
  wg_number preset;
  wg_place place; /* from wg_odds, or all zeros */
  bool is_list;
  size_t count;
  const struct wg_parameter *items;
} wg_parameter;

/* Start it as {.pool = pool, .netlist = netlist}. */
struct wg_parameters {
  wg_pool *pool;
  wg_netlist *netlist;
  wg_names names; /* of the inputs, whose units follow */
  wg_ids units;
  wg_ids required; /* by unit: a bit for each kind of requirement that it has */
  /* A choice among symbols is one node, for a trellis.  No engine may trace that, nor any rule rewrite it. */
  bool whole_draws;
  /* For a fit, a weight of 0 is no input, since it would stay 0, and a remainder among several is one. */
  bool learning;
  WG_VECTOR(wg_parameter) declared; /* only for a fit */
  wg_names declared_names;
  const double *fitted; /* by unit, once there is a fit */
};

/* A unit of the first stage, with its value at the inputs' defaults.  That lets the planner count the program like any
 * other, to find its errors and the depth of its loops. */
typedef struct {
  wg_unit unit;
  wg_number preset;
} wg_symbol;

/* A program may be read several times into one netlist, so these add only what is new.  The symbol has the default that
 * the input was first given. */
wg_symbol wg_input_named(wg_parameters *parameters, const char *name, wg_number preset, double high);
/* The message gets the line of the place, unless that is NULL. */
void wg_require(wg_parameters *parameters, wg_requirement_kind kind, wg_unit unit, const wg_place *place,
                const char *format, ...) WG_PRINTF(5);
void wg_require_probability(wg_parameters *parameters, wg_unit unit, const wg_place *place, const char *complaint);

/* It comes up with that probability, which may be a constant. */
const wg_distribution *wg_symbol_coin(wg_graph *graph, wg_netlist *netlist, wg_symbol probability);
/* For whole draws: it has those shares, which add up to 1. */
const wg_distribution *wg_symbol_draw(wg_graph *graph, wg_netlist *netlist, const wg_symbol *shares, size_t count);
/* Otherwise a choice among more than two symbols is an even draw from `count` values, and then a coin that keeps the
 * run with the probability of what it drew.  This adds the evidence on that coin, which leaves every run 1 / count of
 * its weight. */
void wg_keep_drawn(const wg_lowering *to, wg_id kept, size_t count, wg_id guard);

/* Keeps the first of each name, and returns that one.  What it points to must last as long as the parameters. */
const wg_parameter *wg_declare_parameter(wg_parameters *parameters, wg_parameter parameter);
/* NULL if there is none of that name. */
const wg_parameter *wg_find_parameter(const wg_parameters *parameters, const char *name);
/* Whether the fit changed a number by more than rounding would. */
bool wg_parameter_moved(const wg_parameters *parameters, const wg_parameter *parameter);
/* As JSON. */
void wg_parameter_write(wg_text *text, const wg_parameters *parameters, const wg_parameter *parameter);

/* A new draw from rows[selector].  The rows have equal counts, and are copied.  If `parameters` is NULL, names play no
 * part.  The guard is as for wg_choose. */
wg_id wg_draw_odds(wg_program *program, wg_parameters *parameters, wg_id selector, const wg_odds *rows,
                   size_t row_count, wg_id guard);

#endif
