/* The little that is known of Unicode without its tables: ASCII, all the blanks, and some blocks that have no gaps,
 * such as that of the suits of cards.  What depends on more is refused, as a guess could differ from Python. */
#include "read/wg/machine.h"

static const struct {
  uint32_t first, last;
  character_class kind;
} blocks[] = {{'\t', '\r', CHARACTER_BLANK},         {0x1C, ' ', CHARACTER_BLANK},
              {0, 0x1F, CHARACTER_CONTROL},          {'0', '9', CHARACTER_DIGIT},
              {'A', 'Z', CHARACTER_UPPER},           {'a', 'z', CHARACTER_LOWER},
              {'!', '~', CHARACTER_SYMBOL},          {0x85, 0x85, CHARACTER_BLANK},
              {0x7F, 0x9F, CHARACTER_CONTROL},       {0xA0, 0xA0, CHARACTER_BLANK},
              {0xAD, 0xAD, CHARACTER_CONTROL},       {0xA1, 0x377, CHARACTER_PRINTABLE}, /* Latin */
              {0x391, 0x3A1, CHARACTER_PRINTABLE},                                       /* Greek */
              {0x3A3, 0x52F, CHARACTER_PRINTABLE},                                       /* and Cyrillic */
              {0x1680, 0x1680, CHARACTER_BLANK},     {0x2000, 0x200A, CHARACTER_BLANK},
              {0x2010, 0x2027, CHARACTER_SYMBOL}, /* punctuation */
              {0x2028, 0x2029, CHARACTER_BLANK},     {0x202F, 0x202F, CHARACTER_BLANK},
              {0x205F, 0x205F, CHARACTER_BLANK},     {0x20A0, 0x20BF, CHARACTER_SYMBOL},    /* currencies */
              {0x2190, 0x2426, CHARACTER_SYMBOL},                                           /* arrows and mathematics */
              {0x2500, 0x2775, CHARACTER_SYMBOL},                                           /* shapes, suits and dice */
              {0x3000, 0x3000, CHARACTER_BLANK},     {0x3041, 0x3096, CHARACTER_PRINTABLE}, /* hiragana */
              {0x30A0, 0x30FF, CHARACTER_PRINTABLE},                                        /* katakana */
              {0x4E00, 0x9FEF, CHARACTER_PRINTABLE},                                        /* Han */
              {0xAC00, 0xD7A3, CHARACTER_PRINTABLE},                                        /* Hangul */
              {0x1F300, 0x1F6D7, CHARACTER_SYMBOL}};                                        /* emoji */

character_class wgl_classify(uint32_t code) {
  for (size_t i = 0; i < WG_COUNT(blocks); i++)
    if (code >= blocks[i].first && code <= blocks[i].last)
      return blocks[i].kind;
  return CHARACTER_UNKNOWN;
}

wg_string wgl_trim_blanks(wg_string text) {
  wg_string kept = {text.bytes, 0};
  for (const char *next = text.bytes; next < text.bytes + text.length;) {
    if (wgl_classify(wg_next_character(&next)) != CHARACTER_BLANK)
      kept.length = (size_t)(next - kept.bytes);
    else if (kept.length == 0)
      kept.bytes = next;
  }
  return kept;
}

_Noreturn void wgl_reject_character(machine *run, uint32_t code) {
  WGL_REJECT(run, "this needs Unicode's tables for the character U+%04X, which is beyond ASCII", (unsigned)code);
}
