/* A wide sum is added as at school.  Where all the coefficients from some size up have a common factor, that is a
 * place: 10 * a + b + 10 * c + d has the digits (b + d) % 10 and a + c + (b + d) // 10, and only the carry passes
 * between them.  Labels, comparisons, quotients and remainders are made from those digits.  A long sum of small terms
 * can be added in pairs, and then pairs of those, which makes its steps convolutions. */
#include "circuit/trellis/sums.h"

#include "model/linear.h"

#include <stdlib.h>

enum { WIDEST_WHOLE = 128, LEAST_NARROWING = 4, LEAST_BALANCED = 8 };
/* Without a bound, a long sum that is tested at each step would take quadratic time. */
enum { FIRST_READINGS = 1 << 20, READINGS_OF_A_NODE = 16 };

typedef struct {
  wg_term term;
  wg_number size;  /* of its coefficient */
  wg_number place; /* the greatest common divisor of that and all the larger ones */
} placed_term;

typedef WG_VECTOR(placed_term) placed_terms;

static int compare_sizes(const void *a, const void *b) {
  return wg_compare(((const placed_term *)a)->size, ((const placed_term *)b)->size);
}

static int compare_places(const void *a, const void *b) {
  const placed_term *first = a;
  const placed_term *second = b;
  int order = wg_compare(first->place, second->place);
  return order != 0 ? order : wg_compare_ids(&first->term.node, &second->term.node);
}

/* Sorts them by place, and then as they were written.  Each place divides `above`, unless that is 0. */
static void find_places(const wg_reshaper *with, placed_terms terms, wg_number above, bool one_place) {
  if (terms.count == 0)
    return;
  qsort(terms.items, terms.count, sizeof *terms.items, compare_sizes);
  for (size_t i = terms.count; i-- > 0;)
    terms.items[i].place = above = wg_gcd(with->graph->pool, above, terms.items[i].size);
  for (size_t i = 1; one_place && i < terms.count; i++)
    terms.items[i].place = above;
  qsort(terms.items, terms.count, sizeof *terms.items, compare_places);
}

static void add_term(const wg_reshaper *with, placed_terms *terms, wg_term term) {
  WG_PUSH(with->pool, *terms, (placed_term){term, .size = wg_magnitude(with->graph->pool, term.coefficient)});
}

static double width_of(const wg_graph *graph, wg_id a, wg_id b) {
  return wg_range_size(wg_range_of(graph, a)) + wg_range_size(wg_range_of(graph, b));
}

/* Of `a - b`.  A sum of few values has only one place. */
static placed_terms read_terms(const wg_reshaper *with, wg_id a, wg_id b, wg_number *constant) {
  wg_sum sum = {.pool = with->pool, .graph = with->graph};
  wg_sum_start(&sum, a, b);
  wg_sum_read(&sum, with->uses, SIZE_MAX);
  *constant = sum.constant;
  placed_terms terms = {0};
  WG_EACH (const wg_term, term, sum.terms)
    add_term(with, &terms, *term);
  find_places(with, terms, wg_small(0), width_of(with->graph, a, b) <= WIDEST_WHOLE);
  return terms;
}

/* In units of their place. */
static wg_id add_up(const wg_reshaper *with, const placed_term *terms, size_t count, bool balanced) {
  wg_graph *graph = with->graph;
  if (balanced && count > 1) {
    wg_id first = add_up(with, terms, count / 2, true);
    return wg_binary(graph, WG_ADD, first, add_up(with, terms + count / 2, count - count / 2, true));
  }
  wg_id total = WG_FALSE;
  for (size_t i = 0; i < count; i++)
    total = wg_add_multiple(graph, total, terms[i].term.node,
                            wg_divide(graph->pool, terms[i].term.coefficient, terms[i].place));
  return total;
}

