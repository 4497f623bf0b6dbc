/* Reads ProbLog programs. */
#ifndef WG_READ_PROBLOG_READER_H
#define WG_READ_PROBLOG_READER_H

#include "read/language.h"

extern const wg_language wg_problog_language;

#endif
