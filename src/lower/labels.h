/* Turns the labels that a caller gives into a circuit's codes. */
#ifndef WG_LOWER_LABELS_H
#define WG_LOWER_LABELS_H

#include "circuit/label.h"
#include "lower/findings.h"

/* Sets that name's codes in codes[row * stride + code], from a list with a value for each row.  The name is a label's,
 * or that of a list whose items are labels. */
void wg_encode_labels(wg_pool *pool, const wg_labels *labels, const char *name, const wg_datum *rows, int32_t *codes,
                      size_t stride);

#endif
