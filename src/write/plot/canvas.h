/* The marks, numerals and axes of a chart.  Nothing here follows the locale. */
#ifndef WG_WRITE_PLOT_CANVAS_H
#define WG_WRITE_PLOT_CANVAS_H

#include "write/listing.h"

enum { WG_CANVAS_WIDTH = 720, WG_CANVAS_MARGIN = 24 };

typedef struct {
  wg_text *text;
  wg_pool *scratch;
  double y;       /* the bottom of what is drawn so far */
  bool estimated; /* whether the numbers come with errors */
} wg_canvas;

/* The part of the plane that a panel shows. */
typedef struct {
  double left, right, top;
  bool whole; /* horizontal positions are integers */
} wg_frame;

/* Styles are the classes of wg_canvas_wrap. */
void wg_canvas_box(wg_canvas *canvas, const char *style, double x, double y, double width, double height);
/* Longer text is cut to about that many letters, and shown whole on hovering. */
void wg_canvas_label(wg_canvas *canvas, const char *style, double x, double y, const char *text, size_t room);
/* With three or four digits, or in full if it is a short integer. */
const char *wg_canvas_numeral(wg_canvas *canvas, double value);
/* The same, even beyond the range of a double. */
const char *wg_canvas_real(wg_canvas *canvas, wg_real real);
/* With two digits of the standard error, and its own down to the same place.  An error of 0 is left out. */
const char *wg_canvas_estimate(wg_canvas *canvas, wg_real real, double error);
/* Rounded up to two digits. */
const char *wg_canvas_limit(wg_canvas *canvas, double limit);

/* Starts a panel below what is drawn.  The note may be NULL. */
void wg_canvas_heading(wg_canvas *canvas, const char *title, const char *note);
/* Draws the grid and the ticks, raising the frame's top to a round number, and moves below them. */
void wg_canvas_axes(wg_canvas *canvas, wg_frame *frame, const char *caption);
/* These two draw in the last axes.  A column's error bar spans the error each way. */
void wg_canvas_column(wg_canvas *canvas, const wg_frame *frame, double left, double right, double height, double error);
/* The heights are evenly spaced over the frame. */
void wg_canvas_curve(wg_canvas *canvas, const wg_frame *frame, const double *heights, size_t count, size_t colour);

enum { WG_CANVAS_COLOURS = 6 };
/* Names a curve, in the row of keys that starts at the canvas's bottom. */
void wg_canvas_key(wg_canvas *canvas, size_t colour, const char *name);

/* Writes the whole document around what was drawn. */
void wg_canvas_wrap(wg_text *document, const wg_canvas *canvas);

/* density.c: the posterior of a Beta or Dirichlet prior.  Returns false, and draws nothing, if the counts are too many
 * or too large. */
bool wg_plot_density(wg_canvas *canvas, const wg_listed_query *query);

#endif
