/* Draws whose weights may be a circuit's inputs, for the languages in which a parameter is a weight and nothing else.
 */
#ifndef WG_READ_PARAMETERS_H
#define WG_READ_PARAMETERS_H

#include "circuit/netlist.h"
#include "model/program.h"

#define WG_NO_REMAINDER SIZE_MAX

/* One distribution as a source has it. */
typedef struct {
  size_t count;
  const wg_number *weights; /* by value: not negative, and with a sum of 1 */
  /* By value: the name of its parameter, or NULL if its weight is fixed.  NULL if all are.  Equal names are one input.
   */
  const char *const *names;
  /* The value, which has no name, that takes what the others leave of 1.  Without one they are divided by their sum. */
  size_t remainder;
  const wg_place *const *places; /* by value: where a named weight is written, for a fit to replace it; may be NULL */
} wg_odds;

/* Start it as {.pool = pool, .netlist = netlist}. */
typedef struct {
  wg_pool *pool;
  wg_netlist *netlist;
  wg_index names;
  wg_ids units; /* by input */
} wg_parameters;

/* A new draw from rows[selector].  The rows have equal counts, and are copied.  If `parameters` is NULL, names play no
 * part.  The guard is as for wg_choose. */
wg_id wg_draw_odds(wg_program *program, wg_parameters *parameters, wg_id selector, const wg_odds *rows,
                   size_t row_count, wg_id guard);

#endif
