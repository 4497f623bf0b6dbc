/* Writes a .wgc file. */
#include "circuit/stored.h"

#include "circuit/uses.h"
#include "write/circuit.h"

#include <zlib.h>

typedef struct {
  wg_text *bytes;
  uint32_t *numbers; /* of each unit in the file */
  uint32_t count;    /* of the units numbered so far */
  wg_text numeral;
} packer;

static void set_little_endian(char *bytes, uint64_t value, size_t count) {
  for (size_t i = 0; i < count; i++)
    bytes[i] = (char)(value >> (8 * i));
}

static void put_fixed(const packer *file, uint64_t value, size_t count) {
  set_little_endian(wg_text_reserve(file->bytes, count), value, count);
  file->bytes->length += count;
}

static void put_natural(const packer *file, size_t value) {
  for (; value >= 0x80; value >>= 7)
    put_fixed(file, value | 0x80, 1);
  put_fixed(file, value, 1);
}

static void put_double(const packer *file, double value) {
  uint64_t bits = 0;
  memcpy(&bits, &value, sizeof bits);
  put_fixed(file, bits, sizeof bits);
}

static void put_string(const packer *file, const char *string) {
  put_natural(file, strlen(string));
  wg_text_add(file->bytes, string);
}

static void put_number(packer *file, wg_number value) {
  file->numeral.length = 0;
  wg_number_write(&file->numeral, value);
  put_string(file, wg_text_string(&file->numeral));
}

static void put_reference(const packer *file, wg_unit unit) { put_natural(file, file->count - file->numbers[unit]); }

static void put_labels(packer *file, const wg_labels *labels) {
  put_natural(file, labels->count);
  WG_EACH (const wg_label, label, *labels) {
    put_string(file, label->name);
    put_fixed(file, label->form, 1);
    put_natural(file, label->count);
    for (size_t i = 0; i < label->count; i++) {
      if (label->form == WG_LABEL_NUMERAL) {
        put_natural(file, label->radices[i]);
        continue;
      }
      put_fixed(file, label->values[i].text != NULL, 1);
      if (label->values[i].text)
        put_string(file, label->values[i].text);
      else
        put_number(file, label->values[i].number);
    }
    if (label->form == WG_LABEL_NUMERAL) {
      put_number(file, label->offset);
      put_number(file, label->step);
    }
  }
}

static void put_unit(packer *file, const wg_netlist *netlist, wg_unit unit) {
  wg_unit_kind kind = wg_kind_of(netlist, unit);
  wg_operands operands = wg_operands_of(netlist, unit);
  put_fixed(file, kind, 1);
  if (kind == WG_UNIT_CONSTANT) {
    put_number(file, wg_constant_of(netlist, unit));
  } else if (kind == WG_UNIT_INPUT) {
    const wg_input *input = &netlist->inputs.items[wg_detail_of(netlist, unit)];
    put_string(file, input->name);
    put_number(file, input->preset);
    put_double(file, input->low);
    put_double(file, input->high);
  } else if (kind == WG_UNIT_LITERAL || kind == WG_UNIT_CODE) {
    put_natural(file, wg_detail_of(netlist, unit));
  } else if (wg_is_semiring_kind(kind) || kind == WG_UNIT_VECTOR) {
    put_natural(file, operands.count);
  }
  for (size_t i = 0; i < operands.count; i++)
    put_reference(file, operands.items[i]);
  file->numbers[unit] = file->count++;
}

void wg_write_stored(wg_text *bytes, const wg_netlist *netlist) {
  assert(bytes->length == 0);
  wg_pool *scratch = wg_pool_new(bytes->pool);
  packer file = {bytes, WG_ARRAY(scratch, uint32_t, netlist->unit_count), .numeral = {.pool = scratch}};
  /* An input that nothing reads is kept, so that a file of inputs may still name it. */
  const uint8_t *uses = wg_find_all_uses(scratch, netlist);
  wg_ids kept = {0};
  bool extended = netlist->posterior.kind != WG_POSTERIOR_NONE || netlist->labels.count > 0;
  for (wg_unit unit = WG_UNIT_ONE + 1; unit < netlist->unit_count; unit++)
    if (uses[unit] != WG_USE_NONE || wg_kind_of(netlist, unit) == WG_UNIT_INPUT) {
      WG_PUSH(scratch, kept, unit);
      extended = extended || wg_kind_of(netlist, unit) > WG_UNIT_DIVIDE;
    }
  wg_text_add(bytes, WG_STORED_MAGIC);
  put_fixed(&file, extended ? 2 : 1, 4);
  put_fixed(&file, netlist->boolean ? WG_STORED_BOOLEAN : 0, 4);
  put_fixed(&file, 0, 8);
  if (extended)
    put_labels(&file, &netlist->labels);
  if (netlist->boolean) {
    put_natural(&file, netlist->variable_count);
    put_natural(&file, netlist->weights.count);
    for (size_t i = 0; i < netlist->weights.count; i++)
      put_number(&file, netlist->weights.items[i]);
  }
  file.numbers[WG_UNIT_ONE] = WG_UNIT_ONE;
  file.count = WG_UNIT_ONE + 1;
  put_natural(&file, kept.count);
  WG_EACH (const wg_unit, unit, kept) {
    wg_poll(scratch->task);
    put_unit(&file, netlist, *unit);
  }
  put_natural(&file, netlist->outputs.count);
  for (size_t i = 0; i < netlist->outputs.count; i++) {
    put_reference(&file, netlist->outputs.items[i].unit);
    put_string(&file, netlist->outputs.items[i].name);
  }
  if (!netlist->boolean)
    put_natural(&file, netlist->requirements.count);
  for (size_t i = 0; i < netlist->requirements.count; i++) {
    put_fixed(&file, netlist->requirements.items[i].kind, 1);
    put_reference(&file, netlist->requirements.items[i].unit);
    put_string(&file, netlist->requirements.items[i].message);
  }
  if (extended) {
    put_fixed(&file, netlist->posterior.kind, 1);
    put_reference(&file, netlist->posterior.weight);
    put_reference(&file, netlist->posterior.runs);
  }
  set_little_endian(bytes->bytes + WG_STORED_LENGTH_AT, bytes->length + WG_STORED_CHECKSUM_BYTES, 8);
  put_fixed(&file, crc32_z(0, (const unsigned char *)bytes->bytes, bytes->length), WG_STORED_CHECKSUM_BYTES);
  wg_pool_free(scratch);
}
