% A hidden Markov model: the weather on each day, from whether a colleague brought an umbrella.
0.6::sky(0, sun); 0.3::sky(0, cloud); 0.1::sky(0, rain).
0.7::sky(D, sun); 0.2::sky(D, cloud); 0.1::sky(D, rain) :- yesterday(D, sun).
0.3::sky(D, sun); 0.4::sky(D, cloud); 0.3::sky(D, rain) :- yesterday(D, cloud).
0.2::sky(D, sun); 0.3::sky(D, cloud); 0.5::sky(D, rain) :- yesterday(D, rain).
yesterday(D, Sky) :- D > 0, Before is D - 1, sky(Before, Sky).

0.1::umbrella(D) :- sky(D, sun).
0.5::umbrella(D) :- sky(D, cloud).
0.9::umbrella(D) :- sky(D, rain).

evidence(umbrella(D)) :- between(1, 365, D), D mod 7 < 3.
evidence(\+umbrella(D)) :- between(1, 365, D), D mod 7 >= 3.
query(sky(100, _)).
