/* Takes any bytes through one reader, and then through all that a user may do with what was read. */
#ifndef WG_TESTS_EXERCISE_H
#define WG_TESTS_EXERCISE_H

#include "weigh.h"

#include <stdbool.h>

typedef struct {
  wg_context *context;
  const char *bytes;
  size_t length;
  const char *folder; /* for scratch files */
  /* Set by the exercise, which gives up after a limit or a cancellation. */
  wg_status first_failure, stop;
  size_t answer_count;
  bool was_cut;  /* the model has a loop or a count without a bound, and so no Boolean circuit */
  double digest; /* of the numbers in the answers, whichever engine found them */
} exercise;

typedef struct exercise_target exercise_target;
struct exercise_target {
  const char *name; /* also that of its folder in the corpus */
  void (*run)(exercise *, const exercise_target *);
  const char *format, *model; /* of the bytes, or of the model that they go with */
};

/* One for each of the library's formats that is read, and a few for inputs that are no format.  They end with one whose
 * name is NULL.  Each frees every handle that it makes, and aborts if an answer is malformed. */
const exercise_target *exercise_targets(void);

#endif
