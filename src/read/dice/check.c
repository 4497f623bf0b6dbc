/* The type checker.  Equal types are one object, since a few lines can build a type with a billion leaves. */
#include "base/index.h"
#include "read/dice/syntax.h"

enum { LONGEST_SPELLING = 120 };

typedef struct {
  wg_pool *pool;
  size_t longest_list;
  const dice_type **types, **results, **slots; /* by expression, by function and by slot */
  const dice_type *boolean;
  WG_VECTOR(const dice_type *) known;
  wg_index index;
} checker;

#define FAIL(in, node, ...) wg_raise((in)->pool->task, WG_BAD_INPUT, &(node)->place, __VA_ARGS__)

static const dice_type *intern(checker *in, dice_type type) {
  uint64_t hash = wg_hash_mix(wg_hash_mix(type.width, (uintptr_t)type.parts[0]), (uintptr_t)type.parts[1]);
  wg_probe probe = wg_index_probe(&in->index, hash);
  for (uint32_t id; wg_index_next(&in->index, &probe, &id);) {
    const dice_type *known = in->known.items[id];
    if (known->width == type.width && known->parts[0] == type.parts[0] && known->parts[1] == type.parts[1])
      return known;
  }
  wg_index_add(in->pool, &in->index, hash, in->known.count);
  WG_PUSH(in->pool, in->known, wg_copy(in->pool, &type, 1, sizeof type));
  return in->known.items[in->known.count - 1];
}

static const dice_type *declared(checker *in, const dice_type *written) {
  wg_check_stack(in->pool->task);
  dice_type type = *written;
  for (size_t i = 0; i < 2 && type.parts[i]; i++)
    type.parts[i] = declared(in, type.parts[i]);
  return intern(in, type);
}

static const dice_type *integer(checker *in, size_t width) {
  return intern(in, (dice_type){DICE_TYPE_INT, .width = width});
}

static const dice_type *list_of(checker *in, const dice_type *item) {
  return intern(in, (dice_type){DICE_TYPE_LIST, .parts = {item}});
}

static void write_type(wg_text *text, const dice_type *type) {
  if (text->length > LONGEST_SPELLING) {
    wg_text_add(text, "...");
  } else if (type->kind == DICE_TYPE_BOOL) {
    wg_text_add(text, "bool");
  } else if (type->kind == DICE_TYPE_INT) {
    wg_text_format(text, "int(%zu)", type->width);
  } else {
    wg_text_add(text, type->kind == DICE_TYPE_LIST ? "list(" : "(");
    write_type(text, type->parts[0]);
    if (type->kind == DICE_TYPE_PAIR) {
      wg_text_add(text, ", ");
      write_type(text, type->parts[1]);
    }
    wg_text_add(text, ")");
  }
}

static const char *spell(const checker *in, const dice_type *type) {
  wg_text text = {.pool = in->pool};
  write_type(&text, type);
  return wg_text_string(&text);
}

static const dice_type *check(checker *in, const dice_syntax *node);

static const dice_type *require(checker *in, const dice_syntax *node, const dice_type *wanted, const char *why) {
  const dice_type *found = check(in, node);
  if (found != wanted)
    FAIL(in, node, "this has the type %s, but must be %s%s", spell(in, found), spell(in, wanted), why);
  return found;
}

static const dice_type *require_kind(checker *in, const dice_syntax *node, dice_type_kind kind) {
  static const char *const nouns[] = {"a bool", "an integer", "a pair", "a list"};
  const dice_type *found = check(in, node);
  if (found->kind != kind)
    FAIL(in, node, "this has the type %s, but must be %s", spell(in, found), nouns[kind]);
  return found;
}

static const dice_type *check_lets(checker *in, const dice_syntax *node) {
  for (; node->kind == DICE_LET; node = node->operands[1])
    in->slots[node->width] = check(in, node->operands[0]);
  return check(in, node);
}

static const dice_type *check_list(checker *in, const dice_syntax *node) {
  if (node->count == 0)
    return declared(in, node->type);
  if (node->count > in->longest_list)
    FAIL(in, node, "this list is longer than the limit of %zu; raise that with --set max_list_length=%zu",
         in->longest_list, node->count);
  const dice_type *item = check(in, node->operands[0]);
  for (size_t i = 1; i < node->count; i++)
    require(in, node->operands[i], item, ", like the first item");
  return list_of(in, item);
}

