/* A node is linear if it is `b or (a1 and x1) or (a2 and x2) ...` in earlier linear nodes x, for conditions that read
 * no unknown.  Truth tables decide that, over the few nodes that it is made from, so `if ok and r[a] != r[b]` is read
 * as well as `r[b] |= ok and r[a]`.
 *
 * Of the linear nodes, those that lie between a vertex's value before the turn and after it are that vertex, since at a
 * fixed point they all are equal.  The others are multiplied out. */
#include "read/wg/loops/linear.h"

#include "base/pool.h"

enum { MOST_LEAVES = 6, DEEPEST = 10, MOST_TERMS = 1 << 12 };
#define NO_VERTEX UINT32_MAX

typedef struct {
  wg_id of, condition; /* `of` is a linear node or a vertex, or NO_VERTEX for the constant term */
} term;

typedef WG_VECTOR(term) terms;

typedef struct {
  enum { FREE, LINEAR, PENDING, OPAQUE } kind;
  wg_id leaves[MOST_LEAVES];
  uint32_t leaf_count, depth;
  bool negated;          /* it is the opposite of the node that is linear, as the `and`s inside any() are */
  terms terms, expanded; /* in linear nodes; in vertices */
  uint32_t vertex;
  uint32_t searched; /* one more than the last vertex for which it was */
} form;

typedef struct {
  wg_graph *graph;
  wg_pool *pool;
  wg_id first, end;
  form *forms; /* from the first unknown on */
  form free;
} reader;

static form *form_of(reader *read, wg_id id) {
  return id >= read->first ? &read->forms[id - read->first] : &read->free;
}

/* ---- Truth tables ---- */

static uint64_t evaluate(reader *read, wg_id id, const form *whole, const uint64_t *inputs) {
  if (id <= WG_TRUE)
    return 0 - (uint64_t)id;
  for (size_t i = 0; i < whole->leaf_count; i++)
    if (whole->leaves[i] == id)
      return form_of(read, id)->negated ? ~inputs[i] : inputs[i];
  const wg_node *node = wg_node_at(read->graph, id);
  uint64_t of[3] = {0};
  for (size_t i = 0; i < wg_arity(node->operation); i++)
    of[i] = evaluate(read, node->operands[i], whole, inputs);
  switch (node->operation) {
  case WG_NOT: return ~of[0];
  case WG_AND: return of[0] & of[1];
  case WG_OR: return of[0] | of[1];
  case WG_XOR: return of[0] ^ of[1];
  default: return (of[0] & of[1]) | (~of[0] & of[2]);
  }
}

/* The node where the linear leaves have those values. */
static wg_id cofactor(reader *read, wg_id id, const form *whole, const uint64_t *inputs) {
  if (form_of(read, id)->kind == FREE)
    return id;
  if (form_of(read, id)->kind == LINEAR)
    return evaluate(read, id, whole, inputs) & 1;
  wg_node node = *wg_node_at(read->graph, id);
  wg_id operands[3] = {0};
  for (size_t i = 0; i < wg_arity(node.operation); i++)
    operands[i] = cofactor(read, node.operands[i], whole, inputs);
  return wg_rebuild(read->graph, node, operands);
}

static bool implies(reader *read, wg_id a, wg_id b) {
  WG_EACH (const term, one, form_of(read, b)->terms)
    if (one->of == a && one->condition == WG_TRUE)
      return true;
  return a == b;
}

static const uint64_t variables[MOST_LEAVES] = {0xAAAAAAAAAAAAAAAA, 0xCCCCCCCCCCCCCCCC, 0xF0F0F0F0F0F0F0F0,
                                                0xFF00FF00FF00FF00, 0xFFFF0000FFFF0000, 0xFFFFFFFF00000000};

/* The free leaves vary, and of the linear ones just that one is true, with those that follow from it. */
static void set_leaves(reader *read, const form *own, wg_id true_leaf, uint64_t *inputs) {
  for (size_t i = 0; i < own->leaf_count; i++)
    inputs[i] = form_of(read, own->leaves[i])->kind == FREE                          ? variables[i]
                : true_leaf != NO_VERTEX && implies(read, true_leaf, own->leaves[i]) ? UINT64_MAX
                                                                                     : 0;
}

