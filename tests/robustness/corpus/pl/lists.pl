:- use_module(library(lists)).
P::packed(I) :- member(I-W, [pen-1, map-2, tent-4]), P is 1 / (W + 1).
t(0.3)::late.
count(N) :- findall(I, packed(I), Is), length(Is, N).
odds(P) :- subquery(late, P).
heavy :- count(N), N >= 2 ; late, between(1, 2, K), K mod 2 =:= 0. /* either */
query(heavy). query(odds(_)).
