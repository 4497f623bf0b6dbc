/* The libraries, written in ProbLog.  Names that start with a dollar are their own helpers.  Each text starts with a
 * new line, so that a search finds every head after one. */
#include "read/problog/database.h"

static const char sequences_text[] =
    "\nmember(X, Xs) :- '$member'(X, Xs).\n"
    "memberchk(X, [X|_]).\n"
    "memberchk(X, [Y|Ys]) :- X \\= Y, memberchk(X, Ys).\n"
    "append([], Ys, Ys).\n"
    "append([X|Xs], Ys, [X|Zs]) :- append(Xs, Ys, Zs).\n"
    "append([], []).\n"
    "append([Xs|Lists], All) :- append(Xs, Rest, All), append(Lists, Rest).\n"
    "prefix(Start, Xs) :- append(Start, _, Xs).\n"
    "select(X, [X|Xs], Xs).\n"
    "select(X, [Y|Xs], [Y|Ys]) :- select(X, Xs, Ys).\n"
    "select(X, [X|Xs], Y, [Y|Xs]).\n"
    "select(X, [Z|Xs], Y, [Z|Ys]) :- select(X, Xs, Y, Ys).\n"
    "selectchk(X, [X|Xs], Xs).\n"
    "selectchk(X, [Y|Xs], [Y|Ys]) :- X \\= Y, selectchk(X, Xs, Ys).\n"
    "selectchk(X, [X|Xs], Y, [Y|Xs]).\n"
    "selectchk(X, [Z|Xs], Y, [Z|Ys]) :- X \\= Z, selectchk(X, Xs, Y, Ys).\n"
    "nextto(X, Y, Xs) :- append(_, [X, Y|_], Xs).\n"
    "delete([], _, []).\n"
    "delete([X|Xs], Y, Kept) :- (X \\= Y, Kept = [X|Rest] ; \\+ X \\= Y, Kept = Rest), delete(Xs, Y, Rest).\n"
    "nth0(N, Xs, X) :- '$item'(Xs, 0, N, X).\n"
    "nth1(N, Xs, X) :- '$item'(Xs, 1, N, X).\n"
    "'$item'([X|_], N, N, X).\n"
    "'$item'([_|Xs], At, N, X) :- (var(N) ; nonvar(N), At < N), Next is At + 1, '$item'(Xs, Next, N, X).\n"
    "nth0(N, Xs, X, Rest) :- '$item'(Xs, 0, N, X, Rest).\n"
    "nth1(N, Xs, X, Rest) :- '$item'(Xs, 1, N, X, Rest).\n"
    "'$item'([X|Xs], N, N, X, Xs).\n"
    "'$item'([Y|Xs], At, N, X, [Y|Ys]) :-\n"
    "  (var(N) ; nonvar(N), At < N), Next is At + 1, '$item'(Xs, Next, N, X, Ys).\n"
    "last([X], X).\n"
    "last([_|Xs], X) :- last(Xs, X).\n"
    "proper_length(Xs, N) :- is_list(Xs), length(Xs, N).\n"
    "same_length([], []).\n"
    "same_length([_|Xs], [_|Ys]) :- same_length(Xs, Ys).\n"
    "reverse(Xs, Ys) :- nonvar(Xs), '$reverse'(Xs, [], Ys) ; var(Xs), '$reverse'(Ys, [], Xs).\n"
    "'$reverse'([], Ys, Ys).\n"
    "'$reverse'([X|Xs], Done, Ys) :- '$reverse'(Xs, [X|Done], Ys).\n"
    "permutation(Xs, Ys) :- nonvar(Xs), '$permute'(Xs, Ys) ; var(Xs), '$permute'(Ys, Xs).\n"
    "'$permute'([], []).\n"
    "'$permute'(Xs, [Y|Ys]) :- select(Y, Xs, Rest), '$permute'(Rest, Ys).\n"
    "flatten(Nested, Flat) :- '$flatten'(Nested, [], All), Flat = All.\n"
    "'$flatten'(X, Tail, [X|Tail]) :- var(X) ; X \\= [], X \\= [_|_].\n"
    "'$flatten'(X, Tail, Tail) :- X == [].\n"
    "'$flatten'(X, Tail, Flat) :-\n"
    "  nonvar(X), X = [First|Rest], '$flatten'(Rest, Tail, After), '$flatten'(First, After, Flat).\n"
    "max_member(Max, Xs) :- sort(Xs, Sorted), last(Sorted, Max).\n"
    "min_member(Min, Xs) :- sort(Xs, [Min|_]).\n"
    "sum_list(Xs, Sum) :- '$fold'(Xs, +, 0, Sum).\n"
    "max_list([X|Xs], Max) :- '$fold'(Xs, max, X, Max).\n"
    "min_list([X|Xs], Min) :- '$fold'(Xs, min, X, Min).\n"
    "'$fold'([], _, Result, Result).\n"
    "'$fold'([X|Xs], F, SoFar, Result) :- E =.. [F, SoFar, X], Next is E, '$fold'(Xs, F, Next, Result).\n"
    "numlist(Low, High, Xs) :- Low =< High, findall(X, between(Low, High, X), Xs).\n";

