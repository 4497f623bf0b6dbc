/* Recursive descent, with precedence climbing for the operators. */
#include "base/index.h"
#include "read/dice/syntax.h"
#include "read/dice/token.h"

enum { LARGEST_TABLE_CONSTANT = 63 };

typedef struct {
  dice_name *name;
  size_t hidden; /* the name's slot_plus_one outside */
} binding;

typedef struct {
  wg_pool *pool, *scratch;
  dice_tree *tree;
  dice_function *function;
  dice_token token;
  size_t last_end; /* of the token before */
  WG_VECTOR(dice_name *) names;
  wg_index name_index;
  WG_VECTOR(binding) bindings; /* by slot */
  WG_VECTOR(dice_syntax *) pending;
  wg_numbers weights;
  WG_VECTOR(dice_span) spans;
} parser;

#define FAIL(in, place, ...) wg_raise((in)->pool->task, WG_BAD_INPUT, place, __VA_ARGS__)

/* ---- Tokens ---- */

static void advance(parser *in) {
  wg_poll(in->pool->task);
  in->last_end = in->token.place.offset + in->token.length;
  in->token = wg_dice_token_after(in->pool->task, &in->token);
}

static bool at(const parser *in, const char *spelling) { return wg_dice_spells(&in->token, spelling); }

static bool accept(parser *in, const char *spelling) {
  bool found = at(in, spelling);
  if (found)
    advance(in);
  return found;
}

static _Noreturn void fail_expecting(parser *in, const char *wanted) {
  if (in->token.kind == DICE_END)
    FAIL(in, &((wg_place){in->tree->source, in->last_end}), "expected %s, but the file ends", wanted);
  FAIL(in, &in->token.place, "expected %s, but found '%.*s'", wanted, (int)WG_MIN(in->token.length, 40),
       wg_dice_text(&in->token));
}

static void expect(parser *in, const char *spelling) {
  if (!accept(in, spelling))
    fail_expecting(in, wg_format(in->scratch, "'%s'", spelling));
}

/* ---- Names ---- */

static bool at_name(const parser *in) {
  static const char *const reserved[] = {
      "bool",    "binomial", "discrete", "else", "false",   "flip",   "fst", "fun",  "head", "if",   "in",     "int",
      "iterate", "length",   "let",      "list", "observe", "sample", "snd", "tail", "then", "true", "uniform"};
  for (size_t i = 0; i < WG_COUNT(reserved); i++)
    if (at(in, reserved[i]))
      return false;
  return in->token.kind == DICE_WORD;
}

static dice_name *intern_name(parser *in) {
  uint64_t hash = wg_hash_bytes(wg_dice_text(&in->token), in->token.length);
  wg_probe probe = wg_index_probe(&in->name_index, hash);
  for (uint32_t id; wg_index_next(&in->name_index, &probe, &id);)
    if (at(in, in->names.items[id]->text))
      return in->names.items[id];
  dice_name *name = WG_NEW(in->pool, dice_name);
  name->text = wg_copy_string(in->pool, wg_dice_text(&in->token), in->token.length);
  name->id = in->tree->name_count++;
  wg_index_add(in->scratch, &in->name_index, hash, name->id);
  WG_PUSH(in->scratch, in->names, name);
  return name;
}

static dice_name *parse_name(parser *in) {
  if (!at_name(in))
    fail_expecting(in, "a name");
  dice_name *name = intern_name(in);
  advance(in);
  return name;
}

static size_t declare(parser *in, dice_name *name) {
  WG_PUSH(in->scratch, in->bindings, (binding){name, name->slot_plus_one});
  name->slot_plus_one = in->bindings.count;
  in->function->slot_count = WG_MAX(in->function->slot_count, in->bindings.count);
  return in->bindings.count - 1;
}

static void forget_from(parser *in, size_t count) {
  while (in->bindings.count > count) {
    binding last = in->bindings.items[--in->bindings.count];
    last.name->slot_plus_one = last.hidden;
  }
}

