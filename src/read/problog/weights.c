/* Annotated disjunctions: makes one choice for each instance of a probabilistic clause, and works out its weights. */
#include "read/problog/machine.h"

struct wg_pl_instance {
  wg_logic_choice choice; /* its value 0 selects no head, and the value i the head i - 1 */
  wg_pl_store *store;
  const wg_pl_disjunction *disjunction;
  const wg_pl_term *body;    /* NULL for none */
  const wg_pl_term *binding; /* a structure with the values of the clause's variables as arguments */
  wg_logic_literal first;    /* the node of its first head, which the others follow */
};

static wg_number exact_real(wg_pl_machine *machine, const wg_pl_term *real, const wg_place *place) {
  if (!isfinite(real->real))
    wg_raise(machine->pool->task, WG_BAD_INPUT, place, "a probability cannot be %s", wg_pl_brief(machine->pool, real));
  wg_ids_extend(machine->pool, &machine->exact_places, (size_t)real->id + 1);
  if (machine->exact_places.items[real->id] == 0) {
    WG_PUSH(machine->pool, machine->exact_values, wg_pl_exact(machine->lasting, real->real));
    machine->exact_places.items[real->id] = (uint32_t)machine->exact_values.count;
  }
  return machine->exact_values.items[machine->exact_places.items[real->id] - 1];
}

/* The four operations are done on fractions, so that three times 1/3 leaves nothing. */
static wg_number exact_value(wg_pl_machine *machine, const wg_pl_term *term, const wg_place *place) {
  static const char names[] = "+-*/";
  static const wg_number_operation operations[] = {WG_NUMBER_ADD, WG_NUMBER_SUBTRACT, WG_NUMBER_MULTIPLY,
                                                   WG_NUMBER_DIVIDE};
  wg_check_stack(machine->pool->task);
  wg_poll(machine->pool->task);
  if (term->kind == WG_PL_REAL)
    return exact_real(machine, term, place);
  const char *name = term->arity == 2 && strlen(term->name->text) == 1 ? strchr(names, term->name->text[0]) : NULL;
  if (name) {
    wg_number left = exact_value(machine, term->arguments[0], place);
    wg_number right = exact_value(machine, term->arguments[1], place);
    if (*name == '/' && wg_sign(right) == 0)
      wg_raise(machine->pool->task, WG_BAD_INPUT, place, "this probability divides by zero");
    return wg_number_apply(machine->lasting, operations[name - names], left, right);
  }
  wg_pl_number value = wg_pl_evaluate(machine, wg_pl_fresh(&machine->bindings, term), place);
  return value.is_real ? exact_real(machine, wg_pl_real(machine->store, value.real), place) : value.integer;
}

/* ProbLog allows this much for the rounding of a model's own arithmetic. */
static bool exceeds_one(wg_number weight) { return wg_number_estimate(weight) > 1 + 1e-9; }

static wg_number probability_of(wg_pl_machine *machine, const wg_pl_term *term, const wg_place *place) {
  wg_number weight = exact_value(machine, term, place);
  if (wg_sign(weight) < 0 || exceeds_one(weight))
    wg_raise(machine->pool->task, WG_BAD_INPUT, place, "a probability must be from 0 to 1, but this is %s",
             wg_pl_brief(machine->pool, term));
  return weight;
}

static bool mentions(wg_task *task, const wg_pl_term *term, const wg_pl_term *variable) {
  wg_check_stack(task);
  for (size_t i = 0; term->variables > 0 && i < term->arity; i++)
    if (mentions(task, term->arguments[i], variable))
      return true;
  return term == variable;
}

/* A parameter is named for its head, in which the variables listed in t(_, X, ...) have their values.  Listed ones that
 * are not in the head follow it, as in "a, 1".  Those of different clauses that would share a name are numbered. */
static const char *parameter_name(wg_pl_machine *machine, const wg_pl_disjunction *disjunction, size_t head,
                                  const wg_pl_term *binding) {
  wg_pl_store *store = machine->store;
  const wg_pl_term *weight = disjunction->weights->arguments[head];
  size_t height = store->stack.count;
  for (size_t i = 0; i < binding->arity; i++) {
    bool listed = false;
    for (size_t j = 1; j < weight->arity; j++)
      listed =
          listed || (weight->arguments[j] == wg_pl_variable(store, i) && disjunction->key->arguments[i]->variables);
    wg_pl_push(store, listed ? binding->arguments[i] : wg_pl_variable(store, i));
  }
  const wg_pl_term *values = wg_pl_pop_structure(store, store->nil, height);
  const wg_pl_term *shown = wg_pl_substitute(store, disjunction->heads->arguments[head], values->arguments);
  const char *name = wg_pl_show(machine->lasting, shown, disjunction->names);
  for (size_t j = 1; j < weight->arity; j++) {
    const wg_pl_term *listed = weight->arguments[j];
    if (listed->kind == WG_PL_VARIABLE && !mentions(store->pool->task, disjunction->heads->arguments[head], listed))
      name = wg_format(machine->lasting, "%s, %s", name,
                       wg_pl_show(machine->lasting, values->arguments[listed->variables - 1], disjunction->names));
  }
  return disjunction->namesakes[head] == 0
             ? name
             : wg_format(machine->lasting, "%s#%u", name, disjunction->namesakes[head] + 1);
}

