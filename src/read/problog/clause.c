/* Turns clauses into steps.  A term is followed through the work by its syntax, which gives places.  Where there is
 * none, as in a goal made while grounding, the place is that of what surrounds it. */
#include "read/problog/machine.h"

typedef struct {
  const wg_pl_term *term;
  const wg_pl_syntax *syntax; /* may be NULL */
  const wg_place *place;      /* NULL in a library */
} phrase;

typedef struct {
  wg_pl_database *database;
  wg_pl_store *store;
  wg_pl_origin origin;
  const wg_pl_term *whole; /* the clause, if its variables matter only to its own logic; else NULL */
} compiler;

static phrase part_of(phrase whole, size_t position) {
  const wg_pl_syntax *syntax = whole.syntax ? whole.syntax->arguments[position] : NULL;
  return (phrase){whole.term->arguments[position], syntax, syntax ? &syntax->place : whole.place};
}

static bool is_negation(const wg_pl_term *term) { return wg_pl_is(term, "\\+", 1) || wg_pl_is(term, "not", 1); }

static bool is_gathering(const wg_pl_term *term) {
  return wg_pl_is(term, "findall", 3) || wg_pl_is(term, "all", 3) || wg_pl_is(term, "all_or_none", 3);
}

bool wg_pl_is_builtin(const wg_pl_term *goal) {
  return wg_pl_is(goal, ",", 2) || wg_pl_is(goal, ";", 2) || wg_pl_is(goal, "forall", 2) || is_negation(goal) ||
         is_gathering(goal) || wg_pl_find_builtin(goal);
}

/* ---- Variables ---- */

static void count_variables(wg_task *task, const wg_pl_term *term, uint32_t *counts) {
  wg_check_stack(task);
  wg_poll(task);
  if (term->kind == WG_PL_VARIABLE)
    counts[term->variables - 1]++;
  for (size_t i = 0; term->variables > 0 && i < term->arity; i++)
    count_variables(task, term->arguments[i], counts);
}

/* Leaves out the goals whose bindings never reach the clause. */
static void count_outer_variables(wg_task *task, const wg_pl_term *body, uint32_t *counts) {
  wg_check_stack(task);
  if (wg_pl_is(body, ",", 2) || wg_pl_is(body, ";", 2)) {
    count_outer_variables(task, body->arguments[0], counts);
    count_outer_variables(task, body->arguments[1], counts);
  } else if (is_gathering(body)) {
    count_variables(task, body->arguments[2], counts);
  } else if (!is_negation(body) && !wg_pl_is(body, "forall", 2)) {
    count_variables(task, body, counts);
  }
}

static const wg_pl_term *frame_of(wg_pl_store *store, size_t variable_count) {
  size_t height = store->stack.count;
  for (size_t i = 0; i < variable_count; i++)
    wg_pl_push(store, wg_pl_variable(store, i));
  return wg_pl_pop_structure(store, store->nil, height);
}

/* ---- Bodies ---- */

static wg_pl_step *compile(const compiler *with, phrase body, wg_pl_step *next);

static wg_pl_step *new_step(const compiler *with, wg_pl_step_kind kind, phrase goal, wg_pl_step *next) {
  wg_pl_step step = {kind, with->origin == WG_PL_LIBRARY, goal.term, goal.place, .next = next};
  return wg_copy(with->store->pool, &step, 1, sizeof step);
}

static wg_pl_predicate *make_predicate(const compiler *with, const wg_pl_term *head, phrase body, wg_pl_step *steps) {
  wg_pl_predicate *predicate = wg_pl_new_predicate(with->database, with->store->nil, head->arity);
  const wg_pl_term *frame = frame_of(with->store, WG_MAX(head->variables, body.term->variables));
  predicate->has_rules = true;
  WG_PUSH(with->store->pool, predicate->clauses, (wg_pl_clause){head, body.term, frame, steps, .place = body.place});
  return predicate;
}

/* The step's own goal has the variables that the steps inside it use. */
static wg_pl_step *negate(const compiler *with, phrase goal, wg_pl_step *inside, wg_pl_step *next) {
  if (inside->kind == WG_PL_STEP_CALL && !inside->next) {
    inside->kind = WG_PL_STEP_NOT;
    inside->place = goal.place;
    inside->next = next;
    return inside;
  }
  wg_pl_step *step = new_step(with, WG_PL_STEP_NOT, goal, next);
  step->predicate = make_predicate(with, goal.term, goal, inside);
  return step;
}

/* The one goal that reads the list of a findall, if there is just one and it takes the list first.  Lists that it
 * cannot tell apart may be merged, so that n solutions make far fewer than 2^n. */
