/* What stands behind a wg_circuit. */
#ifndef WG_API_CIRCUIT_H
#define WG_API_CIRCUIT_H

#include "api/context.h"
#include "circuit/player.h"

struct wg_circuit {
  wg_context *context;
  wg_pool *pool;
  wg_netlist *netlist;
  wg_pool *layers_pool, *bytes_pool; /* of what the last such calls returned, or NULL */
  wg_circuit_shape shape;            /* these hold what the functions that describe it return */
  wg_port port;
  wg_name_room name;
  wg_unit_view view;
  wg_condition condition;
};

static inline wg_context *wg_context_of_circuit(const wg_circuit *circuit) { return circuit ? circuit->context : NULL; }

/* The handle takes over the pool. */
wg_circuit *wg_circuit_around(wg_context *context, wg_pool *pool, wg_netlist *netlist);
/* Makes the handle of the netlist that `make` builds in the pool that it is given. */
wg_status wg_circuit_make(wg_context *context, wg_call_length length, wg_netlist *(*make)(wg_pool *, const void *),
                          const void *argument, wg_circuit **circuit);

/* Fails unless there is a circuit, it is Boolean, and the function's other arguments are `complete`. */
wg_status wg_circuit_insist_boolean(const wg_circuit *circuit, bool complete, const char *function);

static inline bool wg_all_given(const char *const *names, size_t count) {
  for (size_t i = 0; i < count; i++)
    if (!names || !names[i])
      return false;
  return true;
}

/* What follows a path's last dot.  Nothing is written compressed, so that may not be gz. */
static inline const char *wg_written_format(const char *path) {
  return strrchr(path, '.') ? strrchr(path, '.') + 1 : "";
}

/* ---- evaluator.c: what the two ways to evaluate share ---- */

/* Completes the purpose from the flags and the context.  Fails for a semiring, an inference or a flag that does not
 * exist. `other_flags` are known too. */
wg_status wg_settle_purpose(wg_context *context, unsigned flags, unsigned other_flags, wg_purpose *purpose);

#endif
