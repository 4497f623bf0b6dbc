/* Finds the library's files, and what they define. */
#include "read/wg/library.h"

#include "read/wg/builtin.h"

#include <string.h>

const library_file *wgl_find_library_file(const char *name) {
  for (const library_file *file = wgl_library_files; file->name; file++)
    if (strcmp(file->name, name) == 0)
      return file;
  return NULL;
}

syntax *wgl_parse_library_file(wg_pool *pool, const library_file *file) {
  wg_source *source = WG_NEW(pool, wg_source);
  *source = (wg_source){.name = file->name, .text = file->text, .length = file->length};
  return wgl_parse(pool, source, true);
}

bool wgl_is_prelude(const char *name) { return strncmp(name, "builtins", strlen("builtins")) == 0; }

bool wgl_needs_prelude(const char *name) { return !wgl_is_self_contained(name); }

const char *wgl_list_modules(wg_pool *pool) {
  wg_text text = {.pool = pool};
  for (const library_file *file = wgl_library_files; file->name; file++)
    if (!wgl_is_prelude(file->name) && file->name[0] != '_' && !strchr(file->name, '.'))
      wg_text_format(&text, "%s%s", text.length == 0 ? "" : file[1].name ? ", " : " and ", file->name);
  return wg_text_string(&text);
}

const char *const *wgl_public_names(wg_pool *pool, const char *name) {
  WG_VECTOR(const char *) names = {0};
  const syntax *body = wgl_parse_library_file(pool, wgl_find_library_file(name));
  for (size_t i = 0; i < body->count; i++)
    for (size_t j = 1; body->items[i]->kind == SYNTAX_ASSIGN && j < body->items[i]->count; j++) {
      const syntax *target = body->items[i]->items[j];
      if (target->kind == SYNTAX_NAME && target->text.bytes[0] != '_')
        WG_PUSH(pool, names, target->text.bytes);
    }
  size_t length = strlen(name);
  for (builtin_cursor at = {0}; wgl_next_builtin(&at);)
    if (strncmp(at.entry->name, name, length) == 0 && at.entry->name[length] == '.')
      WG_PUSH(pool, names, at.entry->name + length + 1);
  WG_PUSH(pool, names, NULL);
  return names.items;
}
