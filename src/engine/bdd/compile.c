#include "engine/bdd/compile.h"

#include "engine/bdd/rank.h"

enum { WORK_A_STEP = 30, FIRST_COLLECTION = 1 << 14 };

wg_gate_compiler *wg_compiler_new(wg_pool *pool, const wg_agenda *agenda, const uint32_t *levels) {
  wg_gate_compiler *compiler = WG_NEW(pool, wg_gate_compiler);
  *compiler = (wg_gate_compiler){.agenda = agenda,
                                 .levels = levels,
                                 .diagrams = wg_diagrams_new(pool),
                                 .edges = WG_ARRAY(pool, wg_edge, agenda->encoding->formula->gates.count),
                                 .collect_at = FIRST_COLLECTION};
  return compiler;
}

static bool gates_are_done(const wg_gate_compiler *compiler) {
  return compiler->steps >= compiler->agenda->gates.count;
}

/* ---- Garbage ---- */

static void drop_spent_gates(wg_gate_compiler *compiler) {
  const wg_agenda *agenda = compiler->agenda;
  uint32_t next = gates_are_done(compiler) ? WG_USED_TO_THE_END : agenda->gates.items[compiler->steps];
  size_t kept = 0;
  for (size_t i = 0; i < compiler->held.count; i++)
    if (agenda->last_use[compiler->held.items[i]] >= next)
      compiler->held.items[kept++] = compiler->held.items[i];
  compiler->held.count = kept;
}

/* Dead nodes are worth keeping for a while: with the newest choices on top, each step of a chain reuses the
 * intermediate results of all the steps before, and rebuilds them if they are gone. */
static uint32_t next_collection(uint32_t live) {
  enum { ROOMY = 1 << 22, WHILE_ROOMY = 16, AFTERWARDS = 3 };
  uint64_t wanted = WG_MAX(WG_MIN((uint64_t)live * WHILE_ROOMY, ROOMY), (uint64_t)live * AFTERWARDS);
  uint64_t capacity = FIRST_COLLECTION;
  while (capacity < wanted)
    capacity *= 2;
  return (uint32_t)WG_MIN(capacity - capacity / 8, UINT32_MAX);
}

void wg_compiler_collect(wg_gate_compiler *compiler) {
  wg_diagrams *diagrams = compiler->diagrams;
  drop_spent_gates(compiler);
  size_t held = compiler->held.count;
  wg_edge *roots = WG_BLOCK(diagrams->pool, wg_edge, held + compiler->conjuncts.count);
  for (size_t i = 0; i < held; i++)
    roots[i] = compiler->edges[compiler->held.items[i]];
  for (size_t i = 0; i < compiler->conjuncts.count; i++)
    roots[held + i] = compiler->conjuncts.items[i].edge;
  wg_diagrams_collect(diagrams, roots, held + compiler->conjuncts.count);
  for (size_t i = 0; i < held; i++)
    compiler->edges[compiler->held.items[i]] = roots[i];
  for (size_t i = 0; i < compiler->conjuncts.count; i++)
    compiler->conjuncts.items[i].edge = roots[held + i];
  wg_block_free(diagrams->pool, roots);
  compiler->collect_at = WG_MAX(next_collection(diagrams->count), diagrams->capacity - diagrams->capacity / 8);
}

/* ---- Gates ---- */

static wg_edge compile_gate(wg_gate_compiler *compiler, const wg_gate *gate) {
  wg_diagrams *diagrams = compiler->diagrams;
  if (gate->kind == WG_GATE_FLIP)
    return wg_edge_variable(diagrams, compiler->levels[gate->flip]);
  wg_edge a = wg_compiler_edge(compiler, gate->inputs[0]);
  wg_edge b = wg_compiler_edge(compiler, gate->inputs[1]);
  if (gate->kind == WG_GATE_ITE)
    return wg_edge_select(diagrams, a, b, wg_compiler_edge(compiler, gate->inputs[2]));
  return gate->kind == WG_GATE_AND ? wg_edge_and(diagrams, a, b) : wg_edge_xor(diagrams, a, b);
}

static bool step_gate(wg_gate_compiler *compiler) {
  uint32_t id = compiler->agenda->gates.items[compiler->steps];
  wg_edge edge = compile_gate(compiler, &compiler->agenda->encoding->formula->gates.items[id]);
  if (edge == WG_EDGE_PAUSED)
    return false;
  compiler->edges[id] = edge;
  WG_PUSH(compiler->diagrams->pool, compiler->held, id);
  return true;
}

/* ---- Evidence ---- */

