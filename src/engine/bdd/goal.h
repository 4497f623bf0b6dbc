/* What must be compiled to answer a problem, whatever the order of the variables. */
#ifndef WG_ENGINE_BDD_GOAL_H
#define WG_ENGINE_BDD_GOAL_H

#include "formula/encode.h"

typedef enum {
  WG_READ_JOINT,      /* the wires are the columns' words, one after another, and mass flows down all of them at once */
  WG_READ_EACH_VALUE, /* wire i says that the one column is `origin + i` */
  WG_READ_EACH_BIT    /* the wires are the word of the one column less `origin`, and its mean is wanted */
} wg_reading;

typedef struct {
  const wg_request *request;
  wg_reading reading;
  wg_number origin;
  size_t first, count; /* its wires among the goal's outputs */
} wg_question;

enum { WG_UNUSED = 0 };
#define WG_USED_TO_THE_END UINT32_MAX

typedef struct {
  const wg_encoding *encoding;
  wg_ids evidence, outputs; /* wires */
  wg_question *questions;   /* one for each request */
  wg_ids gates;             /* those that the wires read, in order */
  uint32_t *last_use;       /* for each gate, the last that reads it */
} wg_goal;

/* The encoding is done, and may gain gates. */
wg_goal *wg_goal_new(wg_pool *pool, wg_encoding *encoding);

#endif
