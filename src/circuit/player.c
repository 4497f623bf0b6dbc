#include "circuit/player.h"

#include "circuit/derive.h"
#include "circuit/odds.h"

static const wg_tape *tape_for(wg_pool *pool, const wg_netlist *netlist, wg_purpose purpose, wg_semiring semiring,
                               const size_t *columns, size_t column_count) {
  if (!purpose.logits)
    return wg_tape_new(pool, netlist, semiring, columns, column_count);
  wg_pool *scratch = wg_pool_new(pool);
  const wg_tape *tape =
      wg_tape_new(pool, wg_over_odds(scratch, netlist, columns, column_count), semiring, NULL, column_count);
  wg_pool_free(scratch);
  return tape;
}

/* A run is shown as an output for each column. */
static const wg_tape *shape_of_runs(wg_pool *pool, const wg_tape *probe) {
  wg_output *outputs = WG_ARRAY(pool, wg_output, probe->column_count);
  for (size_t i = 0; i < probe->column_count; i++)
    outputs[i].name = probe->columns[i].name;
  wg_tape shape = {.column_count = probe->column_count,
                   .output_count = probe->column_count,
                   .columns = probe->columns,
                   .outputs = outputs};
  return wg_copy(pool, &shape, 1, sizeof shape);
}

wg_player wg_player_for(wg_pool *pool, const wg_netlist *netlist, wg_purpose purpose, const size_t *columns,
                        size_t column_count) {
  purpose.settings.log_inputs |= purpose.logits;
  wg_player player = {.purpose = purpose, .code_count = netlist->labels.code_count};
  if (!purpose.infers) {
    player.tape = wg_tape_new(pool, netlist, purpose.semiring, columns, column_count);
  } else if (purpose.inference <= WG_INFER_MARGINALS) {
    wg_pool *scratch = wg_pool_new(pool);
    player.tape =
        tape_for(pool, wg_derive(scratch, netlist, purpose.inference, columns, column_count), purpose,
                 purpose.inference == WG_INFER_LOG_WEIGHT ? WG_SEMIRING_LOG : WG_SEMIRING_REAL, columns, column_count);
    wg_pool_free(scratch);
  } else {
    const wg_netlist *probe = NULL;
    player.picker = wg_picker_new(pool, netlist, purpose.inference, columns, column_count, &probe);
    player.probe = tape_for(pool, probe, purpose, WG_SEMIRING_LOG, columns, column_count);
    player.tape = shape_of_runs(pool, player.probe);
    player.code_count += purpose.inference == WG_INFER_SAMPLE;
  }
  return player;
}

void wg_seat_player(wg_pool *pool, wg_player *player) {
  wg_tape_settings settings = player->purpose.settings;
  settings.float32 &= !player->picker;
  player->pool = pool;
  player->evaluator = wg_tape_evaluator_new(pool, player->picker ? player->probe : player->tape, settings);
}

void wg_play(const wg_player *player, wg_batch batch) {
  batch.code_stride = player->code_count;
  if (player->picker && batch.gradients)
    wg_raise(player->pool->task, WG_BAD_ARGUMENT, NULL, "a run that is picked has no derivatives");
  if (player->picker)
    wg_pick(player->pool, player->picker, player->evaluator, &batch, player->purpose.settings.float32,
            player->purpose.seed);
  else
    wg_tape_evaluate(player->evaluator, &batch);
}
