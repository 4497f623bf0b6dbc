#include "api/model.h"
#pragma GCC diagnostic ignored "-Wunused-parameter"
wg_status wg_model_learn_file(wg_model *model, const char *path, wg_answer **answer) {
  return wg_fail(model->context, WG_LIMIT, "not built");
}
wg_status wg_model_learn_text(wg_model *model, const char *name, const char *text, size_t length, wg_answer **answer) {
  return wg_fail(model->context, WG_LIMIT, "not built");
}
