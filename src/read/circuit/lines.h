/* What the text formats of circuits share: lines of a letter and integers, and comments that may give weights. */
#ifndef WG_READ_CIRCUIT_LINES_H
#define WG_READ_CIRCUIT_LINES_H

#include "circuit/netlist.h"

typedef struct {
  wg_pool *scratch;
  wg_netlist *netlist;
  const wg_source *source;
  const char *next;
  const char *token; /* the start of what was read last, which errors point at */
  wg_ids operands;   /* for the readers' use */
} wg_lines;

_Noreturn void wg_lines_fail(const wg_lines *lines, const char *format, ...) WG_PRINTF(2);
/* Moves to the first word of the next line that is not a comment.  Returns false at the end of the text. */
bool wg_lines_start(wg_lines *lines);
void wg_lines_finish(wg_lines *lines);
/* Moves past the word, if it comes next. */
bool wg_lines_accept(wg_lines *lines, const char *word);
/* `what` is for errors, such as "a node's number". */
int32_t wg_lines_integer(wg_lines *lines, const char *what);
uint32_t wg_lines_natural(wg_lines *lines, const char *what);
/* The same, but small enough to index an array. */
uint32_t wg_lines_node(wg_lines *lines);
/* Refuses 0 and the variables above `most`. */
wg_unit wg_lines_literal(wg_lines *lines, int32_t literal, size_t most);

/* Each returns the root.  The first two start after the first word of their header. */
wg_unit wg_read_sdd(wg_lines *lines);
wg_unit wg_read_c2d(wg_lines *lines);
wg_unit wg_read_d4(wg_lines *lines);

#endif