static bool make_digits(const wg_reshaper *with, placed_terms terms, wg_label *numeral, wg_ids *digits) {
  wg_graph *graph = with->graph;
  wg_pool *numbers = graph->pool;
  wg_ids radices = {0};
  wg_id carry = WG_FALSE;
  numeral->step = terms.count > 0 ? terms.items->place : wg_small(1);
  for (size_t first = 0, end = 0; first < terms.count || radices.count == 0; first = end) {
    wg_number place = terms.count > 0 ? terms.items[first].place : wg_small(1);
    while (end < terms.count && wg_equal(terms.items[end].place, place))
      end++;
    wg_id column =
        end == first ? WG_FALSE
                     : add_up(with, terms.items + first, end - first, with->balanced && end - first >= LEAST_BALANCED);
    column = wg_binary(graph, WG_ADD, column, carry);
    wg_range range = wg_range_of(graph, column);
    wg_number radix =
        end < terms.count ? wg_divide(numbers, terms.items[end].place, place) : wg_range_count(numbers, range);
    if (wg_less(wg_small(WG_MOST_RADIX), radix))
      return false;
    if (end == terms.count) {
      numeral->offset = wg_add(numbers, numeral->offset, wg_multiply(numbers, place, range.low));
      WG_PUSH(with->pool, *digits, wg_with_constant(graph, WG_SUBTRACT, column, range.low));
    } else {
      WG_PUSH(with->pool, *digits, wg_with_constant(graph, WG_MODULO, column, radix));
      carry = wg_with_constant(graph, WG_FLOOR_DIVIDE, column, radix);
    }
    WG_PUSH(with->pool, radices, (uint32_t)wg_small_value(radix));
  }
  numeral->radices = radices.items;
  numeral->count = radices.count;
  return true;
}

bool wg_make_numeral(const wg_reshaper *with, wg_id subject, wg_label *numeral, wg_ids *digits) {
  *numeral = (wg_label){numeral->name, .form = WG_LABEL_NUMERAL};
  *digits = (wg_ids){0};
  return make_digits(with, read_terms(with, subject, WG_FALSE, &numeral->offset), numeral, digits);
}

wg_id wg_balance_conjunct(const wg_reshaper *with, wg_id conjunct) {
  wg_graph *graph = with->graph;
  bool negated = wg_is(graph, conjunct, WG_NOT);
  wg_node test = *wg_node_at(graph, negated ? wg_operand(graph, conjunct, 0) : conjunct);
  if (test.operation != WG_EQUAL && test.operation != WG_LESS)
    return conjunct;
  wg_number constant;
  placed_terms terms = read_terms(with, test.operands[0], test.operands[1], &constant);
  if (terms.count < LEAST_BALANCED)
    return conjunct;
  WG_EACH (placed_term, term, terms)
    term->place = wg_small(1);
  graph->place = test.place;
  conjunct = wg_with_constant(graph, test.operation, add_up(with, terms.items, terms.count, true),
                              wg_negate(graph->pool, constant));
  return negated ? wg_not(graph, conjunct) : conjunct;
}

/* ---- Long division ---- */

typedef struct {
  wg_id quotient, remainder;
  wg_id exact; /* whether the remainder is 0 */
} division;

static size_t end_of_place(placed_terms terms, size_t first) {
  size_t end = first;
  while (end < terms.count && wg_equal(terms.items[end].place, terms.items[first].place))
    end++;
  return end;
}

/* The most values that the terms of one place can add up to. */
static double widest_column(const wg_graph *graph, placed_terms terms) {
  double widest = 0;
  for (size_t first = 0; first < terms.count;) {
    double width = 1;
    for (size_t end = end_of_place(terms, first); first < end; first++) {
      const placed_term *own = &terms.items[first];
      width += (wg_range_size(wg_range_of(graph, own->term.node)) - 1) *
               wg_number_estimate(wg_divide(graph->pool, own->size, own->place));
    }
    widest = fmax(widest, width);
  }
  return widest;
}

/* `low` has the terms that are no multiples of the divisor, by place.  The constant's digits join their columns. */
static division divide(const wg_reshaper *with, placed_terms low, placed_terms high, wg_number constant,
                       wg_number divisor) {
  wg_graph *graph = with->graph;
  wg_pool *numbers = graph->pool;
  wg_number place = low.count > 0 ? low.items->place : divisor;
  wg_number rest = wg_modulo(numbers, constant, place);
  constant = wg_floor_divide(numbers, constant, place);
  division made = {WG_FALSE, wg_constant(graph, rest), wg_sign(rest) == 0 ? WG_TRUE : WG_FALSE};
  for (size_t first = 0, end = 0; first < low.count; first = end) {
    end = end_of_place(low, first);
    wg_number next = end < low.count ? low.items[end].place : divisor;
    wg_number radix = wg_divide(numbers, next, place);
    wg_id column = wg_binary(graph, WG_ADD, add_up(with, low.items + first, end - first, false), made.quotient);
    column = wg_with_constant(graph, WG_ADD, column, wg_modulo(numbers, constant, radix));
    wg_id digit = wg_with_constant(graph, WG_MODULO, column, radix);
    made.remainder = wg_add_multiple(graph, made.remainder, digit, place);
    made.exact = wg_and(graph, made.exact, wg_binary(graph, WG_EQUAL, digit, WG_FALSE));
    made.quotient = wg_with_constant(graph, WG_FLOOR_DIVIDE, column, radix);
    constant = wg_floor_divide(numbers, constant, radix);
    place = next;
  }
  made.quotient = wg_binary(graph, WG_ADD, add_up(with, high.items, high.count, false), made.quotient);
  made.quotient = wg_with_constant(graph, WG_ADD, made.quotient, constant);
  return made;
}