static _Noreturn void fail_unknown(parser *in, const wg_place *place, const dice_name *name, bool function) {
  wg_nearest nearest = {.wanted = name->text};
  for (size_t i = 0; i < in->names.count; i++)
    if (function ? in->names.items[i]->function != NULL : in->names.items[i]->slot_plus_one > 0)
      wg_nearest_offer(&nearest, in->names.items[i]->text);
  FAIL(in, place, "no %s named '%s' is defined before this%s", function ? "function" : "variable", name->text,
       wg_nearest_hint(in->scratch, &nearest));
}

static const dice_function *find_function(parser *in, const wg_place *place, const dice_name *name) {
  if (!name->function)
    fail_unknown(in, place, name, true);
  if (name->function == in->function && !in->function->result)
    FAIL(in, place, "'%s' calls itself, so it needs a return type, as in 'fun %s(...): bool'", name->text, name->text);
  return name->function;
}

/* ---- Literals and types ---- */

static wg_number parse_number(parser *in, const char *wanted, dice_token_kind or_kind) {
  wg_number number = {0};
  if ((in->token.kind != DICE_DIGITS && in->token.kind != or_kind) ||
      !wg_number_parse(in->pool, wg_dice_text(&in->token), in->token.length, &number))
    fail_expecting(in, wanted);
  advance(in);
  return number;
}

static wg_number parse_whole(parser *in) { return parse_number(in, "a whole number from 0", DICE_DIGITS); }

static size_t parse_width(parser *in) {
  wg_place place = in->token.place;
  wg_number width = parse_whole(in);
  if (wg_sign(width) == 0 || wg_less(wg_small(DICE_WIDEST), width))
    FAIL(in, &place, "an integer has from 1 to %d bits", DICE_WIDEST);
  return (size_t)wg_small_value(width);
}

static wg_number parse_probability(parser *in, dice_span *span) {
  dice_token first = in->token;
  wg_number number = parse_number(in, "a probability, such as 0.25 or 1/4", DICE_DECIMAL);
  if (first.kind == DICE_DIGITS && accept(in, "/")) {
    wg_number bottom = parse_whole(in);
    if (wg_sign(bottom) == 0)
      FAIL(in, &first.place, "this fraction divides by zero");
    number = wg_divide(in->pool, number, bottom);
  }
  *span = (dice_span){first.place.offset, in->last_end};
  return number;
}

static const dice_type *parse_type(parser *in) {
  wg_check_stack(in->pool->task);
  dice_type *type = WG_NEW(in->pool, dice_type);
  if (accept(in, "bool"))
    return type;
  if (accept(in, "int")) {
    expect(in, "(");
    *type = (dice_type){DICE_TYPE_INT, .width = parse_width(in)};
  } else if (accept(in, "list")) {
    expect(in, "(");
    *type = (dice_type){DICE_TYPE_LIST, .parts = {parse_type(in)}};
  } else if (accept(in, "(")) {
    *type = (dice_type){DICE_TYPE_PAIR, .parts = {parse_type(in)}};
    expect(in, ",");
    type->parts[1] = parse_type(in);
  } else {
    fail_expecting(in, "a type");
  }
  expect(in, ")");
  return type;
}

/* ---- Nodes ---- */

static dice_syntax *parse_expression(parser *in, int loosest);

static dice_syntax *new_node(parser *in, dice_kind kind, wg_place place) {
  dice_syntax *node = WG_NEW(in->pool, dice_syntax);
  *node = (dice_syntax){kind, (uint32_t)in->tree->syntax_count++, .place = place};
  return node;
}

