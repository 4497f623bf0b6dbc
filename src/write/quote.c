#include "write/quote.h"

static bool needs_escape(char byte) { return (unsigned char)byte < ' ' || byte == '"' || byte == '\\'; }

static void write_escape(wg_text *text, char byte) {
  switch (byte) {
  case '"': wg_text_add(text, "\\\""); break;
  case '\\': wg_text_add(text, "\\\\"); break;
  case '\n': wg_text_add(text, "\\n"); break;
  case '\r': wg_text_add(text, "\\r"); break;
  case '\t': wg_text_add(text, "\\t"); break;
  default: wg_text_format(text, "\\u%04x", (unsigned)byte);
  }
}

void wg_quote(wg_text *text, const char *bytes, size_t length) {
  wg_text_add(text, "\"");
  size_t written = 0;
  for (size_t i = 0; i < length; i++)
    if (needs_escape(bytes[i])) {
      wg_text_append(text, bytes + written, i - written);
      write_escape(text, bytes[i]);
      written = i + 1;
    }
  wg_text_append(text, bytes + written, length - written);
  wg_text_add(text, "\"");
}
