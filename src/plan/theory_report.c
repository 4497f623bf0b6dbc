/* What `weigh cost` says of a lifted plan. */
#include "engine/lifted/leaves.h"
#include "plan/theory_plans.h"

enum { MOST_LINES = 40, MOST_PATH_BLOCKS = 12, MOST_PATH_SPLITS = 6, MOST_PATH_DECOMPOSERS = 3 };

const char *wg_spell_growth(wg_pool *pool, const wg_theory *theory, const uint32_t *degrees) {
  wg_text text = {.pool = pool};
  for (size_t sort = 0; sort < theory->sorts.count; sort++) {
    if (degrees[sort] > 0)
      wg_text_format(&text, "%s%s", text.length > 0 ? " * " : "", theory->sorts.items[sort].name);
    if (degrees[sort] > 1)
      wg_text_format(&text, "^%u", degrees[sort]);
  }
  return wg_format(pool, "O(%s)", text.length > 0 ? wg_text_string(&text) : "1");
}

const char *wg_spell_duration(wg_pool *pool, double seconds) {
  static const struct {
    double seconds;
    const char *name;
  } units[] = {{3.156e7, "years"}, {86400, "days"}, {3600, "hours"}, {60, "minutes"}};
  if (!(seconds < 1e17))
    return "out of reach";
  for (size_t i = 0; i < WG_COUNT(units); i++)
    if (seconds >= 2 * units[i].seconds)
      return wg_format(pool, "about %.0f %s", seconds / units[i].seconds, units[i].name);
  return seconds < 1e-3 ? "under 1 ms"
         : seconds < 1  ? wg_format(pool, "about %.0f ms", 1000 * seconds)
                        : wg_format(pool, "about %.0f s", seconds);
}

static const char *spell_amount(wg_pool *pool, double amount) {
  return !(amount < 1e300) ? "over 1e+300" : wg_format(pool, amount < 1e9 ? "%.0f" : "%.3g", amount);
}

/* ---- The outline ---- */

typedef struct {
  wg_pool *pool;
  const wg_lifted_plan *plan;
  const wg_theory *theory;
  wg_solution *solution;
  size_t lines;
} writer;

static const uint32_t *outline_at(const writer *work, uint32_t outline) {
  return work->plan->outlines.phrases.items[outline].words;
}

static const char *spell_step(const writer *work, const uint32_t *step) {
  uint32_t subject = step[WG_OUTLINE_SUBJECT];
  if (step[WG_OUTLINE_KIND] == WG_OUTLINE_BRANCH)
    return wg_format(work->pool, "branch on %s", work->theory->predicates.items[subject].name);
  const char *sort = work->theory->sorts.items[step[WG_OUTLINE_SORT]].name;
  if (step[WG_OUTLINE_KIND] == WG_OUTLINE_COUNT)
    return wg_format(work->pool, "count %s over %s", work->theory->predicates.items[subject].name, sort);
  if (step[WG_OUTLINE_KIND] == WG_OUTLINE_DECOMPOSE)
    return wg_format(work->pool, "solve one %s for all", sort);
  return wg_format(work->pool, "spread %s over %u cell%s", sort, subject, subject == 1 ? "" : "s");
}

/* Steps that follow one another share a line, and independent parts are indented below them. */
static void write_outline(writer *work, uint32_t outline, int indent) {
  wg_text line = {.pool = work->pool};
  const uint32_t *step = outline_at(work, outline);
  for (; step[WG_OUTLINE_KIND] != WG_OUTLINE_PARTS; step = outline_at(work, outline = step[WG_OUTLINE_CHILDREN]))
    wg_text_format(&line, "%s%s", line.length > 0 ? ", " : "", spell_step(work, step));
  if (line.length > 0 && work->lines++ <= MOST_LINES)
    wg_note(work->pool, work->solution, work->lines == 1 ? "plan" : "",
            wg_format(work->pool, "%*s%s", indent, "", work->lines > MOST_LINES ? "..." : wg_text_string(&line)));
  wg_phrase parts = work->plan->outlines.phrases.items[outline];
  for (size_t i = WG_OUTLINE_CHILDREN; i < parts.count && work->lines <= MOST_LINES; i++)
    write_outline(work, parts.words[i], indent + (line.length > 0 ? 2 : 0));
}

