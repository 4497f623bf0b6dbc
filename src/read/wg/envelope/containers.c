/* The items and the sizes of strings, tuples, ranges, lists, dicts and sets. */
#include "read/wg/envelope/analyst.h"

enum { IN_CONTENTS = 1 << 8 }; /* a mark of `busy` */

shadow wge_sequence(analyst *self, thing_kind kind, const syntax *site, shadow items, shadow size) {
  thing *made = wge_make(self, kind, site, 0);
  if (kind != THING_TEXT)
    wge_put(self, made, AT_ANYWHERE, 0, items);
  wge_put(self, made, AT_SIZE, 0, size);
  return wge_one(made);
}

shadow wge_text(analyst *self, const syntax *site) {
  return wge_sequence(self, THING_TEXT, site, WGE_NOTHING, wge_wholes(0, WGL_MOST_ITEMS));
}

static bool is_table(const thing *one) { return one->kind == THING_DICT || one->kind == THING_SET; }

/* ---- Reading ---- */

static double count_keys(shadow keys) {
  double count = wge_may_be(keys, MAY_BE_REAL) ? INFINITY : wge_may_be(keys, MAY_BE_NONE);
  if (wge_has_numbers(keys))
    count += wg_wide_to_double(wge_subtract(keys.numbers, keys.numbers).high) + 1;
  WGE_EACH (key, keys)
    count += wge_is_word(key) ? 1 : INFINITY;
  return count;
}

shadow wge_size(analyst *self, shadow containers) {
  shadow all = wge_may_be(containers, MAY_BE_ANYTHING) ? wge_wholes(0, INFINITY) : WGE_NOTHING;
  WGE_EACH (one, containers) {
    shadow size = wge_get(one, AT_SIZE, 0);
    wge_include(self, &all,
                is_table(one) ? wge_wholes(0, fmin(wge_most(size), count_keys(wge_get(one, AT_KEYS, 0)))) : size);
  }
  return all;
}

/* Of a sequence, those whose places may be in that interval. */
static shadow items_within(analyst *self, const thing *container, interval places) {
  if (container->kind == THING_TEXT) {
    thing *character = wge_thing(self, THING_TEXT, UINT64_MAX);
    wge_put(self, character, AT_SIZE, 0, wge_wholes(1, 1));
    return wge_one(character);
  }
  double first = wg_wide_to_double(places.low);
  double last = first < 0 ? INFINITY : wg_wide_to_double(places.high);
  shadow items = WGE_NOTHING;
  for (const cell *one = container->cells; one && container->kind <= THING_DICT; one = one->next)
    if (one->kind == AT_ANYWHERE || one->kind == AT_ENTRY ||
        (one->kind == AT_PLACE && one->number >= first && one->number <= last))
      wge_include(self, &items, one->held);
  return items;
}

shadow wge_items(analyst *self, shadow containers) {
  shadow items = wge_may_be(containers, MAY_BE_ANYTHING) ? WGE_ANYTHING : WGE_NOTHING;
  WGE_EACH (one, containers)
    wge_include(self, &items, items_within(self, one, WGE_EVERYTHING));
  return items;
}

shadow wge_entry(analyst *self, const thing *dict, shadow key) {
  shadow items = wge_get(dict, AT_ANYWHERE, 0);
  bool any = wge_may_be(key, MAY_BE_ANYTHING);
  WGE_EACH (one, key) {
    any |= !wge_is_word(one);
    wge_include(self, &items, wge_get(dict, AT_ENTRY, one->id));
  }
  return any ? items_within(self, dict, WGE_EVERYTHING) : items;
}

/* The place that an index is sure to mean, or SIZE_MAX. */
static size_t place_of(shadow index) {
  double place = wge_is_number(index) && wge_is_point(index.numbers) ? wg_wide_to_double(index.numbers.low) : -1;
  return place >= 0 && place < MOST_PLACES ? (size_t)place : SIZE_MAX;
}

