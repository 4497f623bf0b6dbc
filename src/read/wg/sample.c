/* Draws without replacement.
 *
 * The draws are exchangeable, so a place of the result gets the next draw when it is first read.  Then the top few
 * cards of a shuffled deck are its first few draws, whichever end is the top, and the others are never made.  A card
 * that only some runs turn up is drawn only in those, so that a run which has stopped does not go on splitting.  No arm
 * undoes a draw: each is made under a condition of its own.
 *
 * What is left to draw from is kept in a form that forgets the order of the earlier draws, so that runs merge:
 * - Where items repeat, by kinds: how many are left of each kind and those before it.  A number below the total falls
 *   within some of those sums, which names the kind and is what each sum loses.
 * - Where they differ, by the places that are taken, in order: how many are left before each.  So a draw costs as
 *   much as the draws before it, however many items there are. */
#include "read/wg/decks.h"

#include <string.h>

/* With more items of each kind than this, a coin for each kind is cheaper than a number below the total. */
enum { MANY_OF_A_KIND = 16 };
enum { LONGEST_RANGE_OF_CARDS = 1 << 10 };

typedef struct {
  value item;
  wg_id done; /* the runs in which it has been drawn or taken away */
  bool is_read;
} place_state;

struct deal {
  value population; /* a tuple of the kinds or the items, or a range */
  value total;
  bool by_kinds, by_coins;
  deck *deck;      /* NULL unless the population is a constant list */
  value_list sums; /* by kind but the last, or by place that is taken */
  value_list first_sums;
  value drawn;
  place_state *places;
  size_t read_count;
  bool is_whole;         /* there is a place for every item */
  const wg_graph *graph; /* these three are those of the call */
  const wg_place *place;
  wg_id guard;
};

static value subtract(machine *run, value a, value b) { return wgl_operate(run, OPERATOR_SUBTRACT, a, b); }

static value at_least_one(machine *run, value count) { return wgl_extreme(run, WG_MAXIMUM, count, wgl_integer(1)); }

static value up_to(machine *run, value count, wg_number most) {
  wg_range range = {wg_small(0), wg_greater(wg_small(0), most)};
  return wgl_from_node(run, V_INTEGER, wg_assume(run->graph, wgl_node_of(run, count), range));
}

static value draw_kind(machine *run, const deal *from, value left, value *sums) {
  value number = from->by_coins ? wgl_plain(V_UNSET) : wgl_draw_below(run, left);
  wg_number most = wg_add_small(wgl_numbers(run), wgl_range_of(run, left).high, -1);
  value kind = wgl_size(from->sums.count);
  value among = left;
  wg_id within = WG_TRUE;
  for (size_t i = from->sums.count; i-- > 0;) {
    within = from->by_coins
                 ? wg_and(run->graph, within, wgl_toss(run, wgl_operate(run, OPERATOR_DIVIDE, sums[i], among), NULL))
                 : wgl_less(run, number, sums[i]);
    among = at_least_one(run, sums[i]);
    kind = subtract(run, kind, wgl_boolean(within));
    sums[i] = up_to(run, subtract(run, sums[i], wgl_boolean(within)), most);
  }
  return kind;
}

/* A run that has made fewer draws than others has sums to spare, which are too large to count. */
static value draw_place(machine *run, const deal *from, value left, value *sums) {
  value number = wgl_draw_below(run, left);
  value place = number;
  for (size_t i = 0; i < from->sums.count; i++)
    place = wgl_operate(run, OPERATOR_ADD, place, wgl_boolean(wg_not(run->graph, wgl_less(run, number, sums[i]))));
  for (size_t i = from->sums.count; i-- > 0;) {
    sums[i] = wgl_extreme(run, WG_MINIMUM, sums[i], number);
    if (i > 0)
      sums[i] = wgl_extreme(run, WG_MAXIMUM, subtract(run, sums[i - 1], wgl_integer(1)), sums[i]);
  }
  return place;
}

