/* Knuth's estimate (1975) takes the second branch of a decision to cost as much as the first, so that a search with h
 * open decisions above all that it has finished is 2^-h done.  With a cache that is far too gloomy: on a chain the
 * second branch is free, and h falls in step with the work, where without one it falls by 1 for each doubling.
 *
 * So we measure how far h fell in each of the last two quadruplings of the work, and let that fall keep speeding up as
 * it did.  A run is refused on this figure, so every doubt is settled in the search's favour. */
#include "engine/pace.h"

#include <math.h>
#include <string.h>

void wg_pace_mark(wg_pace *pace, double work, double halvings) {
  if (pace->count > 0 && work < 2 * pace->works[pace->count - 1])
    return;
  if (pace->count == WG_PACE_MARKS) {
    memmove(pace->works, pace->works + 1, --pace->count * sizeof(double));
    memmove(pace->halvings, pace->halvings + 1, pace->count * sizeof(double));
  }
  pace->works[pace->count] = work;
  pace->halvings[pace->count++] = halvings;
}

double wg_pace_forecast(const wg_pace *pace) {
  static const double least_fall = 3, least_speeding = 1.1, most_speeding = 4;
  if (pace->count < WG_PACE_MARKS)
    return 0;
  double earlier = fmax(least_fall, pace->halvings[0] - pace->halvings[2]);
  double fall = fmax(least_fall, pace->halvings[2] - pace->halvings[4]);
  double speeding = fmin(most_speeding, fmax(least_speeding, fall / earlier));
  fall = fmax(fall, earlier) * speeding;
  double quadruplings = log1p(pace->halvings[4] * (speeding - 1) / fall) / log(speeding);
  return pace->works[4] * pow(4, quadruplings);
}
