/* Part of template.h: the forward and the backward pass.
 *
 * All but the last function of each are inlined, so that an operation, an arity or a semiring that is a constant at the
 * call costs nothing inside the loop. */

typedef struct {
  number *values, *adjoints;
  const uint32_t *operands; /* of the step in hand */
  size_t stride;            /* from one of them to the next */
  wg_tape_operation operation;
  size_t arity;
  wg_semiring semiring;
  bool across;
} step;

INLINE size_t slot_of(step at, size_t operand) { return at.operands[operand * at.stride]; }

INLINE number fetch(step at, size_t operand) {
  if (!at.across)
    return at.values[slot_of(at, operand)];
  const real *row = (const real *)at.values;
  const uint32_t *slots = at.operands + operand * at.stride;
#if WIDE
  return (number){gather(row, slots, 1), gather(row + 1, slots, 1)};
#else
  return gather(row, slots, 0);
#endif
}

INLINE void put(step at, size_t slot, number value) {
  if (at.across)
    write_slots(at.values, slot, value);
  else
    at.values[slot] = value;
}

INLINE void prefetch(const number *slots, const uint32_t *operands, size_t count) {
#pragma GCC unroll 4
  for (size_t i = 0; i < count; i++)
    for (size_t line = 0; line < sizeof(number); line += 64)
      __builtin_prefetch((const char *)&slots[operands[i]] + line);
}

/* ---- Forward ---- */

INLINE bool is_summing(step at) { return at.semiring <= WG_SEMIRING_LOG; }

INLINE number times(step at, number a, number b) {
  return at.semiring == WG_SEMIRING_GODEL ? pick(exceeds(a, b), b, a) : multiply(a, b);
}

INLINE size_t term_length(step at) { return at.operation == WG_TAPE_DOT ? 2 : 1; }

INLINE number term_at(step at, size_t operand) {
  if (at.operation == WG_TAPE_SUM)
    return fetch(at, operand);
  number product = times(at, fetch(at, operand), fetch(at, operand + 1));
  return is_summing(at) ? product : settle(product);
}

INLINE number add_terms(step at) {
  number total = term_at(at, 0);
#pragma GCC unroll 2
  for (size_t operand = term_length(at); operand < at.arity; operand += term_length(at)) {
    number term = term_at(at, operand);
    total = is_summing(at) ? add(total, term) : pick(exceeds(term, total), term, total);
  }
  return total;
}

INLINE number multiply_factors(step at) {
  number product = fetch(at, 0);
  for (size_t operand = 1; operand < at.arity; operand++)
    product = times(at, product, fetch(at, operand));
  return product;
}

INLINE number logarithm_or_zero(number a) { return from_reals(choose(is_zero(a), splat(0), logarithm(to_scaled(a)))); }

INLINE number match(number code, number value) {
  return pick((to_reals(code) == to_reals(value)) | is_negative(code), one(), zero());
}

INLINE number compute(step at) {
  switch (at.operation) {
  case WG_TAPE_PRODUCT: return multiply_factors(at);
  case WG_TAPE_SUBTRACT: return subtract(fetch(at, 0), fetch(at, 1));
  case WG_TAPE_DIVIDE: return divide(fetch(at, 0), fetch(at, 1));
  case WG_TAPE_CLAMP: return pick(is_negative(fetch(at, 0)), zero(), fetch(at, 0));
  case WG_TAPE_MATCH: return match(fetch(at, 0), fetch(at, 1));
  case WG_TAPE_LOGARITHM: return multiply(fetch(at, 0), logarithm_or_zero(fetch(at, 1)));
  default: return add_terms(at);
  }
}

/* ---- Backward ---- */

INLINE void credit(step at, size_t operand, number amount) {
  number *adjoint = &at.adjoints[slot_of(at, operand)];
  *adjoint = add(*adjoint, amount);
}

/* The first of the least factors gets it all. */
INLINE void credit_least(step at, size_t first, size_t count, number least, number upstream) {
  for (size_t operand = first; operand < first + count; operand++) {
    flags loses = exceeds(fetch(at, operand), least);
    credit(at, operand, pick(loses, zero(), upstream));
    upstream = pick(loses, upstream, zero());
  }
}

INLINE void credit_term(step at, size_t operand, number upstream) {
  if (at.operation == WG_TAPE_SUM) {
    credit(at, operand, upstream);
  } else if (at.semiring == WG_SEMIRING_GODEL) {
    credit_least(at, operand, 2, term_at(at, operand), upstream);
  } else {
    size_t first = slot_of(at, operand);
    size_t second = slot_of(at, operand + 1);
    number shares[] = {multiply(upstream, at.values[second]), multiply(upstream, at.values[first])};
    at.adjoints[first] = add(at.adjoints[first], shares[0]);
    at.adjoints[second] = add(at.adjoints[second], shares[1]);
  }
}

/* A load may have to wait for the address of every store before it.  So all four slots are looked up first. */
INLINE void credit_two_products(step at, size_t operand, number upstream) {
  uint32_t slots[4];
#pragma GCC unroll 4
  for (size_t i = 0; i < 4; i++)
    slots[i] = at.operands[(operand + i) * at.stride];
  at.operands = slots;
  at.stride = 1;
  credit_term(at, 0, upstream);
  credit_term(at, 2, upstream);
}

/* Under a maximum, the first of the greatest terms gets it all. */
INLINE void credit_terms(step at, size_t slot, number upstream) {
  size_t operand = 0;
  for (; is_summing(at) && at.operation == WG_TAPE_DOT && operand + 4 <= at.arity; operand += 4)
    credit_two_products(at, operand, upstream);
  for (; operand < at.arity; operand += term_length(at)) {
    if (is_summing(at)) {
      credit_term(at, operand, upstream);
      continue;
    }
    flags loses = exceeds(at.values[slot], term_at(at, operand));
    credit_term(at, operand, pick(loses, zero(), upstream));
    upstream = pick(loses, upstream, zero());
  }
}

