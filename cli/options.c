#include "options.h"

#include <stdio.h>

const command commands[] = {
    [COMMAND_RUN] = {"run", "answer the model's queries (the default)"},
    [COMMAND_COST] = {"cost", "estimate each engine's cost, without running one"},
    [COMMAND_TALLY] = {"count", "count the models of a CNF, a circuit or a theory"},
    [COMMAND_MPE] = {"mpe", "the most probable explanation of the evidence"},
    [COMMAND_SAMPLE] = {"sample", "exact draws of the queries given the evidence, as CSV"},
    [COMMAND_LEARN] = {"learn", "fit the model's parameters to a file of examples"},
    [COMMAND_COMPILE] = {"compile", "write the model as a circuit, a CNF or a picture"},
    [COMMAND_EVAL] = {"eval", "evaluate a model or a circuit for many inputs"},
};

const option options[] = {
    [OPTION_SET] = {"--set", "NAME=VALUE", "replace a data() or param() value: JSON, else a string",
                    .heading = "Input"},
    [OPTION_DATA] = {"--data", "FILE", .help = "take many such values from a JSON or CSV file"},
    [OPTION_QUERY] = {"--query", "NAME,...", .help = "answer only these queries"},
    [OPTION_EVIDENCE] = {"--evidence", "NAME=VALUE", .help = "observe a query, a variable or an atom"},
    [OPTION_FORMAT] = {"--format", "FORMAT", .help = "the extension that the file should have had"},
    [OPTION_JSON] = {"--json", NULL, "write JSON, with every digit, instead of tables", .heading = "Output"},
    [OPTION_EXACT] = {"--exact", NULL, "compute with fractions, and show them", .library_option = "exact", "true"},
    [OPTION_STATS] = {"--stats", NULL, .help = "write sizes and times to standard error"},
    [OPTION_PLOT] = {"--plot", "FILE.svg", "also draw the answers",
                     .only_for = 1U << COMMAND_RUN | 1U << COMMAND_SAMPLE},
    [OPTION_OUTPUT] = {"--output", "FILE", "compile to .wgc, .nnf, .cnf or .dot, or save a fit",
                       .only_for = 1U << COMMAND_COMPILE | 1U << COMMAND_LEARN, .short_name = "-o"},
    [OPTION_DRAWS] = {"--draws", "N", "how many to sample (default: 1)", .heading = "Sampling",
                      .only_for = 1U << COMMAND_SAMPLE, .short_name = "-n"},
    [OPTION_SEED] = {"--seed", "N", "the same seed gives the same draws (default: 0)", .library_option = "seed"},
    [OPTION_SAMPLES] = {"--samples", "N", "estimate a first-order theory from this many samples",
                        .library_option = "samples"},
    [OPTION_BOUND] = {"--bound", "C", "the exact work allowed in each of them (default: 1000)",
                      .library_option = "bound"},
    [OPTION_SMOOTH] = {"--smooth", NULL, "compile to a smooth Boolean circuit", .heading = "Circuits",
                       .only_for = 1U << COMMAND_COMPILE},
    [OPTION_INPUTS] = {"--inputs", "FILE", "eval each row of this CSV or .npy file", .only_for = 1U << COMMAND_EVAL},
    [OPTION_SEMIRING] = {"--semiring", "NAME", "real (default), log, mpe or godel", .only_for = 1U << COMMAND_EVAL},
    [OPTION_GRADIENT] = {"--gradient", NULL, "add each output's derivative by each column",
                         .only_for = 1U << COMMAND_EVAL},
    [OPTION_FLOAT32] = {"--float32", NULL, "evaluate in single precision", .only_for = 1U << COMMAND_EVAL},
    [OPTION_TIMEOUT] = {"--timeout", "SECONDS", "give up after this long (default: never)", .heading = "Limits",
                        .library_option = "timeout"},
    [OPTION_MEMORY] = {"--memory", "SIZE", "such as 512M or 2G (default: half of the machine's)",
                       .library_option = "memory"},
    [OPTION_THREADS] = {"--threads", "N", "how many to use (default: the processors available)",
                        .library_option = "threads"},
    [OPTION_TOLERANCE] = {"--tolerance", "X", "how far cutting a loop may move an answer (1e-12)",
                          .library_option = "tolerance"},
    [OPTION_ENGINE] = {"--engine", "NAME", "auto (default), bdd, table, search or lifted", .heading = "Method",
                       .library_option = "engine"},
    [OPTION_ENCODING] = {"--encoding", "NAME", "of choices as flips: bitwise (default) or categorical",
                         .library_option = "encoding"},
    [OPTION_TSEITIN] = {"--tseitin", "NAME", "of gates as clauses: auto (default), plain or relaxed",
                        .library_option = "tseitin"},
    [OPTION_ORDER] = {"--order", "NAME,...", "of the variables in a Prop program's derivation",
                      .library_option = "order"},
    [OPTION_NO_REWRITE] = {"--no-rewrite", NULL, "count the model as it is written", .library_option = "rewrite",
                           "false"},
    [OPTION_VECTOR] = {"--vector", "NAME", "auto (default), scalar, portable, avx2 or avx512",
                       .library_option = "vector"},
    [OPTION_HELP] = {"--help", NULL, "show this help", .heading = "About", .short_name = "-h"},
    [OPTION_VERSION] = {"--version", NULL, .help = "show the version"},
};

