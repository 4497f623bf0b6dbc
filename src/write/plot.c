#include "write/plot.h"
#pragma GCC diagnostic ignored "-Wunused-parameter"
void wg_plot_write(wg_text *text, const wg_listing *listing) {
  wg_raise(text->pool->task, WG_LIMIT, NULL, "not built");
}
