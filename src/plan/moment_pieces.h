/* What moments.c asks for, and moment_values.c puts together. */
#ifndef WG_PLAN_MOMENT_PIECES_H
#define WG_PLAN_MOMENT_PIECES_H

#include "plan/moments.h"

typedef struct {
  wg_number coefficient;
  size_t request;
} summand;

/* A constant plus multiples of expectations. */
typedef struct {
  wg_number constant;
  WG_VECTOR(summand) summands;
} combination;

/* The request for a term together with a sample of the earlier ones, and the coefficients of the two. */
typedef struct {
  size_t request;
  wg_number own, earlier;
} pairing;

/* A term is measured from a centre, as engines take no negative values and sums near 0 keep the most digits. */
typedef struct {
  wg_number centre;
  size_t above, below; /* the requests for how far it lies on each side, or SIZE_MAX where it never does */
} deviation;

/* A moment is the sum of its pieces' moments. */
typedef struct {
  size_t listed;  /* the request for its distribution, or SIZE_MAX */
  bool fractions; /* of that: it has a column of denominators */
  combination mean, mean_square;
  WG_VECTOR(const wg_moment *) factors; /* if there are any, the piece is its constant times these means */
  WG_VECTOR(pairing) pairings;          /* if there are any, the piece is the variance of their terms' sum */
} piece;

struct wg_moment {
  wg_question_kind kind;
  wg_number divisor;
  WG_VECTOR(piece) pieces;
  WG_VECTOR(deviation) deviations; /* in the order of asking, with those of its factors */
  double reach;                    /* about how large a term that is rounded can be; may be infinite */
};

#endif
