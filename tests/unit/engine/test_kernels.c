/* Every version of every instruction against the model's own arithmetic, at the edges of what it is chosen for. */
#include "engine/kernels.h"
#include "support/fixture.h"

enum { ROWS = 500, COLUMN_BYTES = (WG_BLOCK_ROWS + WG_SPARE_ROWS) * sizeof(int64_t) };

typedef struct {
  fixture *test;
  const wg_kernels *kernels;
  char *columns; /* three operands and a target */
  wg_number operands[3][WG_BLOCK_ROWS + WG_SPARE_ROWS];
} bench;

/* Mostly near an end or near 0. */
static int64_t random_value(fixture *test, int64_t low, int64_t high) {
  int64_t near = (int64_t)(fixture_random(test) % 3);
  int64_t anywhere = low + (int64_t)(fixture_random(test) % (uint64_t)(high - low + 1));
  int64_t options[] = {low + near, high - near, near - 1, anywhere, anywhere >> fixture_random(test) % 40};
  int64_t value = options[fixture_random(test) % WG_COUNT(options)];
  return WG_MAX(low, WG_MIN(value, high));
}

static void fill_operand(bench *self, size_t position, int64_t low, int64_t high) {
  for (size_t row = 0; row < ROWS; row++)
    self->operands[position][row] = wg_small(random_value(self->test, low, high));
  wg_run run = {.length = ROWS, .values = self->operands[position]};
  self->kernels->load(self->columns + position * COLUMN_BYTES, 0, &run, 1);
}

static void check_instruction(bench *self, wg_operator operation, wg_division division) {
  wg_instruction instruction = {operation, division, .target = 3 * COLUMN_BYTES};
  for (size_t i = 0; i < 3; i++)
    instruction.operands[i] = (wg_argument){i * COLUMN_BYTES, SIZE_MAX};
  self->kernels->compute(&instruction, 1, self->columns, ROWS, self->test->pool);
  wg_number results[WG_BLOCK_ROWS + WG_SPARE_ROWS];
  self->kernels->gather(results, self->columns + instruction.target, NULL, ROWS);
  for (size_t row = 0; row < ROWS; row++) {
    wg_number operands[] = {self->operands[0][row], self->operands[1][row], self->operands[2][row]};
    assert_true(wg_equal(results[row], wg_operate(self->test->pool, operation, operands)));
  }
}

static void check_division(bench *self, int64_t least_dividend, int64_t least_divisor, int64_t most) {
  wg_division division = wg_division_for(wg_range_small(least_dividend, most), wg_range_small(least_divisor, most));
  for (int round = 0; round < 10; round++) {
    fill_operand(self, 0, least_dividend, most);
    fill_operand(self, 1, least_divisor, most);
    check_instruction(self, WG_FLOOR_DIVIDE, division);
    check_instruction(self, WG_MODULO, division);
  }
}

static void check_version(bench *self, int bits) {
  int64_t most = ((int64_t)1 << bits) - 1;
  for (size_t i = 0; i < 3; i++)
    fill_operand(self, i, -most / 2, most / 2);
  for (wg_operator operation = WG_ABSOLUTE; operation < WG_SELECT; operation++)
    if (operation < WG_MULTIPLY || operation > WG_MODULO)
      check_instruction(self, operation, WG_DIVIDE_INTEGERS);
  fill_operand(self, 0, 0, 1);
  check_instruction(self, WG_NOT, WG_DIVIDE_INTEGERS);
  check_instruction(self, WG_SELECT, WG_DIVIDE_INTEGERS);
  for (size_t i = 0; i < 2; i++)
    fill_operand(self, i, -(most >> (bits + 1) / 2), most >> (bits + 1) / 2);
  check_instruction(self, WG_MULTIPLY, WG_DIVIDE_INTEGERS);

  int64_t edges[] = {100, (1 << 23) - 1, 1 << 24, (1 << 24) + 9, INT32_MAX, 1LL << 53, (1LL << 53) + 9, most};
  for (size_t i = 0; i < WG_COUNT(edges) && edges[i] <= most; i++) {
    check_division(self, 0, 1, edges[i]);
    check_division(self, -edges[i], -edges[i], edges[i]);
  }
}

static void instructions_agree_with_the_model(void **state) {
  bench self = {.test = *state};
  self.columns = wg_block_new(self.test->pool, 4, COLUMN_BYTES);
  for (wg_vector_width width = WG_VECTOR_SCALAR; width <= WG_VECTOR_AVX512; width++)
    for (wg_lane lane = WG_LANE_32; lane <= WG_LANE_NUMBER; lane++) {
      self.kernels = wg_kernels_for(lane, width);
      check_version(&self, lane == WG_LANE_32 ? 31 : 61);
    }
}

static void counting_keeps_to_its_rows(void **state) {
  bench self = {.test = *state};
  self.columns = wg_block_new(self.test->pool, 1, COLUMN_BYTES);
  for (size_t round = 0; round < 240; round++) {
    self.kernels = wg_kernels_for((wg_lane)(round % 3), (wg_vector_width)(round % 4));
    fill_operand(&self, 0, 0, 2);
    size_t start = fixture_random(self.test) % ROWS;
    size_t length = fixture_random(self.test) % (ROWS - start + 1);
    size_t ones = 0;
    for (size_t row = start; row < start + length; row++)
      ones += wg_equals_small(self.operands[0][row], 1);
    assert_int_equal(self.kernels->count_equal(self.columns, start, length, 1), ones);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      FIXTURE_TEST(instructions_agree_with_the_model),
      FIXTURE_TEST(counting_keeps_to_its_rows),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
