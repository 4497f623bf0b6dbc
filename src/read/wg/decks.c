/* Decks, by the kinds of card that a program can tell apart.  A hand's points need five kinds, and not 52 cards.
 *
 * The graph of a deal hides what is made of each card, so the program is read once more with the cards drawn with
 * replacement.  Those runs include all true ones.  Two cards are alike if every function of a single draw that the rest
 * of the graph reads is the same for both, and the last reading deals one in place of the other.
 *
 * If the draws of that trial prove to be alike parts (rewrite/alike.c), the last reading draws with replacement too.  A
 * run with c cards of a kind that has K then has K^c ways in place of K (K - 1) ... (K - c + 1), which evidence on a
 * coin puts right.  That leaves the graph symmetric, so hands are counted by kinds, and not by cards. */
#include "read/wg/decks.h"

#include "base/rows.h"
#include "rewrite/rewrite.h"

#include <string.h>

enum { FEWEST_CARDS = 6, MOST_CARDS = 1 << 12, MOST_CELLS = 1 << 23 };
/* These are numbers of ways to have dealt, a card at a time. */
static const double few_hands = 2000, many_hands = 20000;

static bool is_constant(machine *run, value a) {
  wg_check_stack(run->task);
  wgl_count_step(run);
  bool constant = !wgl_is_random(a) && a.kind != V_NOTHING;
  for (size_t i = 0; a.kind == V_TUPLE && i < a.tuple->count && constant; i++)
    constant = is_constant(run, a.tuple->items[i]);
  return constant;
}

static deck_note *note_of(const machine *run, const deck *own) { return &run->deck_notes->all.items[own->note]; }

deck *wgl_copy_deck(machine *run, const deck *own) {
  deck *made = wg_copy(run->pool, own, 1, sizeof *own);
  made->draws = (wg_ids){0};
  made->draw_count = 0;
  WG_PUSH(run->pool, run->decks, made);
  return made;
}

deck *wgl_open_deck(machine *run, slot_list *items) {
  deck_notes *notes = run->deck_notes;
  if (!notes)
    return NULL;
  size_t at = 0;
  while (at < notes->all.count && notes->all.items[at].place != run->graph->place)
    at++;
  if (at == notes->all.count)
    WG_PUSH(notes->pool, notes->all, (deck_note){run->graph->place, .size = items->steps.count});
  deck_note *note = &notes->all.items[at];
  size_t size = items->steps.count;
  const deck *earlier = NULL;
  for (size_t i = run->decks.count; i-- > 0 && !earlier && !note->is_irregular;)
    earlier = run->decks.items[i]->note == at ? run->decks.items[i] : NULL;
  bool regular =
      !note->is_irregular && !run->tried_loop && size == note->size && size >= FEWEST_CARDS && size <= MOST_CARDS;
  for (size_t i = 0; regular && i < size; i++)
    regular = is_constant(run, items->steps.items[i].item) &&
              (!earlier || wgl_are_alike(earlier->cards.items[i], items->steps.items[i].item));
  note->is_irregular = !regular;
  if (!regular)
    return NULL;
  value *cards = WG_ARRAY(run->pool, value, size);
  for (size_t i = 0; i < size; i++)
    cards[i] = items->steps.items[i].item;
  for (size_t i = 0; note->likes && i < size; i++)
    items->steps.items[i].item = cards[note->likes[i]];
  return wgl_copy_deck(run, &(deck){at, .cards = {size, cards}});
}

bool wgl_close_deck(machine *run, deck *own, sequence running_counts) {
  wg_number *counts = WG_ARRAY(run->pool, wg_number, running_counts.count);
  own->kind_count = running_counts.count;
  own->counts = counts;
  for (size_t i = 0; i < running_counts.count && own->counts; i++)
    if (wgl_is_random(running_counts.items[i]) || !wg_is_small(running_counts.items[i].number))
      own->counts = NULL;
    else
      counts[i] = wg_subtract(wgl_numbers(run), running_counts.items[i].number,
                              i > 0 ? running_counts.items[i - 1].number : wg_small(0));
  if (run->deck_notes->stage == DECKS_ON_TRIAL)
    own->drawn_from = wg_uniform(run->graph, wg_small((int64_t)own->cards.count));
  else if (note_of(run, own)->is_tallied && own->counts && own->kind_count > 0 &&
           wg_sign(running_counts.items[own->kind_count - 1].number) > 0)
    own->drawn_from = wg_weighted(run->graph, counts, own->kind_count);
  return own->drawn_from != NULL;
}

value wgl_draw_card(machine *run, deck *own) {
  wg_id drawn = wg_draw_from(run->graph, own->drawn_from, WG_TRUE);
  WG_PUSH(run->pool, own->draws, drawn);
  return wgl_from_node(run, V_INTEGER, drawn);
}

/* ---- The trial ---- */

/* How many sets of cards a deal can have made, at most. */
static double count_hands(const deck *own, size_t draws) {
  double multisets = 1;
  double choices = 1;
  for (size_t i = 1; i <= draws && multisets < 1e30; i++)
    multisets *= (double)(own->kind_count + i) / (double)i;
  for (size_t kind = 0; own->counts && kind < own->kind_count && choices < 1e30; kind++)
    choices *= wg_number_estimate(own->counts[kind]) + 1;
  return own->counts ? fmin(multisets, choices) : multisets;
}

