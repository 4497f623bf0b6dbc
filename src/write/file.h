/* Writes a file under another name and renames it when it is whole, so that no reader ever sees a part of it. */
#ifndef WG_WRITE_FILE_H
#define WG_WRITE_FILE_H

#include "base/text.h"

void wg_write_file(const char *path, const wg_text *bytes);

#endif
