/* What learning needs of networks: parameters for factors, and the fitted file. */
#ifndef WG_READ_NETWORK_FITTED_H
#define WG_READ_NETWORK_FITTED_H

#include "read/language.h"
#include "read/network/network.h"

/* Adds a table that is no conditional distribution, with a parameter for each entry.  Only its ratios matter, so it is
 * scaled to leave each entry room to grow below 1. */
void wg_network_learn_factor(wg_program *program, wg_parameters *parameters, size_t position,
                             const wg_network_table *table, wg_id selector);

/* The reading's parameters are fitted. */
void wg_bif_write_fitted(wg_text *text, const wg_reading *reading);
void wg_uai_write_fitted(wg_text *text, const wg_reading *reading);

#endif
