/* Reads a .wgc file.  A right checksum does not prove that we wrote it, so every field is checked. */
#include "circuit/stored.h"

#include "read/circuit/reader.h"
#include "read/decode.h"

#include <zlib.h>

typedef struct {
  wg_pool *scratch;
  const char *name;
  const unsigned char *start, *next, *end;
  wg_netlist *netlist;
  wg_ids units; /* for each of the file's */
  wg_ids operands;
  bool extended; /* by version 2 */
} unpacker;

static _Noreturn void refuse(const unpacker *file, const char *cause) {
  wg_raise(file->scratch->task, WG_BAD_INPUT, NULL, "cannot read '%s': %s", file->name, cause);
}

static void require(const unpacker *file, bool holds, const char *cause) {
  if (!holds)
    refuse(file, wg_format(file->scratch, "it is corrupt before byte %td: %s", file->next - file->start, cause));
}

static uint64_t little_endian(const unsigned char *bytes, size_t count) {
  uint64_t value = 0;
  while (count-- > 0)
    value = value << 8 | bytes[count];
  return value;
}

static const unsigned char *take(unpacker *file, size_t count) {
  require(file, count <= (size_t)(file->end - file->next), "a field runs past the end");
  file->next += count;
  return file->next - count;
}

static uint32_t read_natural(unpacker *file) {
  uint64_t value = 0;
  for (unsigned shift = 0;; shift += 7) {
    unsigned byte = *take(file, 1);
    value |= (uint64_t)(byte & 0x7F) << shift;
    require(file, value <= UINT32_MAX && (shift < 28 || byte < 0x80), "an integer is too long");
    if (byte < 0x80)
      return (uint32_t)value;
  }
}

static double read_double(unpacker *file) {
  uint64_t bits = little_endian(take(file, sizeof bits), sizeof bits);
  double value = 0;
  memcpy(&value, &bits, sizeof value);
  return value;
}

static const char *read_string(unpacker *file) {
  size_t length = read_natural(file);
  const char *bytes = (const char *)take(file, length);
  require(file, !memchr(bytes, '\0', length) && wg_is_utf8(bytes, length), "a text is not UTF-8");
  return wg_copy_string(file->scratch, bytes, length);
}

static wg_number read_number(unpacker *file) {
  size_t length = read_natural(file);
  wg_number value;
  require(file, wg_number_parse_fraction(file->scratch, (const char *)take(file, length), length, &value),
          "a number is malformed");
  return value;
}

static wg_unit read_any_reference(unpacker *file) {
  uint32_t distance = read_natural(file);
  require(file, distance > 0, "a node is its own child, which makes a cycle");
  require(file, distance <= file->units.count, "a child is missing");
  return file->units.items[file->units.count - distance];
}

static wg_unit read_reference(unpacker *file) {
  wg_unit unit = read_any_reference(file);
  require(file, wg_kind_of(file->netlist, unit) != WG_UNIT_VECTOR, "a vector stands for a number");
  return unit;
}

static wg_unit read_reference_to(unpacker *file, wg_unit_kind kind) {
  wg_unit unit = read_any_reference(file);
  require(file, wg_kind_of(file->netlist, unit) == kind, "a child is of the wrong kind");
  return unit;
}

static int32_t read_whole_constant(unpacker *file, int32_t least) {
  wg_number value = wg_constant_of(file->netlist, read_reference_to(file, WG_UNIT_CONSTANT));
  require(file, wg_is_small(value) && wg_small_value(value) >= least && wg_small_value(value) <= WG_MOST_CODE_VALUES,
          "a shift or a code's value is out of range");
  return (int32_t)wg_small_value(value);
}

static wg_unit read_input(unpacker *file) {
  wg_input input = {.name = read_string(file)};
  input.preset = read_number(file);
  input.low = read_double(file);
  input.high = read_double(file);
  require(file, input.low <= input.high, "an input's interval is empty");
  return wg_netlist_input(file->netlist, input);
}

static wg_unit read_literal(unpacker *file) {
  uint32_t code = read_natural(file);
  require(file, code < 2 * file->netlist->variable_count, "a literal's variable is not declared");
  return wg_netlist_literal(file->netlist, wg_code_literal(code));
}