static value draw_index(machine *run, deal *from, wg_id condition) {
  value drawn = wgl_settle(run, from->drawn);
  value left = at_least_one(run, subtract(run, from->total, drawn));
  if (!from->by_kinds && !wg_less(wgl_range_of(run, drawn).high, wg_small((int64_t)from->sums.count)))
    WG_PUSH(run->pool, from->sums,
            wgl_constant(V_INTEGER, wg_range_of(run->graph, wgl_node_of(run, from->total)).high));
  value *sums = WG_BLOCK(run->pool, value, from->sums.count + 1);
  for (size_t i = 0; i < from->sums.count; i++)
    sums[i] = wgl_settle(run, from->sums.items[i]);
  value index = (from->by_kinds ? draw_kind : draw_place)(run, from, left, sums);
  for (size_t i = 0; i < from->sums.count; i++)
    from->sums.items[i] = wgl_merge(run, condition, sums[i], from->sums.items[i]);
  from->drawn = wgl_merge(run, condition, wgl_operate(run, OPERATOR_ADD, drawn, wgl_integer(1)), from->drawn);
  wg_block_free(run->pool, sums);
  return index;
}

/* The next draw of the runs that are here, which the condition tells from the deal's others.  In a run that has no item
 * left, what it gives does not matter. */
static value draw(machine *run, deal *from, wg_id condition) {
  if (run->graph != from->graph)
    WGL_REJECT(run, "a list that was drawn at random cannot be read here");
  wg_poll(run->task);
  const wg_place *outer = run->graph->place;
  run->graph->place = from->place;
  size_t fact_count = run->facts.stack.count;
  wg_facts_learn(&run->facts, condition, 1);
  value index =
      from->deck && from->deck->drawn_from ? wgl_draw_card(run, from->deck) : draw_index(run, from, condition);
  if (from->deck)
    from->deck->draw_count++;
  const tuple *parts = from->population.tuple;
  value item =
      from->population.kind == V_RANGE
          ? wgl_operate(run, OPERATOR_ADD, parts->items[0], wgl_operate(run, OPERATOR_MULTIPLY, index, parts->items[2]))
          : wgl_pick(run, wgl_node_of(run, index), (sequence){parts->count, parts->items});
  wg_facts_forget(&run->facts, fact_count);
  run->graph->place = outer;
  return item;
}

static wg_id condition_here(const machine *run, const deal *from) {
  return run->here.guard == from->guard ? WG_TRUE : run->here.guard;
}

static void note_read(deal *from, place_state *place, value item, wg_id done) {
  from->read_count += !place->is_read;
  *place = (place_state){item, done, true};
}

value wgl_deal_place(machine *run, deal *from, size_t index) {
  place_state *place = &from->places[index];
  value item = place->item;
  if (place->done != WG_TRUE) {
    vantage inside = wgl_leave_arms(run);
    wg_id missing = wg_not(run->graph, place->done);
    run->here.guard = wg_and(run->graph, from->guard, missing);
    item = wgl_merge(run, missing, draw(run, from, missing), item);
    wgl_return_to_arms(run, inside);
  }
  note_read(from, place, item, WG_TRUE);
  return item;
}

/* All of a sample is usually read.  So is a place that is read again elsewhere, and two draws for it are enough. */
value wgl_peek_at_place(machine *run, deal *from, size_t index) {
  place_state *place = &from->places[index];
  wg_id here = condition_here(run, from);
  if (from->is_whole && place->done == WG_FALSE)
    note_read(from, place, draw(run, from, here), here);
  bool holds_here = place->is_read && (place->done == here || wgl_decide(run, place->done) == WG_TRUE);
  return holds_here ? place->item : wgl_deal_place(run, from, index);
}

bool wgl_is_unread(const deal *from, size_t index) {
  return index == SIZE_MAX ? from->read_count == 0 : !from->places[index].is_read;
}

value wgl_deal_away(machine *run, deal *from) { return draw(run, from, condition_here(run, from)); }

void wgl_give_up_place(machine *run, deal *from, size_t index, wg_id condition) {
  place_state *place = &from->places[index];
  assert(!place->is_read);
  place->done = wg_or(run->graph, place->done, wg_and(run->graph, condition_here(run, from), condition));
}

/* ---- The population ---- */

static uint64_t hash_of(machine *run, value item) {
  wg_check_stack(run->task);
  wgl_count_step(run);
  if (item.kind != V_TUPLE)
    return wg_hash_mix(item.node, wgl_is_fixed_number(item) ? wg_number_hash(item.number) : (uint64_t)item.number.word);
  uint64_t hash = 0;
  for (size_t i = 0; i < item.tuple->count; i++)
    hash = wg_hash_mix(hash, hash_of(run, item.tuple->items[i]));
  return hash;
}

