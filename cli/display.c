#include "display.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

typedef struct {
  uint32_t first, last;
} range;

/* wcwidth would need a UTF-8 locale, which may not be installed and which takes longer to load than a small model
 * takes to answer.  These are the main blocks; a rare character outside them only moves a column by one. */
static const range double_width[] = {{0x1100, 0x115F},   {0x2E80, 0x303E},   {0x3041, 0xA4CF},   {0xAC00, 0xD7A3},
                                     {0xF900, 0xFAFF},   {0xFE30, 0xFE6F},   {0xFF01, 0xFF60},   {0xFFE0, 0xFFE6},
                                     {0x1F300, 0x1F64F}, {0x1F680, 0x1F6FF}, {0x1F900, 0x1FAFF}, {0x20000, 0x3FFFD}};
static const range zero_width[] = {{0x0300, 0x036F}, {0x1AB0, 0x1AFF}, {0x1DC0, 0x1DFF}, {0x200C, 0x200D},
                                   {0x20D0, 0x20FF}, {0x3099, 0x309A}, {0xFE00, 0xFE0F}, {0xFE20, 0xFE2F}};
/* Controls, and the invisible characters that would hide a mistake or reorder the line. */
static const range unprintable[] = {{0x0000, 0x001F}, {0x007F, 0x009F}, {0x200B, 0x200B}, {0x200E, 0x200F},
                                    {0x2028, 0x202E}, {0x2060, 0x2069}, {0xD800, 0xDFFF}, {0xFEFF, 0xFEFF}};

static bool in_ranges(uint32_t character, const range *ranges, size_t count) {
  for (size_t i = 0; i < count; i++)
    if (character >= ranges[i].first && character <= ranges[i].last)
      return true;
  return false;
}
#define IS_IN(character, ranges) in_ranges(character, ranges, sizeof(ranges) / sizeof(range))

/* Returns the character's length, or 0 if there is none.  Arguments and file names may hold any bytes. */
static size_t decode(const unsigned char *bytes, uint32_t *character) {
  static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
  *character = bytes[0];
  if (bytes[0] < 0x80)
    return 1;
  if (bytes[0] < 0xC0 || bytes[0] > 0xF4)
    return 0;
  size_t length = 2U + (bytes[0] >= 0xE0) + (bytes[0] >= 0xF0);
  *character &= 0x7FU >> length;
  for (size_t i = 1; i < length; i++) {
    if ((bytes[i] & 0xC0) != 0x80)
      return 0;
    *character = *character << 6 | (bytes[i] & 0x3FU);
  }
  return *character >= least[length] ? length : 0;
}

glyph display_next(const char **text) {
  uint32_t character = 0;
  size_t length = decode((const unsigned char *)*text, &character);
  glyph shown = {0};
  if (length == 0) {
    shown.width = (size_t)snprintf(shown.text, sizeof shown.text, "\\x%02x", (unsigned char)**text);
  } else if (character == '\t') {
    shown = (glyph){"    ", 4};
  } else if (IS_IN(character, unprintable)) {
    shown.width = (size_t)snprintf(shown.text, sizeof shown.text, "\\u%04x", character);
  } else {
    memcpy(shown.text, *text, length);
    shown.width = IS_IN(character, zero_width) ? 0 : 1U + IS_IN(character, double_width);
  }
  *text += length == 0 ? 1 : length;
  return shown;
}

static size_t plain_length(const char *text) {
  size_t length = 0;
  while (text[length] >= ' ' && text[length] <= '~')
    length++;
  return length;
}

size_t display_width(const char *text) {
  size_t width = plain_length(text);
  for (text += width; *text;)
    width += display_next(&text).width;
  return width;
}

static void display(FILE *stream, const char *text, bool keep_lines) {
  while (*text) {
    size_t length = keep_lines && *text == '\n' ? 1 : plain_length(text);
    fwrite(text, 1, length, stream);
    text += length;
    if (length == 0)
      fputs(display_next(&text).text, stream);
  }
}

void display_text(FILE *stream, const char *text) { display(stream, text, false); }

void display_lines(FILE *stream, const char *text) { display(stream, text, true); }

size_t display_start(FILE *stream, const char *text, size_t room) {
  size_t width = 0;
  for (glyph shown; *text && width + (shown = display_next(&text)).width <= room; width += shown.width)
    fputs(shown.text, stream);
  return width;
}

void display_spaces(FILE *stream, size_t count) {
  while (count-- > 0)
    putc_unlocked(' ', stream);
}

static const char *setting(const char *name) {
  const char *value = getenv(name);
  return value && *value ? value : NULL;
}

/* With no locale at all, as in most containers, the terminal still speaks UTF-8. */
static bool speaks_utf8(void) {
  const char *locale = setting("LC_ALL");
  locale = locale ? locale : setting("LC_CTYPE");
  locale = locale ? locale : setting("LANG");
  return !locale || strcasestr(locale, "utf");
}

screen screen_of(FILE *stream) {
  const char *kind = setting("TERM");
  if (!isatty(fileno(stream)) || (kind && strcmp(kind, "dumb") == 0))
    return (screen){.stream = stream};
  struct winsize size = {0};
  ioctl(fileno(stream), TIOCGWINSZ, &size);
  return (screen){stream, true, !setting("NO_COLOR"), speaks_utf8(), size.ws_col > 0 ? size.ws_col : 80};
}

void screen_style(const screen *output, text_style style) {
  static const char *const codes[] = {[STYLE_PLAIN] = "\33[0m",
                                      [STYLE_STRONG] = "\33[1m",
                                      [STYLE_FAINT] = "\33[2m",
                                      [STYLE_ERROR] = "\33[1;31m",
                                      [STYLE_ACCENT] = "\33[36m"};
  if (output->colour)
    fputs(codes[style], output->stream);
}
