/* What must be compiled to answer a problem, whatever the order of the variables. */
#ifndef WG_ENGINE_BDD_AGENDA_H
#define WG_ENGINE_BDD_AGENDA_H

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
  size_t first, count; /* its wires among the agenda's outputs */
} wg_inquiry;

enum { WG_UNUSED = 0 };
#define WG_USED_TO_THE_END UINT32_MAX

typedef struct {
  const wg_encoding *encoding;
  wg_ids evidence, outputs; /* wires */
  wg_inquiry *questions;    /* one for each request, unless runs are picked */
  size_t question_count;
  wg_ids gates;       /* those that the wires read, in order */
  uint32_t *last_use; /* for each gate, the last that reads it */
} wg_agenda;

/* The encoding is done, and may gain gates. */
wg_agenda *wg_agenda_new(wg_pool *pool, wg_encoding *encoding);

#endif