static const dice_type *check_call(checker *in, const dice_syntax *node) {
  const dice_function *function = node->function;
  if (node->count != function->parameter_count)
    FAIL(in, node, "'%s' takes %zu argument%s, but is given %zu", function->name, function->parameter_count,
         function->parameter_count == 1 ? "" : "s", node->count);
  for (size_t i = 0; i < node->count; i++)
    require(in, node->operands[i], declared(in, function->parameters[i]), ", like the function's parameter");
  const dice_type *result = in->results[function->position];
  if (node->kind == DICE_ITERATE && result != in->types[node->operands[0]->id])
    FAIL(in, node, "'%s' cannot be iterated: it takes %s, but returns %s", function->name,
         spell(in, function->parameters[0]), spell(in, result));
  return result;
}

static const dice_type *check_bit(checker *in, const dice_syntax *node) {
  require(in, node->operands[0], integer(in, node->width), ", like the position of the bit");
  if (!wg_less(node->numbers[0], wg_small((int64_t)node->width)))
    FAIL(in, node, "the bits of an int(%zu) are numbered from 0 to %zu", node->width, node->width - 1);
  return in->boolean;
}

static const dice_type *check_operator(checker *in, const dice_syntax *node) {
  const dice_type *left = require_kind(in, node->operands[0], node->kind < DICE_LESS ? DICE_TYPE_BOOL : DICE_TYPE_INT);
  require(in, node->operands[1], left, ", like the other operand");
  return node->kind < DICE_ADD ? in->boolean : left;
}

static const dice_type *infer(checker *in, const dice_syntax *node) {
  dice_syntax *const *operands = node->operands;
  switch (node->kind) {
  case DICE_FLIP:
  case DICE_TRUTH: return in->boolean;
  case DICE_DISCRETE:
  case DICE_UNIFORM:
  case DICE_BINOMIAL:
  case DICE_INT: return integer(in, node->width);
  case DICE_NAME: return in->slots[node->width];
  case DICE_PAIR: {
    const dice_type *first = check(in, operands[0]);
    return intern(in, (dice_type){DICE_TYPE_PAIR, .parts = {first, check(in, operands[1])}});
  }
  case DICE_LIST: return check_list(in, node);
  case DICE_LET: return check_lets(in, node);
  case DICE_IF:
    require(in, operands[0], in->boolean, "");
    return require(in, operands[2], check(in, operands[1]), ", like the other branch");
  case DICE_CALL:
  case DICE_ITERATE: return check_call(in, node);
  case DICE_OBSERVE:
  case DICE_NOT: return require(in, operands[0], in->boolean, "");
  case DICE_FIRST:
  case DICE_SECOND: return require_kind(in, operands[0], DICE_TYPE_PAIR)->parts[node->kind == DICE_SECOND];
  case DICE_HEAD: return require_kind(in, operands[0], DICE_TYPE_LIST)->parts[0];
  case DICE_TAIL: return require_kind(in, operands[0], DICE_TYPE_LIST);
  case DICE_LENGTH:
    require_kind(in, operands[0], DICE_TYPE_LIST);
    return integer(in, WG_MAX(wg_bit_length(wg_small((int64_t)in->longest_list)), 1));
  case DICE_BIT: return check_bit(in, node);
  case DICE_SHIFT_LEFT:
  case DICE_SHIFT_RIGHT: return require_kind(in, operands[0], DICE_TYPE_INT);
  case DICE_CONS: return require(in, operands[1], list_of(in, check(in, operands[0])), ", to take the new item");
  default: return check_operator(in, node);
  }
}

static const dice_type *check(checker *in, const dice_syntax *node) {
  in->pool->task->blame = &node->place;
  wg_check_stack(in->pool->task);
  wg_poll(in->pool->task);
  const dice_type *type = infer(in, node);
  in->types[node->id] = type;
  return type;
}

static void check_function(checker *in, const dice_function *function) {
  in->slots = WG_ARRAY(in->pool, const dice_type *, function->slot_count);
  for (size_t i = 0; i < function->parameter_count; i++)
    in->slots[i] = declared(in, function->parameters[i]);
  const dice_type **result = &in->results[function->position];
  if (function->result) {
    *result = declared(in, function->result);
    require(in, function->body, *result, ", which the function is declared to return");
  } else {
    *result = check(in, function->body);
  }
}

const dice_type *const *wg_dice_check(wg_pool *pool, const dice_tree *tree, size_t longest_list) {
  checker in = {pool, longest_list, .types = WG_ARRAY(pool, const dice_type *, tree->syntax_count),
                .results = WG_ARRAY(pool, const dice_type *, tree->functions.count)};
  in.boolean = intern(&in, (dice_type){.kind = DICE_TYPE_BOOL});
  for (size_t i = 0; i < tree->functions.count; i++)
    check_function(&in, tree->functions.items[i]);
  return in.types;
}