static wg_unit read_combination(unpacker *file, wg_unit_kind kind) {
  file->operands.count = 0;
  for (uint32_t left = read_natural(file); left > 0; left--) {
    wg_unit operand = read_reference(file);
    require(file, !wg_is_third_stage(file->netlist, operand), "a sum or a product takes a node of the third stage");
    WG_PUSH(file->scratch, file->operands, operand);
  }
  if (kind != WG_UNIT_VECTOR)
    return wg_netlist_combine(file->netlist, kind, file->operands.items, file->operands.count);
  require(file, file->operands.count >= 2, "a vector is too short");
  return wg_netlist_vector(file->netlist, file->operands.items, file->operands.count);
}

static wg_unit read_unit(unpacker *file) {
  wg_netlist *netlist = file->netlist;
  unsigned kind = *take(file, 1);
  require(file, kind <= (file->extended ? WG_UNIT_LOGARITHM : WG_UNIT_DIVIDE), "a node is of no known kind");
  require(file, wg_is_semiring_kind(kind) || netlist->boolean == (kind == WG_UNIT_LITERAL),
          "a node belongs in the other sort of circuit");
  wg_unit first = WG_UNIT_ZERO;
  switch (kind) {
  case WG_UNIT_CONSTANT: return wg_netlist_constant(netlist, read_number(file));
  case WG_UNIT_INPUT: return read_input(file);
  case WG_UNIT_LITERAL: return read_literal(file);
  case WG_UNIT_SUM:
  case WG_UNIT_PRODUCT:
  case WG_UNIT_VECTOR: return read_combination(file, kind);
  case WG_UNIT_CODE: {
    uint32_t code = read_natural(file);
    require(file, code < netlist->labels.code_count, "a code belongs to no label");
    return wg_netlist_code(netlist, code);
  }
  case WG_UNIT_MATCH:
    first = read_reference_to(file, WG_UNIT_CODE);
    return wg_netlist_match(netlist, wg_detail_of(netlist, first), (uint32_t)read_whole_constant(file, 0));
  case WG_UNIT_DOT: {
    first = read_reference_to(file, WG_UNIT_VECTOR);
    wg_unit second = read_reference_to(file, WG_UNIT_VECTOR);
    return wg_netlist_dot(netlist, first, second, read_whole_constant(file, -WG_MOST_CODE_VALUES));
  }
  default: first = read_reference(file); return wg_netlist_apply(netlist, kind, first, read_reference(file));
  }
}

static void read_label(unpacker *file) {
  wg_label label = {.name = read_string(file)};
  label.form = *take(file, 1);
  label.count = read_natural(file);
  require(file, label.form <= WG_LABEL_INSTANCES, "a label is of no known form");
  require(file, label.count > 0 && label.count < WG_MIN(WG_MOST_CODE_VALUES, (size_t)(file->end - file->next)),
          "a label has too few or too many parts");
  if (label.form == WG_LABEL_NUMERAL) {
    uint32_t *radices = WG_ARRAY(file->scratch, uint32_t, label.count);
    for (size_t i = 0; i < label.count; i++) {
      radices[i] = read_natural(file);
      require(file, radices[i] > 0 && radices[i] < WG_MOST_CODE_VALUES, "a radix is out of range");
    }
    label.radices = radices;
    label.offset = read_number(file);
    label.step = read_number(file);
    require(file, wg_is_integer(label.offset) && wg_is_integer(label.step) && wg_sign(label.step) > 0,
            "a label's offset or step is out of range");
  } else {
    wg_label_value *values = WG_ARRAY(file->scratch, wg_label_value, label.count);
    for (size_t i = 0; i < label.count; i++) {
      if (*take(file, 1))
        values[i].text = read_string(file);
      else
        values[i].number = read_number(file);
      require(file, i == 0 || wg_compare_label_values(&values[i - 1], &values[i]) < 0, "a label is out of order");
    }
    label.values = values;
  }
  wg_add_label(file->netlist->pool, &file->netlist->labels, label);
}

