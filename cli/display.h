/* Shows users' text on a terminal: measures it in columns, and spells out what the terminal would act on. */
#ifndef WEIGH_CLI_DISPLAY_H
#define WEIGH_CLI_DISPLAY_H

#include <stdbool.h>
#include <stdio.h>

/* How one character is shown. */
typedef struct {
  char text[12];
  size_t width;
} glyph;

/* Moves past one character, or past one byte that is not UTF-8. */
glyph display_next(const char **text);
size_t display_width(const char *text);
void display_text(FILE *stream, const char *text);
/* The same, keeping the line ends.  The escapes are JSON's, so JSON keeps its meaning. */
void display_lines(FILE *stream, const char *text);
/* As much of the text as fits in so many columns.  Returns how many it took. */
size_t display_start(FILE *stream, const char *text, size_t room);
void display_spaces(FILE *stream, size_t count);

typedef enum { STYLE_PLAIN, STYLE_STRONG, STYLE_FAINT, STYLE_ERROR, STYLE_ACCENT } text_style;

typedef struct {
  FILE *stream;
  bool terminal; /* one that can move its cursor */
  bool colour, unicode;
  size_t columns;
} screen;

screen screen_of(FILE *stream);
/* Does nothing without colour. */
void screen_style(const screen *output, text_style style);

#endif
