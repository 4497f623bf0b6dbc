/* Order statistics by counting.  The number of rank r is below a constant if more than r inputs are.  Its value is
 * guessed, and the guess is right if at most r inputs are below it and more than r are not above.  So two counts take
 * the place of the sorted prefix.  Of an input that is a module only its side of the guess is drawn. */
#include "rewrite/sorting.h"

enum { MOST_OUTPUTS = 3, MOST_ROWS = 1 << 22, LEAST_PREFIXES = 200, LEAST_COUNTED = 4 };

typedef struct {
  wg_ids inputs, outputs;
  size_t kept; /* the longest end of the sorted list that is needed */
  bool compared, chosen;
  wg_numbers values; /* that an output may have, rising.  A guess has a digit for each output, to this base. */
  size_t guess_count;
  wg_id guess;             /* in the new graph; WG_FALSE until it is drawn */
  const wg_marginal *last; /* of an input */
  const wg_rows *sides;    /* of that, by guess */
  wg_clamp guessed;        /* the latest output */
  wg_id value;             /* of that, in the new graph */
} list;

typedef struct {
  uint32_t inner_uses, input_uses; /* by nodes that the counts replace */
  bool may_be_garbage;
  wg_id side; /* of an input, in the new graph, once it is drawn */
} member;

typedef struct {
  wg_rewriter *self;
  wg_sorts sorts;
  list *lists;
  member *members; /* by node */
  wg_ids checks;   /* in the new graph */
} ranker;

/* The statistic that the node compares with a constant, or none. */
static wg_clamp compared_by(const ranker *work, const wg_node *node) {
  wg_clamp one = work->sorts.clamps[node->operands[0]];
  bool compares = node->operation == WG_LESS && wg_is_constant(work->self->graph, node->operands[1]);
  return compares && wg_depth_in_list(one) > 1 ? one : (wg_clamp){0};
}

/* Tables would hold the sorted lists, and extend each by every value of the next input. */
static bool is_worth_guessing(const list *one, double values) {
  double sides = 2 * (double)one->outputs.count + 1;
  double lists = 1;
  double counts = 1;
  for (size_t place = 0; place < one->kept && lists < 1e100; place++) {
    lists *= (values + (double)place) / (double)(place + 1);
    counts *= (sides + (double)place) / (double)(place + 1);
  }
  return lists >= LEAST_PREFIXES && lists * values > 2 * pow(values, (double)one->outputs.count) * counts * sides;
}

/* NULL unless only the guess needs the input. */
static const wg_marginal *private_marginal(const ranker *work, const list *one, wg_id input) {
  const member *own = &work->members[input];
  bool private = !one->compared && work->sorts.places[input] == 1 && own->input_uses == work->self->uses[input];
  return private && wg_is_module(work->self, input) ? wg_marginal_of(work->self, input) : NULL;
}

static bool plan_guess(const ranker *work, list *one) {
  wg_rewriter *self = work->self;
  wg_range range = wg_range_of(self->graph, one->outputs.items[0]);
  WG_EACH (const wg_id, output, one->outputs)
    range = wg_range_hull(range, wg_range_of(self->graph, *output));
  double width = fmin(wg_range_size(range), MOST_ROWS);
  if (!self->scales || one->outputs.count > MOST_OUTPUTS || !is_worth_guessing(one, width))
    return false;
  bool listed = true;
  WG_EACH (const wg_id, input, one->inputs) {
    const wg_marginal *marginal = private_marginal(work, one, *input);
    /* No guess need fit garbage, and its runs must not be lost. */
    if (!marginal && (work->members[*input].may_be_garbage || width * (double)one->inputs.count > MOST_ROWS))
      return false;
    listed = listed && marginal && one->values.count < MOST_ROWS;
    for (size_t i = 0; listed && marginal != one->last && i < marginal->count; i++)
      if (wg_range_holds(range, marginal->values[i]))
        WG_PUSH(self->scratch, one->values, marginal->values[i]);
    one->last = marginal;
  }
  for (int64_t i = 0; !listed && i < (int64_t)width; i++)
    WG_PUSH(self->scratch, one->values, wg_add_small(self->pool, range.low, i));
  size_t count = one->values.count = wg_sort_distinct(one->values.items, one->values.count);
  double guesses = pow((double)count, (double)one->outputs.count);
  if (guesses * (double)one->inputs.count > MOST_ROWS || !is_worth_guessing(one, (double)count))
    return false;
  one->guess_count = (size_t)guesses;
  WG_PUSH(self->pool, *self->scales, wg_small((int64_t)guesses));
  return true;
}

/* On a scale where value i is 2i, a guessed value g has the edges 2g and 2g + 1.  Lists them in order and returns their
 * count.  A value's side is the number of edges that are not above it. */