static dice_syntax *with_operands(parser *in, dice_syntax *node, dice_syntax *const *operands, size_t count) {
  node->operands = wg_copy(in->pool, operands, count, sizeof(dice_syntax *));
  node->count = count;
  node->plain = node->kind >= DICE_NOT && node->kind != DICE_CONS;
  for (size_t i = 0; i < count; i++)
    node->plain = node->plain && operands[i]->plain;
  return node;
}

static dice_syntax *parse_operand(parser *in, dice_syntax *node, int loosest) {
  return with_operands(in, node, (dice_syntax *[]){parse_expression(in, loosest)}, 1);
}

static dice_syntax *parse_operands(parser *in, dice_syntax *node, const char *closer) {
  size_t first = in->pending.count;
  while (!accept(in, closer)) {
    if (in->pending.count > first && !accept(in, ","))
      fail_expecting(in, wg_format(in->scratch, "',' or '%s'", closer));
    WG_PUSH(in->scratch, in->pending, parse_expression(in, 0));
  }
  if (in->pending.count > first)
    with_operands(in, node, in->pending.items + first, in->pending.count - first);
  in->pending.count = first;
  return node;
}

/* ---- Draws ---- */

static dice_syntax *start_draw(parser *in, dice_kind kind, const dice_token *word) {
  dice_syntax *node = new_node(in, kind, word->place);
  node->draw = WG_NEW(in->pool, dice_draw);
  *node->draw = (dice_draw){.line = word->line, .column = word->place.offset - word->line_start + 1};
  node->table_leaves = kind <= DICE_DISCRETE;
  WG_PUSH(in->pool, in->tree->draws, node);
  return node;
}

static void parse_coin(parser *in, dice_draw *draw) {
  wg_place place = in->token.place;
  dice_span *spans = WG_ARRAY(in->pool, dice_span, 2);
  wg_number success = parse_probability(in, &spans[1]);
  if (wg_less(wg_small(1), success))
    FAIL(in, &place, "a probability cannot be above 1");
  draw->weights =
      wg_copy(in->pool, (wg_number[]){wg_subtract(in->pool, wg_small(1), success), success}, 2, sizeof success);
  draw->spans = spans;
  draw->count = 2;
}

static dice_syntax *parse_flip(parser *in, dice_syntax *node) {
  bool bracketed = accept(in, "(");
  parse_coin(in, node->draw);
  if (bracketed)
    expect(in, ")");
  return node;
}

static dice_syntax *parse_discrete(parser *in, dice_syntax *node) {
  wg_number sum = wg_small(0);
  in->weights.count = in->spans.count = 0;
  expect(in, "(");
  do {
    dice_span span;
    wg_number weight = parse_probability(in, &span);
    WG_PUSH(in->scratch, in->weights, weight);
    WG_PUSH(in->scratch, in->spans, span);
    sum = wg_sign(weight) > 0 ? wg_add(in->pool, sum, weight) : sum;
  } while (accept(in, ","));
  expect(in, ")");
  wg_number miss = wg_magnitude(in->pool, wg_add_small(in->pool, sum, -1));
  if (!wg_less(wg_multiply(in->pool, miss, wg_small(10000)), wg_small(1)))
    FAIL(in, &node->place, "these probabilities sum to %.8g, which is not within 0.0001 of 1", wg_number_estimate(sum));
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
  expect(in, "(");
  node->width = parse_width(in);
  expect(in, ",");
  wg_place place = in->token.place;
  node->numbers[0] = parse_whole(in);
  if (wg_bit_length(node->numbers[0]) > node->width)
    FAIL(in, &place, "this number needs %zu bits, but the integer has %zu%s", wg_bit_length(node->numbers[0]),
         node->width, node->kind == DICE_INT ? "; in int(w, v), w counts bits and not values" : "");
}

static dice_syntax *parse_int(parser *in, dice_syntax *node) {
  parse_sized(in, node);
  expect(in, ")");
  node->plain = true;
  node->table_leaves = !wg_less(wg_small(LARGEST_TABLE_CONSTANT), node->numbers[0]);
  return node;
}