/* The deepest path, as it concerns the sort.  With cells it is no path of the search, and the word is empty. */
static const char *path_of(const writer *work, uint32_t sort) {
  wg_text word = {.pool = work->pool};
  bool decomposed = false;
  uint32_t counted = WG_ABSENT; /* the search takes a predicate block by block, but a path all at once */
  for (uint32_t outline = work->plan->outline; outline != 0;) {
    wg_phrase step = work->plan->outlines.phrases.items[outline];
    uint32_t kind = step.words[WG_OUTLINE_KIND];
    if (kind == WG_OUTLINE_CELLS)
      return "";
    if (kind == WG_OUTLINE_BRANCH && decomposed)
      wg_text_add(&word, "U");
    bool repeats = kind == WG_OUTLINE_COUNT && step.words[WG_OUTLINE_SUBJECT] == counted;
    if ((kind == WG_OUTLINE_COUNT || kind == WG_OUTLINE_DECOMPOSE) && step.words[WG_OUTLINE_SORT] == sort && !repeats) {
      wg_text_add(&word, kind == WG_OUTLINE_COUNT ? "O" : "D");
      counted = kind == WG_OUTLINE_COUNT ? step.words[WG_OUTLINE_SUBJECT] : WG_ABSENT;
    }
    decomposed = kind == WG_OUTLINE_DECOMPOSE ? step.words[WG_OUTLINE_SORT] == sort : decomposed;
    outline = 0;
    for (size_t i = WG_OUTLINE_CHILDREN; i < step.count; i++)
      outline = wg_deeper_outline(&work->plan->outlines, step.words[i], outline);
  }
  return wg_text_string(&word);
}

static size_t occurrences(const char *word, char letter) {
  size_t count = 0;
  for (; *word; word++)
    count += *word == letter;
  return count;
}

static void write_sort(const writer *work, uint32_t sort) {
  wg_pool *pool = work->pool;
  wg_ids sizes = {0};
  size_t alone = 0;
  for (size_t i = 0; i < work->plan->partition.blocks.count; i++) {
    const wg_object_block *block = &work->plan->partition.blocks.items[i];
    alone += block->sort == sort && block->size == 1;
    if (block->sort == sort && block->size > 1)
      WG_PUSH(pool, sizes, block->size);
  }
  const wg_sort *objects = &work->theory->sorts.items[sort];
  wg_text text = {.pool = pool};
  wg_text_format(&text, "%u objects", wg_sort_size(objects));
  if (work->plan->grounded[sort])
    wg_text_add(&text, ", grounded");
  else if (sizes.count + alone > 1)
    wg_text_format(&text, ": %zu alone, and the rest in %zu block%s", alone, sizes.count, sizes.count == 1 ? "" : "s");
  const char *path = path_of(work, sort);
  if (strchr(path, 'O') && strlen(path) <= WG_LONGEST_PATH && sizes.count <= MOST_PATH_BLOCKS &&
      occurrences(path, 'O') <= MOST_PATH_SPLITS && occurrences(path, 'D') <= MOST_PATH_DECOMPOSERS)
    wg_text_format(&text, "; the counting path %s has %s leaves before pruning and caching", path,
                   spell_amount(pool, wg_number_estimate(wg_count_path_leaves(pool, path, sizes.items, sizes.count))));
  wg_note(pool, work->solution, wg_format(pool, "type %s", objects->name), wg_text_string(&text));
}

void wg_describe_lifted_plan(wg_pool *pool, const wg_lifted_choice *choice, wg_solution *solution) {
  static const char *const numbers[] = {"logarithms", "long floats", "integers"};
  const wg_lifted_plan *plan = choice->plan;
  writer work = {pool, plan, &plan->form->theory, .solution = solution};
  write_outline(&work, plan->outline, 0);
  if (work.lines == 0)
    wg_note(pool, solution, "plan", "multiply what the evidence and the hard formulas leave");
  for (uint32_t sort = 0; sort < work.theory->sorts.count; sort++)
    write_sort(&work, sort);
  wg_note(pool, solution, "time bound",
          wg_format(pool, "%s: %s steps", wg_spell_growth(pool, work.theory, choice->price.bound->time_degrees),
                    spell_amount(pool, choice->price.bound->steps)));
  wg_note(pool, solution, "space bound",
          wg_format(pool, "%s: %s cached values",
                    wg_spell_growth(pool, work.theory, choice->price.bound->space_degrees),
                    spell_amount(pool, choice->price.bound->entries)));
  wg_note(pool, solution, "numbers",
          choice->price.numbers == WG_IN_INTEGERS
              ? wg_format(pool, "integers of up to %s bits", spell_amount(pool, choice->price.bits))
              : numbers[choice->price.numbers]);
  wg_note(pool, solution, "lifted",
          wg_format(pool, "%s, and %s MB", wg_spell_duration(pool, choice->price.seconds),
                    spell_amount(pool, ceil(choice->price.bytes / 1e6))));
}
