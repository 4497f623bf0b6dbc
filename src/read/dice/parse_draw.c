/* The draws and the integer constants, whose arguments are all literals. */
#include "read/dice/parser.h"

enum { LARGEST_TABLE_CONSTANT = 63 };

dice_syntax *wg_dice_start_draw(parser *in, dice_kind kind, const dice_token *word) {
  dice_syntax *node = wg_dice_new_node(in, kind, word->place);
  node->draw = WG_NEW(in->pool, dice_draw);
  *node->draw = (dice_draw){.line = word->line, .column = word->place.offset - word->line_start + 1};
  node->table_leaves = kind <= DICE_DISCRETE;
  WG_PUSH(in->pool, in->tree->draws, node);
  return node;
}

static void parse_coin(parser *in, dice_draw *draw) {
  wg_place place = in->token.place;
  dice_span *spans = WG_ARRAY(in->pool, dice_span, 2);
  wg_number success = wg_dice_parse_probability(in, &spans[1]);
  if (wg_less(wg_small(1), success))
    WG_DICE_FAIL(in, &place, "a probability cannot be above 1");
  draw->weights =
      wg_copy(in->pool, (wg_number[]){wg_subtract(in->pool, wg_small(1), success), success}, 2, sizeof success);
  draw->spans = spans;
  draw->count = 2;
}

dice_syntax *wg_dice_parse_flip(parser *in, dice_syntax *node) {
  bool bracketed = wg_dice_accept(in, "(");
  parse_coin(in, node->draw);
  if (bracketed)
    wg_dice_expect(in, ")");
  return node;
}

dice_syntax *wg_dice_parse_discrete(parser *in, dice_syntax *node) {
  wg_number sum = wg_small(0);
  in->weights.count = in->spans.count = 0;
  wg_dice_expect(in, "(");
  do {
    dice_span span;
    wg_number weight = wg_dice_parse_probability(in, &span);
    WG_PUSH(in->scratch, in->weights, weight);
    WG_PUSH(in->scratch, in->spans, span);
    sum = wg_sign(weight) > 0 ? wg_add(in->pool, sum, weight) : sum;
  } while (wg_dice_accept(in, ","));
  wg_dice_expect(in, ")");
  wg_number miss = wg_magnitude(in->pool, wg_add_small(in->pool, sum, -1));
  if (!wg_less(wg_multiply(in->pool, miss, wg_small(10000)), wg_small(1)))
    WG_DICE_FAIL(in, &node->place, "these probabilities sum to %.8g, which is not within 0.0001 of 1",
                 wg_number_estimate(sum));
  for (size_t i = 0; wg_sign(miss) > 0 && i < in->weights.count; i++)
    in->weights.items[i] = wg_divide(in->pool, in->weights.items[i], sum);
  node->draw->count = in->weights.count;
  node->draw->weights = wg_copy(in->pool, in->weights.items, in->weights.count, sizeof(wg_number));
  node->draw->spans = wg_copy(in->pool, in->spans.items, in->spans.count, sizeof(dice_span));
  node->width = WG_MAX(wg_bit_length(wg_small((int64_t)in->weights.count - 1)), 1);
  return node;
}

/* "(" INT "," INT */
static void parse_sized(parser *in, dice_syntax *node) {
  wg_dice_expect(in, "(");
  node->width = wg_dice_parse_width(in);
  wg_dice_expect(in, ",");
  wg_place place = in->token.place;
  node->numbers[0] = wg_dice_parse_whole(in);
  if (wg_bit_length(node->numbers[0]) > node->width)
    WG_DICE_FAIL(in, &place, "this number needs %zu bits, but the integer has %zu%s", wg_bit_length(node->numbers[0]),
                 node->width, node->kind == DICE_INT ? "; in int(w, v), w counts bits and not values" : "");
}

dice_syntax *wg_dice_parse_int(parser *in, dice_syntax *node) {
  parse_sized(in, node);
  wg_dice_expect(in, ")");
  node->plain = true;
  node->table_leaves = !wg_less(wg_small(LARGEST_TABLE_CONSTANT), node->numbers[0]);
  return node;
}

dice_syntax *wg_dice_parse_uniform(parser *in, dice_syntax *node) {
  parse_sized(in, node);
  wg_dice_expect(in, ",");
  node->numbers[1] = wg_dice_parse_whole(in);
  wg_dice_expect(in, ")");
  if (!wg_less(node->numbers[0], node->numbers[1]) || wg_less(wg_power_of_two(in->pool, node->width), node->numbers[1]))
    WG_DICE_FAIL(in, &node->place, "uniform(w, a, b) needs a < b <= 2^w");
  return node;
}

dice_syntax *wg_dice_parse_binomial(parser *in, dice_syntax *node) {
  parse_sized(in, node);
  wg_dice_expect(in, ",");
  parse_coin(in, node->draw);
  wg_dice_expect(in, ")");
  return node;
}

bool wg_dice_label_draws(parser *in, const dice_syntax *node, dice_name *name) {
  wg_check_stack(in->pool->task);
  bool found = false;
  for (; node->kind == DICE_LET || node->kind == DICE_IF; node = node->operands[node->count - 1])
    found |= node->kind == DICE_IF && wg_dice_label_draws(in, node->operands[1], name);
  if (node->kind > DICE_BINOMIAL)
    return found;
  node->draw->label = name;
  name->draw_count++;
  return true;
}