static dice_syntax *parse_uniform(parser *in, dice_syntax *node) {
  parse_sized(in, node);
  expect(in, ",");
  node->numbers[1] = parse_whole(in);
  expect(in, ")");
  if (!wg_less(node->numbers[0], node->numbers[1]) || wg_less(wg_power_of_two(in->pool, node->width), node->numbers[1]))
    FAIL(in, &node->place, "uniform(w, a, b) needs a < b <= 2^w");
  return node;
}

static dice_syntax *parse_binomial(parser *in, dice_syntax *node) {
  parse_sized(in, node);
  expect(in, ",");
  parse_coin(in, node->draw);
  expect(in, ")");
  return node;
}

/* Gives the name to the draws that the expression may have as its value.  Returns whether there are any. */
static bool label_draws(parser *in, const dice_syntax *node, dice_name *name) {
  wg_check_stack(in->pool->task);
  bool found = false;
  for (; node->kind == DICE_LET || node->kind == DICE_IF; node = node->operands[node->count - 1])
    found |= node->kind == DICE_IF && label_draws(in, node->operands[1], name);
  if (node->kind > DICE_BINOMIAL)
    return found;
  node->draw->label = name;
  name->draw_count++;
  return true;
}

/* ---- Expressions ---- */

/* A program is mostly one long chain of these, so the chain is a loop. */
static dice_syntax *parse_lets(parser *in) {
  size_t outside = in->bindings.count;
  dice_syntax *first = NULL;
  dice_syntax **hole = &first;
  while (accept(in, "let")) {
    dice_syntax *node = *hole = new_node(in, DICE_LET, in->token.place);
    dice_name *name = parse_name(in);
    expect(in, "=");
    dice_syntax *value = parse_expression(in, 0);
    expect(in, "in");
    with_operands(in, node, (dice_syntax *[]){value, NULL}, 2);
    node->name = name;
    node->labels = label_draws(in, value, name);
    node->width = declare(in, name);
    hole = &node->operands[1];
  }
  *hole = parse_expression(in, 0);
  forget_from(in, outside);
  return first;
}

static dice_syntax *parse_if(parser *in, dice_syntax *node) {
  dice_syntax *parts[3] = {parse_expression(in, 0)};
  expect(in, "then");
  parts[1] = parse_expression(in, 0);
  expect(in, "else");
  parts[2] = parse_expression(in, 0);
  if (parts[0]->plain && parts[1]->table_leaves > 0 && parts[2]->table_leaves > 0)
    node->table_leaves = parts[1]->table_leaves + parts[2]->table_leaves;
  return with_operands(in, node, parts, 3);
}

static dice_syntax *parse_iterate(parser *in, dice_syntax *node) {
  expect(in, "(");
  wg_place place = in->token.place;
  node->function = find_function(in, &place, parse_name(in));
  expect(in, ",");
  parse_operand(in, node, 0);
  expect(in, ",");
  node->numbers[0] = parse_whole(in);
  expect(in, ")");
  return node;
}

static dice_syntax *parse_bit(parser *in, dice_syntax *node) {
  parse_operands(in, node, ")");
  if (node->count != 2 || node->operands[0]->kind != DICE_INT)
    FAIL(in, &node->place, "nth_bit takes a constant and an integer, as in nth_bit(int(4, 0), x)");
  node->width = node->operands[0]->width;
  node->numbers[0] = node->operands[0]->numbers[0];
  node->operands++;
  node->count--;
  return node;
}

static dice_syntax *parse_use(parser *in) {
  dice_syntax *node = new_node(in, DICE_NAME, in->token.place);
  const dice_name *name = parse_name(in);
  if (accept(in, "(")) {
    node->kind = !name->function && strcmp(name->text, "nth_bit") == 0 ? DICE_BIT : DICE_CALL;
    if (node->kind == DICE_BIT)
      return parse_bit(in, node);
    node->function = find_function(in, &node->place, name);
    return parse_operands(in, node, ")");
  }
  if (name->slot_plus_one == 0)
    fail_unknown(in, &node->place, name, false);
  node->width = name->slot_plus_one - 1;
  node->plain = true;
  return node;
}

