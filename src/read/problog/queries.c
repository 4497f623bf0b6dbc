/* Grounds queries and evidence, for the whole program or for a subquery, and makes a model of them. */
#include "read/findings.h"
#include "read/problog/machine.h"
#include "read/source.h"

typedef struct {
  const wg_pl_term *term;
  wg_logic_literal literal;
  bool denied; /* of evidence: the term is false, and the literal says so */
  const wg_place *place;
} subject;

typedef WG_VECTOR(subject) subjects;

/* A goal that each row of a circuit labels: with true or false, or with the value of its one variable. */
typedef struct {
  const char *name;
  const wg_pl_term *term;
  size_t first, end; /* of its instances among the queries */
} labelled_goal;

typedef struct {
  wg_pl_machine *machine;
  const wg_pl_call *call; /* the subquery, or NULL */
  wg_pool *pool;
  subjects evidence, queries;
  wg_index asked;
  WG_VECTOR(labelled_goal) labelled;
} agenda;

void wg_pl_require_complete(const wg_pl_call *call, const wg_pl_table *table, const wg_pl_term *goal) {
  if (!table->complete)
    wg_raise(call->machine->pool->task, WG_BAD_INPUT, call->place, "there is a cycle through %s/%u: %s depends on it",
             call->goal.term->name->text, call->goal.term->arity, wg_pl_brief(call->machine->pool, goal));
}

/* NULL for an unknown predicate that may fail. */
static const wg_pl_table *solve(const agenda *plan, const wg_pl_term *goal, const wg_place *place) {
  wg_pl_machine *machine = plan->machine;
  const wg_pl_predicate *predicate = wg_pl_predicate_of(machine, goal, false, place);
  if (!predicate)
    return NULL;
  wg_pl_mark mark = wg_pl_mark_now(&machine->bindings);
  const wg_pl_term *variant = wg_pl_capture(&machine->bindings, wg_pl_fresh(&machine->bindings, goal)).term;
  wg_pl_undo(&machine->bindings, mark);
  const wg_pl_table *table = wg_pl_table_for(machine, predicate, variant ? variant : goal, false, place);
  if (plan->call)
    wg_pl_require_complete(plan->call, table, goal);
  return table;
}

static subject subject_of(const agenda *plan, wg_pl_answer answer, const wg_place *place) {
  wg_logic_literal literal = wg_logic_settle(&plan->machine->ground, answer.literal);
  if (answer.term->variables > 0 && literal > WG_LOGIC_NEVER)
    wg_raise(plan->pool->task, WG_BAD_INPUT, place, "the answer %s is uncertain, so it cannot keep a variable",
             wg_pl_brief(plan->pool, answer.term));
  return (subject){answer.term, literal, false, place};
}

/* Returns what is left, and turns the truth once for each. */
static const wg_pl_term *without_negations(const wg_pl_term *goal, bool *truth) {
  for (; wg_pl_is(goal, "\\+", 1) || wg_pl_is(goal, "not", 1); *truth = !*truth)
    goal = goal->arguments[0];
  return goal;
}

static void ask(agenda *plan, const wg_pl_term *goal, const wg_place *place) {
  bool truth = true;
  if (!plan->call) /* a subquery's answers must match its goal as it is written */
    goal = without_negations(goal, &truth);
  const wg_pl_table *table = solve(plan, goal, place);
  size_t count = table ? table->answer_count : 0;
  for (size_t i = 0; i < WG_MAX(count, 1); i++) {
    subject query =
        i < count ? subject_of(plan, table->answers[i], place) : (subject){goal, WG_LOGIC_NEVER, false, place};
    if (!truth) {
      query.term = wg_pl_structure(plan->machine->store, wg_pl_atom(plan->machine->store, "\\+"), 1, &query.term);
      query.literal ^= 1;
    }
    uint64_t hash = wg_hash_mix(0, query.term->id);
    wg_probe probe = wg_index_probe(&plan->asked, hash);
    bool asked = false;
    for (uint32_t id; plan->queries.items && wg_index_next(&plan->asked, &probe, &id);)
      asked = asked || plan->queries.items[id].term == query.term;
    if (asked)
      continue;
    wg_index_add(plan->pool, &plan->asked, hash, plan->queries.count);
    WG_PUSH(plan->pool, plan->queries, query);
  }
}