bool wgl_are_alike(value a, value b) {
  if (wgl_is_fixed_number(a) && wgl_is_fixed_number(b))
    return a.kind == b.kind && wg_equal(a.number, b.number);
  if (a.kind != V_TUPLE || b.kind != V_TUPLE)
    return wgl_identical(a, b);
  bool alike = memcmp(a.tuple, b.tuple, sizeof(tuple)) == 0;
  for (size_t i = 0; i < a.tuple->count && alike; i++)
    alike = wgl_are_alike(a.tuple->items[i], b.tuple->items[i]);
  return alike;
}

static value count_if_present(machine *run, void *argument, bool present) {
  const value *counts_and_rank = argument;
  if (!present)
    return wgl_integer(0);
  value count = wgl_expect_integer(run, wgl_item(run, counts_and_rank[0], counts_and_rank[1]), "a count");
  wgl_require(run, wgl_less(run, wgl_integer(-1), count), "a count is negative");
  return wgl_settle(run, count);
}

static void sort_into_kinds(machine *run, deal *made, value items, value counts) {
  slot_list all = wgl_slots(run, items);
  if (wgl_is_given(counts)) {
    counts = wgl_to_list(run, counts);
    wgl_require(run, wgl_equal(run, all.length, wgl_length(run, counts)), "sample() needs as many counts as items");
  }
  made->deck = wgl_open_deck(run, &all);
  value_list kinds = {0};
  wg_index index = {0};
  value rank = wgl_integer(0);
  for (size_t i = 0; i < all.steps.count; rank = wgl_rank_after(run, &all, i++, rank)) {
    step one = all.steps.items[i];
    if (one.present == WG_FALSE)
      continue;
    one.item = wgl_settle(run, one.item);
    value count = wgl_is_given(counts) ? wgl_branch(run, one.present, count_if_present, (value[]){counts, rank})
                                       : wgl_boolean(one.present);
    uint64_t hash = hash_of(run, one.item);
    size_t kind = kinds.count;
    wg_probe probe = wg_index_probe(&index, hash);
    for (uint32_t id; kind == kinds.count && kinds.items && wg_index_next(&index, &probe, &id);)
      kind = wgl_are_alike(kinds.items[id], one.item) ? id : kind;
    if (kind == kinds.count) {
      wg_index_add(run->pool, &index, hash, kind);
      WG_PUSH(run->pool, kinds, one.item);
      WG_PUSH(run->pool, made->first_sums, wgl_integer(0));
    }
    made->first_sums.items[kind] = wgl_operate(run, OPERATOR_ADD, made->first_sums.items[kind], count);
  }
  value *sums = made->first_sums.items;
  for (size_t kind = 1; kind < kinds.count; kind++)
    sums[kind] = wgl_operate(run, OPERATOR_ADD, sums[kind - 1], sums[kind]);

  bool plain = !wgl_is_given(counts) && all.packed;
  made->total = wgl_is_given(counts) && kinds.count > 0 ? sums[kinds.count - 1] : all.length;
  bool replaces = made->deck && wgl_close_deck(run, made->deck, (sequence){kinds.count, sums});
  made->by_kinds = replaces ? run->deck_notes->stage != DECKS_ON_TRIAL : !plain || 2 * kinds.count <= all.steps.count;
  made->first_sums.count = made->by_kinds && kinds.count > 0 ? kinds.count - 1 : 0;
  if (!made->by_kinds) {
    kinds.count = 0;
    for (size_t i = 0; i < all.steps.count; i++)
      WG_PUSH(run->pool, kinds, all.steps.items[i].item);
  }
  made->population = wgl_tuple(run, (sequence){kinds.count, kinds.items});
  /* Coins would give an explanation the same sums, but not the same best run. */
  made->by_coins = !run->asked->wants_choices &&
                   wg_less(wg_small((int64_t)(MANY_OF_A_KIND * kinds.count)), wgl_range_of(run, made->total).high);
  wg_block_free(run->pool, kinds.items);
  wg_index_clear(run->pool, &index);
  wgl_free_slots(run, &all);
}

/* Such as range(52), whose numbers stand for cards. */
static bool is_short_range(machine *run, value range) {
  const value *parts = range.tuple->items;
  return run->deck_notes && !wgl_is_random(parts[0]) && !wgl_is_random(parts[1]) && !wgl_is_random(parts[2]) &&
         wg_less(wgl_length(run, range).number, wg_small(LONGEST_RANGE_OF_CARDS));
}

