/* A sorted list as a Markov chain, for what goes along it and is no sum over values: its longest run, its widest gap.
 * Given the numbers so far, the rest are independent draws from beyond the last.  So the state is that last value and
 * how many more copies of it are to come.  When there are none, the next value is the least of those that are left, and
 * its copies are a binomial that is not 0. */
#include "rewrite/sorting.h"

enum { FEWEST_OUTPUTS = 3, MOST_WEIGHTS = 1 << 22, LEAST_GAIN = 4 };

typedef struct {
  int32_t length;
  uint32_t outputs;
  int32_t ranks[2];            /* the least and the greatest that are read */
  wg_id first_readers[2];      /* of those */
  const wg_marginal *marginal; /* NULL unless it is chosen */
  wg_ids places;               /* in the new graph: among the values, from the end that it starts at */
  wg_id copies;                /* of the last, that are to come */
} sequence;

typedef struct {
  wg_rewriter *self;
  wg_sorts sorts;
  sequence *sequences; /* by list */
  wg_id *readers;      /* by node: the first that needs it and is not replaced; WG_FALSE if there is none */
  wg_arithmetic *arithmetic;
} chainer;

static void find_outputs(const chainer *work) {
  const wg_rewriter *self = work->self;
  wg_id end = (wg_id)self->graph->nodes.count;
  WG_EACH (const wg_id, evidence, self->goal->evidence)
    work->readers[*evidence] = end;
  WG_EACH (const wg_request, request, self->goal->requests)
    for (size_t i = 0; i < request->column_count; i++)
      work->readers[request->columns[i]] = end;
  for (wg_id id = end; id-- > 0;) {
    wg_clamp own = work->sorts.clamps[id];
    sequence *one = &work->sequences[own.list];
    if (work->readers[id] == WG_FALSE)
      continue;
    if (wg_depth_in_list(own) == 0 || (size_t)own.length < work->sorts.inputs.items[own.list].count ||
        own.length < FEWEST_OUTPUTS) {
      for (size_t i = 0; i < wg_arity(wg_node_at(self->graph, id)->operation); i++)
        work->readers[wg_operand(self->graph, id, i)] = id;
      continue;
    }
    for (size_t side = 0; side < 2; side++)
      if (one->outputs == 0 || (side ? own.high > one->ranks[1] : own.high < one->ranks[0])) {
        one->ranks[side] = own.high;
        one->first_readers[side] = work->readers[id];
      }
    one->length = own.length;
    one->outputs++;
    WG_EACH (const wg_id, input, work->sorts.inputs.items[own.list]) /* what they are made from may be sorted too */
      for (size_t i = 0; one->outputs == 1 && i < wg_arity(wg_node_at(self->graph, *input)->operation); i++)
        work->readers[wg_operand(self->graph, *input, i)] = *input;
  }
}

/* The distribution of every input, if only the sort reads them and the chain is much the cheaper. */
static const wg_marginal *find_marginal(const chainer *work, uint32_t list) {
  const sequence *one = &work->sequences[list];
  wg_ids inputs = work->sorts.inputs.items[list];
  const wg_marginal *shared = NULL;
  WG_EACH (const wg_id, input, inputs) {
    bool own = one->outputs >= FEWEST_OUTPUTS && work->readers[*input] == WG_FALSE && work->sorts.places[*input] == 1 &&
               !wg_is_constant(work->self->graph, *input) && wg_is_module(work->self, *input);
    const wg_marginal *marginal = own ? wg_marginal_of(work->self, *input) : NULL;
    if (!marginal || (shared && marginal != shared))
      return NULL;
    shared = marginal;
    double values = (double)marginal->count;
    double steps = values * one->length * (values + one->length);
    double lists = 1;
    for (int32_t place = 0; place < WG_MIN(one->length - one->ranks[0], one->ranks[1] + 1) && lists < 1e100; place++)
      lists *= (values + place) / (place + 1);
    if (steps > MOST_WEIGHTS || lists < LEAST_GAIN * steps)
      return NULL;
  }
  return shared;
}

static bool falls(const sequence *one) { return one->first_readers[1] < one->first_readers[0]; }