static const char sets_text[] =
    "\nis_set(Xs) :- is_list(Xs), sort(Xs, Sorted), length(Xs, N), length(Sorted, N).\n"
    "list_to_set(Xs, Set) :- '$unseen'(Xs, [], Set).\n"
    "'$unseen'([], _, []).\n"
    "'$unseen'([X|Xs], Seen, Set) :- '$among'(X, Seen), '$unseen'(Xs, Seen, Set).\n"
    "'$unseen'([X|Xs], Seen, [X|Set]) :- \\+ '$among'(X, Seen), '$unseen'(Xs, [X|Seen], Set).\n"
    "'$among'(X, [Y|Ys]) :- X == Y ; X \\== Y, '$among'(X, Ys).\n"
    "intersection([], _, []).\n"
    "intersection([X|Xs], Ys, Both) :-\n"
    "  (memberchk(X, Ys), Both = [X|Rest] ; \\+ memberchk(X, Ys), Both = Rest), intersection(Xs, Ys, Rest).\n"
    "subtract([], _, []).\n"
    "subtract([X|Xs], Ys, Kept) :-\n"
    "  (memberchk(X, Ys), Kept = Rest ; \\+ memberchk(X, Ys), Kept = [X|Rest]), subtract(Xs, Ys, Rest).\n"
    "union(Xs, Ys, All) :- subtract(Xs, Ys, Own), append(Own, Ys, All).\n"
    "subset([], _).\n"
    "subset([X|Xs], Ys) :- memberchk(X, Ys), subset(Xs, Ys).\n"
    "zip([], [], []).\n"
    "zip([X|Xs], [Y|Ys], [(X, Y)|Pairs]) :- zip(Xs, Ys, Pairs).\n"
    "unzip(Pairs, Xs, Ys) :- zip(Xs, Ys, Pairs).\n"
    "make_list(N, X, Xs) :- N >= 0, findall(X, between(1, N, _), Xs).\n"
    "sub_list(Xs, Before, Length, After, Middle) :-\n"
    "  append(Before, Rest, Xs), append(Middle, After, Rest), length(Middle, Length).\n"
    "groupby([], []).\n"
    "groupby([[Key|Value]|Rows], Groups) :- '$runs'(Rows, Key, [Value], Groups).\n"
    "'$runs'([[Key|Value]|Rows], Key, Values, Groups) :- '$runs'(Rows, Key, [Value|Values], Groups).\n"
    "'$runs'(Rows, Key, Values, [[Key, Values]|Groups]) :- Rows \\= [[Key|_]|_], groupby(Rows, Groups).\n"
    "enum_groups(Keys, Values, Key, Group) :- zip(Keys, Values, Pairs), enum_groups(Pairs, Key, Group).\n"
    "enum_groups(Pairs, Key, Group) :-\n"
    "  findall(K, member((K, _), Pairs), Keys), sort(Keys, Sorted), member(Key, Sorted),\n"
    "  '$group'(Pairs, Key, Group).\n"
    "'$group'([], _, []).\n"
    "'$group'([(K, V)|Pairs], Key, Group) :-\n"
    "  (K == Key, Group = [V|Rest] ; K \\== Key, Group = Rest), '$group'(Pairs, Key, Rest).\n"
    "select_uniform(Id, Xs, X, Rest) :- length(Xs, N), make_list(N, 1, Ws), select_weighted(Id, Ws, Xs, X, Rest).\n"
    "select_weighted(Id, Pairs, X, Rest) :- zip(Ws, Xs, Pairs), select_weighted(Id, Ws, Xs, X, Rest).\n"
    "select_weighted(Id, Ws, Xs, X, Rest) :- '$total'(Ws, Total), Total > 0, '$draw'(Id, Ws, Xs, X, Rest).\n"
    "'$total'([], 0).\n"
    "'$total'([W|Ws], W + Total) :- '$total'(Ws, Total).\n"
    "'$draw'(_, [_], [X], X, []).\n"
    "'$draw'(Id, [W|Ws], [Y|Ys], X, Rest) :-\n"
    "  Ys \\= [], '$total'([W|Ws], Sum), (Sum > 0, Total = Sum ; Sum =:= 0, Total = 1),\n"
    "  ( '$stop'(Id, W / Total, Y, Ys), X = Y, Rest = Ys\n"
    "  ; \\+ '$stop'(Id, W / Total, Y, Ys), Rest = [Y|Others], '$draw'(Id, Ws, Ys, X, Others) ).\n"
    "P::'$stop'(_, P, _, _).\n";

