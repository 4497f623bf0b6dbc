/* Fits a model's parameters to examples, by maximum likelihood. */
#ifndef WG_LEARN_LEARN_H
#define WG_LEARN_LEARN_H

#include "plan/solve.h"
#include "read/language.h"

/* The solution's entries are the parameters. */
wg_solution *wg_learn(wg_pool *pool, const wg_language *language, const wg_reading *reading, const wg_options *options,
                      const wg_source *examples);

#endif