static const wg_pl_term *only_reader(const compiler *with, const wg_pl_term *goal, const wg_pl_step *next) {
  const wg_pl_term *list = goal->arguments[2];
  if (!with->whole || !wg_pl_is(goal, "findall", 3) || list->kind != WG_PL_VARIABLE)
    return NULL;
  while (next && (next->goal->arity != 2 || next->goal->arguments[0] != list))
    next = next->next;
  uint32_t *counts = WG_ARRAY(with->store->pool, uint32_t, with->whole->variables);
  count_variables(with->store->pool->task, with->whole, counts);
  return next && counts[list->variables - 1] == 2 ? next->goal : NULL;
}

static wg_pl_step *compile_gathering(const compiler *with, phrase goal, wg_pl_step *next) {
  wg_pl_store *store = with->store;
  const wg_pl_term *const *arguments = goal.term->arguments;
  const wg_pl_term *reader = only_reader(with, goal.term, next);
  const wg_pl_term *item = reader && wg_pl_is(reader, "length", 2) ? store->nil : arguments[0];
  const wg_pl_term *head = wg_pl_pair(store, store->comma, item, arguments[1]);
  wg_pl_step *step = new_step(with, WG_PL_STEP_GATHER, goal, next);
  step->goal = wg_pl_structure(store, goal.term->name, 3, (const wg_pl_term *[]){item, head, arguments[2]});
  step->summed_by = reader && wg_pl_is(reader, "sum_list", 2) ? reader : NULL;
  step->predicate = make_predicate(with, head, part_of(goal, 1), compile(with, part_of(goal, 1), NULL));
  return step;
}

static wg_pl_step *compile(const compiler *with, phrase body, wg_pl_step *next) {
  const wg_pl_term *term = body.term;
  wg_pool *pool = with->store->pool;
  wg_check_stack(pool->task);
  wg_poll(pool->task);
  if (term->kind == WG_PL_VARIABLE)
    body.term = term = wg_pl_structure(with->store, wg_pl_atom(with->store, "call"), 1, &term);
  if (term->kind != WG_PL_STRUCTURE)
    wg_raise(pool->task, WG_BAD_INPUT, body.place, "%s cannot be a goal", wg_pl_brief(pool, term));
  if (wg_pl_is(term, ",", 2))
    return compile(with, part_of(body, 0), compile(with, part_of(body, 1), next));
  if (wg_pl_is(term, ";", 2)) {
    wg_pl_step *step = new_step(with, WG_PL_STEP_EITHER, body, compile(with, part_of(body, 0), next));
    step->other = compile(with, part_of(body, 1), next);
    return step;
  }
  if (is_negation(term))
    return negate(with, body, compile(with, part_of(body, 0), NULL), next);
  if (wg_pl_is(term, "forall", 2)) {
    wg_pl_step *fails = negate(with, part_of(body, 1), compile(with, part_of(body, 1), NULL), NULL);
    return negate(with, body, compile(with, part_of(body, 0), fails), next);
  }
  if (is_gathering(term))
    return compile_gathering(with, body, next);
  const wg_pl_builtin *builtin = wg_pl_find_builtin(term);
  wg_pl_step *step = new_step(with, builtin ? WG_PL_STEP_BUILTIN : WG_PL_STEP_CALL, body, next);
  step->builtin = builtin;
  return step;
}

wg_pl_predicate *wg_pl_predicate_for(wg_pl_database *database, const wg_pl_term *goal, const wg_pl_syntax *syntax,
                                     const wg_place *place) {
  compiler with = {database, database->store, WG_PL_USER, NULL};
  phrase body = {goal, syntax, place};
  return make_predicate(&with, goal, body, compile(&with, body, NULL));
}

/* ---- Heads ---- */

static void add_head(const compiler *with, phrase head, wg_pl_clause clause) {
  wg_pool *pool = with->store->pool;
  bool negated = is_negation(head.term);
  clause.head = negated ? head.term->arguments[0] : head.term;
  if (clause.head->kind != WG_PL_STRUCTURE || wg_pl_is(clause.head, "::", 2) || wg_pl_is(clause.head, ":-", 2))
    wg_raise(pool->task, WG_BAD_INPUT, head.place, "this cannot be the head of a clause");
  if (wg_pl_is(clause.head, "-->", 2) || wg_pl_is(clause.head, "~", 2))
    wg_raise(pool->task, WG_BAD_INPUT, head.place, "clauses with %s are not supported", clause.head->name->text);
  wg_pl_predicate *predicate = wg_pl_define(with->database, clause.head, with->origin == WG_PL_LIBRARY);
  if (predicate->clauses.count == 0 && wg_pl_is_builtin(clause.head))
    wg_raise(pool->task, WG_BAD_INPUT, head.place, "%s/%u is built in, and cannot be redefined", predicate->name->text,
             predicate->arity);
  predicate->has_rules = predicate->has_rules || negated || clause.steps || clause.disjunction;
  if (negated && !predicate->veto) {
    predicate->veto = wg_pl_new_predicate(with->database, predicate->name, predicate->arity);
    predicate->veto->has_rules = true;
  }
  predicate = negated ? predicate->veto : predicate;
  WG_PUSH(pool, predicate->clauses, clause);
}

