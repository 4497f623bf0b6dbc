#include "engine/junction/walk.h"

enum { SHORTEST_RUN = 8, LEAST_SHARE_OF_BLOCK = 16, ENOUGH_SLABS = 16, MOST_SLABS = 256 };

static size_t size_at(const wg_factors *factors, wg_scope scope, size_t position) {
  return factors->variables.items[scope.variables[position]].size;
}

size_t *wg_strides_in(wg_pool *pool, const wg_factors *factors, wg_scope scope, wg_scope along) {
  size_t *strides = WG_ARRAY(pool, size_t, along.count);
  for (size_t i = scope.count, stride = 1; i-- > 0; stride *= size_at(factors, scope, i))
    for (size_t j = 0; j < along.count; j++)
      strides[j] = along.variables[j] == scope.variables[i] ? stride : strides[j];
  return strides;
}

size_t *wg_offsets_along(wg_pool *pool, const wg_factors *factors, wg_scope along, const size_t *strides) {
  size_t *offsets = WG_ARRAY(pool, size_t, wg_scope_cells(factors, along));
  for (size_t i = 0, count = 1; i < along.count; count *= size_at(factors, along, i++))
    for (size_t old = count, size = size_at(factors, along, i); old-- > 0;)
      for (size_t step = size, offset = offsets[old]; step-- > 0;)
        offsets[old * size + step] = offset + step * strides[i];
  return offsets;
}

size_t *wg_offsets_in_potential(wg_pool *pool, const wg_junction_tree *tree, size_t index, size_t *count) {
  const wg_factors *factors = tree->factors;
  wg_scope sorted = tree->sheets.items[index].scope;
  *count = wg_scope_cells(factors, sorted);
  return wg_offsets_along(pool, factors, sorted,
                          wg_strides_in(pool, factors, factors->potentials.items[index].scope, sorted));
}

static wg_view view_of(wg_pool *pool, const wg_junction_tree *tree, const wg_clique *clique, const wg_walk *walk,
                       uint32_t sheet) {
  const wg_factors *factors = tree->factors;
  wg_scope scope = tree->sheets.items[sheet].scope;
  wg_view view = {sheet, wg_strides_in(pool, factors, scope, walk->message), .run_length = 1, .extent = 1};
  view.states = wg_offsets_along(pool, factors, clique->own, wg_strides_in(pool, factors, scope, clique->own));
  for (size_t i = walk->outer_count; i < walk->message.count; i++)
    view.extent *= view.strides[i] != 0 ? size_at(factors, walk->message, i) : 1;
  size_t end = walk->message.count;
  view.repeats = end == 0 || view.strides[end - 1] == 0;
  for (; end > walk->outer_count && (view.strides[end - 1] == 0) == view.repeats; end--)
    view.run_length *= size_at(factors, walk->message, end - 1);
  if (view.run_length < WG_MIN(SHORTEST_RUN, walk->cell_count)) {
    view.run_length = 1;
    end = walk->message.count;
  }
  view.run_count = walk->cell_count / view.run_length;
  wg_scope between = {walk->message.variables + walk->outer_count, end - walk->outer_count};
  view.runs = wg_offsets_along(pool, factors, between, view.strides + walk->outer_count);
  return view;
}

/* Each slab adds up its own copy of the masses of a shared sheet, which must cost little beside the clique. */
static void cut_slabs(const wg_junction_tree *tree, wg_walk *walk, bool going_back) {
  double cells = (double)(walk->block_count * walk->state_count * walk->cell_count);
  for (size_t i = 0; i < walk->outer_count && walk->slab_count < ENOUGH_SLABS; i++) {
    size_t size = size_at(walk->factors, walk->message, i);
    double slabs = (double)(walk->slab_count * size);
    double copied = 0;
    for (const wg_view *view = walk->views; going_back && view < walk->views + walk->view_count; view++)
      if (tree->sheets.items[view->sheet].asked && (view->is_shared || view->strides[i] == 0))
        copied += slabs * (double)wg_scope_cells(walk->factors, tree->sheets.items[view->sheet].scope);
    double least = walk->factors->settings->slab_cells;
    if (slabs > MOST_SLABS || cells < slabs * least || 16 * copied > fmax(cells, 1e6 / (least + 1)))
      continue;
    walk->cuts[i] = true;
    walk->slab_count *= size;
    walk->block_count /= size;
    for (wg_view *view = walk->views; view < walk->views + walk->view_count; view++)
      view->is_shared |= view->strides[i] == 0;
  }
}

wg_walk wg_walk_start(wg_pool *pool, const wg_junction_tree *tree, const wg_clique *clique, bool going_back) {
  const wg_factors *factors = tree->factors;
  wg_scope message = tree->sheets.items[clique->message].scope;
  wg_walk walk = {factors,
                  message,
                  .outer_count = message.count,
                  .slab_count = 1,
                  .state_count = wg_scope_cells(factors, clique->own),
                  .cell_count = 1,
                  .operand_count = clique->operands.count,
                  .view_count = clique->operands.count + clique->requests.count};
  size_t most = factors->settings->block_cells;
  while (walk.outer_count > 0 && (walk.cell_count * size_at(factors, message, walk.outer_count - 1) <= most ||
                                  walk.cell_count * LEAST_SHARE_OF_BLOCK < most))
    walk.cell_count *= size_at(factors, message, --walk.outer_count);
  walk.block_count = wg_scope_cells(factors, message) / walk.cell_count;
  walk.digits = WG_ARRAY(pool, uint32_t, walk.outer_count);
  walk.views = WG_ARRAY(pool, wg_view, walk.view_count);
  for (size_t i = 0; i < walk.view_count; i++)
    walk.views[i] =
        view_of(pool, tree, clique, &walk,
                i < walk.operand_count ? clique->operands.items[i] : clique->requests.items[i - walk.operand_count]);
  if (walk.outer_count > 0) {
    walk.cuts = WG_ARRAY(pool, bool, walk.outer_count);
    walk.strides = wg_strides_in(pool, factors, message, message);
    cut_slabs(tree, &walk, going_back);
  }
  return walk;
}

static void move_along(wg_walk *walk, size_t position, size_t steps) {
  walk->base += steps * walk->strides[position];
  for (wg_view *view = walk->views; view < walk->views + walk->view_count; view++)
    view->base += steps * view->strides[position];
}

wg_walk wg_walk_of_slab(wg_pool *pool, const wg_walk *start, size_t slab) {
  wg_walk walk = *start;
  walk.digits = WG_ARRAY(pool, uint32_t, walk.outer_count);
  walk.views = wg_copy(pool, start->views, walk.view_count, sizeof(wg_view));
  for (size_t i = walk.outer_count; i-- > 0;)
    if (walk.cuts[i]) {
      move_along(&walk, i, slab % size_at(walk.factors, walk.message, i));
      slab /= size_at(walk.factors, walk.message, i);
    }
  return walk;
}

void wg_walk_next(wg_walk *walk) {
  for (size_t i = walk->outer_count; i-- > 0;) {
    if (walk->cuts[i])
      continue;
    size_t size = size_at(walk->factors, walk->message, i);
    bool carries = ++walk->digits[i] == size;
    move_along(walk, i, carries ? 1 - size : 1);
    if (!carries)
      return;
    walk->digits[i] = 0;
  }
}