shadow wge_item(analyst *self, const syntax *site, shadow containers, shadow index) {
  shadow items = wge_special(self, site, &containers, "__getitem__", &index, 1);
  if (wge_may_be(containers, MAY_BE_ANYTHING))
    wge_include(self, &items, WGE_ANYTHING);
  shadow places = containers.things ? wge_as_number(self, site, index) : WGE_NOTHING;
  WGE_EACH (one, containers)
    if (one->kind == THING_DICT) {
      wge_handle(self, site, index, TO_MATCH);
      wge_include(self, &items, wge_special(self, site, (shadow[]){wge_one(one)}, "__missing__", &index, 1));
      wge_include(self, &items, wge_entry(self, one, index));
    } else if (wge_is_word(one) && place_of(places) < one->text.length &&
               wge_most(wge_get(one, AT_SIZE, 0)) == (double)one->text.length) {
      wge_include(self, &items, wge_one(wge_word(self, (wg_string){one->text.bytes + place_of(places), 1})));
    } else if (wge_has_numbers(places)) {
      wge_include(self, &items, items_within(self, one, places.numbers));
    }
  return items;
}

/* The most items that a slice without a step has. */
static double size_of_slice(double size, shadow start, shadow stop) {
  double most = size;
  if (wge_is_number(start) && start.numbers.high.mantissa < 0)
    most = fmin(most, -wg_wide_to_double(start.numbers.low));
  if (wge_is_number(stop) && stop.numbers.low.mantissa >= 0)
    most = fmin(most, wge_most(stop));
  double dropped = wge_is_number(start) ? wge_fewest(start) : 0;
  if (wge_is_number(stop))
    dropped += wge_fewest(wge_numbers(wge_negate(stop.numbers), true));
  return isinf(size) ? most : fmax(0, fmin(most, size - dropped));
}

shadow wge_slice(analyst *self, const syntax *site, shadow containers, const shadow bounds[3]) {
  shadow slices = wge_may_be(containers, MAY_BE_ANYTHING) ? WGE_ANYTHING : WGE_NOTHING;
  wge_include(self, &slices, wge_special(self, site, &containers, "_slice", bounds, 3));
  WGE_EACH (one, containers) {
    if (one->kind > THING_LIST)
      continue;
    shadow size = wge_up_to(wge_get(one, AT_SIZE, 0));
    if (!wge_has_numbers(bounds[2]) && !bounds[2].things)
      size = wge_wholes(0, size_of_slice(wge_most(size), bounds[0], bounds[1]));
    wge_include(self, &slices, wge_sequence(self, one->kind, site, wge_items(self, wge_one(one)), size));
  }
  return slices;
}

static void gather_contents(analyst *self, shadow a, shadow *all) {
  wge_spend(self, 1);
  wge_include(self, all, a);
  WGE_EACH (one, a) {
    if (one->kind > THING_SET || (one->busy & IN_CONTENTS) != 0)
      continue;
    one->busy |= IN_CONTENTS;
    for (const cell *part = one->cells; part; part = part->next)
      if (part->kind == AT_PLACE || part->kind == AT_ENTRY || part->kind == AT_ANYWHERE || part->kind == AT_KEYS)
        gather_contents(self, part->held, all);
  }
}

shadow wge_contents(analyst *self, shadow a) {
  shadow all = WGE_NOTHING;
  gather_contents(self, a, &all);
  WGE_EACH (one, all)
    one->busy &= ~(unsigned)IN_CONTENTS;
  return all;
}

/* ---- Writing ---- */

shadow wge_mutable(analyst *self, shadow containers) {
  if (wge_may_be(containers, MAY_BE_ANYTHING))
    wge_give_up(self, "a value that is not known may be changed");
  return wge_of_kinds(self, containers, THING_LIST, THING_SET);
}

/* One thing may stand for a new list in each turn of a loop, and then its length seems to grow with the turns.  But
 * until a run is cut, the machine has seen the longest list that there is. */
shadow wge_add_sizes(analyst *self, shadow a, shadow b) {
  shadow sum = wge_arithmetic(OPERATOR_ADD, a, b);
  double most = fmax(self->record->longest_list, fmax(wge_most(a), wge_most(b)));
  return self->past_cut || wge_most(sum) <= most ? sum : wge_wholes(fmin(wge_fewest(sum), most), most);
}

void wge_extend(analyst *self, shadow containers, shadow items, shadow count) {
  WGE_EACH (one, wge_mutable(self, containers)) {
    wge_put(self, one, is_table(one) ? AT_KEYS : AT_ANYWHERE, 0, items);
    wge_put(self, one, AT_SIZE, 0, wge_add_sizes(self, wge_get(one, AT_SIZE, 0), count));
    one->insertions++;
  }
}