/* A goal with variables is observed in each of its instances. */
static void observe(agenda *plan, const wg_pl_term *goal, bool truth, const wg_place *place) {
  goal = without_negations(goal, &truth);
  const wg_pl_table *table = solve(plan, goal, place);
  if (truth && (!table || table->answer_count == 0))
    WG_PUSH(plan->pool, plan->evidence, (subject){goal, WG_LOGIC_NEVER, false, place});
  for (size_t i = 0; table && i < table->answer_count; i++) {
    subject seen = subject_of(plan, table->answers[i], place);
    WG_PUSH(plan->pool, plan->evidence, (subject){seen.term, seen.literal ^ !truth, !truth, place});
  }
}

/* ---- The model ---- */

static const char *impossibility(wg_pool *pool, const char *const *names, size_t last) {
  enum { MOST_NAMED = 6 };
  wg_text text = {.pool = pool};
  wg_text_format(&text, "the evidence is impossible: %s cannot hold", names[last]);
  for (size_t i = last - WG_MIN(last, MOST_NAMED), first = i; i < last; i++) {
    wg_text_add(&text, i > first ? ", " : " together with ");
    wg_text_add(&text, names[i]);
  }
  wg_text_add(&text, last > MOST_NAMED ? " and the evidence before them" : "");
  return wg_text_string(&text);
}

/* What the instance has where the goal has a variable.  NULL if the goal has none. */
static const wg_pl_term *binding_in(wg_task *task, const wg_pl_term *goal, const wg_pl_term *instance) {
  wg_check_stack(task);
  for (size_t i = 0; i < goal->arity; i++)
    if (goal->arguments[i]->variables > 0)
      return binding_in(task, goal->arguments[i], instance->arguments[i]);
  return goal->variables > 0 ? instance : NULL;
}

/* As a label spells it (circuit/label.h). */
static const char *instance_text(const agenda *plan, const wg_pl_term *value) {
  wg_pl_store *store = plan->machine->store;
  wg_check_stack(plan->pool->task);
  size_t height = store->stack.count;
  bool is_list = wg_pl_push_items(store, value) == store->nil;
  size_t end = store->stack.count;
  wg_text text = {.pool = plan->pool};
  wg_text_add(&text, "[");
  for (size_t i = height; is_list && i < end; i++) {
    wg_label_value item = {.text = instance_text(plan, store->stack.items[i])};
    if (*item.text == '[')
      wg_text_add(&text, item.text);
    else
      wg_write_label_item(&text, wg_read_label_value(plan->pool, item.text));
  }
  wg_text_add(&text, "],");
  store->stack.count = height;
  return is_list                                               ? wg_text_string(&text)
         : wg_pl_is_atom(value) || value->kind == WG_PL_STRING ? value->text
                                                               : wg_pl_show(plan->pool, value, NULL);
}

/* `nodes` are those of the queries. */
static wg_question question_about(const agenda *plan, wg_graph *graph, labelled_goal goal, const wg_id *nodes) {
  graph->place = plan->queries.items[goal.first].place;
  wg_question question = wg_simple_question(graph, goal.name, (wg_part){.kind = WG_PART_BOOL}, nodes[goal.first]);
  if (goal.term->variables == 0)
    return question;
  question.column_count = goal.end - goal.first;
  question.columns = wg_copy(graph->pool, nodes + goal.first, question.column_count, sizeof *nodes);
  wg_string *instances = WG_ARRAY(graph->pool, wg_string, question.column_count);
  for (size_t i = 0; i < question.column_count; i++) {
    const wg_pl_term *value = binding_in(plan->pool->task, goal.term, plan->queries.items[goal.first + i].term);
    const char *text = instance_text(plan, value);
    instances[i] = (wg_string){wg_copy_string(graph->pool, text, strlen(text)), strlen(text)};
  }
  question.instances = instances;
  return question;
}

