/* What the library asks of the reader of each modelling language. */
#ifndef WG_READ_LANGUAGE_H
#define WG_READ_LANGUAGE_H

#include "lower/parameters.h"
#include "model/solution.h"
#include "read/data/datum.h"

/* A value for `data` or `param`.  Of two with one name, the later counts. */
typedef struct {
  const char *name;
  wg_datum value;
  bool required; /* it is an error if the program never asks for it */
} wg_setting;

/* Evidence from the caller, as it was typed. */
typedef struct {
  const char *name, *value;
} wg_finding;

/* Whose order the entries of a UAI file's tables are in. */
typedef enum { WG_LAYOUT_AUTO, WG_LAYOUT_STANDARD, WG_LAYOUT_PGMPY, WG_LAYOUT_PYAGRUM } wg_layout;

/* All that a model is made from.  It outlives the unroller and the programs. */
typedef struct {
  const void *const *files; /* what `parse` returned, and then `parse_more` for each further file */
  const wg_setting *settings;
  const wg_finding *findings;
  const char *const *selected; /* the names of the queries to answer, or none for the model's own */
  size_t file_count, setting_count, finding_count, selected_count;
  wg_parameters *parameters;  /* NULL unless the model's parameters are to be a circuit's inputs */
  bool wants_choices;         /* list them in the program, and draw each just as the source does */
  bool wants_draws;           /* those of the source, as they are the variables of a Boolean circuit or a CNF */
  bool wants_posterior;       /* for a circuit, each of whose rows gives values to the first few selected queries */
  size_t label_count;         /* of those */
  bool wants_runs;            /* the subjects of moments are sampled, so they must be whole */
  bool wants_estimated_count; /* which a solver can give even for a projected formula */
  wg_oracle oracle;
  wg_layout layout;
  bool rewrite; /* false under --no-rewrite: the model is to be lowered as it is written */
} wg_reading;

typedef struct {
  /* Both raise syntax errors.  The source outlives the result, which nothing changes afterwards. */
  const void *(*parse)(wg_pool *pool, const wg_source *source);
  const void *(*parse_more)(wg_pool *pool, const void *model, const wg_source *source); /* NULL if it takes none */
  /* A language without loops has only `lower`, which fills in an empty program.  One with loops has only `unroller`,
   * which leaves all that is costly to `unroll`. */
  wg_unroller (*unroller)(wg_pool *pool, const wg_reading *reading);
  void (*lower)(const wg_lowering *to, const wg_reading *reading);
  bool takes_settings;
  /* If set, the reader applies the findings, asks just the selected questions, and refuses unknown names.  Otherwise
   * its caller does, by the questions' names, and the reader may add hidden questions for other names that it knows. */
  bool handles_names;
} wg_language;

#endif
