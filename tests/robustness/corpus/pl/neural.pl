nn(net, [X], Y, [0, ..., 2]) :: digit(X, Y).
nn(eye, [X]) :: blurred(X).
sum(Z) :- digit(a, A), digit(b, B), \+blurred(a), Z is A + B.
query(sum(_)).