static wg_program *make_program(const agenda *plan, wg_pool *pool, size_t most_nodes) {
  wg_program *program = wg_program_new(pool, most_nodes);
  size_t count = plan->evidence.count + plan->queries.count;
  wg_logic_literal *roots = WG_ARRAY(plan->pool, wg_logic_literal, count);
  for (size_t i = 0; i < count; i++)
    roots[i] =
        (i < plan->evidence.count ? plan->evidence.items[i] : plan->queries.items[i - plan->evidence.count]).literal;
  const wg_reading *reading = plan->machine->reading;
  wg_logic_manner manner = {.rewrite = reading->rewrite && (plan->call || !reading->wants_choices)};
  if (!plan->call) {
    manner.parameters = reading->parameters;
    manner.tabulate = reading->rewrite && reading->wants_posterior;
    manner.list_choice = reading->wants_choices && !reading->wants_posterior ? wg_pl_list_choice : NULL;
  } else if (reading->parameters) {
    manner.refusal = "a subquery depends on this learnable weight, which therefore cannot be an input of a circuit";
  }
  const wg_id *nodes = wg_logic_translate(plan->pool, &plan->machine->ground, program, manner, roots, count);
  const char **names = WG_ARRAY(plan->pool, const char *, plan->evidence.count);
  for (size_t i = 0; i < plan->evidence.count; i++) {
    subject seen = plan->evidence.items[i];
    names[i] = wg_format(plan->pool, "%s%s", seen.denied ? "\\+" : "", wg_pl_brief(plan->pool, seen.term));
    program->graph->place = seen.place;
    wg_program_observe(program, *nodes++,
                       seen.literal == WG_LOGIC_NEVER ? impossibility(pool, names + i, 0)
                                                      : impossibility(pool, names, i));
  }
  for (wg_id id = 0; !plan->call && reading->wants_posterior && id < program->graph->nodes.count; id++)
    if (wg_is(program->graph, id, WG_CHOICE))
      WG_PUSH(pool, program->choices, (wg_source_choice){id, .made = WG_TRUE});
  WG_EACH (const labelled_goal, goal, plan->labelled)
    WG_PUSH(pool, program->questions, question_about(plan, program->graph, *goal, nodes));
  for (size_t i = 0; plan->labelled.count == 0 && i < plan->queries.count; i++) {
    const char *name = wg_pl_show(plan->pool, plan->queries.items[i].term, NULL);
    program->graph->place = plan->queries.items[i].place;
    WG_PUSH(pool, program->questions,
            wg_simple_question(program->graph, wg_copy_string(pool, name, strlen(name)),
                               (wg_part){.kind = WG_PART_BOOL}, *nodes++));
  }
  return program;
}

/* ---- Subqueries ---- */

bool wg_pl_possible(const wg_pl_call *call) {
  agenda plan = {.machine = call->machine, .call = call};
  wg_pl_value goal = wg_pl_captured(call->machine, wg_pl_argument(call->goal, 0), call->attempt->table);
  const wg_pl_table *table = solve(&plan, goal.term, call->place);
  for (size_t i = 0; table && i < table->answer_count; i++)
    wg_pl_continue_if(call, goal, table->answers[i].term, WG_LOGIC_ALWAYS);
  return false;
}

static bool is_spelled(const wg_pl_term *term, const char *text) {
  return (wg_pl_is_atom(term) || term->kind == WG_PL_STRING) && strcmp(term->text, text) == 0;
}

bool wg_pl_subquery(const wg_pl_call *call) {
  wg_pl_machine *machine = call->machine;
  wg_pl_store *store = machine->store;
  agenda plan = {.machine = machine, .call = call, .pool = wg_pool_new(machine->pool)};
  wg_pl_value goal = wg_pl_captured(machine, call->goal, call->attempt->table);
  const wg_pl_term *const *arguments = goal.term->arguments;
  if (goal.term->arity == 5 && !is_spelled(arguments[3], "prob") && !is_spelled(arguments[3], "logprob"))
    wg_pl_refuse_argument(call, 3, "\"prob\" or \"logprob\"");
  const wg_pl_term *given = goal.term->arity > 2 ? arguments[2] : store->nil;
  for (; wg_pl_is(given, ".", 2); given = given->arguments[1])
    observe(&plan, given->arguments[0], true, call->place);
  if (given != store->nil)
    wg_pl_refuse_argument(call, 2, "a list");
  ask(&plan, arguments[0], call->place);
  wg_pool *scratch = wg_pool_new(plan.pool);
  wg_oracle oracle = machine->reading->oracle;
  const wg_solution *solution = oracle.answer(oracle.state, scratch, make_program(&plan, scratch, WG_MOST_NODES));
  machine->pool->task->blame = call->place;
  wg_pl_value wanted = {wg_pl_pair(store, store->comma, arguments[0], arguments[1]), goal.frame};
  for (size_t i = 0; i < plan.queries.count; i++) {
    wg_pl_number probability = {true, .real = 0};
    const wg_tally *tally = &solution->replies.items[i].tally;
    for (size_t row = 0; row < tally->row_count; row++)
      if (wg_equals_small(tally->values[row], 1))
        probability.real = fmin(1, wg_wide_to_double(wg_weight_to_wide(solution->arithmetic, tally->weights[row])));
    const wg_pl_term *answer =
        wg_pl_pair(store, store->comma, plan.queries.items[i].term, wg_pl_number_term(store, probability));
    wg_pl_continue_if(call, wanted, answer, WG_LOGIC_ALWAYS);
  }
  wg_pool_free(plan.pool);
  return false;
}

/* ---- The program's own ---- */

