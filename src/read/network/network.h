/* A Bayesian or Markov network as its file has it.  It is what `parse` of either language returns. */
#ifndef WG_READ_NETWORK_NETWORK_H
#define WG_READ_NETWORK_NETWORK_H

#include "base/index.h"
#include "base/number.h"

#define WG_NOT_IN_NETWORK UINT32_MAX
enum { WG_MOST_STATES = 1 << 20, WG_MOST_TABLE_ENTRIES = 1 << 26 };

/* A row that misses 1 by more than this is no distribution.  Thirds that were rounded to two places still pass. */
#define WG_ROW_TOLERANCE 0.0101

typedef struct {
  const char *name;
  const wg_string *states;
  uint32_t state_count;
  uint32_t table; /* the one that gives its distribution given its parents; in UAI it may be WG_NOT_IN_NETWORK */
  wg_place place;
} wg_network_variable;

/* The last variable of the scope varies fastest.  So a conditional table, whose scope is the parents in their written
 * order and then the child, is a row for each combination of the parents. */
typedef struct {
  const uint32_t *scope;
  size_t scope_count, entry_count;
  const wg_number *entries; /* integers, which cost far less than fractions */
  wg_number unit; /* UAI: what 1 among the entries stands for.  BIF: 0, as each row is to be divided by its own sum. */
  wg_place place;
  int64_t exponent;      /* UAI: the unit as a power of ten */
  const uint32_t *noted; /* UAI: the variables of the scope as a comment of pyAgrum's lists them, or NULL */
} wg_network_table;

typedef struct {
  const char *name;              /* BIF's, or NULL */
  bool is_uai, bayesian;         /* the latter is false for a file headed MARKOV */
  bool like_pgmpy, like_pyagrum; /* UAI: its blanks and comments are as that program writes them */
  WG_VECTOR(wg_network_variable) variables;
  WG_VECTOR(wg_network_table) tables;
  const uint32_t *order; /* all the variables, each after its parents */
  double miss;           /* UAI: the most by which the sum of a row misses 1 */
  wg_index names;
} wg_network;

typedef struct {
  uint32_t variable, state;
  wg_place place;
} wg_network_finding;

/* What `parse_more` returns. */
typedef WG_VECTOR(wg_network_finding) wg_network_findings;

const wg_network *wg_bif_parse(wg_pool *pool, const wg_source *source);
const wg_network *wg_uai_parse(wg_pool *pool, const wg_source *source);
const wg_network_findings *wg_uai_parse_evidence(wg_pool *pool, const wg_network *network, const wg_source *source);

void wg_network_add_variable(wg_pool *pool, wg_network *network, wg_network_variable variable);
/* WG_NOT_IN_NETWORK if there is none of that name. */
uint32_t wg_network_find(const wg_network *network, const char *name, size_t length);
/* These two raise an error, with the nearest name, for an unknown one.  The place may be NULL. */
uint32_t wg_network_variable_named(wg_pool *pool, const wg_network *network, const char *name, const wg_place *place);
uint32_t wg_network_state_named(wg_pool *pool, const wg_network_variable *variable, const char *name,
                                const wg_place *place);
/* Sets the order.  A cycle is an error in BIF.  In UAI the table that closes it becomes a plain factor. */
void wg_network_sort(wg_pool *pool, wg_network *network);

static inline const wg_network_variable *wg_network_member(const wg_network *network, const wg_network_table *table,
                                                           size_t position) {
  assert(position < table->scope_count);
  return &network->variables.items[table->scope[position]];
}
static inline const wg_network_variable *wg_network_child(const wg_network *network, const wg_network_table *table) {
  return wg_network_member(network, table, table->scope_count - 1);
}

/* `count` if the variable is not among them. */
static inline size_t wg_network_position(const uint32_t *variables, size_t count, uint32_t variable) {
  size_t position = 0;
  while (position < count && variables[position] != variable)
    position++;
  return position;
}

/* The parents' states in a row of a conditional table: "smoke=no, asia=yes". */
const char *wg_network_row_name(wg_pool *pool, const wg_network *network, const wg_network_table *table, size_t row);
/* The name of the parameter for an entry of a conditional table: "P(lung=yes | smoke=no)". */
const char *wg_network_entry_name(wg_pool *pool, const wg_network *network, const wg_network_table *table,
                                  size_t entry);
wg_number wg_network_row_sum(wg_pool *pool, const wg_number *row, size_t count);

#endif