static const char apply_text[] =
    "\nmaplist(_, []).\n"
    "maplist(G, [A|As]) :- call(G, A), maplist(G, As).\n"
    "maplist(_, [], []).\n"
    "maplist(G, [A|As], [B|Bs]) :- call(G, A, B), maplist(G, As, Bs).\n"
    "maplist(_, [], [], []).\n"
    "maplist(G, [A|As], [B|Bs], [C|Cs]) :- call(G, A, B, C), maplist(G, As, Bs, Cs).\n"
    "maplist(_, [], [], [], []).\n"
    "maplist(G, [A|As], [B|Bs], [C|Cs], [D|Ds]) :- call(G, A, B, C, D), maplist(G, As, Bs, Cs, Ds).\n"
    "include(G, Xs, In) :- partition(G, Xs, In, _).\n"
    "exclude(G, Xs, Out) :- partition(G, Xs, _, Out).\n"
    "partition(_, [], [], []).\n"
    "partition(G, [X|Xs], [X|In], Out) :- call(G, X), partition(G, Xs, In, Out).\n"
    "partition(G, [X|Xs], In, [X|Out]) :- \\+ call(G, X), partition(G, Xs, In, Out).\n"
    "partition(_, [], [], [], []).\n"
    "partition(G, [X|Xs], [X|Ls], Es, Gs) :- call(G, X, '<'), partition(G, Xs, Ls, Es, Gs).\n"
    "partition(G, [X|Xs], Ls, [X|Es], Gs) :- call(G, X, '='), partition(G, Xs, Ls, Es, Gs).\n"
    "partition(G, [X|Xs], Ls, Es, [X|Gs]) :- call(G, X, '>'), partition(G, Xs, Ls, Es, Gs).\n"
    "convlist(_, [], []).\n"
    "convlist(G, [X|Xs], [Y|Ys]) :- call(G, X, Y), convlist(G, Xs, Ys).\n"
    "convlist(G, [X|Xs], Ys) :- \\+ call(G, X, _), convlist(G, Xs, Ys).\n"
    "foldl(_, [], V, V).\n"
    "foldl(G, [A|As], U, W) :- call(G, A, U, V), foldl(G, As, V, W).\n"
    "foldl(_, [], [], V, V).\n"
    "foldl(G, [A|As], [B|Bs], U, W) :- call(G, A, B, U, V), foldl(G, As, Bs, V, W).\n"
    "foldl(_, [], [], [], V, V).\n"
    "foldl(G, [A|As], [B|Bs], [C|Cs], U, W) :- call(G, A, B, C, U, V), foldl(G, As, Bs, Cs, V, W).\n"
    "foldl(_, [], [], [], [], V, V).\n"
    "foldl(G, [A|As], [B|Bs], [C|Cs], [D|Ds], U, W) :-\n"
    "  call(G, A, B, C, D, U, V), foldl(G, As, Bs, Cs, Ds, V, W).\n"
    "scanl(_, [], V, [V]).\n"
    "scanl(G, [A|As], U, [U|Vs]) :- call(G, A, U, V), scanl(G, As, V, Vs).\n"
    "scanl(_, [], [], V, [V]).\n"
    "scanl(G, [A|As], [B|Bs], U, [U|Vs]) :- call(G, A, B, U, V), scanl(G, As, Bs, V, Vs).\n"
    "scanl(_, [], [], [], V, [V]).\n"
    "scanl(G, [A|As], [B|Bs], [C|Cs], U, [U|Vs]) :- call(G, A, B, C, U, V), scanl(G, As, Bs, Cs, V, Vs).\n"
    "scanl(_, [], [], [], [], V, [V]).\n"
    "scanl(G, [A|As], [B|Bs], [C|Cs], [D|Ds], U, [U|Vs]) :-\n"
    "  call(G, A, B, C, D, U, V), scanl(G, As, Bs, Cs, Ds, V, Vs).\n";