typedef WG_VECTOR(phrase) phrases;

static void list_heads(wg_pool *pool, phrase head, phrases *heads) {
  wg_check_stack(pool->task);
  for (; wg_pl_is(head.term, ";", 2); head = part_of(head, 1))
    list_heads(pool, part_of(head, 0), heads);
  if (!wg_pl_is(head.term, "::", 2))
    wg_raise(pool->task, WG_BAD_INPUT, head.place, "each head of a disjunction needs a probability, as in 0.5::a");
  if (wg_pl_is(head.term->arguments[0], "?", 0))
    wg_raise(pool->task, WG_BAD_INPUT, head.place, "decisions (?::) are not supported");
  WG_PUSH(pool, *heads, head);
}

/* DeepProbLog's nn(Net, Inputs, Y, Values) :: Head  is a disjunction with a head for each value of Y. */
static void list_neural_heads(wg_pl_store *store, phrase whole, const wg_pl_term *frame, phrases *heads) {
  wg_pool *pool = store->pool;
  const wg_pl_term *weight = whole.term->arguments[0];
  if (weight->arity == 2)
    return;
  if (weight->arity == 3)
    wg_raise(pool->task, WG_BAD_INPUT, whole.place,
             "nn/3 gives a tensor, which is not supported; list its values, as in nn(net, [X], Y, [a, b])");
  size_t height = store->stack.count;
  bool is_list = wg_pl_push_items(store, weight->arguments[3]) == store->nil;
  const wg_pl_term *values = wg_pl_pop_structure(store, store->nil, height);
  if (weight->arguments[2]->kind != WG_PL_VARIABLE || !is_list || values->arity < 2 || values->variables > 0)
    wg_raise(pool->task, WG_BAD_INPUT, whole.place,
             "nn/4 takes a variable, and then a list of two or more values for it");
  const wg_pl_term **binding = wg_copy(pool, (const void *)frame->arguments, frame->arity, sizeof(const wg_pl_term *));
  const wg_pl_term *network = wg_pl_pair(store, weight->name, weight->arguments[0], weight->arguments[1]);
  heads->count = 0;
  for (size_t i = 0; i < values->arity; i++) {
    binding[weight->arguments[2]->variables - 1] = values->arguments[i];
    const wg_pl_term *head = wg_pl_substitute(store, whole.term->arguments[1], binding);
    WG_PUSH(pool, *heads, (phrase){wg_pl_pair(store, whole.term->name, network, head), NULL, whole.place});
  }
}

static const wg_pl_term *gather_parts(wg_pl_store *store, phrases heads, size_t position) {
  size_t height = store->stack.count;
  for (size_t i = 0; i < heads.count; i++)
    wg_pl_push(store, heads.items[i].term->arguments[position]);
  return wg_pl_pop_structure(store, store->nil, height);
}