/* Opens every sum, whatever else reads it.  Unless the modulus is 0, larger coefficients are reduced by it. */
static placed_terms read_all(const wg_reshaper *with, wg_sum *sum, wg_number modulus, size_t *allowance) {
  wg_pool *numbers = with->graph->pool;
  placed_terms terms = {0};
  for (wg_term term; *allowance > 0 && wg_sum_next(sum, &term); --*allowance) {
    if (wg_sum_open(sum, term))
      continue;
    if (wg_sign(modulus) > 0 && !wg_less(wg_magnitude(numbers, term.coefficient), modulus))
      term.coefficient = wg_modulo(numbers, term.coefficient, modulus);
    if (wg_sign(term.coefficient) != 0)
      add_term(with, &terms, term);
  }
  find_places(with, terms, wg_small(0), false);
  return terms;
}

/* Returns the node as it is unless that narrows it much.  A comparison divides by its largest coefficient. */
static wg_id narrow(const wg_reshaper *with, wg_id id, size_t *allowance) {
  wg_graph *graph = with->graph;
  wg_node node = *wg_node_at(graph, id);
  bool compares = node.operation == WG_LESS || node.operation == WG_EQUAL;
  if (!compares && !wg_is_by_constant(graph, id, WG_MODULO) && !wg_is_by_constant(graph, id, WG_FLOOR_DIVIDE))
    return id;
  wg_id subtracted = compares ? node.operands[1] : WG_FALSE;
  wg_number divisor = compares ? wg_small(1) : wg_constant_value(graph, node.operands[1]);
  double width = width_of(graph, node.operands[0], subtracted);
  if (width <= WIDEST_WHOLE || wg_sign(divisor) <= 0)
    return id;
  wg_sum sum = {.pool = with->pool, .graph = graph};
  wg_sum_start(&sum, node.operands[0], subtracted);
  placed_terms terms = read_all(with, &sum, node.operation == WG_MODULO ? divisor : wg_small(0), allowance);
  if (*allowance == 0 || terms.count == 0)
    return id;
  divisor = compares ? terms.items[terms.count - 1].place : divisor;
  placed_terms parts[2] = {0};
  WG_EACH (const placed_term, term, terms)
    WG_PUSH(with->pool, parts[wg_sign(wg_modulo(graph->pool, term->size, divisor)) == 0],
            (placed_term){term->term, term->size, divisor});
  find_places(with, parts[0], divisor, false);
  if (!(LEAST_NARROWING * widest_column(graph, compares ? terms : parts[0]) < width))
    return id;
  graph->place = node.place;
  division made = divide(with, parts[0], parts[1], sum.constant, divisor);
  if (node.operation == WG_EQUAL)
    return wg_and(graph, made.exact, wg_binary(graph, WG_EQUAL, made.quotient, WG_FALSE));
  return compares                      ? wg_binary(graph, WG_LESS, made.quotient, WG_FALSE)
         : node.operation == WG_MODULO ? made.remainder
                                       : made.quotient;
}

wg_digit_view *wg_digit_view_new(wg_pool *pool, wg_graph *graph) {
  wg_digit_view view = {pool, wg_pool_new(pool), graph,
                        .allowance = FIRST_READINGS + READINGS_OF_A_NODE * graph->nodes.count};
  return wg_copy(pool, &view, 1, sizeof view);
}

wg_id wg_by_digits(wg_digit_view *view, wg_id wanted) {
  if (!view)
    return wanted;
  wg_graph *graph = view->graph;
  for (wg_id id = (wg_id)view->images.count; id <= wanted; id++, wg_pool_clear(view->scratch)) {
    wg_poll(view->pool->task);
    wg_node node = *wg_node_at(graph, id);
    wg_id operands[3] = {0};
    bool changed = false;
    for (size_t i = 0; node.operation != WG_CHOICE && i < wg_arity(node.operation); i++) {
      operands[i] = view->images.items[node.operands[i]];
      changed = changed || operands[i] != node.operands[i];
    }
    wg_id image = changed ? wg_rebuild(graph, node, operands) : id;
    image = narrow(&(wg_reshaper){view->scratch, .graph = graph}, image, &view->allowance);
    WG_PUSH(view->pool, view->images, wg_assume(graph, image, node.range));
  }
  return view->images.items[wanted];
}