/* Sets weights[c] to the weight of c among so many having the value, and the others lying beyond it. */
static void weigh_copies(wg_arithmetic *arithmetic, wg_weight own, wg_weight beyond, size_t left, wg_weight *weights) {
  wg_weight spare[2] = {wg_weight_of(arithmetic, wg_small(1))};
  for (size_t copies = left; copies > 0; copies--) { /* the powers of `beyond` */
    wg_weight_set(arithmetic, &weights[copies], spare[0]);
    wg_weight_multiply(arithmetic, &spare[0], spare[0], beyond);
  }
  wg_weight_set_number(arithmetic, &spare[0], wg_small(1));
  for (size_t copies = 1; copies <= left; copies++) { /* those of `own`, times the binomial coefficient */
    wg_weight_set_number(arithmetic, &spare[1], wg_small((int64_t)(left - copies + 1)));
    wg_weight_multiply(arithmetic, &spare[0], spare[0], spare[1]);
    wg_weight_set_number(arithmetic, &spare[1], wg_small((int64_t)copies));
    wg_weight_divide(arithmetic, &spare[0], spare[0], spare[1]);
    wg_weight_multiply(arithmetic, &spare[0], spare[0], own);
    wg_weight_multiply(arithmetic, &weights[copies], weights[copies], spare[0]);
  }
  wg_weights_release(arithmetic, spare, 2);
}

static void extend(const chainer *work, wg_graph *graph, sequence *one) {
  wg_pool *pool = work->self->scratch;
  wg_arithmetic *arithmetic = work->arithmetic;
  size_t values = one->marginal->count;
  size_t left = (size_t)one->length - one->places.count;
  const wg_distribution **next_rows = WG_ARRAY(graph->pool, const wg_distribution *, values);
  const wg_distribution **copy_rows = WG_ARRAY(graph->pool, const wg_distribution *, values);
  wg_weight *least = WG_BLOCK(pool, wg_weight, values + left + 1); /* by place, from the one in hand on */
  wg_weight *copies = least + values;
  wg_weight beyond = {0};
  for (size_t place = values; place-- > 0;) {
    wg_poll(pool->task);
    wg_weight own = wg_weight_of(arithmetic, one->marginal->weights[falls(one) ? values - 1 - place : place]);
    weigh_copies(arithmetic, own, beyond, left, copies);
    for (size_t count = 1; count <= left; count++)
      wg_weight_add(arithmetic, &least[place], copies[count]);
    copy_rows[place] = wg_computed(graph, arithmetic, copies + 1, left);
    next_rows[place] = one->places.count > 0 || place == 0 ? wg_computed(graph, arithmetic, least, values) : NULL;
    wg_weight_add(arithmetic, &beyond, own);
  }
  wg_weights_free(arithmetic, pool, least, values + left + 1);
  wg_id last = one->places.count > 0 ? one->places.items[one->places.count - 1] : wg_integer(graph, -1);
  wg_id moves = wg_binary(graph, WG_LESS, one->copies, WG_TRUE);
  wg_id from =
      wg_with_constant(graph, WG_MINIMUM, wg_binary(graph, WG_ADD, last, WG_TRUE), wg_small((int64_t)values - 1));
  wg_id place = wg_select(graph, moves, wg_choose_among(graph, from, next_rows, values, moves), last);
  wg_id fewer = wg_with_constant(graph, WG_MAXIMUM, wg_binary(graph, WG_SUBTRACT, one->copies, WG_TRUE), wg_small(0));
  one->copies = wg_select(graph, moves, wg_choose_among(graph, place, copy_rows, values, moves), fewer);
  WG_PUSH(pool, one->places, place);
}

static wg_id draw_in_order(wg_copier *copier, wg_id old, void *state) {
  const chainer *work = state;
  wg_clamp own = work->sorts.clamps[old];
  sequence *one = &work->sequences[own.list];
  if (!one->marginal || work->readers[old] == WG_FALSE || own.length != one->length || wg_depth_in_list(own) == 0)
    return WG_NO_NODE;
  size_t position = (size_t)(falls(one) ? own.length - 1 - own.high : own.high);
  while (one->places.count <= position)
    extend(work, copier->to, one);
  wg_id place = one->places.items[position];
  if (falls(one))
    place = wg_binary(copier->to, WG_SUBTRACT, wg_integer(copier->to, (int64_t)one->marginal->count - 1), place);
  return wg_look_up(copier->to, place, (wg_lookup){wg_small(0), one->marginal->count, one->marginal->values});
}

void wg_chain_sorted_lists(wg_rewriter *self) {
  chainer work = {self, .sorts = self->scales && self->oracle ? wg_find_sorts(self) : (wg_sorts){0}};
  if (!work.sorts.clamps)
    return;
  work.sequences = WG_BLOCK(self->scratch, sequence, work.sorts.inputs.count);
  work.readers = WG_BLOCK(self->scratch, wg_id, self->graph->nodes.count);
  find_outputs(&work);
  bool applies = false;
  for (uint32_t list = 1; list < work.sorts.inputs.count; list++)
    applies |= (work.sequences[list].marginal = find_marginal(&work, list)) != NULL;
  if (!applies)
    return;
  work.arithmetic = wg_arithmetic_new(self->scratch, self->oracle->exact);
  wg_note_method(self->pool->task, "chain of sorted values", NULL, NULL);
  wg_apply(self, draw_in_order, &work);
  self->goal->graph->favours_tables = true;
}
