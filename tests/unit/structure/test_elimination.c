/* Greedy and annealed orders, replayed on an adjacency matrix whose fill is counted afresh at each step. */
#include "structure/anneal.h"
#include "support/fixture.h"

#include <math.h>

enum { MOST = 24 };

typedef struct {
  bool joined[MOST][MOST], gone[MOST];
  uint32_t sizes[MOST];
  uint8_t stages[MOST];
} plain_graph;

static double score_of(const plain_graph *graph, wg_heuristic heuristic, size_t vertex) {
  double fill = 0;
  double cells = graph->sizes[vertex];
  for (size_t a = 0; a < MOST; a++) {
    cells *= graph->joined[vertex][a] ? graph->sizes[a] : 1;
    for (size_t b = 0; b < a; b++)
      if (graph->joined[vertex][a] && graph->joined[vertex][b] && !graph->joined[a][b])
        fill += heuristic == WG_MIN_WEIGHTED_FILL ? graph->sizes[a] * graph->sizes[b] : 1;
  }
  return heuristic == WG_MIN_SIZE ? cells : fill;
}

/* Returns how many neighbours it had. */
static size_t remove_vertex(plain_graph *graph, size_t vertex) {
  size_t degree = 0;
  for (size_t a = 0; a < MOST; a++)
    for (size_t b = 0; b < MOST; b++)
      graph->joined[a][b] |= a != b && graph->joined[vertex][a] && graph->joined[vertex][b];
  for (size_t a = 0; a < MOST; a++) {
    degree += graph->joined[vertex][a];
    graph->joined[vertex][a] = graph->joined[a][vertex] = false;
  }
  graph->gone[vertex] = true;
  return degree;
}

static void each_step_takes_the_best_vertex_of_the_lowest_stage(void **state) {
  static const wg_heuristic heuristics[] = {WG_MIN_FILL, WG_MIN_WEIGHTED_FILL, WG_MIN_SIZE};
  fixture *test = *state;
  for (size_t round = 0; round < 300; round++) {
    plain_graph plain = {0};
    wg_hypergraph graph = {MOST, plain.sizes, .stages = plain.stages};
    for (size_t i = 0; i < MOST; i++) {
      plain.sizes[i] = 1U << fixture_below(test, 4);
      plain.stages[i] = (uint8_t)(round % 2 * 2 * fixture_below(test, 2));
    }
    for (size_t edges = fixture_below(test, 70); edges > 0; edges--) {
      uint32_t a = (uint32_t)fixture_below(test, MOST);
      uint32_t b = (a + 1 + (uint32_t)fixture_below(test, MOST - 1)) % MOST;
      plain.joined[a][b] = plain.joined[b][a] = true;
      WG_PUSH(test->pool, graph.members, a);
      WG_PUSH(test->pool, graph.members, b);
      wg_end_scope(test->pool, &graph);
    }
    wg_greed greed = {heuristics[round % 3], .widest = 100, .most_cost = INFINITY, .most_work = INFINITY};
    wg_decomposition tree = wg_eliminate(test->pool, &graph, greed);
    assert_int_equal(tree.order.count, MOST);
    size_t width = 0;
    WG_EACH (const uint32_t, taken, tree.order) {
      assert_false(plain.gone[*taken]);
      for (size_t other = 0; other < MOST; other++)
        assert_true(plain.gone[other] || plain.stages[other] > plain.stages[*taken] ||
                    (plain.stages[other] == plain.stages[*taken] &&
                     score_of(&plain, greed.heuristic, other) >= score_of(&plain, greed.heuristic, *taken)));
      size_t degree = remove_vertex(&plain, *taken);
      assert_int_equal(tree.neighbours[*taken].count, degree);
      width = WG_MAX(width, degree);
    }
    assert_int_equal(tree.width, width);
  }
}