static const char introduction[] = "weigh gives exact answers to questions about probabilistic models.\n"
                                   "\n"
                                   "Usage: weigh [COMMAND] MODEL [FILE...] [OPTION...]\n"
                                   "\n"
                                   "MODEL is a .wg, .dice, .prop, .pl, .bif, .uai, .cnf, .mln or .wfomcs file, plain\n"
                                   "or compressed, or - for standard input.  Further files are evidence, clauses or\n"
                                   "examples.  A .wg model looks like this:\n"
                                   "\n"
                                   "  a = uniform(1, 7)\n"
                                   "  b = uniform(1, 7)\n"
                                   "  observe(a + b >= data(\"least\", 9))\n"
                                   "  query(a)\n"
                                   "  mean(a * b)\n"
                                   "\n"
                                   "Commands:\n";

static const char conclusion[] = "\n"
                                 "Examples:\n"
                                 "  weigh dice.wg\n"
                                 "  weigh dice.wg --set least=11 --exact\n"
                                 "  weigh dice.wg --query 'mean(a * b)' --json\n"
                                 "  weigh run survey.wg --data answers.csv --timeout 60 --memory 2G\n"
                                 "  weigh cost survey.wg --data answers.csv\n"
                                 "  weigh asia.bif --evidence xray=yes --query lung,tub\n"
                                 "  weigh count formula.cnf\n"
                                 "  weigh sample dice.wg -n 1000 --seed 7\n"
                                 "  weigh learn coin.wg tosses.csv -o fitted.json\n"
                                 "  weigh eval coin.wg --inputs biases.csv --gradient\n"
                                 "\n"
                                 "Exit status: 0 answered, 1 bad input or failed output, 2 bad command line,\n"
                                 "3 impossible evidence, 4 a limit was reached, 130 interrupted.\n";

static void write_entry(const char *short_name, const char *name, const char *argument, const char *help) {
  char usage[32];
  snprintf(usage, sizeof usage, "%s%s%s %s", short_name ? short_name : "", short_name ? ", " : "", name,
           argument ? argument : "");
  printf("  %-22s%s\n", usage, help);
}

void write_help(void) {
  fputs(introduction, stdout);
  for (size_t i = 0; i < COMMAND_COUNT; i++)
    write_entry(NULL, commands[i].name, NULL, commands[i].help);
  for (size_t i = 0; i < OPTION_COUNT; i++) {
    if (options[i].heading)
      printf("\n%s:\n", options[i].heading);
    write_entry(options[i].short_name, options[i].name, options[i].argument, options[i].help);
  }
  fputs(conclusion, stdout);
}