static void add_disjunction(const compiler *with, phrase head, wg_pl_clause clause, const wg_pl_terms *names) {
  wg_pl_store *store = with->store;
  phrases heads = {0};
  list_heads(store->pool, head, &heads);
  WG_EACH (const phrase, one, heads)
    if (heads.count > 1 && wg_pl_is_neural(one->term->arguments[0]))
      wg_raise(store->pool->task, WG_BAD_INPUT, one->place,
               "nn(...) weighs a whole disjunction, so it must stand alone");
  if (wg_pl_is_neural(heads.items->term->arguments[0]))
    list_neural_heads(store, heads.items[0], clause.frame, &heads);
  wg_pl_disjunction *disjunction = clause.disjunction = WG_NEW(store->pool, wg_pl_disjunction);
  *disjunction = (wg_pl_disjunction){.id = with->database->disjunction_count++,
                                     .weights = gather_parts(store, heads, 0),
                                     .heads = gather_parts(store, heads, 1),
                                     .places = WG_ARRAY(store->pool, const wg_place *, heads.count + 1)};
  disjunction->names = names->items;
  disjunction->namesakes = WG_ARRAY(store->pool, uint32_t, heads.count);
  uint32_t *counts = WG_ARRAY(store->pool, uint32_t, clause.frame->arity);
  count_variables(store->pool->task, disjunction->heads, counts);
  if (clause.body)
    count_outer_variables(store->pool->task, clause.body, counts);
  for (size_t i = 0; i < heads.count; i++)
    if (!wg_pl_is_learnable(disjunction->weights->arguments[i]))
      count_variables(store->pool->task, disjunction->weights->arguments[i], counts);
  size_t height = store->stack.count;
  for (size_t i = 0; i < clause.frame->arity; i++)
    wg_pl_push(store, counts[i] > 0 ? wg_pl_variable(store, i) : wg_pl_atom(store, "_"));
  disjunction->key = wg_pl_pop_structure(store, store->nil, height);
  for (clause.position = 0; clause.position < heads.count; clause.position++) {
    disjunction->places[clause.position + 1] = part_of(heads.items[clause.position], 0).place;
    if (wg_pl_is_learnable(disjunction->weights->arguments[clause.position])) {
      const char *shown = wg_pl_show(store->pool, disjunction->heads->arguments[clause.position], names->items);
      uint32_t spelling = wg_pl_string(store, shown)->id;
      wg_ids_extend(store->pool, &with->database->spellings, (size_t)spelling + 1);
      disjunction->namesakes[clause.position] = with->database->spellings.items[spelling]++;
    }
    add_head(with, part_of(heads.items[clause.position], 1), clause);
  }
  wg_block_free(store->pool, heads.items);
}

/* f(G, avg<X>) :- Body  becomes  f(G, R) :- aggregate(avg, X, [G], Body, ([G], R)). */
static const wg_pl_term *expand_aggregate(wg_pl_store *store, const wg_pl_term *head, phrase *body,
                                          wg_pl_terms *names) {
  wg_check_stack(store->pool->task);
  if (wg_pl_is(head, ":", 2) || wg_pl_is(head, "::", 2))
    return wg_pl_pair(store, head->name, head->arguments[0], expand_aggregate(store, head->arguments[1], body, names));
  size_t position = 0;
  while (position < head->arity && !wg_pl_is(head->arguments[position], "$aggregate", 2))
    position++;
  if (position == head->arity)
    return head;
  size_t height = store->stack.count;
  for (size_t i = 0; i < head->arity; i++) {
    if (i > position && wg_pl_is(head->arguments[i], "$aggregate", 2))
      wg_raise(store->pool->task, WG_BAD_INPUT, body->place, "a head can have only one aggregate");
    if (i != position)
      wg_pl_push(store, head->arguments[i]);
  }
  const wg_pl_term *group = wg_pl_pop_list(store, height, store->nil);
  const wg_pl_term *result = wg_pl_variable(store, names->count);
  WG_PUSH(store->pool, *names, wg_pl_string(store, "_"));
  const wg_pl_term *const *aggregate = head->arguments[position]->arguments;
  const wg_pl_term *arguments[] = {aggregate[0], aggregate[1], group, body->term,
                                   wg_pl_pair(store, store->comma, group, result)};
  *body = (phrase){wg_pl_structure(store, wg_pl_atom(store, "aggregate"), 5, arguments), NULL, body->place};
  for (size_t i = 0; i < head->arity; i++)
    wg_pl_push(store, i == position ? result : head->arguments[i]);
  return wg_pl_pop_structure(store, head->name, height);
}

void wg_pl_add_clause(wg_pl_database *database, const wg_pl_syntax *syntax, wg_pl_origin origin) {
  wg_pl_store *store = database->store;
  wg_pl_terms names = {0};
  phrase whole = {wg_pl_from_syntax(store, syntax, &names, origin == WG_PL_USER), NULL, NULL};
  if (origin == WG_PL_USER)
    whole = (phrase){whole.term, syntax, &syntax->place};
  bool has_body = wg_pl_is(whole.term, ":-", 2);
  phrase head = has_body ? part_of(whole, 0) : whole;
  bool probabilistic = wg_pl_is(head.term, "::", 2) || wg_pl_is(head.term, ";", 2);
  compiler with = {database, store, origin, probabilistic ? NULL : whole.term};
  wg_pl_clause clause = {.place = whole.place};
  if (has_body) {
    phrase body = part_of(whole, 1);
    head.term = expand_aggregate(store, head.term, &body, &names);
    clause.body = body.term;
    clause.steps = compile(&with, body, NULL);
  }
  clause.frame = frame_of(store, names.count);
  if (probabilistic)
    add_disjunction(&with, head, clause, &names);
  else
    add_head(&with, head, clause);
}
