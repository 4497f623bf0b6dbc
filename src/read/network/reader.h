/* Reads Bayesian and Markov networks. */
#ifndef WG_READ_NETWORK_READER_H
#define WG_READ_NETWORK_READER_H

#include "read/language.h"

extern const wg_language wg_bif_language;
extern const wg_language wg_uai_language;

#endif