static size_t list_edges(const list *one, size_t guess, size_t *edges) {
  for (size_t i = 0; i < 2 * one->outputs.count; i++) {
    size_t at = i;
    size_t edge = 2 * (guess % one->values.count) + i % 2;
    for (; at > 0 && edges[at - 1] > edge; at--)
      edges[at] = edges[at - 1];
    edges[at] = edge;
    guess /= i % 2 ? one->values.count : 1;
  }
  return 2 * one->outputs.count;
}

/* The sums are exact, so their differences lose nothing. */
static const wg_rows *list_sides(wg_graph *graph, const list *one, const wg_marginal *marginal) {
  wg_pool *pool = graph->pool;
  size_t end = 2 * one->values.count;
  wg_number *below = WG_BLOCK(pool, wg_number, end + 1); /* by edge */
  for (size_t edge = 0, next = 0; edge <= end; edge++) {
    below[edge] = below[edge - (edge > 0)];
    while (next < marginal->count &&
           (edge == end || wg_compare(marginal->values[next], one->values.items[edge / 2]) < (int)(edge % 2)))
      below[edge] = wg_add(pool, below[edge], marginal->weights[next++]);
  }
  const wg_distribution **rows = WG_ARRAY(pool, const wg_distribution *, one->guess_count);
  for (size_t guess = 0; guess < one->guess_count; guess++) {
    wg_poll(pool->task);
    size_t edges[2 * MOST_OUTPUTS + 1];
    wg_number weights[2 * MOST_OUTPUTS + 1];
    size_t count = list_edges(one, guess, edges);
    edges[count] = end;
    for (size_t side = 0; side <= count; side++)
      weights[side] = side > 0 ? wg_subtract(pool, below[edges[side]], below[edges[side - 1]]) : below[edges[0]];
    rows[guess] = wg_weighted(graph, weights, count + 1);
  }
  wg_block_free(pool, below);
  return wg_copy(pool, &(wg_rows){one->guess_count, rows}, 1, sizeof(wg_rows));
}

static wg_id guess_and_check(wg_copier *copier, ranker *work, list *one, wg_id output) {
  wg_graph *graph = copier->to;
  if (one->guess == WG_FALSE)
    one->guess = wg_draw_from(graph, wg_uniform(graph, wg_small((int64_t)one->guess_count)), WG_TRUE);
  assert(one->outputs.count <= MOST_OUTPUTS && (size_t)work->sorts.clamps[output].length <= one->inputs.count);
  size_t unit = 1;
  for (const wg_id *earlier = one->outputs.items; *earlier != output; earlier++)
    unit *= one->values.count;
  wg_number *values = WG_BLOCK(work->self->scratch, wg_number, 2 * one->guess_count);
  wg_number *sides = values + one->guess_count;
  for (size_t guess = 0; guess < one->guess_count; guess++) {
    size_t digit = guess / unit % one->values.count;
    size_t edges[2 * MOST_OUTPUTS];
    size_t side = list_edges(one, guess, edges);
    while (side > 0 && edges[side - 1] > 2 * digit)
      side--;
    values[guess] = one->values.items[digit];
    sides[guess] = wg_small((int64_t)side);
  }
  wg_id value = wg_look_up(graph, one->guess, (wg_lookup){.count = one->guess_count, values});
  wg_id side = wg_look_up(graph, one->guess, (wg_lookup){.count = one->guess_count, sides});
  wg_clamp rank = work->sorts.clamps[output];
  if (one->guessed.length == rank.length) /* the counts would refute a guess out of order too, but only at the end */
    WG_PUSH(work->self->scratch, work->checks,
            wg_not(graph, one->guessed.high < rank.high ? wg_binary(graph, WG_LESS, value, one->value)
                                                        : wg_binary(graph, WG_LESS, one->value, value)));
  one->guessed = rank;
  one->value = value;
  /* From the nearer end of the list, fewer than `depth` inputs come before the guess, and that many up to it. */
  int64_t depth = (int64_t)wg_depth_in_list(rank);
  size_t from_top = depth <= rank.high;
  wg_id before = WG_FALSE;
  wg_id up_to = WG_FALSE;
  for (const wg_id *input = one->inputs.items; input < one->inputs.items + rank.length; input++) {
    const wg_marginal *marginal = private_marginal(work, one, *input);
    wg_id *drawn = &work->members[*input].side;
    if (marginal && *drawn == WG_NO_NODE) {
      one->sides = one->sides && marginal == one->last ? one->sides : list_sides(graph, one, marginal);
      one->last = marginal;
      *drawn = wg_choose(graph, one->guess, one->sides, WG_TRUE);
    }
    wg_id pair[] = {marginal ? *drawn : wg_copy_of(copier, *input), marginal ? side : value};
    before = wg_binary(graph, WG_ADD, before, wg_binary(graph, WG_LESS, pair[from_top], pair[1 - from_top]));
    WG_PUSH(work->self->scratch, work->checks, wg_with_constant(graph, WG_LESS, before, wg_small(depth)));
    before = wg_assume(graph, before, wg_range_small(0, depth - 1));
    up_to =
        wg_binary(graph, WG_ADD, up_to, wg_not(graph, wg_binary(graph, WG_LESS, pair[1 - from_top], pair[from_top])));
    up_to = wg_with_constant(graph, WG_MINIMUM, up_to, wg_small(depth));
    int64_t left = one->inputs.items + rank.length - 1 - input;
    WG_PUSH(work->self->scratch, work->checks,
            wg_not(graph, wg_with_constant(graph, WG_LESS, up_to, wg_small(depth - left))));
  }
  return value;
}