static void read_posterior(unpacker *file) {
  wg_posterior *posterior = &file->netlist->posterior;
  unsigned kind = *take(file, 1);
  require(file, kind <= WG_POSTERIOR_RUNS, "the posterior is of no known kind");
  posterior->kind = kind;
  posterior->weight = read_reference(file);
  posterior->runs = read_reference(file);
  require(file, !wg_is_third_stage(file->netlist, posterior->runs), "the runs are a node of the third stage");
}

/* The version comes before the rest, whose meaning a later one may change. */
static void check_envelope(const unpacker *file, size_t length) {
  if (memcmp(file->start, WG_STORED_MAGIC, WG_MIN(length, WG_STORED_MAGIC_BYTES)) != 0)
    refuse(file, "it is corrupt from its first bytes; it may have been copied as text");
  if (length < WG_STORED_HEADER_BYTES + WG_STORED_CHECKSUM_BYTES)
    refuse(file, "it is cut short");
  size_t version = little_endian(file->start + WG_STORED_VERSION_AT, 4);
  if (version > WG_STORED_VERSION)
    refuse(file, wg_format(file->scratch, "its format is version %zu, but this weigh reads up to %d; use a newer one",
                           version, WG_STORED_VERSION));
  size_t promised = little_endian(file->start + WG_STORED_LENGTH_AT, 8);
  if (promised != length)
    refuse(file, wg_format(file->scratch, "it is %s: it has %zu bytes, but its header says %zu",
                           promised > length ? "cut short" : "corrupt", length, promised));
  size_t covered = length - WG_STORED_CHECKSUM_BYTES;
  if (version == 0 || crc32_z(0, file->start, covered) != little_endian(file->start + covered, 4))
    refuse(file, "it is corrupt: its checksum is wrong");
}

wg_netlist *wg_read_stored(wg_pool *pool, const char *name, const wg_text *bytes) {
  unpacker file = {wg_pool_new(pool), name, .start = (const unsigned char *)bytes->bytes};
  check_envelope(&file, bytes->length);
  file.next = file.start + WG_STORED_HEADER_BYTES;
  file.end = file.start + bytes->length - WG_STORED_CHECKSUM_BYTES;
  uint64_t flags = little_endian(file.start + WG_STORED_FLAGS_AT, 4);
  require(&file, flags <= WG_STORED_BOOLEAN, "a flag is unknown");
  file.netlist = wg_netlist_new(pool, flags == WG_STORED_BOOLEAN);
  file.extended = little_endian(file.start + WG_STORED_VERSION_AT, 4) >= 2;
  require(&file, !file.extended || !file.netlist->boolean, "only a model's circuit has version 2");
  for (uint32_t left = file.extended ? read_natural(&file) : 0; left > 0; left--)
    read_label(&file);
  if (file.netlist->boolean) {
    wg_netlist_declare(file.netlist, read_natural(&file));
    uint32_t weight_count = read_natural(&file);
    require(&file, weight_count == 0 || weight_count == 2 * file.netlist->variable_count, "some weights are missing");
    for (uint32_t code = 0; code < weight_count; code++)
      wg_netlist_weigh(file.netlist, wg_code_literal(code), read_number(&file));
  }
  WG_PUSH(file.scratch, file.units, WG_UNIT_ZERO);
  WG_PUSH(file.scratch, file.units, WG_UNIT_ONE);
  for (uint32_t left = read_natural(&file); left > 0; left--) {
    wg_poll(file.scratch->task);
    WG_PUSH(file.scratch, file.units, read_unit(&file));
  }
  for (uint32_t left = read_natural(&file); left > 0; left--) {
    wg_unit unit = read_reference(&file);
    wg_netlist_output(file.netlist, read_string(&file), unit);
  }
  for (uint32_t left = file.netlist->boolean ? 0 : read_natural(&file); left > 0; left--) {
    unsigned kind = *take(&file, 1);
    require(&file, kind <= WG_REQUIRE_ZERO, "a requirement is of no known kind");
    wg_requirement requirement = {kind, read_reference(&file), NULL};
    requirement.message = read_string(&file);
    wg_netlist_require(file.netlist, requirement);
  }
  if (file.extended)
    read_posterior(&file);
  require(&file, file.next == file.end, "there is more after the last field");
  wg_pool_free(file.scratch);
  return file.netlist;
}