/* A network's outputs for some inputs are a list, such as net(image)[0], or of a lone fact one probability.  They
 * become inputs of the circuit here, so that they are in the order in which the program reaches them. */
static wg_odds neural_odds(wg_pl_machine *machine, const wg_pl_disjunction *disjunction, const wg_pl_term *binding,
                           const wg_place *place) {
  wg_pool *pool = machine->lasting;
  wg_pl_store *store = machine->store;
  wg_parameters *parameters = machine->reading->parameters;
  const wg_pl_term *weight = wg_pl_substitute(store, disjunction->weights->arguments[0], binding->arguments);
  size_t height = store->stack.count;
  if (!wg_pl_is_atom(weight->arguments[0]) || wg_pl_push_items(store, weight->arguments[1]) != store->nil)
    wg_raise(pool->task, WG_BAD_INPUT, place, "nn(...) takes the name of a network, and then a list of its inputs");
  const char *name = wg_pl_show(pool, wg_pl_pop_structure(store, weight->arguments[0], height), NULL);
  if (parameters && parameters->learning)
    wg_raise(pool->task, WG_BAD_INPUT, place,
             "a network cannot be fitted here; compile the program, and train through it");
  if (!parameters)
    wg_warn(pool->task, place, "only a circuit is given a network's outputs, so here they are all equally likely");
  size_t count = disjunction->heads->arity + (size_t)1;
  wg_number *weights = WG_ARRAY(machine->pool, wg_number, count);
  const char **names = WG_ARRAY(machine->pool, const char *, count);
  for (size_t value = count == 2 ? 0 : 1; value < count; value++) {
    weights[value] = wg_divide(pool, wg_small(1), wg_small((int64_t)WG_MAX(count - 1, 2)));
    names[value] = value == 0 ? NULL : count == 2 ? name : wg_format(pool, "%s[%zu]", name, value - 1);
    if (parameters && names[value])
      wg_input_named(parameters, names[value], weights[value], count == 2 ? 1 : INFINITY);
  }
  return (wg_odds){count, weights, names, count == 2 ? 0 : WG_NO_REMAINDER, disjunction->places};
}

static wg_odds odds_of(wg_pl_machine *machine, const wg_pl_disjunction *disjunction, const wg_pl_term *binding,
                       const wg_place *place) {
  if (wg_pl_is_neural(disjunction->weights->arguments[0]))
    return neural_odds(machine, disjunction, binding, place);
  wg_pool *pool = machine->lasting;
  size_t count = disjunction->heads->arity + (size_t)1;
  wg_number *weights = WG_ARRAY(machine->pool, wg_number, count);
  bool *open = WG_ARRAY(machine->pool, bool, count);
  int64_t sharers = 0;
  const char **names = NULL;
  wg_number total = wg_small(0);
  for (size_t value = 1; value < count; value++) {
    const wg_pl_term *weight = disjunction->weights->arguments[value - 1];
    if (wg_pl_is_learnable(weight)) {
      names = names ? names : WG_ARRAY(machine->pool, const char *, count);
      names[value] = parameter_name(machine, disjunction, value - 1, binding);
      weight = weight->arguments[0];
      open[value] = weight->kind == WG_PL_VARIABLE && !disjunction->key->arguments[weight->variables - 1]->variables;
    }
    sharers += open[value];
    if (!open[value])
      weights[value] = probability_of(machine, wg_pl_substitute(machine->store, weight, binding->arguments),
                                      disjunction->places[value] ? disjunction->places[value] : place);
    total = wg_add(pool, total, weights[value]);
  }
  if (exceeds_one(total))
    wg_raise(pool->task, WG_BAD_INPUT, place, "the probabilities of these heads add up to %s, which is more than 1",
             wg_pl_brief(pool, wg_pl_real(machine->store, wg_wide_to_double(wg_wide_from_number(pool->task, total)))));
  /* Each t(_) starts with an equal share of what the others leave, or half of that if it is the only one. */
  wg_number rest = sharers ? wg_greater(wg_subtract(pool, wg_small(1), total), wg_small(0)) : wg_small(0);
  for (size_t value = 1; value < count; value++)
    if (open[value]) {
      weights[value] = wg_divide(pool, rest, wg_small(WG_MAX(sharers, 2)));
      total = wg_add(pool, total, weights[value]);
    }
  for (size_t value = 1; wg_less(wg_small(1), total) && value < count; value++)
    weights[value] = wg_divide(pool, weights[value], total);
  weights[0] = wg_greater(wg_subtract(pool, wg_small(1), total), wg_small(0));
  return (wg_odds){count, weights, names, 0, disjunction->places};
}