typedef struct {
  const deck *of; /* if the node is a function of one of its draws alone */
  wg_id draw;
  wg_number *values; /* by card */
} card_function;

/* Splits the cards that are alike so far by one more function. */
static void refine(machine *run, const card_function *read) {
  deck_note *note = note_of(run, read->of);
  wg_row_set pairs = {wg_pool_new(run->pool), .width = 2};
  uint32_t *firsts = WG_ARRAY(pairs.pool, uint32_t, note->size);
  for (uint32_t card = 0; card < note->size; card++) {
    size_t known = pairs.count;
    size_t kind = wg_intern_row(&pairs, (wg_number[]){wg_small(note->likes[card]), read->values[card]});
    firsts[kind] = kind == known ? card : firsts[kind];
    note->likes[card] = firsts[kind];
  }
  wg_pool_free(pairs.pool);
}

static bool find_function(machine *run, card_function *functions, wg_id id) {
  const wg_node *node = wg_node_at(run->graph, id);
  card_function found = {0};
  for (size_t i = 0; i < wg_arity(node->operation); i++) {
    const card_function *operand = &functions[node->operands[i]];
    if (wg_is_constant(run->graph, node->operands[i]))
      continue;
    if (!operand->of || node->operation == WG_CHOICE || (found.of && found.draw != operand->draw))
      return false;
    found = *operand;
  }
  if (!found.of)
    return false;
  found.values = WG_ARRAY(run->pool, wg_number, found.of->cards.count);
  for (size_t card = 0; card < found.of->cards.count; card++) {
    wg_number operands[3] = {0};
    for (size_t i = 0; i < wg_arity(node->operation); i++)
      operands[i] = functions[node->operands[i]].of ? functions[node->operands[i]].values[card]
                                                    : wg_constant_value(run->graph, node->operands[i]);
    found.values[card] = wg_node_evaluate(run->pool, node, operands);
  }
  functions[id] = found;
  return true;
}

/* Returns false if that is too much work. */
static bool find_likes(machine *run, const wg_goal *roots, const uint32_t *uses) {
  const wg_graph *graph = run->graph;
  card_function *functions = WG_BLOCK(run->pool, card_function, graph->nodes.count);
  wg_number *positions = WG_ARRAY(run->pool, wg_number, MOST_CARDS);
  for (int64_t card = 0; card < MOST_CARDS; card++)
    positions[card] = wg_small(card);
  WG_EACH (deck *const, own, run->decks) {
    deck_note *note = note_of(run, *own);
    note->likes = note->likes ? note->likes : WG_ARRAY(run->deck_notes->pool, uint32_t, note->size);
    WG_EACH (const wg_id, draw, (*own)->draws)
      functions[*draw] = (card_function){*own, *draw, positions};
  }
  bool *is_read = WG_BLOCK(run->pool, bool, graph->nodes.count);
  WG_EACH (const wg_id, root, roots->evidence)
    is_read[*root] = true;
  size_t cells = 0;
  for (wg_id id = 0; id < graph->nodes.count && cells <= MOST_CELLS; id++) {
    wg_poll(run->task);
    if (uses[id] > 0 && find_function(run, functions, id))
      cells += functions[id].of->cards.count;
    for (size_t i = 0; uses[id] > 0 && !functions[id].of && i < wg_arity(wg_node_at(graph, id)->operation); i++)
      is_read[wg_operand(graph, id, i)] = true;
  }
  for (wg_id id = 0; id < graph->nodes.count && cells <= MOST_CELLS; id++)
    if (is_read[id] && functions[id].of)
      refine(run, &functions[id]);
  return cells <= MOST_CELLS;
}

/* Of the draws that are read. */
static size_t count_draws(const deck *own, const uint32_t *uses) {
  size_t count = 0;
  WG_EACH (const wg_id, draw, own->draws)
    count += uses[*draw] > 0;
  return count;
}

/* Whether a deal would have many states even by the kinds that have been found. */
static bool is_worth_tallying(machine *run, const deck *own, const uint32_t *uses) {
  const deck_note *note = note_of(run, own);
  wg_number *counts = WG_ARRAY(run->pool, wg_number, note->size);
  deck by_kinds = {.counts = own->counts && own->kind_count == note->size ? counts : NULL};
  for (uint32_t card = 0; card < note->size; card++)
    counts[note->likes[card]] = wg_add_small(run->pool, counts[note->likes[card]], 1);
  for (uint32_t card = 0; card < note->size; card++)
    if (note->likes[card] == card)
      counts[by_kinds.kind_count++] = counts[card];
  return own->counts && count_hands(&by_kinds, count_draws(own, uses)) > many_hands;
}

static bool has_cut(const wg_program *program, bool even_of_counts) {
  WG_EACH (const wg_event, event, program->events)
    if (event->kind == WG_EVENT_CUT && (even_of_counts || !event->neutral))
      return true;
  return false;
}

