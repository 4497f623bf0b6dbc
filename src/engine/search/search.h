/* Counts and compiles formulas by top-down search.  Work is in the units of engine.h. */
#ifndef WG_ENGINE_SEARCH_SEARCH_H
#define WG_ENGINE_SEARCH_SEARCH_H

#include "base/vector.h"
#include "circuit/netlist.h"
#include "formula/cnf.h"
#include "model/solution.h"

enum {
  WG_SEARCH_COMPONENTS = 1,
  WG_SEARCH_CACHE = 2,
  WG_SEARCH_LEARNING = 4,
  WG_SEARCH_GATES = 8,
  WG_SEARCH_PROBING = 16,
  WG_SEARCH_VIVIFICATION = 32,
  WG_SEARCH_ELIMINATION = 64,
  WG_SEARCH_DEFINITIONS = 128,
  WG_SEARCH_DECOMPOSITION = 256,
  WG_SEARCH_SUPPORTS = 512,
  WG_SEARCH_RECODING = 1024,
  WG_SEARCH_TABLES = 2048, /* this and the next three are methods of counting.  One must be left that suits, and a trace
                              uses the last. */
  WG_SEARCH_DIAGRAMS = 4096,
  WG_SEARCH_BITSETS = 8192,
  WG_SEARCH_CLAUSE_LISTS = 16384,
  WG_SEARCH_PATIENCE = 32768, /* without it, threads join and plans are remade almost at once */
  WG_SEARCH_ALL = 65535
};

/* All zeros but the threads and the vectors are the defaults. */
typedef struct {
  size_t threads;
  bool exact;             /* count with fractions even if some weight is no integer */
  size_t cache_bytes;     /* 0 for a share of the memory limit */
  unsigned without;       /* techniques to leave out, for tests */
  size_t widest_table;    /* likewise: 0 for the usual number of variables */
  wg_vector_width vector; /* the widest to use */
} wg_search_settings;

/* Sets the solution's arithmetic, weight, `whole`, statistics and `extras.satisfiable`. */
void wg_search_count(wg_pool *pool, const wg_cnf *cnf, const wg_search_settings *settings, wg_solution *solution);

/* The width of a tree decomposition that is quick to find. */
size_t wg_search_width(wg_pool *pool, const wg_cnf *cnf);
/* Up to `most` counted variables to branch on first.  Returns how many. */
size_t wg_search_pivots(wg_pool *pool, const wg_cnf *cnf, size_t most, int32_t *variables);

/* Compiles a formula, in turns, to a decision-DNNF over its counted and mentioned variables, which keep their numbers.
 * A counted variable is left out where it is free, and the circuit serves for any weights of those.  Where a mentioned
 * variable is free and its weights cancel, the branch is left out. */
typedef struct wg_search_trace wg_search_trace;

/* Does nothing costly.  The formula, the settings and the Boolean netlist outlive the pool. */
wg_search_trace *wg_search_trace_new(wg_pool *pool, const wg_cnf *cnf, const wg_search_settings *settings,
                                     wg_netlist *netlist);
/* Goes on for about `budget` more work, which may be infinite.  Returns true, and sets the root, when it is done. */
bool wg_search_trace_advance(wg_search_trace *trace, double budget, wg_unit *root);
double wg_search_trace_work(const wg_search_trace *trace);
/* The work in all at the pace so far, or 0. */
double wg_search_trace_forecast(const wg_search_trace *trace);

#endif
