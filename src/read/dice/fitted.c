/* A Dice program's own text, with fitted numbers in the place of its probabilities. */
#include "read/dice/machine.h"
#include "read/dice/reader.h"

/* The draw's weights sum to 1 only within a margin, so if one moves, all are written again. */
static bool has_moved(const wg_parameters *parameters, const char *const *names, size_t count) {
  for (size_t value = 0; value < count; value++) {
    const wg_parameter *parameter = names[value] ? wg_find_parameter(parameters, names[value]) : NULL;
    if (parameter && wg_parameter_moved(parameters, parameter))
      return true;
  }
  return false;
}

void wg_dice_write_fitted(wg_text *text, const wg_reading *reading) {
  const dice_tree *tree = reading->files[0];
  size_t copied = 0;
  for (size_t i = 0; i < tree->draws.count; i++) {
    const dice_draw *draw = tree->draws.items[i]->draw;
    const char *const *names = wg_dice_parameter_names(text->pool, tree->draws.items[i]);
    size_t count = has_moved(reading->parameters, names, draw->count) ? draw->count : 0;
    for (size_t value = 0; value < count; value++) {
      if (!names[value])
        continue;
      wg_text_append(text, tree->source->text + copied, draw->spans[value].start - copied);
      wg_parameter_write(text, reading->parameters, wg_find_parameter(reading->parameters, names[value]));
      copied = draw->spans[value].end;
    }
  }
  wg_text_append(text, tree->source->text + copied, tree->source->length - copied);
}
