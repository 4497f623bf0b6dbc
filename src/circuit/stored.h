/* What the reader and the writer of .wgc files agree on.  docs/wgc.md describes the format. */
#ifndef WG_CIRCUIT_STORED_H
#define WG_CIRCUIT_STORED_H

#define WG_STORED_MAGIC "\x89WGC\r\n\x1A\n"

enum {
  WG_STORED_VERSION = 2, /* the latest.  A circuit that version 1 can hold is written as that. */
  WG_STORED_BOOLEAN = 1, /* the one flag */
  WG_STORED_MAGIC_BYTES = 8,
  WG_STORED_VERSION_AT = 8,
  WG_STORED_FLAGS_AT = 12,
  WG_STORED_LENGTH_AT = 16,
  WG_STORED_HEADER_BYTES = 24,
  WG_STORED_CHECKSUM_BYTES = 4
};

#endif