static const char aggregate_text[] =
    "\n:- use_module([library(lists), library(apply)]).\n"
    "aggregate(F, X, Group, Body, (Group, Result)) :-\n"
    "  all((Group, X), Body, Pairs), enum_groups(Pairs, Group, Xs), call(F, Xs, Result).\n"
    "sum(Xs, Sum) :- sum_list(Xs, Sum).\n"
    "avg(Xs, Mean) :- sum_list(Xs, Sum), length(Xs, N), Mean is Sum / N.\n"
    "min(Xs, Min) :- min_list(Xs, Min).\n"
    "max(Xs, Max) :- max_list(Xs, Max).\n";

static const char collect_text[] =
    "\n:- use_module([library(lists), library(apply), library(string)]).\n"
    "Body => Group / How :- '$collect'(How, Body, Group).\n"
    "Body => How :- How \\= _ / _, '$collect'(How, Body, none).\n"
    "'$collect'(How, Body, Group) :-\n"
    "  How =.. [F|Arguments], concat([collect_, F], Name), Goal =.. [Name, Body, Group|Arguments], call(Goal).\n"
    "collect_list(Body, X, Xs) :- collectgroup(Body, X, none, Xs).\n"
    "collect_list(Body, Group, X, Xs) :- collectgroup(Body, X, Group, Xs).\n"
    "collectgroup(Body, X, Group, Xs) :- all((Group, X), Body, Pairs), enum_groups(Pairs, Group, Xs).\n";

static const char cut_text[] =
    "\ncut(Goal) :- cut(Goal, _).\n"
    "cut(Goal, Rank) :-\n"
    "  Goal =.. [Name|Arguments], Ranked =.. [Name, Any|Arguments],\n"
    "  all(Any, clause(Ranked, _), Found), sort(Found, Ranks), '$first'(Ranks, Name, Arguments, Rank).\n"
    "'$first'([First|Later], Name, Arguments, Rank) :-\n"
    "  Goal =.. [Name, First|Arguments],\n"
    "  (Rank = First, call(Goal) ; \\+ call(Goal), '$first'(Later, Name, Arguments, Rank)).\n";

static const char scope_text[] =
    "\n:- use_module(library(lists)).\n"
    "Scope:Goal :- nonvar(Goal), (Goal = (A, B), Scope:A, Scope:B ; Goal \\= (_, _), try_call(Goal)).\n"
    "Scope:Goal :- nonvar(Scope), \\+ is_list(Scope), [Scope]:Goal.\n"
    "Scopes:Goal :- is_list(Scopes), select(Scope, Scopes, Others), (Scope:Goal ; [Scope|Others]:Goal).\n";

static const char string_text[] = "\n:- use_module(library(lists)).\n"
                                  "join(Separator, Parts, Text) :- '$join'(Separator, Parts, Text).\n"
                                  "concat(Parts, Text) :- '$join'('', Parts, Text).\n"
                                  "lst2str(Parts, Text) :- '$join'('', Parts, Text).\n"
                                  "str2lst(Text, Characters) :- '$characters'(Text, Characters).\n"
                                  "str2int(Text, N) :- concat([Text], Atom), atom_number(Atom, N), integer(N).\n"
                                  "sub_string(Text, Before, Length, After, Middle) :-\n"
                                  "  str2lst(Text, All), sub_list(All, Bs, Length, As, Ms), concat(Bs, Before), "
                                  "concat(As, After), concat(Ms, Middle).\n";

const wg_pl_library wg_pl_libraries[] = {
    {"lists", WG_PL_LIBRARY, {sequences_text, sets_text}},
    {"apply", WG_PL_LIBRARY, {apply_text}},
    {"aggregate", WG_PL_LIBRARY, {aggregate_text}},
    {"collect", WG_PL_LIBRARY, {collect_text}},
    {"cut", WG_PL_LIBRARY, {cut_text}},
    {"scope", WG_PL_OPEN_LIBRARY, {scope_text}},
    {"string", WG_PL_LIBRARY, {string_text}},
    {0},
};

/* What only prints, or steers ProbLog's debugger, has no part in an answer.  So it succeeds and does nothing. */
#define FACTS(name)                                                                                                    \
  "\n" name "(_). " name "(_,_). " name "(_,_,_). " name "(_,_,_,_). " name "(_,_,_,_,_). " name                       \
  "(_,_,_,_,_,_). " name "(_,_,_,_,_,_,_). " name "(_,_,_,_,_,_,_,_). " name "(_,_,_,_,_,_,_,_,_)."

const wg_pl_library wg_pl_prelude = {"prelude",
                                     WG_PL_LIBRARY,
                                     {FACTS("write") FACTS("writeln") FACTS("writenl") FACTS("debugprint"),
                                      "\nnl. print_state. dbg_printdb. trace. notrace."}};