static dice_syntax *parse_list(parser *in, dice_syntax *node) {
  if (parse_operands(in, node, "]")->count > 0)
    return node;
  if (!accept(in, ":"))
    FAIL(in, &node->place, "an empty list needs its type, as in [] : list(bool)");
  node->type = parse_type(in);
  if (node->type->kind != DICE_TYPE_LIST)
    FAIL(in, &node->place, "the type of an empty list is that of a list, as in [] : list(bool)");
  return node;
}

static dice_syntax *parse_brackets(parser *in, wg_place place) {
  dice_syntax *inner = parse_expression(in, 0);
  if (accept(in, ","))
    inner = with_operands(in, new_node(in, DICE_PAIR, place), (dice_syntax *[]){inner, parse_expression(in, 0)}, 2);
  if (at(in, ","))
    FAIL(in, &in->token.place, "a tuple has exactly two parts; nest pairs, as in (a, (b, c))");
  expect(in, ")");
  return inner;
}

static dice_syntax *parse_truth(parser *in, dice_syntax *node) {
  node->numbers[0] = wg_small(in->tree->source->text[node->place.offset] == 't');
  node->plain = true;
  node->table_leaves = 1;
  return node;
}

static dice_syntax *parse_rest(parser *in, dice_syntax *node) { return parse_operand(in, node, 0); }
static dice_syntax *parse_not(parser *in, dice_syntax *node) { return parse_operand(in, node, 4); }

static dice_syntax *parse_primary(parser *in) {
  static const struct {
    const char *spelling;
    dice_kind kind;
    dice_syntax *(*parse)(parser *, dice_syntax *);
  } forms[] = {{"int", DICE_INT, parse_int},
               {"if", DICE_IF, parse_if},
               {"flip", DICE_FLIP, parse_flip},
               {"discrete", DICE_DISCRETE, parse_discrete},
               {"uniform", DICE_UNIFORM, parse_uniform},
               {"binomial", DICE_BINOMIAL, parse_binomial},
               {"true", DICE_TRUTH, parse_truth},
               {"false", DICE_TRUTH, parse_truth},
               {"iterate", DICE_ITERATE, parse_iterate},
               {"[", DICE_LIST, parse_list},
               {"!", DICE_NOT, parse_not},
               {"observe", DICE_OBSERVE, parse_rest},
               {"fst", DICE_FIRST, parse_rest},
               {"snd", DICE_SECOND, parse_rest},
               {"head", DICE_HEAD, parse_rest},
               {"tail", DICE_TAIL, parse_rest},
               {"length", DICE_LENGTH, parse_rest}};
  dice_token word = in->token;
  if (accept(in, "("))
    return parse_brackets(in, word.place);
  for (size_t i = 0; i < WG_COUNT(forms); i++)
    if (accept(in, forms[i].spelling))
      return forms[i].parse(in, forms[i].kind <= DICE_BINOMIAL ? start_draw(in, forms[i].kind, &word)
                                                               : new_node(in, forms[i].kind, word.place));
  if (at(in, "let"))
    return parse_lets(in);
  if (at(in, "sample"))
    FAIL(in, &word.place, "Dice gives 'sample' no meaning; 'weigh sample' draws from a whole program");
  if (word.kind == DICE_DIGITS)
    FAIL(in, &word.place, "a bare number is not an expression; write int(BITS, VALUE)");
  if (!at_name(in))
    fail_expecting(in, "an expression");
  return parse_use(in);
}

typedef struct {
  const char *spelling;
  dice_kind kind;
  int level;
} infix;