static wg_id count_inputs(wg_copier *copier, wg_id old, void *state) {
  ranker *work = state;
  const wg_node *node = wg_node_at(copier->from, old);
  const member *own = &work->members[old];
  list *home = &work->lists[work->sorts.clamps[old].list];
  if (wg_depth_in_list(work->sorts.clamps[old]) > 1 && home->chosen && own->inner_uses < work->self->uses[old])
    return guess_and_check(copier, work, home, old);
  wg_clamp rank = compared_by(work, node);
  if (!work->lists[rank.list].chosen)
    return WG_NO_NODE;
  wg_id bound = wg_copy_of(copier, node->operands[1]);
  wg_id count = WG_FALSE;
  for (int32_t i = 0; i < rank.length; i++) {
    wg_id below = wg_binary(copier->to, WG_LESS, wg_copy_of(copier, work->lists[rank.list].inputs.items[i]), bound);
    count = wg_binary(copier->to, WG_ADD, count, below);
  }
  return wg_binary(copier->to, WG_LESS, wg_integer(copier->to, rank.high), count);
}

void wg_count_ranks(wg_rewriter *self) {
  const wg_graph *graph = self->graph;
  wg_id count = (wg_id)graph->nodes.count;
  ranker work = {self, .sorts = wg_find_sorts(self)};
  if (!work.sorts.clamps)
    return;
  member *members = work.members = WG_BLOCK(self->scratch, member, count);
  work.lists = WG_BLOCK(self->scratch, list, work.sorts.inputs.count);
  for (size_t i = 0; i < work.sorts.inputs.count; i++)
    work.lists[i].inputs = work.sorts.inputs.items[i];
  for (wg_id id = 0; id < count; id++) {
    const wg_node *node = wg_node_at(graph, id);
    members[id].side = WG_NO_NODE;
    members[id].may_be_garbage =
        node->operation == WG_ASSUME || (node->operation == WG_CHOICE && node->operands[1] != WG_TRUE);
    for (size_t i = 0; i < wg_arity(node->operation); i++)
      members[id].may_be_garbage |= members[node->operands[i]].may_be_garbage;
  }
  WG_VECTOR(list *) lists = {0};
  for (wg_id id = count; id-- > 0;) {
    const wg_node *node = wg_node_at(graph, id);
    wg_clamp own = work.sorts.clamps[id];
    wg_clamp compared = self->uses[id] > 0 ? compared_by(&work, node) : (wg_clamp){0};
    bool read = members[id].inner_uses < self->uses[id];
    wg_clamp wanted = read && wg_depth_in_list(own) > 1 ? own : compared;
    list *home = &work.lists[wanted.list];
    if (wanted.list && home->kept == 0)
      WG_PUSH(self->scratch, lists, home);
    if (wanted.list)
      home->kept = WG_MAX(home->kept, wg_depth_in_list(wanted));
    if (compared.list) {
      work.lists[compared.list].compared = true;
      members[node->operands[0]].inner_uses++;
    } else if (wanted.list) {
      WG_PUSH(self->scratch, work.lists[own.list].outputs, id);
    }
    for (size_t i = 0; i < 2 && own.list && (wanted.list || !read); i++) {
      member *operand = &members[node->operands[i]];
      ++*(wg_operand_clamp(&work.sorts, node->operands[i]).list ? &operand->inner_uses : &operand->input_uses);
    }
  }
  bool applies = false;
  WG_EACH (list *, one, lists)
    applies |= (*one)->chosen = (*one)->outputs.count > 0 ? plan_guess(&work, *one) : (*one)->kept >= LEAST_COUNTED;
  if (applies)
    wg_apply(self, count_inputs, &work);
  WG_EACH (const wg_id, check, work.checks)
    WG_PUSH(self->pool, self->goal->evidence, *check);
}