static deal *new_deal(machine *run, value items, value counts) {
  deal *made = WG_NEW(run->pool, deal);
  const deal *earlier = items.kind == V_LIST && !wgl_is_given(counts) ? wgl_whole_deal(items.object) : NULL;
  if (earlier) { /* shuffling again need not know how the first shuffle fell */
    *made = *earlier;
    made->deck = made->deck ? wgl_copy_deck(run, made->deck) : NULL;
  } else if (items.kind == V_RANGE && !wgl_is_given(counts) && !is_short_range(run, items)) {
    *made = (deal){.population = items, .total = wgl_length(run, items)};
  } else {
    *made = (deal){0};
    sort_into_kinds(run, made, items, counts);
  }
  made->sums = (value_list){0};
  for (size_t i = 0; i < made->first_sums.count; i++)
    WG_PUSH(run->pool, made->sums, made->first_sums.items[i]);
  made->drawn = wgl_integer(0);
  made->read_count = 0;
  made->graph = run->graph;
  made->place = run->graph->place;
  made->guard = run->here.guard;
  return made;
}

/* ---- The result ---- */

static value draw_at_once(machine *run, const syntax *site, deal *from, value count) {
  slot_list drawn = {.length = count, .packed = true};
  wg_number most = wgl_range_of(run, count).high;
  if (from->population.kind == V_TUPLE && from->population.tuple->count == 0)
    most = wg_small(0);
  wgl_check_length(run, wg_number_estimate(most));
  bool can_be_shown = true;
  for (int64_t i = 0; i < wg_small_value(most); i++) {
    wg_id present = wgl_decide(run, wgl_less(run, wgl_integer(i), count));
    run->here.guard = wg_and(run->graph, from->guard, present);
    WG_PUSH(run->pool, drawn.steps, (step){draw(run, from, WG_TRUE), present});
    run->here.guard = from->guard;
    can_be_shown = can_be_shown && run->asked->wants_choices && wgl_can_be_shown(run, drawn.steps.items[i].item);
  }
  value list = wgl_list_of_slots(run, drawn);
  return can_be_shown ? wgl_list_choice(run, site, list) : list;
}

static bool can_wait(const machine *run, const deal *from, value count) {
  bool has_items = from->population.kind == V_RANGE || from->population.tuple->count > 0;
  return has_items && !wgl_is_random(count) && !run->asked->wants_choices;
}

static void draw_later(machine *run, object *list, deal *from, value count) {
  wgl_check_length(run, wg_number_estimate(count.number));
  size_t length = (size_t)wg_small_value(count.number);
  from->places = WG_ARRAY(run->pool, place_state, length);
  for (size_t i = 0; i < length; i++)
    from->places[i].item = wgl_plain(V_NOTHING);
  from->is_whole = wgl_identical(count, from->total);
  wgl_deal_later(run, list, from, length, from->is_whole);
}

static value draw_list(machine *run, const syntax *site, deal *from, value count) {
  if (!can_wait(run, from, count))
    return draw_at_once(run, site, from, count);
  value list = wgl_list(run, (sequence){0});
  draw_later(run, list.object, from, count);
  return list;
}

value wgl_call_sample(machine *run, const invocation *call) {
  deal *from = new_deal(run, call->named[0], call->named[2]);
  value count = wgl_unary(run, OPERATOR_ADD, wgl_expect_integer(run, call->named[1], "the size of a sample"));
  wgl_require(run, wgl_less(run, wgl_integer(-1), count), "the size of a sample is negative");
  wgl_require(run, wg_not(run->graph, wgl_less(run, from->total, count)), "the sample is larger than its population");
  return draw_list(run, call->site, from, wgl_settle(run, count));
}

value wgl_call_shuffled(machine *run, const invocation *call) {
  deal *from = new_deal(run, call->named[0], wgl_plain(V_NONE));
  return draw_list(run, call->site, from, from->total);
}

static value shuffle_plain(machine *run, object *list, const void *site) {
  deal *from = new_deal(run, wgl_object_value(V_LIST, list), wgl_plain(V_NONE));
  object *renewed = can_wait(run, from, from->total) ? wgl_renew_list(run, list) : NULL;
  if (renewed)
    draw_later(run, renewed, from, from->total);
  else
    wgl_store_slots(run, list, wgl_slots(run, draw_at_once(run, site, from, from->total)));
  return wgl_plain(V_NONE);
}

value wgl_call_shuffle(machine *run, const invocation *call) {
  if (call->named[0].kind != V_LIST)
    wgl_fail(run, "only a list can be shuffled in place, not %s", wgl_describe(call->named[0]));
  return wgl_change_list(run, call->named[0].object, shuffle_plain, call->site);
}