static bool is_linear(reader *read, wg_id id, uint64_t flip, uint64_t *tables) {
  const form *own = form_of(read, id);
  uint64_t inputs[MOST_LEAVES] = {0};
  set_leaves(read, own, NO_VERTEX, inputs);
  uint64_t sum = tables[own->leaf_count] = evaluate(read, id, own, inputs) ^ flip;
  uint64_t possible = UINT64_MAX;
  for (size_t i = 0; i < own->leaf_count; i++) {
    tables[i] = 0;
    if (form_of(read, own->leaves[i])->kind == FREE)
      continue;
    set_leaves(read, own, own->leaves[i], inputs);
    tables[i] = evaluate(read, id, own, inputs) ^ flip;
    sum |= tables[i] & variables[i];
    tables[i] = tables[i] == tables[own->leaf_count] ? 0 : tables[i];
    for (size_t j = 0; j < own->leaf_count; j++)
      possible &= inputs[j] == UINT64_MAX ? ~variables[i] | variables[j] : UINT64_MAX;
  }
  return ((sum ^ evaluate(read, id, own, variables) ^ flip) & possible) == 0;
}

static void try_as_linear(reader *read, wg_id id) {
  form *own = form_of(read, id);
  uint64_t tables[MOST_LEAVES + 1] = {0}; /* by leaf, and then of the constant term */
  bool negated = !is_linear(read, id, 0, tables);
  if (negated && (own->leaf_count < MOST_LEAVES / 2 + 1 || !is_linear(read, id, UINT64_MAX, tables)))
    return;
  for (size_t i = 0; i <= own->leaf_count; i++) {
    term one = {i < own->leaf_count ? own->leaves[i] : NO_VERTEX, tables[i] == UINT64_MAX ? WG_TRUE : WG_NO_NODE};
    for (size_t j = 0; j < own->leaf_count; j++)
      one.condition = tables[i] == variables[j] ? own->leaves[j] : one.condition;
    if (tables[i] == 0)
      continue;
    if (one.condition == WG_NO_NODE) {
      uint64_t inputs[MOST_LEAVES] = {0};
      set_leaves(read, own, one.of, inputs);
      one.condition = cofactor(read, id, own, inputs);
      one.condition = negated ? wg_not(read->graph, one.condition) : one.condition;
    }
    WG_PUSH(read->pool, own->terms, one);
  }
  own->kind = LINEAR;
  own->negated = negated;
}

static void add_leaf(form *own, wg_id leaf) {
  for (size_t i = 0; i < own->leaf_count; i++)
    if (own->leaves[i] == leaf)
      return;
  if (own->leaf_count == MOST_LEAVES)
    own->kind = OPAQUE;
  else
    own->leaves[own->leaf_count++] = leaf;
}

static void read_node(reader *read, wg_id id) {
  wg_node node = *wg_node_at(read->graph, id);
  form *own = form_of(read, id);
  bool is_gate =
      node.operation == WG_NOT || node.operation == WG_SELECT || (node.operation >= WG_AND && node.operation <= WG_XOR);
  for (size_t i = 0; i < wg_arity(node.operation); i++) {
    is_gate &= wg_range_is_boolean(wg_range_of(read->graph, node.operands[i])) &&
               form_of(read, node.operands[i])->kind != OPAQUE;
    own->kind = form_of(read, node.operands[i])->kind != FREE ? PENDING : own->kind;
  }
  if (own->kind == FREE)
    return;
  for (size_t i = 0; is_gate && i < wg_arity(node.operation); i++) {
    const form *operand = form_of(read, node.operands[i]);
    if (operand->kind != PENDING && node.operands[i] > WG_TRUE)
      add_leaf(own, node.operands[i]);
    for (size_t j = 0; operand->kind == PENDING && j < operand->leaf_count; j++)
      add_leaf(own, operand->leaves[j]);
    own->depth = WG_MAX(own->depth, operand->kind == PENDING ? operand->depth + 1 : 0);
  }
  if (!is_gate || own->depth > DEEPEST)
    own->kind = OPAQUE;
  if (own->kind == PENDING)
    try_as_linear(read, id);
}

