/* Reads Dice programs. */
#ifndef WG_READ_DICE_READER_H
#define WG_READ_DICE_READER_H

#include "read/language.h"

extern const wg_language wg_dice_language;

/* The reading's parameters are fitted. */
void wg_dice_write_fitted(wg_text *text, const wg_reading *reading);

#endif