wg_logic_literal wg_pl_selection(wg_pl_machine *machine, const wg_pl_attempt *attempt) {
  const wg_pl_clause *clause = attempt->clause;
  wg_pl_disjunction *disjunction = clause->disjunction;
  const wg_place *place = clause->place ? clause->place : attempt->table->place;
  const wg_pl_term *binding =
      wg_pl_captured(machine, (wg_pl_value){disjunction->key, attempt->frame}, attempt->table).term;
  for (size_t i = 0; binding->variables > 0; i++)
    if (binding->arguments[i]->variables > 0) {
      wg_pl_value head = wg_pl_captured(machine, (wg_pl_value){clause->head, attempt->frame}, attempt->table);
      wg_raise(machine->pool->task, WG_BAD_INPUT, place,
               "a probabilistic clause must be ground when it succeeds, but it proves %s with %s not fully bound",
               wg_pl_brief(machine->pool, head.term), disjunction->names[i]->text);
    }
  uint64_t hash = wg_hash_mix(wg_hash_mix(0, disjunction->id), binding->id);
  wg_probe probe = wg_index_probe(&machine->instance_index, hash);
  for (uint32_t id; wg_index_next(&machine->instance_index, &probe, &id);)
    if (machine->instances.items[id]->disjunction == disjunction && machine->instances.items[id]->binding == binding)
      return machine->instances.items[id]->first + 2 * clause->position;
  wg_pl_grow(machine, attempt->table);
  wg_pl_instance *instance = WG_NEW(machine->pool, wg_pl_instance);
  *instance = (wg_pl_instance){{.place = place}, machine->store, disjunction,
                               clause->body,     binding,        (wg_logic_literal)(2 * machine->ground.nodes.count)};
  instance->choice.odds = disjunction->odds ? *disjunction->odds : odds_of(machine, disjunction, binding, place);
  if (disjunction->weights->variables == 0)
    disjunction->odds = &instance->choice.odds;
  for (uint32_t value = 1; value < instance->choice.odds.count; value++)
    wg_logic_add_node(&machine->ground, (wg_logic_node){&instance->choice, .value = value});
  wg_index_add(machine->pool, &machine->instance_index, hash, machine->instances.count);
  WG_PUSH(machine->pool, machine->instances, instance);
  return instance->first + 2 * clause->position;
}

static const char *show_instance(wg_pool *pool, const wg_pl_instance *instance, const wg_pl_term *term) {
  return wg_pl_show(pool, wg_pl_substitute(instance->store, term, instance->binding->arguments), NULL);
}

/* A fact is shown as true or false, and a disjunction by the head that it selects. */
void wg_pl_list_choice(wg_program *program, const wg_logic_choice *choice, wg_id id) {
  const wg_pl_instance *instance = (const wg_pl_instance *)choice;
  wg_pool *pool = program->graph->pool;
  size_t count = choice->odds.count;
  wg_string *heads = WG_ARRAY(pool, wg_string, count);
  wg_text name = {.pool = pool};
  for (size_t value = 0; value < count; value++) {
    const char *head =
        value ? show_instance(pool, instance, instance->disjunction->heads->arguments[value - 1]) : "none";
    heads[value] = (wg_string){head, strlen(head)};
    wg_text_format(&name, "%s%s", value > 1 ? ";" : "", value > 0 ? head : "");
  }
  if (instance->body && !wg_pl_is(instance->body, "true", 0))
    wg_text_format(&name, ":-%s", show_instance(pool, instance, instance->body));
  wg_part part = count == 2 ? (wg_part){.kind = WG_PART_BOOL} : (wg_part){WG_PART_STRING, count, heads};
  WG_PUSH(pool, program->choices,
          (wg_source_choice){id, WG_TRUE, wg_simple_question(program->graph, wg_text_string(&name), part, id)});
}
