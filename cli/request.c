#include "request.h"

#include "complain.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

/* ---- Hints ---- */

/* Whether at most `edits` insertions, deletions, changes or swaps of neighbours turn one into the other. */
static bool is_within(const char *a, const char *b, size_t edits) {
  for (; *a && *a == *b; a++)
    b++;
  if (!*a || !*b)
    return strlen(a) + strlen(b) <= edits;
  if (edits-- == 0)
    return false;
  return is_within(a + 1, b, edits) || is_within(a, b + 1, edits) || is_within(a + 1, b + 1, edits) ||
         (a[0] == b[1] && a[1] == b[0] && is_within(a + 2, b + 2, edits));
}

static bool resembles(const char *typed, const char *name, size_t edits) {
  typed += strspn(typed, "-");
  name += strspn(name, "-");
  size_t length = strlen(typed);
  bool abbreviates = edits == 1 && length >= 3 && strncmp(typed, name, length) == 0;
  return abbreviates || (3 * edits <= strlen(name) && is_within(typed, name, edits));
}

static const char *nearest_name(const char *typed) {
  for (size_t edits = 0; edits <= 2; edits++) {
    for (size_t i = 0; i < COMMAND_COUNT && typed[0] != '-'; i++)
      if (resembles(typed, commands[i].name, edits))
        return commands[i].name;
    for (size_t i = 0; i < OPTION_COUNT; i++)
      if (resembles(typed, options[i].name, edits))
        return options[i].name;
  }
  return NULL;
}

static exit_status complain_unknown(const char *what, const char *typed) {
  const char *nearest = nearest_name(typed);
  if (nearest)
    return complain(EXIT_BAD_USAGE, "unknown %s '%s'; did you mean '%s'?", what, typed, nearest);
  return complain(EXIT_BAD_USAGE, "unknown %s '%s'; see 'weigh --help'", what, typed);
}

/* ---- Options ---- */

static exit_status add_use(request *asked, option_use use) {
  option_use *uses = realloc(asked->uses, (asked->use_count + 1) * sizeof *uses);
  if (!uses)
    return complain(EXIT_LIMIT, "the machine is out of memory");
  asked->uses = uses;
  uses[asked->use_count++] = use;
  asked->last[use.id] = use.value;
  return EXIT_ANSWERED;
}

static char *trim(char *text) {
  for (size_t length = strlen(text); length > 0 && text[length - 1] == ' ';)
    text[--length] = '\0';
  return text + strspn(text, " ");
}

/* A query's name is source text, such as max(a, b), so only a separator outside brackets and quotes ends it. */
static char *end_of_query(char *text, char separator) {
  size_t depth = 0;
  for (char quote = 0; *text && (*text != separator || depth > 0 || quote); text++) {
    if (quote && *text == '\\' && text[1])
      text++;
    else if (quote)
      quote = *text == quote ? (char)0 : quote;
    else if ((*text == '"' || *text == '\'') && strchr(text + 1, *text))
      quote = *text;
    else if (strchr("([{", *text))
      depth++;
    else if (strchr(")]}", *text) && depth > 0)
      depth--;
  }
  return text;
}

static exit_status add_names(request *asked, option_id id, char *names) {
  exit_status status = EXIT_ANSWERED;
  for (bool more = true; more && status == EXIT_ANSWERED;) {
    char *end = end_of_query(names, ',');
    more = *end == ',';
    *end = '\0';
    const char *name = trim(names);
    status = *name ? add_use(asked, (option_use){id, NULL, name})
                   : complain(EXIT_BAD_USAGE, "%s has an empty name", options[id].name);
    names = end + 1;
  }
  return status;
}

/* A name may be source text, such as a == b, and a value may be a state such as >=7.5. */
static char *end_of_name(char *text) {
  for (char *at = end_of_query(text, '='); *at; at = end_of_query(at + 1 + (at[1] == '='), '='))
    if (at[1] != '=' && (at == text || !strchr("<>!", at[-1])))
      return at;
  return strchr(text, '=');
}

static exit_status add_setting(request *asked, option_id id, char *setting) {
  char *equals = id == OPTION_SET ? strchr(setting, '=') : end_of_name(setting);
  if (!equals || equals == setting)
    return complain(EXIT_BAD_USAGE, "%s takes NAME=VALUE, not '%s'", options[id].name, setting);
  *equals = '\0';
  return add_use(asked, (option_use){id, trim(setting), id == OPTION_SET ? equals + 1 : trim(equals + 1)});
}

static option_id find_option(const char *name) {
  option_id id = 0;
  while (id < OPTION_COUNT && strcmp(options[id].name, name) != 0 &&
         !(options[id].short_name && strcmp(options[id].short_name, name) == 0))
    id++;
  return id;
}

/* Moves `rest` past the option's value if that is an argument of its own. */
static exit_status take_option(request *asked, char *name, char ***rest) {
  char *value = strchr(name, '=');
  if (value)
    *value++ = '\0';
  option_id id = find_option(name);
  if (id == OPTION_COUNT)
    return complain_unknown("option", name);
  if (!options[id].argument)
    return value ? complain(EXIT_BAD_USAGE, "%s takes no value", name) : add_use(asked, (option_use){id, NULL, ""});
  if (!value && **rest && strncmp(**rest, "--", 2) != 0)
    value = *(*rest)++;
  if (!value || !*value)
    return complain(EXIT_BAD_USAGE, "%s needs a value: %s %s", name, name, options[id].argument);
  if (id == OPTION_QUERY || id == OPTION_OBSERVED)
    return add_names(asked, id, value);
  return id == OPTION_SET || id == OPTION_EVIDENCE ? add_setting(asked, id, value)
                                                   : add_use(asked, (option_use){id, NULL, value});
}