/* ---- Vertices ---- */

/* Whether the node is true whenever the vertex was.  Marks those on the way that are no other vertex's. */
static bool claim(reader *read, wg_id id, uint32_t vertex, wg_id before) {
  form *own = form_of(read, id);
  wg_check_stack(read->pool->task);
  if (own->searched == vertex + 1)
    return own->vertex == vertex;
  own->searched = vertex + 1;
  bool follows = id == before;
  for (size_t i = 0; id != before && i < own->terms.count; i++) {
    term one = own->terms.items[i];
    follows |= one.of != NO_VERTEX && one.condition == WG_TRUE && claim(read, one.of, vertex, before);
  }
  if (follows && own->vertex == NO_VERTEX)
    own->vertex = vertex;
  return follows;
}

static void add_term(const reader *read, terms *sum, term added) {
  WG_EACH (term, known, *sum)
    if (known->of == added.of) {
      known->condition = wg_or(read->graph, known->condition, added.condition);
      return;
    }
  WG_PUSH(read->pool, *sum, added);
}

static void feed(const reader *read, wg_digraph *links, uint32_t vertex, terms sum) {
  WG_EACH (const term, one, sum)
    if (one->of == NO_VERTEX)
      links->seeds[vertex] = wg_or(read->graph, links->seeds[vertex], one->condition);
    else if (one->of != vertex)
      WG_PUSH(read->pool, links->links, (wg_link){one->of, vertex, one->condition});
}

/* Returns false if it has too many terms. */
static bool expand(reader *read, wg_id id, wg_digraph *links) {
  form *own = form_of(read, id);
  WG_EACH (const term, one, own->terms) {
    wg_poll(read->pool->task);
    if (one->of == NO_VERTEX)
      add_term(read, &own->expanded, *one);
    else
      WG_EACH (const term, inner, form_of(read, one->of)->expanded)
        add_term(read, &own->expanded, (term){inner->of, wg_and(read->graph, one->condition, inner->condition)});
  }
  if (own->vertex != NO_VERTEX) {
    feed(read, links, own->vertex, own->expanded);
    own->expanded.count = 0;
    WG_PUSH(read->pool, own->expanded, (term){own->vertex, WG_TRUE});
  }
  return own->expanded.count <= MOST_TERMS;
}

bool wgl_read_links(wg_graph *graph, wg_pool *pool, const turn_of_booleans *turn, wg_digraph *links) {
  assert(turn->count > 0);
  reader read = {graph, pool, turn->unknowns[0], .end = (wg_id)graph->nodes.count};
  read.forms = WG_BLOCK(pool, form, read.end - read.first);
  for (wg_id id = read.first; id < read.end; id++) {
    form_of(&read, id)->vertex = NO_VERTEX;
    if (id < read.first + turn->count)
      *form_of(&read, id) = (form){LINEAR, .vertex = id - read.first};
    else
      read_node(&read, id);
  }
  *links = (wg_digraph){turn->count, .seeds = wg_copy(pool, turn->starts, turn->count, sizeof(wg_id))};
  for (uint32_t vertex = 0; vertex < turn->count; vertex++) {
    assert(turn->unknowns[vertex] == read.first + vertex);
    if (turn->before[vertex] == WG_TRUE
            ? turn->after[vertex] != WG_TRUE
            : turn->after[vertex] != WG_TRUE && (form_of(&read, turn->after[vertex])->kind != LINEAR ||
                                                 form_of(&read, turn->after[vertex])->negated ||
                                                 !claim(&read, turn->after[vertex], vertex, turn->before[vertex])))
      return false;
  }
  for (wg_id id = read.first; id < read.end; id++)
    if (form_of(&read, id)->kind == LINEAR && !expand(&read, id, links))
      return false;
  for (uint32_t vertex = 0; vertex < turn->count; vertex++)
    if (turn->after[vertex] == WG_TRUE)
      links->seeds[vertex] = WG_TRUE;
    else
      feed(&read, links, vertex, form_of(&read, turn->after[vertex])->expanded);
  return true;
}