/* For each node, one more than the level of the lowest variable that it reads. */
static uint32_t *find_bottoms(wg_diagrams *diagrams) {
  uint32_t *bottoms = WG_BLOCK(diagrams->pool, uint32_t, diagrams->count);
  for (uint32_t id = 1; id < diagrams->count; id++) {
    wg_diagram_node node = diagrams->nodes[id];
    bottoms[id] = WG_MAX(node.level + 1, WG_MAX(bottoms[node.low >> 1], bottoms[node.high >> 1]));
  }
  diagrams->work += 3 * (uint64_t)diagrams->count;
  return bottoms;
}

/* A conjunction rebuilds only the levels above the bottom of its higher operand, so the lowest evidence goes first. */
static void queue_evidence(wg_gate_compiler *compiler) {
  wg_diagrams *diagrams = compiler->diagrams;
  const wg_ids *evidence = &compiler->agenda->evidence;
  uint32_t *bottoms = find_bottoms(diagrams);
  uint64_t *keys = WG_BLOCK(diagrams->pool, uint64_t, evidence->count);
  for (size_t i = 0; i < evidence->count; i++) {
    wg_edge edge = wg_compiler_edge(compiler, evidence->items[i]);
    keys[i] = (uint64_t)bottoms[edge >> 1] << 32 | wg_edge_level(diagrams, edge);
    WG_PUSH(diagrams->pool, compiler->queue, evidence->items[i]);
  }
  wg_sort_by_keys(diagrams->pool, compiler->queue.items, keys, evidence->count);
  wg_block_free(diagrams->pool, keys);
  wg_block_free(diagrams->pool, bottoms);
}

/* Evidence that spans all levels makes each further conjunction with it a full pass.  So later evidence is gathered
 * apart, on a stack, until that has cost as much as the last conjunction below it. */
static bool should_merge(const wg_gate_compiler *compiler) {
  size_t count = compiler->conjuncts.count;
  const wg_conjunct *stack = compiler->conjuncts.items;
  return count >= 2 && (compiler->queue.count == 0 || stack[count - 1].all_work >= stack[count - 2].last_work / 2);
}

static void take_evidence(wg_gate_compiler *compiler) {
  enum { FREE_WORK = 2000 };
  wg_edge edge = wg_compiler_edge(compiler, compiler->queue.items[--compiler->queue.count]);
  WG_PUSH(compiler->diagrams->pool, compiler->conjuncts, (wg_conjunct){edge, 0, FREE_WORK});
}

/* The first step only queues the evidence and takes up its first part.  Each later one makes one conjunction. */
static bool step_evidence(wg_gate_compiler *compiler) {
  if (compiler->conjuncts.count == 0) {
    if (compiler->agenda->evidence.count > 0) {
      queue_evidence(compiler);
      take_evidence(compiler);
    }
    return true;
  }
  while (!should_merge(compiler))
    take_evidence(compiler);
  wg_conjunct *top = &compiler->conjuncts.items[compiler->conjuncts.count - 1];
  wg_edge edge = wg_edge_and(compiler->diagrams, top[-1].edge, top->edge);
  if (edge == WG_EDGE_PAUSED)
    return false;
  uint64_t work = compiler->diagrams->work - compiler->step_start;
  top[-1] = (wg_conjunct){edge, work, top[-1].all_work + top->all_work + work};
  compiler->conjuncts.count--;
  return true;
}

/* ---- Steps ---- */

bool wg_compiler_step(wg_gate_compiler *compiler) {
  assert(!wg_compiler_is_done(compiler));
  wg_diagrams *diagrams = compiler->diagrams;
  if (!wg_diagrams_spend(diagrams, WORK_A_STEP) || !(gates_are_done(compiler) ? step_evidence : step_gate)(compiler))
    return false;
  compiler->steps++;
  if (diagrams->count >= compiler->collect_at)
    wg_compiler_collect(compiler);
  compiler->step_start = diagrams->work;
  return true;
}

const wg_place *wg_compiler_place(const wg_gate_compiler *compiler) {
  const wg_agenda *agenda = compiler->agenda;
  if (!gates_are_done(compiler))
    return wg_encoding_place(agenda->encoding, agenda->gates.items[compiler->steps]);
  if (agenda->evidence.count == 0)
    return NULL;
  size_t taken = compiler->conjuncts.count > 0 ? compiler->queue.count : 0;
  wg_wire wire = (compiler->conjuncts.count > 0 ? compiler->queue : agenda->evidence).items[taken];
  return wg_encoding_place(agenda->encoding, wg_wire_gate(wire));
}
