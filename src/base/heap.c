#include "base/heap.h"

static bool precedes(wg_ranked a, wg_ranked b) { return a.score < b.score || (a.score == b.score && a.id < b.id); }

void wg_heap_push(wg_pool *pool, wg_heap *heap, wg_ranked added) {
  WG_PUSH(pool, *heap, added);
  size_t at = heap->count - 1;
  for (; at > 0 && precedes(added, heap->items[(at - 1) / 2]); at = (at - 1) / 2)
    heap->items[at] = heap->items[(at - 1) / 2];
  heap->items[at] = added;
}

wg_ranked wg_heap_pop(wg_heap *heap) {
  assert(heap->count > 0);
  wg_ranked *items = heap->items;
  wg_ranked first = items[0];
  wg_ranked moved = items[--heap->count];
  size_t at = 0;
  for (size_t child = 1; child < heap->count; at = child, child = 2 * child + 1) {
    child += child + 1 < heap->count && precedes(items[child + 1], items[child]);
    if (!precedes(items[child], moved))
      break;
    items[at] = items[child];
  }
  items[at] = moved;
  return first;
}
