/* Reads a .wg program. */
#ifndef WG_READ_WG_READER_H
#define WG_READ_WG_READER_H

#include "circuit/netlist.h"
#include "model/program.h"
#include "read/data/datum.h"

typedef struct wg_script wg_script;

/* A value for `data` or `param`.  Of two with one name, the later counts. */
typedef struct {
  const char *name;
  wg_datum value;
  bool required; /* it is an error if the program never asks for it */
} wg_setting;

/* Raises syntax errors.  The source must outlive the script. */
const wg_script *wg_script_parse(wg_pool *pool, const wg_source *source);
/* The script and the settings must outlive the unroller and the programs that it makes.  Given a netlist, each
 * `param` becomes one of its inputs. */
wg_unroller wg_script_unroller(wg_pool *pool, const wg_script *script, const wg_setting *settings, size_t count,
                               wg_netlist *netlist);

#endif
