% People smoke from stress, or because a friend who smokes sways them.  Friendship runs in cycles.
friends(ann, bob). friends(bob, cat). friends(cat, ann). friends(cat, dan).
friend(X, Y) :- friends(X, Y) ; friends(Y, X).

0.3::smokes(X).
0.2::smokes(X) :- friend(X, Y), smokes(Y).
0.4::coughs(X) :- smokes(X).

evidence(coughs(dan)).
query(smokes(X)) :- friend(cat, X).
