#include "write/plot/canvas.h"

#include "base/decimal.h"
#include "base/wide.h"

#include <float.h>

enum {
  AXES_LEFT = 76,
  AXES_WIDTH = WG_CANVAS_WIDTH - 2 * WG_CANVAS_MARGIN - AXES_LEFT,
  AXES_HEIGHT = 150,
  AXES_FOOT = 42
};
enum { LONGEST_HOVER = 2000 };

/* Okabe and Ito's, which the colour-blind can tell apart. */
static const char *const colours[WG_CANVAS_COLOURS] = {"#0072b2", "#d55e00", "#009e73",
                                                       "#cc79a7", "#e69f00", "#56b4e9"};

/* ---- Marks ---- */

static void add_length(wg_text *text, const char *before, double length) {
  long tenths = lround(fmax(length, 0) * 10);
  wg_text_format(text, tenths % 10 == 0 ? "%s%ld" : "%s%ld.%ld", before, tenths / 10, tenths % 10);
}

static void open_mark(wg_text *text, const char *element, const char *style, double x, double y) {
  wg_text_format(text, "<%s class=\"%s\"", element, style);
  add_length(text, " x=\"", x);
  add_length(text, "\" y=\"", y);
}

void wg_canvas_box(wg_canvas *canvas, const char *style, double x, double y, double width, double height) {
  open_mark(canvas->text, "rect", style, x, y);
  add_length(canvas->text, "\" width=\"", width);
  add_length(canvas->text, "\" height=\"", height);
  wg_text_add(canvas->text, "\"/>\n");
}

/* Returns false if it had to cut.  XML has no way to spell most control characters. */
static bool add_escaped(wg_text *out, const char *text, size_t room) {
  for (size_t width = 0; *text;) {
    uint32_t code = wg_next_character(&text);
    width += code >= 0x2E80 ? 2 : 1;
    if (width > room || (width == room && *text)) {
      wg_text_add(out, "\xE2\x80\xA6");
      return false;
    }
    if (code == '&' || code == '<' || code == '>')
      wg_text_add(out, code == '&' ? "&amp;" : code == '<' ? "&lt;" : "&gt;");
    else
      wg_text_add_character(out, code == '\n' || code == '\t'         ? ' '
                                 : code < ' ' || (code | 1) == 0xFFFF ? 0xFFFD
                                                                      : code);
  }
  return true;
}

void wg_canvas_label(wg_canvas *canvas, const char *style, double x, double y, const char *text, size_t room) {
  open_mark(canvas->text, "text", style, x, y);
  wg_text_add(canvas->text, "\">");
  if (!add_escaped(canvas->text, text, room)) {
    wg_text_add(canvas->text, "<title>");
    add_escaped(canvas->text, text, LONGEST_HOVER);
    wg_text_add(canvas->text, "</title>");
  }
  wg_text_add(canvas->text, "</text>\n");
}

/* ---- Numerals ---- */

static const char *spell(wg_canvas *canvas, bool negative, wg_decimal number) {
  for (; number.digits > 0 && number.digits % 10 == 0; number.digits /= 10)
    number.exponent++;
  wg_text text = {.pool = canvas->scratch};
  wg_decimal_write(&text, negative, number);
  if (text.length > 2 && memcmp(text.bytes + text.length - 2, ".0", 2) == 0)
    text.length -= 2;
  return wg_text_string(&text);
}

const char *wg_canvas_real(wg_canvas *canvas, wg_real real) {
  if (isinf(real.log10))
    return "0";
  if (real.log10 > 3 && real.log10 < 15)
    return wg_format(canvas->scratch, "%lld", llround(real.value));
  double exponent = floor(real.log10) - 3;
  uint64_t digits = (uint64_t)llround(pow(10, real.log10 - exponent));
  if (digits == 10000 && real.value > 0.5 && real.value < 1)
    return ">0.9999";
  return spell(canvas, signbit(real.value), (wg_decimal){digits, (int64_t)exponent});
}

const char *wg_canvas_numeral(wg_canvas *canvas, double value) {
  return wg_canvas_real(canvas, (wg_real){.value = value, .log10 = log10(fabs(value))});
}