void wge_stir(analyst *self, shadow containers) {
  WGE_EACH (one, wge_mutable(self, containers))
    if (one->kind == THING_LIST)
      wge_put(self, one, AT_ANYWHERE, 0, wge_items(self, wge_one(one)));
}

void wge_shrink(analyst *self, shadow containers) {
  wge_stir(self, containers);
  wge_write(self, wge_mutable(self, containers), AT_SIZE, wge_wholes(0, 0));
}

void wge_write_entry(analyst *self, const syntax *site, thing *dict, shadow key, shadow item) {
  wge_handle(self, site, key, TO_MATCH);
  wge_put(self, dict, AT_KEYS, 0, key);
  WGE_EACH (one, key)
    wge_put(self, dict, wge_is_word(one) ? AT_ENTRY : AT_ANYWHERE, wge_is_word(one) ? one->id : 0, item);
  if (key.kinds != 0)
    wge_put(self, dict, AT_ANYWHERE, 0, item);
}

void wge_write_item(analyst *self, const syntax *site, shadow containers, shadow index, shadow item) {
  wge_special(self, site, &containers, "__setitem__", (shadow[]){index, item}, 2);
  WGE_EACH (one, wge_mutable(self, containers))
    if (one->kind == THING_DICT) {
      wge_write_entry(self, site, one, index, item);
      wge_extend(self, wge_one(one), index, wge_wholes(0, 1));
    } else if (one->kind == THING_LIST) {
      size_t place = place_of(wge_as_number(self, site, index));
      wge_put(self, one, place == SIZE_MAX ? AT_ANYWHERE : AT_PLACE, place == SIZE_MAX ? 0 : place, item);
    }
}

void wge_delete_item(analyst *self, const syntax *site, shadow containers, shadow index) {
  wge_special(self, site, &containers, "__delitem__", &index, 1);
  wge_handle(self, site, index, TO_MATCH);
  wge_shrink(self, containers);
}

shadow wge_update(analyst *self, const syntax *site, shadow dicts, shadow source) {
  shadow tables = wge_of_kinds(self, source, THING_DICT, THING_DICT);
  WGE_EACH (table, tables)
    source = wge_except(self, source, table);
  harvest pairs = wge_drain(self, site, source);
  shadow parts = wge_may_be(pairs.items, MAY_BE_ANYTHING) ? WGE_ANYTHING : WGE_NOTHING; /* of pairs without places */
  WGE_EACH (pair, pairs.items)
    if (pair->kind > THING_LIST)
      wge_include(self, &parts, wge_drain(self, site, wge_one(pair)).items);
  WGE_EACH (dict, wge_mutable(self, dicts)) {
    wge_write_entry(self, site, dict, parts, parts);
    WGE_EACH (pair, wge_of_kinds(self, pairs.items, THING_TEXT, THING_LIST))
      wge_write_entry(self, site, dict, items_within(self, pair, wge_between(0, 0)),
                      items_within(self, pair, wge_between(1, 1)));
    WGE_EACH (table, tables)
      for (const cell *one = table->cells; one; one = one->next)
        if (one->kind == AT_ENTRY || one->kind == AT_ANYWHERE || one->kind == AT_KEYS)
          wge_put(self, dict, one->kind, one->number, one->held);
  }
  return wge_up_to(wge_join(self, pairs.count, wge_size(self, tables)));
}

void wge_copy_into(analyst *self, const syntax *site, thing *copy, shadow iterable) {
  WGE_EACH (one, wge_of_kinds(self, iterable, THING_TUPLE, THING_LIST)) {
    iterable = wge_except(self, iterable, one);
    for (const cell *part = one->cells; part; part = part->next)
      if (part->kind == AT_PLACE || part->kind == AT_ANYWHERE || part->kind == AT_SIZE)
        wge_put(self, copy, part->kind, part->number, part->held);
  }
  harvest others = wge_drain(self, site, iterable);
  wge_put(self, copy, AT_ANYWHERE, 0, others.items);
  wge_put(self, copy, AT_SIZE, 0, others.count);
}
