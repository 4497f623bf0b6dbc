#include "complain.h"

#include "display.h"

#include <stdarg.h>

/* Of a long line, this many columns are shown, of which at least the second number follow the caret. */
enum { EXCERPT_WIDTH = 120, WIDTH_AFTER_CARET = 30 };

static void write_message(const screen *output, const char *kind, const wg_error *error) {
  screen_style(output, STYLE_STRONG);
  display_text(stderr, error->file ? error->file : "weigh");
  if (error->file && error->line > 0)
    fprintf(stderr, ":%zu:%zu", error->line, error->column);
  fputs(": ", stderr);
  screen_style(output, STYLE_ERROR);
  fprintf(stderr, "%s: ", kind);
  screen_style(output, STYLE_PLAIN);
  display_text(stderr, error->message);
  fputc('\n', stderr);
}

/* Returns false if the line ends before the column, as a very long one that the library has cut does. */
static bool find_caret(const char *line, size_t column, size_t *caret) {
  for (*caret = 0; column > 1 && *line; column--)
    *caret += display_next(&line).width;
  return column == 1;
}

static void write_excerpt(const screen *output, const char *line, size_t caret) {
  static const char ellipsis[] = "...";
  const size_t margin = sizeof ellipsis - 1;
  size_t room = EXCERPT_WIDTH;
  if (output->terminal && output->columns < room && output->columns > WIDTH_AFTER_CARET + 4 * margin)
    room = output->columns - margin - 1;
  if (display_width(line) > room && caret + WIDTH_AFTER_CARET > room) {
    fputs(ellipsis, stderr);
    room -= margin;
    while (caret + WIDTH_AFTER_CARET > room)
      caret -= display_next(&line).width;
    caret += margin;
  }
  for (size_t width = 0; *line && width < room;) {
    glyph shown = display_next(&line);
    fputs(shown.text, stderr);
    width += shown.width;
  }
  fprintf(stderr, "%s\n", *line ? ellipsis : "");
  display_spaces(stderr, caret);
  screen_style(output, STYLE_ERROR);
  fputc('^', stderr);
  screen_style(output, STYLE_PLAIN);
  fputc('\n', stderr);
}

static exit_status exit_status_of(wg_status status) {
  switch (status) {
  case WG_BAD_ARGUMENT: return EXIT_BAD_USAGE;
  case WG_IMPOSSIBLE: return EXIT_IMPOSSIBLE;
  case WG_LIMIT: return EXIT_LIMIT;
  case WG_CANCELLED: return EXIT_INTERRUPTED;
  default: return EXIT_BAD_FILE;
  }
}

void remark(const char *kind, const wg_error *subject) {
  screen output = screen_of(stderr);
  write_message(&output, kind, subject);
  size_t caret = 0;
  if (subject->source_line && find_caret(subject->source_line, subject->column, &caret))
    write_excerpt(&output, subject->source_line, caret);
  fflush(stderr);
}

exit_status complain_about(const wg_error *error) {
  remark("error", error);
  return exit_status_of(error->status);
}

exit_status complain(exit_status status, const char *format, ...) {
  char message[1024];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(message, sizeof message, format, arguments);
  va_end(arguments);
  complain_about(&(wg_error){.message = message});
  return status;
}