/* Each factor gets the product of the others.  Dividing the whole by the factor would fail on a weight of 0. */
INLINE void credit_factors(step at, size_t slot, number upstream) {
  if (at.semiring == WG_SEMIRING_GODEL) {
    credit_least(at, 0, at.arity, at.values[slot], upstream);
    return;
  }
  assert(at.arity >= 2 && at.arity <= WG_MOST_TERMS);
  number before[WG_MOST_TERMS];
  size_t last = at.arity - 1;
  for (size_t operand = 0; operand < last; operand++) {
    before[operand] = upstream;
    upstream = multiply(upstream, fetch(at, operand));
  }
  credit(at, last, upstream);
  number after = fetch(at, last);
  for (size_t operand = last - 1; operand > 0; operand--) {
    credit(at, operand, multiply(before[operand], after));
    after = multiply(after, fetch(at, operand));
  }
  credit(at, 0, multiply(before[0], after));
}

/* Clears the step's adjoint while it is in the cache, which saves a pass over them all. */
INLINE void credit_operands(step at, size_t slot) {
  number upstream = settle(at.adjoints[slot]);
  at.adjoints[slot] = zero();
  if (at.operation == WG_TAPE_PRODUCT) {
    credit_factors(at, slot, upstream);
  } else if (at.operation == WG_TAPE_SUBTRACT) {
    credit(at, 0, upstream);
    credit(at, 1, negate(upstream));
  } else if (at.operation == WG_TAPE_DIVIDE) {
    number share = divide(upstream, fetch(at, 1));
    credit(at, 0, share);
    credit(at, 1, negate(multiply(share, at.values[slot])));
  } else if (at.operation == WG_TAPE_CLAMP) {
    credit(at, 0, upstream);
  } else if (at.operation == WG_TAPE_LOGARITHM) {
    credit(at, 0, multiply(upstream, logarithm_or_zero(fetch(at, 1))));
    credit(at, 1, multiply(upstream, settle(divide(fetch(at, 0), fetch(at, 1)))));
  } else if (at.operation != WG_TAPE_MATCH) {
    credit_terms(at, slot, upstream);
  }
}

/* ---- Stripes ---- */

typedef enum { FORWARD, ACROSS, BACKWARD } direction;

INLINE void run_steps(const wg_sweep *sweep, wg_stripe stripe, direction way, wg_semiring semiring,
                      wg_tape_operation operation, size_t arity) {
  const uint32_t *operands = sweep->tape->operands + stripe.start;
  step at = {sweep->values, sweep->adjoints, operands, stripe.count, operation, arity, semiring, way == ACROSS};
  bool prefetches = LANES > 1 && way != ACROSS && sweep->prefetch;
  for (size_t i = 0; i < stripe.count; i += way == ACROSS ? LANES : 1) {
    at.operands = operands + i;
    if (prefetches) {
      const uint32_t *soon = operands + i * arity + (way == BACKWARD ? -WG_TAPE_MARGIN : WG_TAPE_MARGIN);
      prefetch(at.values, soon, arity);
      if (way == BACKWARD)
        prefetch(at.adjoints, soon, arity);
    }
    if (way == BACKWARD)
      credit_operands(at, stripe.slot + i);
    else
      put(at, stripe.slot + i, settle(compute(at)));
  }
}

/* The commonest shapes have loops of their own. */
INLINE void run_stripe(const wg_sweep *sweep, wg_stripe stripe, direction way) {
  wg_tape_operation operation = stripe.operation;
  if (operation == WG_TAPE_DENSE)
    (way == BACKWARD ? dense_backward : dense_forward)(sweep, &sweep->tape->dense_steps[stripe.start], stripe.slot);
  else if (operation == WG_TAPE_DIVIDE)
    run_steps(sweep, stripe, way, WG_SEMIRING_REAL, WG_TAPE_DIVIDE, 2);
  else if (sweep->tape->semiring > WG_SEMIRING_LOG || operation > WG_TAPE_PRODUCT)
    run_steps(sweep, stripe, way, sweep->tape->semiring, operation, stripe.arity);
  else if (operation == WG_TAPE_DOT && stripe.arity == 4)
    run_steps(sweep, stripe, way, WG_SEMIRING_REAL, WG_TAPE_DOT, 4);
  else if (operation == WG_TAPE_DOT && stripe.arity == 2)
    run_steps(sweep, stripe, way, WG_SEMIRING_REAL, WG_TAPE_DOT, 2);
  else if (operation == WG_TAPE_DOT)
    run_steps(sweep, stripe, way, WG_SEMIRING_REAL, WG_TAPE_DOT, stripe.arity);
  else if (operation == WG_TAPE_SUM)
    run_steps(sweep, stripe, way, WG_SEMIRING_REAL, WG_TAPE_SUM, stripe.arity);
  else
    run_steps(sweep, stripe, way, WG_SEMIRING_REAL, WG_TAPE_PRODUCT, stripe.arity);
}

static TARGET void forward(const wg_sweep *sweep, const wg_stripe *stripes, size_t count) {
  for (size_t i = 0; i < count; i++)
    run_stripe(sweep, stripes[i], FORWARD);
}

static TARGET void backward(const wg_sweep *sweep) {
  for (size_t i = sweep->tape->stripe_count; i-- > 0;)
    run_stripe(sweep, sweep->tape->stripes[i], BACKWARD);
  for (size_t slot = 0; slot < sweep->tape->constant_count; slot++)
    ((number *)sweep->adjoints)[slot] = zero();
}
