/* Reads Dice programs. */
#ifndef WG_READ_DICE_READER_H
#define WG_READ_DICE_READER_H

#include "read/language.h"

extern const wg_language wg_dice_language;

#endif