/* Scopes of any size, repeated ones, lone vertices and several components all come up. */
static void an_annealed_order_has_the_bags_that_it_claims(void **state) {
  fixture *test = *state;
  for (size_t round = 0; round < 300; round++) {
    plain_graph plain = {0};
    wg_hypergraph graph = {MOST, plain.sizes, .stages = NULL};
    for (size_t i = 0; i < MOST; i++)
      plain.sizes[i] = 1 + (uint32_t)fixture_below(test, 6);
    for (size_t scopes = fixture_below(test, 40); scopes > 0; scopes--) {
      size_t first = graph.members.count;
      for (size_t vertex = fixture_below(test, MOST); vertex < MOST; vertex += 1 + fixture_below(test, 12)) {
        for (size_t i = first; i < graph.members.count; i++)
          plain.joined[vertex][graph.members.items[i]] = plain.joined[graph.members.items[i]][vertex] = true;
        WG_PUSH(test->pool, graph.members, (uint32_t)vertex);
      }
      wg_end_scope(test->pool, &graph);
    }
    wg_greed greed = {WG_MIN_SIZE, .widest = 100, .most_cost = INFINITY, .most_work = INFINITY};
    wg_decomposition start = wg_eliminate(test->pool, &graph, greed);
    wg_decomposition tree = wg_anneal(test->pool, &graph, &start, round, 1e5);
    assert_int_equal(tree.order.count, MOST);
    double cells = 1;
    WG_EACH (const uint32_t, taken, tree.order) {
      assert_false(plain.gone[*taken]);
      cells += score_of(&plain, WG_MIN_SIZE, *taken) / plain.sizes[*taken];
      assert_int_equal(tree.neighbours[*taken].count, remove_vertex(&plain, *taken));
    }
    assert_true(fabs(tree.cost - log2(cells)) < 1e-9);
  }
}

enum { SIDE = 14 };

static wg_hypergraph grid(fixture *test) {
  wg_hypergraph graph = {.vertex_count = (size_t)SIDE * SIDE};
  for (uint32_t i = 0; i < 2 * SIDE * (SIDE - 1); i++) {
    uint32_t along = i / 2 % (SIDE - 1);
    uint32_t across = i / 2 / (SIDE - 1);
    for (uint32_t end = along; end < along + 2; end++)
      WG_PUSH(test->pool, graph.members, i % 2 ? end * SIDE + across : across * SIDE + end);
    wg_end_scope(test->pool, &graph);
  }
  return graph;
}

static void annealing_mends_a_greedy_order_of_a_grid(void **state) {
  fixture *test = *state;
  wg_hypergraph graph = grid(test);
  wg_greed greed = {WG_MIN_FILL, .widest = 40, .most_cost = INFINITY, .most_work = INFINITY};
  wg_decomposition start = wg_eliminate(test->pool, &graph, greed);
  assert_true(start.width >= SIDE + 4);
  assert_true(wg_anneal(test->pool, &graph, &start, 0, 5e7).width <= SIDE + 2);
}

static void a_sweep_finds_the_treewidth_of_a_grid(void **state) {
  fixture *test = *state;
  wg_hypergraph graph = grid(test);
  wg_greed greed = {WG_MIN_SIZE, .sweeping = true, .widest = 40, .most_cost = INFINITY, .most_work = INFINITY};
  assert_int_equal(wg_eliminate(test->pool, &graph, greed).width, SIDE);
  greed.widest = SIDE;
  assert_true(wg_eliminate(test->pool, &graph, greed).order.count < graph.vertex_count);
}

int main(void) {
  const struct CMUnitTest tests[] = {FIXTURE_TEST(each_step_takes_the_best_vertex_of_the_lowest_stage),
                                     FIXTURE_TEST(an_annealed_order_has_the_bags_that_it_claims),
                                     FIXTURE_TEST(annealing_mends_a_greedy_order_of_a_grid),
                                     FIXTURE_TEST(a_sweep_finds_the_treewidth_of_a_grid)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
