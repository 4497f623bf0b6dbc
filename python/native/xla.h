/* The little of XLA's foreign function interface that xla.c needs, as of its version 0.3.
 *
 * That is a stable binary interface, whose structures only grow at their ends.  Declaring it here keeps jaxlib out of
 * the build.  A test compares these layouts with jaxlib's header, and an XLA that has dropped the version refuses the
 * handler, whereupon the package uses tensor operations. */
#ifndef WG_PYTHON_XLA_H
#define WG_PYTHON_XLA_H

#include <stddef.h>
#include <stdint.h>

enum {
  XLA_MAJOR = 0,
  XLA_MINOR = 3,
  XLA_ASKS_METADATA = 1,
  XLA_INVALID_ARGUMENT = 3,
  XLA_STRING = 4,
  XLA_FLOAT32 = 11,
  XLA_FLOAT64 = 12
};

/* Most structures begin with their size and a chain of extensions. */
typedef struct {
  size_t size;
  struct xla_extension *extension;
} xla_head;

typedef struct {
  xla_head head;
  int major, minor;
} xla_version;

typedef struct {
  size_t size;
  xla_version version;
  uint32_t traits;
} xla_metadata;

typedef struct xla_extension {
  size_t size;
  int kind;
  struct xla_extension *next;
  xla_metadata *metadata; /* only if that is its kind */
} xla_extension;

typedef struct {
  xla_head head;
  const char *message;
  int code;
} xla_complaint;

typedef struct {
  xla_head head;
  xla_version version;
  const void *internals;
  void *(*make_error)(xla_complaint *complaint);
} xla_services;

typedef struct {
  xla_head head;
  int type;
  char *data;
  int64_t rank;
  const int64_t *dimensions;
} xla_buffer;

typedef struct {
  xla_head head;
  int64_t count;
  const int *kinds;
  xla_buffer **items;
} xla_buffers;

typedef struct {
  const char *bytes;
  size_t length;
} xla_string;

typedef struct {
  xla_head head;
  int64_t count;
  const int *kinds;
  xla_string **names;
  void **values;
} xla_attributes;

typedef struct {
  xla_head head;
  const xla_services *services;
  void *context;
  int stage;
  xla_buffers arguments, results;
  xla_attributes attributes;
} xla_call;

#endif