/* ---- The command and the model ---- */

bool has_extension(const char *path, const char *extension) {
  return strlen(path) >= strlen(extension) && strcasecmp(path + strlen(path) - strlen(extension), extension) == 0;
}

static exit_status take_first_word(request *asked, const char *word) {
  for (size_t i = 0; i < COMMAND_COUNT; i++)
    if (strcmp(word, commands[i].name) == 0) {
      asked->command = &commands[i];
      return EXIT_ANSWERED;
    }
  if (strcmp(word, "help") == 0)
    return add_use(asked, (option_use){OPTION_HELP, NULL, ""});
  if (!strpbrk(word, "./") && strcmp(word, "-") != 0 && access(word, F_OK) != 0)
    return complain_unknown("command", word);
  asked->command = &commands[0];
  asked->model = word;
  return EXIT_ANSWERED;
}

static exit_status take_word(request *asked, const char *word) {
  if (!asked->command)
    return take_first_word(asked, word);
  if (asked->model && strchr(word, '=') && access(word, F_OK) != 0)
    return complain(EXIT_BAD_USAGE, "'%s' is no file; give values with --set NAME=VALUE or --evidence NAME=VALUE",
                    word);
  if (asked->model)
    return add_use(asked, (option_use){FURTHER_FILE, NULL, word});
  asked->model = word;
  return EXIT_ANSWERED;
}

static exit_status complain_misplaced(const option *used) {
  const char *first = commands[__builtin_ctz(used->only_for)].name;
  unsigned others = used->only_for & (used->only_for - 1);
  if (others == 0)
    return complain(EXIT_BAD_USAGE, "%s goes only with 'weigh %s'", used->name, first);
  return complain(EXIT_BAD_USAGE, "%s goes only with 'weigh %s' and 'weigh %s'", used->name, first,
                  commands[__builtin_ctz(others)].name);
}

bool read_count(const char *text, size_t *count) {
  char *end = NULL;
  double number = strtod(text, &end);
  *count = number >= 0 && number <= UINT32_MAX ? (size_t)number : 0;
  return !*end && number == (double)*count;
}

static exit_status read_draw_count(request *asked, const char *text) {
  if (!read_count(text, &asked->draw_count) || asked->draw_count == 0)
    return complain(EXIT_BAD_USAGE, "-n takes a whole number from 1 to %u, not '%s'", UINT32_MAX, text);
  return EXIT_ANSWERED;
}

static exit_status check_options(request *asked) {
  for (size_t id = 0; id < OPTION_COUNT; id++)
    if (asked->last[id] && options[id].only_for && !(options[id].only_for >> (asked->command - commands) & 1))
      return complain_misplaced(&options[id]);
  if (request_is(asked, COMMAND_LEARN) && !asked->last[FURTHER_FILE])
    return complain(EXIT_BAD_USAGE, "learn needs a file of examples after the model");
  if (asked->last[OPTION_BOUND] && !asked->last[OPTION_SAMPLES] && !asked->last[OPTION_APPROXIMATE])
    return complain(EXIT_BAD_USAGE, "--bound goes only with --samples N or --approximate");
  if (asked->last[OPTION_PLOT] && !has_extension(asked->last[OPTION_PLOT], ".svg"))
    return complain(EXIT_BAD_USAGE, "--plot needs a file whose name ends in .svg");
  return read_draw_count(asked, asked->last[OPTION_DRAWS] ? asked->last[OPTION_DRAWS] : "1");
}

static exit_status check_complete(request *asked) {
  if (asked->last[OPTION_HELP] || asked->last[OPTION_VERSION])
    return EXIT_ANSWERED;
  if (!asked->model)
    return complain(EXIT_BAD_USAGE, "no model given: try 'weigh run MODEL.wg', or see 'weigh --help'");
  size_t readers = strcmp(asked->model, "-") == 0;
  for (size_t i = 0; i < asked->use_count; i++)
    readers +=
        (asked->uses[i].id == FURTHER_FILE || asked->uses[i].id == OPTION_DATA || asked->uses[i].id == OPTION_INPUTS) &&
        strcmp(asked->uses[i].value, "-") == 0;
  return readers > 1 ? complain(EXIT_BAD_USAGE, "only one input can come from standard input") : check_options(asked);
}

exit_status request_parse(request *asked, char **arguments) {
  *asked = (request){0};
  exit_status status = EXIT_ANSWERED;
  for (bool options_ended = false; *arguments && status == EXIT_ANSWERED;) {
    char *argument = *arguments++;
    if (options_ended || argument[0] != '-' || argument[1] == '\0')
      status = take_word(asked, argument);
    else if (strcmp(argument, "--") == 0)
      options_ended = true;
    else
      status = take_option(asked, argument, &arguments);
  }
  return status == EXIT_ANSWERED ? check_complete(asked) : status;
}

void request_free(request *asked) { free(asked->uses); }

/* ---- Estimates ---- */

static double number_given(const request *asked, option_id id) {
  return asked->last[id] ? strtod(asked->last[id], NULL) : 0;
}

double request_timeout(const request *asked) {
  static const double seconds_to_approximate = 10;
  double given = number_given(asked, OPTION_TIMEOUT);
  return given == 0 && asked->last[OPTION_APPROXIMATE] ? seconds_to_approximate : given;
}

bool request_could_estimate(const request *asked) {
  return (request_is(asked, COMMAND_RUN) || request_is(asked, COMMAND_TALLY)) && !asked->last[OPTION_APPROXIMATE] &&
         number_given(asked, OPTION_SAMPLES) == 0 && !wg_format_is_circuit(asked->model, asked->last[OPTION_FORMAT]);
}
