/* Follows the directives that load files and libraries. */
#include "read/problog/database.h"
#include "read/source.h"

#include <sys/stat.h>

typedef struct {
  dev_t device;
  ino_t node;
} identity;

typedef struct {
  wg_pool *pool;
  wg_pl_database *database;
  WG_VECTOR(identity) files;
  uint32_t libraries; /* a bit for each that is loaded */
} loader;

static void load_file(loader *state, const wg_pl_file *file, wg_pl_origin origin);

/* Whether the path is a file.  If so, sets whether it is met for the first time. */
static bool visit(loader *state, const char *path, bool *first) {
  struct stat status;
  if (stat(path, &status) != 0 || !S_ISREG(status.st_mode))
    return false;
  *first = true;
  for (size_t i = 0; i < state->files.count; i++)
    if (state->files.items[i].device == status.st_dev && state->files.items[i].node == status.st_ino)
      *first = false;
  if (*first)
    WG_PUSH(state->pool, state->files, (identity){status.st_dev, status.st_ino});
  return true;
}

static void load_text(loader *state, const wg_pl_library *library) {
  wg_pool *pool = state->database->store->pool;
  for (size_t part = 0; part < WG_COUNT(library->parts) && library->parts[part]; part++) {
    wg_source source = {library->name, library->parts[part], strlen(library->parts[part])};
    load_file(state, wg_pl_parse(pool, wg_copy(pool, &source, 1, sizeof source)), library->origin);
  }
}

static void load_library(loader *state, const wg_pl_syntax *name) {
  wg_pool *pool = state->database->store->pool;
  if (name->kind != WG_PL_STRUCTURE)
    wg_raise(pool->task, WG_BAD_INPUT, &name->place, "expected the name of a library");
  wg_text known = {.pool = pool};
  for (size_t i = 0; wg_pl_libraries[i].name; i++) {
    const wg_pl_library *library = &wg_pl_libraries[i];
    wg_text_format(&known, "%s%s", i == 0 ? "" : ", ", library->name);
    if (strcmp(library->name, name->name) != 0)
      continue;
    bool first = (state->libraries >> i & 1) == 0;
    state->libraries |= 1U << i;
    if (first)
      load_text(state, library);
    return;
  }
  wg_raise(pool->task, WG_BAD_INPUT, &name->place, "the library '%s' is not supported; these are: %s", name->name,
           wg_text_string(&known));
}

static void load_path(loader *state, const wg_pl_syntax *name) {
  wg_pool *pool = state->pool;
  if ((name->kind != WG_PL_STRUCTURE && name->kind != WG_PL_STRING) || name->arity > 0)
    wg_raise(pool->task, WG_BAD_INPUT, &name->place, "expected the name of a file, or library(Name)");
  if (strcmp(wg_source_extension(pool, name->name), "py") == 0)
    wg_raise(pool->task, WG_BAD_INPUT, &name->place, "Python modules, such as '%s', are not supported", name->name);
  const char *beside = name->place.source->name;
  const char *slash = name->name[0] == '/' ? NULL : strrchr(beside, '/');
  const char *path = wg_format(pool, "%.*s%s", slash ? (int)(slash + 1 - beside) : 0, beside, name->name);
  bool first = false;
  if (!visit(state, path, &first)) {
    const char *longer = wg_format(pool, "%s.pl", path);
    if (!visit(state, longer, &first))
      wg_raise(pool->task, WG_BAD_INPUT, &name->place, "there is no file '%s' or '%s'", path, longer);
    path = longer;
  }
  if (first)
    load_file(state, wg_pl_parse(pool, wg_source_read_file(pool, path)), WG_PL_USER);
}

static void load_named(loader *state, const wg_pl_syntax *name) {
  wg_check_stack(state->pool->task);
  if (wg_pl_syntax_is(name, ".", 2)) {
    load_named(state, name->arguments[0]);
    load_named(state, name->arguments[1]);
  } else if (wg_pl_syntax_is(name, "library", 1)) {
    load_library(state, name->arguments[0]);
  } else if (!wg_pl_syntax_is(name, "[]", 0)) {
    load_path(state, name);
  }
}

/* Any other directive is a goal, to be run once everything is loaded. */
static void obey(loader *state, const wg_pl_syntax *directive) {
  wg_pl_database *database = state->database;
  wg_check_stack(state->pool->task);
  if (wg_pl_syntax_is(directive, ",", 2) && directive->arguments[0]->kind == WG_PL_STRUCTURE &&
      (wg_pl_syntax_is(directive->arguments[0], "consult", 1) ||
       wg_pl_syntax_is(directive->arguments[0], "use_module", 1))) {
    obey(state, directive->arguments[0]);
    obey(state, directive->arguments[1]);
  } else if (wg_pl_syntax_is(directive, "consult", 1) || wg_pl_syntax_is(directive, "use_module", 1) ||
             wg_pl_syntax_is(directive, "use_module", 2)) {
    load_named(state, directive->arguments[0]);
  } else if (wg_pl_syntax_is(directive, ".", 2)) {
    load_named(state, directive);
  } else if (!wg_pl_syntax_is(directive, "module", 2)) {
    const wg_pl_term *goal = wg_pl_from_syntax(database->store, directive, &(wg_pl_terms){0}, true);
    WG_PUSH(database->store->pool, database->directives,
            wg_pl_predicate_for(database, goal, directive, &directive->place));
  }
}

static void load_file(loader *state, const wg_pl_file *file, wg_pl_origin origin) {
  for (size_t i = 0; i < file->clauses.count; i++) {
    const wg_pl_syntax *clause = file->clauses.items[i];
    if (wg_pl_syntax_is(clause, ":-", 1))
      obey(state, clause->arguments[0]);
    else
      wg_pl_add_clause(state->database, clause, origin);
  }
}

void wg_pl_load(wg_pool *pool, wg_pl_database *database, const void *const *files, size_t count) {
  loader state = {.pool = pool, .database = database};
  bool first = false;
  for (size_t i = 0; i < count; i++)
    visit(&state, ((const wg_pl_file *)files[i])->source->name, &first);
  for (size_t i = 0; i < count; i++)
    load_file(&state, files[i], WG_PL_USER);
  load_text(&state, &wg_pl_prelude);
}