/* Level 3 is that of `!`. */
static const infix *find_infix(parser *in) {
  static const infix operators[] = {
      {"||", DICE_OR, 1},      {"&&", DICE_AND, 2},        {"<=>", DICE_IFF, 4},        {"^", DICE_XOR, 5},
      {"<", DICE_LESS, 6},     {"<=", DICE_AT_MOST, 6},    {">", DICE_GREATER, 6},      {">=", DICE_AT_LEAST, 6},
      {"!=", DICE_UNEQUAL, 6}, {"::", DICE_CONS, 7},       {"+", DICE_ADD, 8},          {"-", DICE_SUBTRACT, 8},
      {"==", DICE_EQUAL, 8},   {"<<", DICE_SHIFT_LEFT, 8}, {">>", DICE_SHIFT_RIGHT, 8}, {"*", DICE_MULTIPLY, 9}};
  if (at(in, "/") || at(in, "%"))
    FAIL(in, &in->token.place, "Dice has no division or remainder; the .wg language has both");
  for (size_t i = 0; i < WG_COUNT(operators); i++)
    if (at(in, operators[i].spelling))
      return &operators[i];
  return NULL;
}

static dice_syntax *parse_expression(parser *in, int loosest) {
  wg_check_stack(in->pool->task);
  dice_syntax *left = parse_primary(in);
  for (const infix *found; (found = find_infix(in)) != NULL && found->level >= loosest;) {
    dice_syntax *node = new_node(in, found->kind, in->token.place);
    dice_syntax *operands[2] = {left};
    advance(in);
    if (found->kind == DICE_SHIFT_LEFT || found->kind == DICE_SHIFT_RIGHT)
      node->numbers[0] = parse_whole(in);
    else
      operands[1] = parse_expression(in, found->level + (found->kind != DICE_CONS));
    left = with_operands(in, node, operands, operands[1] ? 2 : 1);
  }
  return left;
}

/* ---- Functions ---- */

static dice_function *start_function(parser *in, const char *name) {
  in->function = WG_NEW(in->pool, dice_function);
  *in->function = (dice_function){.name = name, .position = in->tree->functions.count};
  WG_PUSH(in->pool, in->tree->functions, in->function);
  return in->function;
}

static void parse_parameters(parser *in, dice_function *function) {
  WG_VECTOR(const dice_type *) types = {0};
  expect(in, "(");
  while (!accept(in, ")")) {
    if (types.count > 0)
      expect(in, ",");
    declare(in, parse_name(in));
    expect(in, ":");
    WG_PUSH(in->pool, types, parse_type(in));
  }
  function->parameters = types.items;
  function->parameter_count = types.count;
}

static void parse_function(parser *in) {
  wg_place place = in->token.place;
  dice_name *name = parse_name(in);
  if (name->function)
    FAIL(in, &place, "there is already a function named '%s'", name->text);
  dice_function *function = start_function(in, name->text);
  name->function = function;
  parse_parameters(in, function);
  function->result = accept(in, ":") ? parse_type(in) : NULL;
  expect(in, "{");
  function->body = parse_expression(in, 0);
  expect(in, "}");
  forget_from(in, 0);
}

const dice_tree *wg_dice_parse(wg_pool *pool, const wg_source *source) {
  wg_pool *scratch = wg_pool_new(pool);
  parser *in = WG_NEW(scratch, parser);
  dice_tree *tree = WG_NEW(pool, dice_tree);
  tree->source = source;
  *in = (parser){pool, scratch, tree, .token = wg_dice_start(source)};
  pool->task->blame = &in->token.place;
  advance(in);
  while (accept(in, "fun"))
    parse_function(in);
  dice_function *whole = start_function(in, NULL);
  whole->body = parse_expression(in, 0);
  if (in->token.kind != DICE_END)
    fail_expecting(in, "the end of the program");
  pool->task->blame = NULL;
  wg_pool_free(scratch);
  return tree;
}
