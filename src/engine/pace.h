/* Forecasts a count from how its progress has grown. */
#ifndef WG_ENGINE_PACE_H
#define WG_ENGINE_PACE_H

#include <stddef.h>

enum { WG_PACE_MARKS = 5 };

/* All zeros is that of a count that has not begun. */
typedef struct {
  double works[WG_PACE_MARKS], halvings[WG_PACE_MARKS]; /* the latest last, each at twice the work of the one before */
  size_t count;
} wg_pace;

/* `halvings` is how much is left.  For a search, it is how many open decisions stand above the first that has finished
 * a branch. */
void wg_pace_mark(wg_pace *pace, double work, double halvings);
/* The work in all, or 0 while too little has been measured. */
double wg_pace_forecast(const wg_pace *pace);

#endif
