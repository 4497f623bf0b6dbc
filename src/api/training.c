/* Observed circuits: making one from a Boolean circuit, spelling its labels, and deriving circuits from its posterior.
 */
#include "api/circuit.h"
#include "circuit/derive.h"
#include "circuit/observe.h"
#include "lower/labels.h"
#include "read/data/datum.h"
#include "read/source.h"
#include "write/circuit.h"

typedef struct {
  const wg_netlist *netlist;
  const char *const *names;
  size_t count; /* of the names or the columns */
  const size_t *columns;
  wg_inference inference;
} making;

static wg_netlist *observe(wg_pool *pool, const void *argument) {
  const making *work = argument;
  return wg_observe_circuit(pool, work->netlist, work->names, work->count);
}

wg_status wg_circuit_observe(wg_circuit *circuit, const char *const *names, size_t count, wg_circuit **observed) {
  if (observed)
    *observed = NULL;
  wg_status status = wg_circuit_insist_boolean(circuit, observed && wg_all_given(names, count), __func__);
  return status != WG_OK ? status
                         : wg_circuit_make(circuit->context, WG_CALL_LONG, observe,
                                           &(making){circuit->netlist, names, .count = count}, observed);
}

static wg_netlist *derive(wg_pool *pool, const void *argument) {
  const making *work = argument;
  return wg_derive(pool, work->netlist, work->inference, work->columns, work->count);
}

wg_status wg_circuit_derive(wg_circuit *circuit, wg_inference inference, const size_t *columns, size_t column_count,
                            wg_circuit **derived) {
  if (derived)
    *derived = NULL;
  if (!circuit || !derived)
    return wg_fail_null(wg_context_of_circuit(circuit), __func__);
  if ((unsigned)inference > WG_INFER_MARGINALS)
    return wg_fail(circuit->context, WG_BAD_ARGUMENT, "only the weight, the entropy and the marginals are circuits");
  return wg_circuit_make(circuit->context, WG_CALL_LONG, derive,
                         &(making){circuit->netlist, NULL, column_count, columns, inference}, derived);
}

/* ---- Labels ---- */

typedef struct {
  wg_circuit *circuit;
  const char *name, *labels;
  size_t rows;
  int32_t *codes;
  const char *text;
} spelling;

static void encode(wg_pool *pool, void *argument) {
  const spelling *work = argument;
  const wg_labels *labels = &work->circuit->netlist->labels;
  wg_datum rows =
      wg_json_read(pool, wg_source_from_bytes(pool, "<labels>", work->labels, strlen(work->labels)), WG_JSON_SETTING);
  if (rows.kind != WG_DATUM_LIST || rows.count != work->rows)
    wg_raise(pool->task, WG_BAD_ARGUMENT, NULL, "the labels of '%s' must be a list with one for each of the %zu rows",
             work->name, work->rows);
  wg_encode_labels(pool, labels, work->name, &rows, work->codes, labels->code_count);
  wg_pool_free(pool);
}

wg_status wg_circuit_encode(wg_circuit *circuit, const char *name, const char *labels, size_t rows, int32_t *codes) {
  enum { LONGEST_BRIEF = 1 << 20 };
  if (!circuit || !name || !labels || (!codes && rows > 0))
    return wg_fail_null(wg_context_of_circuit(circuit), __func__);
  return wg_call(circuit->context, strlen(labels) <= LONGEST_BRIEF ? WG_CALL_BRIEF : WG_CALL_LONG, circuit->pool,
                 encode, &(spelling){circuit, name, labels, rows, .codes = codes});
}

static void describe_labels(wg_pool *pool, void *argument) {
  spelling *work = argument;
  wg_text text = {.pool = pool};
  wg_write_labels(&text, &work->circuit->netlist->labels);
  work->text = wg_text_string(&text);
  wg_pool_free(work->circuit->bytes_pool);
  work->circuit->bytes_pool = pool;
}

wg_status wg_circuit_labels(wg_circuit *circuit, const char **text) {
  if (text)
    *text = NULL;
  if (!circuit || !text)
    return wg_fail_null(wg_context_of_circuit(circuit), __func__);
  spelling work = {.circuit = circuit};
  wg_status status = wg_call(circuit->context, WG_CALL_LONG, circuit->pool, describe_labels, &work);
  *text = work.text;
  return status;
}
