0.6::road(a, b). 0.5::road(b, c). 0.3::road(c, a). 0.2::road(a, c).
reach(X, Y) :- road(X, Y).
reach(X, Y) :- road(X, Z), reach(Z, Y).
1/4::sky(sun); 0.5::sky('light rain') :- \+ road(a, c).
evidence(reach(b, a), false).
query(reach(a, _)). query(sky(_)).
