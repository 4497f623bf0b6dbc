/* The tokens of a Dice program, read one at a time. */
#ifndef WG_READ_DICE_TOKEN_H
#define WG_READ_DICE_TOKEN_H

#include "base/text.h"

typedef enum { DICE_END, DICE_WORD, DICE_DIGITS, DICE_DECIMAL, DICE_SYMBOL } dice_token_kind;

typedef struct {
  dice_token_kind kind;
  wg_place place;
  size_t length;
  size_t line, line_start;
} dice_token;

/* The token before the first. */
static inline dice_token wg_dice_start(const wg_source *source) {
  return (dice_token){.place = {source, 0}, .line = 1};
}
dice_token wg_dice_token_after(wg_task *task, const dice_token *last);

static inline const char *wg_dice_text(const dice_token *token) {
  return token->place.source->text + token->place.offset;
}

static inline bool wg_dice_spells(const dice_token *token, const char *spelling) {
  const char *text = wg_dice_text(token);
  return *text == *spelling && strncmp(text, spelling, token->length) == 0 && spelling[token->length] == '\0';
}

#endif