/* Returns whether it has found anything.  The runs that it cut might have told more cards apart. */
static bool judge_trial(machine *run) {
  wg_goal roots = wg_roots_of(run->pool, run->program);
  const uint32_t *uses = wg_count_uses(run->pool, &roots);
  if (!run->program->complete || has_cut(run->program, false) || !find_likes(run, &roots, uses))
    return false;
  size_t draws = 0;
  bool tallies = false;
  WG_EACH (deck *const, own, run->decks) {
    draws += count_draws(*own, uses);
    tallies |= note_of(run, *own)->is_tallied |= is_worth_tallying(run, *own, uses);
  }
  wg_goal goal = wg_goal_of(run->pool, run->program);
  tallies = tallies && !has_cut(run->program, true) && wg_count_alike_choices(run->pool, goal) + 2 >= draws;
  WG_EACH (deck_note, note, run->deck_notes->all) {
    note->is_tallied &= tallies && !note->is_irregular;
    note->likes = note->is_irregular ? NULL : note->likes;
  }
  return true;
}

/* ---- Tallies ---- */

/* Returns false if the deck has fewer cards than are read, as it may have if they are read in different runs. */
static bool weigh_tally(machine *run, const deck *own, const uint32_t *uses) {
  wg_graph *graph = run->graph;
  wg_pool *pool = graph->pool;
  int64_t draws = (int64_t)count_draws(own, uses);
  wg_number total = wg_small(0);
  graph->place = note_of(run, own)->place;
  for (size_t kind = 0; kind < own->kind_count; kind++) {
    wg_number size = own->counts[kind];
    total = wg_add(pool, total, size);
    if (wg_sign(size) == 0)
      continue;
    const wg_distribution **rows = WG_ARRAY(pool, const wg_distribution *, (size_t)draws + 1);
    wg_number share = wg_small(1);
    for (int64_t count = 0; count <= draws; count++) {
      rows[count] = wg_bounded_coin(graph, share, wg_small(1));
      share = wg_multiply(pool, share, wg_divide(pool, wg_add_small(pool, size, -count), size));
    }
    wg_id count = WG_FALSE;
    WG_EACH (const wg_id, draw, own->draws)
      if (uses[*draw] > 0)
        count = wg_binary(graph, WG_ADD, count, wg_with_constant(graph, WG_EQUAL, *draw, wg_small((int64_t)kind)));
    wg_balance(run->program, wg_choose_among(graph, count, rows, (size_t)draws + 1, WG_TRUE), true);
  }
  if (wg_less(total, wg_small(draws)))
    return false;
  wg_number scale = wg_small(1);
  for (int64_t count = 0; count < draws; count++)
    scale = wg_multiply(pool, scale, wg_divide(pool, total, wg_add_small(pool, total, -count)));
  wg_scale_weight(run->program, scale, NULL);
  return true;
}

/* The evidence goes first, so that no error is raised for a hand that there cannot be. */
static bool weigh_tallies(machine *run) {
  wg_program *program = run->program;
  wg_goal roots = wg_roots_of(run->pool, program);
  const uint32_t *uses = wg_count_uses(run->pool, &roots);
  size_t own = program->events.count;
  WG_EACH (deck *const, one, run->decks)
    if ((*one)->draws.count > 0 && (has_cut(program, true) || !weigh_tally(run, *one, uses)))
      return false;
  size_t added = program->events.count - own;
  if (added > 0) {
    const wg_event *all = wg_copy(run->pool, program->events.items, own + added, sizeof(wg_event));
    memcpy(program->events.items, all + own, added * sizeof *all);
    memcpy(program->events.items + added, all, own * sizeof *all);
  }
  return true;
}

static void give_up_kinds(deck_notes *notes) {
  WG_EACH (deck_note, note, notes->all)
    *note = (deck_note){note->place, .is_irregular = true};
}

bool wgl_review_decks(machine *run, bool failed) {
  deck_notes *notes = run->deck_notes;
  if (!notes)
    return false;
  bool again = false;
  if (notes->stage == DECKS_AS_WRITTEN) {
    WG_EACH (deck *const, own, run->decks)
      again |= !note_of(run, *own)->is_irregular && count_hands(*own, (*own)->draw_count) > few_hands;
    again &= !failed && !run->expectations;
    notes->stage = again ? DECKS_ON_TRIAL : DECKS_AS_WRITTEN;
    return again;
  }
  if (notes->stage == DECKS_ON_TRIAL) {
    if (failed || !judge_trial(run))
      give_up_kinds(notes);
    notes->stage = DECKS_BY_KINDS;
    return true;
  }
  bool has_kinds = false;
  WG_EACH (const deck_note, note, notes->all) {
    has_kinds |= note->likes != NULL;
    again |= note->likes && note->is_irregular;
  }
  if (has_kinds && (failed || again || !weigh_tallies(run))) {
    give_up_kinds(notes);
    return true;
  }
  WG_EACH (deck *const, own, run->decks)
    if ((*own)->kind_count < (*own)->cards.count || (*own)->drawn_from)
      wg_note_method(run->task, "kinds of card", NULL, NULL);
  return false;
}
