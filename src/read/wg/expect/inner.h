/* A run of a function apart from the program, with a graph and events of its own. */
#ifndef WG_READ_WG_EXPECT_INNER_H
#define WG_READ_WG_EXPECT_INNER_H

#include "read/wg/expect/keys.h"

/* What the inner runs of one program share.  Start it with wgl_open_workshop. */
typedef struct {
  wg_pool *pool;
  world outside;
  wg_reading asked;
  loop_record *loops;
  WG_VECTOR(bool) lasting_strings; /* by string: it is in no inner run's memory */
  WG_VECTOR(wg_pool *) retired;    /* memory that the world may still point into */
} workshop;

void wgl_open_workshop(machine *run, workshop *shop);
machine *wgl_start_inner(workshop *shop, machine *caller);
/* Undoes its writes and frees it.  Inner runs end in the reverse of the order in which they start. */
void wgl_end_inner(workshop *shop, machine *inner, machine *caller);
/* After an outermost call. */
void wgl_clear_workshop(workshop *shop, machine *run);

#endif