/* units * 10^place, with every digit down to that place. */
static const char *spell_units(wg_canvas *canvas, long long units, int place) {
  if (place >= 0)
    return wg_format(canvas->scratch, "%lld", units * llround(pow(10, place)));
  const char *digits = wg_format(canvas->scratch, "%0*lld", 1 - place, units);
  int whole = (int)strlen(digits) + place;
  return wg_format(canvas->scratch, "%.*s.%s", whole, digits, digits + whole);
}

const char *wg_canvas_estimate(wg_canvas *canvas, wg_real real, double error) {
  if (!(error > 0) || isinf(error))
    return wg_format(canvas->scratch, "%s%s", wg_canvas_real(canvas, real), error == 0 ? "" : " \xC2\xB1 inf");
  double place = fmax(floor(log10(error / 0.995)) - 1, floor(real.log10) + 1 - DBL_DIG); /* 0.0996 is 0.10 */
  long long units = llround(isnormal(real.value) && fabs(place) < DBL_MAX_10_EXP ? fabs(real.value) * pow(10, -place)
                                                                                 : pow(10, real.log10 - place));
  long long error_units = llround(fmax(1, pow(10, log10(error) - place)));
  double top = place + floor(log10((double)WG_MAX(units, error_units) + 0.5));
  bool scientific = top < -4 || (place > 0 && top >= 6);
  int last = (int)(scientific ? place - top : place);
  const char *both = wg_format(canvas->scratch, "%s%s \xC2\xB1 %s", signbit(real.value) && units > 0 ? "-" : "",
                               spell_units(canvas, units, last), spell_units(canvas, error_units, last));
  return scientific ? wg_format(canvas->scratch, "(%s)e%+03lld", both, (long long)top) : both;
}

const char *wg_canvas_limit(wg_canvas *canvas, double limit) {
  double place = floor(log10(limit)) - 1;
  return spell(canvas, false, (wg_decimal){(uint64_t)ceil(pow(10, log10(limit) - place) - 1e-9), (int64_t)place});
}

/* ---- Panels ---- */

void wg_canvas_heading(wg_canvas *canvas, const char *title, const char *note) {
  canvas->y += 32;
  wg_canvas_label(canvas, "title", WG_CANVAS_MARGIN, canvas->y, title, note ? 40 : 74);
  if (note)
    wg_canvas_label(canvas, "note end", WG_CANVAS_WIDTH - WG_CANVAS_MARGIN, canvas->y, note, 50);
  canvas->y += 8;
}

/* One, two or five times a power of ten, and at least `least`. */
static wg_decimal round_step(double least) {
  double exponent = floor(log10(least));
  double digits = least / pow(10, exponent);
  return (wg_decimal){digits <= 1 ? 1 : digits <= 2 ? 2 : digits <= 5 ? 5 : 10, (int64_t)exponent};
}

static double value_of(wg_decimal step) { return (double)step.digits * pow(10, (double)step.exponent); }

static const char *tick_name(wg_canvas *canvas, wg_decimal step, int64_t multiple) {
  step.digits *= (uint64_t)(multiple < 0 ? -multiple : multiple);
  return multiple == 0 ? "0" : spell(canvas, multiple < 0, step);
}

static double x_of(const wg_frame *frame, double position) {
  return AXES_LEFT + AXES_WIDTH * (position - frame->left) / (frame->right - frame->left);
}

static double y_of(const wg_canvas *canvas, const wg_frame *frame, double height) {
  return canvas->y - AXES_FOOT - AXES_HEIGHT * fmin(height / frame->top, 1);
}