static void obey(agenda *plan, const wg_pl_term *request, const wg_place *place) {
  const wg_pl_term *truth = request->arity == 2 ? request->arguments[1] : NULL;
  if (wg_pl_is(request, "query", 1))
    ask(plan, request->arguments[0], place);
  else if (!truth || is_spelled(truth, "true") || is_spelled(truth, "false"))
    observe(plan, request->arguments[0], !truth || is_spelled(truth, "true"), place);
  else if (!is_spelled(truth, "none"))
    wg_raise(plan->pool->task, WG_BAD_INPUT, place, "evidence must be true or false, but this is %s",
             wg_pl_brief(plan->pool, truth));
}

/* Runs the clauses one at a time, so that each request has the place of its own. */
static void obey_all(agenda *plan, const char *name, size_t arity) {
  wg_pl_machine *machine = plan->machine;
  wg_pl_store *store = machine->store;
  const wg_pl_term *variables[] = {wg_pl_variable(store, 0), wg_pl_variable(store, 1)};
  const wg_pl_term *goal = wg_pl_structure(store, wg_pl_atom(store, name), arity, variables);
  const wg_pl_predicate *requests = wg_pl_find(&machine->database, goal, false);
  for (size_t i = 0; requests && i < requests->clauses.count; i++) {
    wg_pl_clause *clause = &requests->clauses.items[i];
    if (!clause->steps) {
      obey(plan, clause->head, clause->place);
      continue;
    }
    wg_pl_predicate *single = wg_pl_new_predicate(&machine->database, requests->name, arity);
    WG_PUSH(machine->pool, single->clauses, *clause);
    const wg_pl_table *table = wg_pl_table_for(machine, single, goal, false, clause->place);
    for (size_t j = 0; j < table->answer_count; j++)
      obey(plan, table->answers[j].term, clause->place);
  }
}

/* The errors in such a term point into the text that was typed. */
static const wg_pl_term *typed_term(wg_pl_machine *machine, const char *origin, const char *text,
                                    const wg_place **place) {
  const wg_pl_syntax *syntax =
      wg_pl_parse_term(machine->lasting, wg_source_from_bytes(machine->lasting, origin, text, strlen(text)));
  *place = &syntax->place;
  return wg_pl_from_syntax(machine->store, syntax, &(wg_pl_terms){0}, true);
}

static void ask_for_label(agenda *plan, const char *name, const wg_pl_term *goal, const wg_place *place) {
  wg_task *task = plan->pool->task;
  if (goal->variables > 1 || wg_pl_is(goal, "\\+", 1) || wg_pl_is(goal, "not", 1))
    wg_raise(task, WG_BAD_INPUT, place,
             "an observed goal may have one variable, which its labels bind, and no negation");
  size_t first = plan->queries.count;
  wg_index_clear(plan->pool, &plan->asked);
  ask(plan, goal, place);
  for (size_t i = first; i < plan->queries.count; i++)
    if (plan->queries.items[i].term->variables > 0)
      wg_raise(task, WG_BAD_INPUT, place, "no value of the variable can be found that makes %s true",
               wg_pl_brief(plan->pool, goal));
  WG_PUSH(plan->pool, plan->labelled, (labelled_goal){name, goal, first, plan->queries.count});
}

wg_program *wg_pl_ground_program(wg_pl_machine *machine, size_t most_nodes) {
  const wg_reading *reading = machine->reading;
  agenda plan = {.machine = machine, .pool = machine->pool};
  for (size_t i = 0; i < machine->database.directives.count; i++) {
    const wg_pl_predicate *directive = machine->database.directives.items[i];
    wg_pl_table_for(machine, directive, directive->clauses.items[0].head, false, directive->clauses.items[0].place);
  }
  obey_all(&plan, "evidence", 1);
  obey_all(&plan, "evidence", 2);
  const wg_place *place = NULL;
  for (size_t i = 0; i < reading->finding_count; i++) {
    wg_finding finding = reading->findings[i];
    const wg_pl_term *goal = typed_term(machine, "<evidence>", finding.name, &place);
    if (wg_truth_of(finding.value) < 0)
      wg_raise(plan.pool->task, WG_BAD_INPUT, place, "evidence must be true or false, but this is '%s'", finding.value);
    observe(&plan, goal, wg_truth_of(finding.value), place);
  }
  for (size_t i = 0; i < reading->selected_count; i++) {
    const wg_pl_term *goal = typed_term(machine, "<query>", reading->selected[i], &place);
    if (i < reading->label_count)
      ask_for_label(&plan, reading->selected[i], goal, place);
    else
      ask(&plan, goal, place);
  }
  if (reading->selected_count == 0)
    obey_all(&plan, "query", 1);
  return make_program(&plan, machine->lasting, most_nodes);
}
