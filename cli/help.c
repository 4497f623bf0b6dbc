#include "help.h"

#include "formats.h"
#include "options.h"

#include <stdio.h>
#include <string.h>

const char help_summary[] = "exact answers to questions about probabilistic models";
const char help_usage[] = "weigh [COMMAND] MODEL [FILE...] [OPTION...]";

const char help_description[] = "MODEL is a file in one of the formats below, plain or compressed, or - for\n"
                                "standard input.  Further files are evidence, clauses or examples.  A .wg model\n"
                                "looks like this:\n"
                                "\n"
                                "  a = uniform(1, 7)\n"
                                "  b = uniform(1, 7)\n"
                                "  observe(a + b >= data(\"least\", 9))\n"
                                "  query(a)\n"
                                "  mean(a * b)\n";

const char help_examples[] = "  weigh dice.wg\n"
                             "  weigh dice.wg --set least=11 --exact\n"
                             "  weigh dice.wg --query 'mean(a * b)' --json\n"
                             "  weigh run survey.wg --data answers.csv --timeout 60 --memory 2G\n"
                             "  weigh run survey.wg --data answers.csv --approximate\n"
                             "  weigh cost survey.wg --data answers.csv\n"
                             "  weigh asia.bif --evidence xray=yes --query lung,tub\n"
                             "  weigh count formula.cnf\n"
                             "  weigh sample dice.wg -n 1000 --seed 7\n"
                             "  weigh learn coin.wg tosses.csv -o fitted.json\n"
                             "  weigh eval coin.wg --inputs biases.csv --gradient\n";

const char help_statuses[] = "0 answered, 1 bad input or failed output, 2 bad command line,\n"
                             "3 impossible evidence, 4 a limit was reached, 130 interrupted.\n";

static void write_entry(const char *short_name, const char *name, const char *argument, const char *help) {
  enum { HELP_WIDTH = 56 };
  char usage[32];
  snprintf(usage, sizeof usage, "%s%s%s %s", short_name ? short_name : "", short_name ? ", " : "", name,
           argument ? argument : "");
  for (const char *rest = help; *rest; rest += *rest == ' ', *usage = '\0') {
    size_t length = strlen(rest);
    while (length > HELP_WIDTH || (rest[length] != ' ' && rest[length] != '\0'))
      length--;
    printf("  %-22s%.*s\n", usage, (int)length, rest);
    rest += length;
  }
}

void write_help(void) {
  printf("weigh gives %s.\n\nUsage: %s\n\n%s\nCommands:\n", help_summary, help_usage, help_description);
  for (size_t i = 0; i < COMMAND_COUNT; i++)
    write_entry(NULL, commands[i].name, NULL, commands[i].help);
  puts("\nFormats:");
  for (size_t i = 0; wg_format_at(i); i++) {
    char extension[16];
    snprintf(extension, sizeof extension, ".%s", wg_format_at(i)->name);
    write_entry(NULL, extension, NULL, describe_format(wg_format_at(i)).text);
  }
  for (size_t i = 0; i < OPTION_COUNT; i++) {
    if (options[i].heading)
      printf("\n%s:\n", options[i].heading);
    write_entry(options[i].short_name, options[i].name, options[i].argument, options[i].help);
  }
  printf("\nExamples:\n%s\nExit status: %s", help_examples, help_statuses);
}