void wg_canvas_axes(wg_canvas *canvas, wg_frame *frame, const char *caption) {
  assert(frame->left < frame->right && frame->top > 0);
  canvas->y += 10 + AXES_HEIGHT + AXES_FOOT;
  wg_decimal step = round_step(frame->top / 5);
  int64_t lines = (int64_t)ceil(frame->top / value_of(step) - 1e-9);
  frame->top = (double)lines * value_of(step);
  for (int64_t line = 0; line <= lines; line++) {
    double y = y_of(canvas, frame, (double)line * value_of(step));
    wg_canvas_box(canvas, line == 0 ? "axis" : "track", AXES_LEFT, y, AXES_WIDTH, 1);
    wg_canvas_label(canvas, "note end", AXES_LEFT - 8, y + 4, tick_name(canvas, step, line), 10);
  }
  /* Long numerals get fewer ticks. */
  double span = frame->right - frame->left;
  double size = fmax(fabs(frame->left), fabs(frame->right));
  double count = size > 1e8 || span < 1e-5 * size || size < 1e-3 ? 4 : size > 1000 || span < 0.3 ? 8 : 14;
  wg_decimal across = round_step(fmax(span / count, frame->whole));
  double base = y_of(canvas, frame, 0);
  for (int64_t tick = (int64_t)ceil(frame->left / value_of(across) - 1e-9);
       (double)tick <= frame->right / value_of(across) + 1e-9; tick++) {
    double x = x_of(frame, (double)tick * value_of(across));
    wg_canvas_box(canvas, "axis", x - 0.5, base, 1, 5);
    wg_canvas_label(canvas, "middle", x, base + 18, tick_name(canvas, across, tick), 24);
  }
  wg_canvas_label(canvas, "note middle", AXES_LEFT + AXES_WIDTH / 2.0, canvas->y - 6, caption, 90);
}

/* A column of any positive height can be seen. */
void wg_canvas_column(wg_canvas *canvas, const wg_frame *frame, double left, double right, double height,
                      double error) {
  double width = x_of(frame, right) - x_of(frame, left);
  double gap = width > 5 ? width * 0.15 : 0;
  double base = y_of(canvas, frame, 0);
  double top = fmin(y_of(canvas, frame, height), base - 0.6);
  wg_canvas_box(canvas, "bar", x_of(frame, left) + gap / 2, top, width - gap + (gap == 0 ? 0.8 : 0), base - top);
  if (error > 0) {
    double high = y_of(canvas, frame, height + error);
    wg_canvas_box(canvas, "error", x_of(frame, left) + width / 2 - 0.6, high, 1.2,
                  fmax(y_of(canvas, frame, fmax(height - error, 0)) - high, 0.6));
  }
}

void wg_canvas_curve(wg_canvas *canvas, const wg_frame *frame, const double *heights, size_t count, size_t colour) {
  assert(colour < WG_CANVAS_COLOURS && count > 1);
  wg_text *text = canvas->text;
  wg_text_format(text, "<polygon class=\"curve\" stroke=\"%s\" fill=\"%s\" points=\"", colours[colour],
                 colours[colour]);
  for (size_t i = 0; i < count + 2; i++) {
    size_t point = WG_MIN(WG_MAX(i, 1) - 1, count - 1);
    add_length(text, i > 0 ? " " : "", AXES_LEFT + AXES_WIDTH * (double)point / (double)(count - 1));
    add_length(text, ",", y_of(canvas, frame, i == point + 1 ? heights[point] : 0));
  }
  wg_text_add(text, "\"/>\n");
}

void wg_canvas_key(wg_canvas *canvas, size_t colour, const char *name) {
  double x = AXES_LEFT + (double)colour * AXES_WIDTH / WG_CANVAS_COLOURS;
  wg_text_format(canvas->text, "<g fill=\"%s\">", colours[colour]);
  wg_canvas_box(canvas, "key", x, canvas->y + 4, 10, 10);
  wg_text_add(canvas->text, "</g>\n");
  wg_canvas_label(canvas, "start", x + 14, canvas->y + 13, name, 14);
}

void wg_canvas_wrap(wg_text *document, const wg_canvas *canvas) {
  long height = lround(canvas->y) + WG_CANVAS_MARGIN;
  wg_text_format(document,
                 "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%ld\" viewBox=\"0 0 %d %ld\" "
                 "font-family=\"sans-serif\" font-size=\"12\" fill=\"#222\">\n"
                 "<style>.title{font-size:14px;font-weight:bold}.note{fill:#666}.end{text-anchor:end}"
                 ".middle{text-anchor:middle}.bar{fill:%s}.track{fill:#e9edf0}.axis{fill:#555}"
                 ".curve{fill-opacity:0.15;stroke-width:1.5;stroke-linejoin:round}</style>\n"
                 "<rect width=\"100%%\" height=\"100%%\" fill=\"#fff\"/>\n",
                 WG_CANVAS_WIDTH, height, WG_CANVAS_WIDTH, height, colours[0]);
  wg_text_append(document, canvas->text->bytes, canvas->text->length);
  wg_text_add(document, "</svg>\n");
}
