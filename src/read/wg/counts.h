/* What the files on choices of counts share. */
#ifndef WG_READ_WG_COUNTS_H
#define WG_READ_WG_COUNTS_H

#include "read/wg/builtin.h"

/* A draw whose parameters have been tabulated. */
typedef struct {
  wg_pool *pool;
  wg_law_kind kind;
  int64_t shift; /* what the program is given, less the count */
  wg_id selector, guard;
  size_t row_count;
  value (*rows)[WG_LAW_PARAMETERS]; /* constants and symbols, which are valid */
  bool has_symbols;
  const wg_place *place;
} count_draw;

/* One that waits for its observation. */
typedef struct {
  count_draw draw;
  wg_id node;
  const syntax *site, *observation;
  const object *frame;
} awaited_draw;

typedef struct {
  const syntax *site, *observation;
} observed_site;

struct count_tables {
  bool sites_found;
  WG_VECTOR(observed_site) sites;
  WG_VECTOR(awaited_draw) awaited;

  size_t cut_event;               /* its position */
  uint64_t cut_draws;             /* that it stands for */
  wg_id first_endless;            /* the node of the first such draw */
  WG_VECTOR(uint8_t) generations; /* by node from that one on; see count_cuts.c */
};

static inline struct count_tables *wgl_count_tables(machine *run) {
  if (!run->count_tables)
    run->count_tables = WG_NEW(run->pool, struct count_tables);
  return run->count_tables;
}

/* ---- events.c ---- */

_Noreturn void wgl_cut_loop(machine *run, size_t loop);

/* ---- counts.c ---- */

/* With symbols at their defaults. */
wg_law wgl_law_of(const count_draw *draw, size_t row);
/* Called with the condition of each observation, before it counts.  Returns what is to be observed in its place. */
wg_id wgl_make_awaited_draws(machine *run, wg_id condition);

/* ---- count_cuts.c ---- */

/* An endless draw may leave out 2 to the minus this of its probability. */
double wgl_tail_bits(const machine *run);
/* Accounts for one more draw that does. */
void wgl_cut_tail(machine *run, wg_id drawn);
/* Before an endless draw: cuts the runs that are here, if they have gone far through a loop over a sum of such. */
void wgl_limit_generation(machine *run);

/* ---- count_observations.c ---- */

/* The call of observe() that is the first to read what this call gives, and that all runs go on to; or NULL. */
const syntax *wgl_observation_of(machine *run, const syntax *site);

/* ---- count_symbols.c ---- */

/* Returns the program's value, which is the reserved choice unless that is WG_NO_NODE. */
wg_id wgl_draw_count_by_symbols(machine *run, const count_draw *draw, wg_id reserved);
/* A coin for whether the draw is that count. */
wg_id wgl_toss_count_by_symbols(machine *run, const count_draw *draw, int64_t count);

#endif
