"""The modules math, fractions and statistics, and the numeric built-ins, against CPython and its decimals."""

import decimal
import math
import random
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction

import pytest

from .command import weigh
from .cpython import IMPORTS, check_constants, check_distribution, listed, printed, python_value


def exact_values(expressions: list[str]) -> list[Fraction]:
    pairs = printed([f"[(v.numerator, v.denominator) for v in [{one}]][0]" for one in expressions])
    return [Fraction(*map(int, pair.strip("()").split(","))) for pair in pairs]


# ---- The last bits, by other methods than weigh's ----


def sine(x: Decimal) -> Decimal:
    return sum(((-1) ** k * x ** (2 * k + 1) / math.factorial(2 * k + 1) for k in range(150)), Decimal(0))


def pi() -> Decimal:
    x = Decimal(3)
    for _ in range(6):
        x += sine(x)
    return x


def erf(x: Decimal) -> Decimal:
    terms = ((-1) ** k * x ** (2 * k + 1) / (math.factorial(k) * (2 * k + 1)) for k in range(500))
    return 2 * sum(terms, Decimal(0)) / pi().sqrt()


def gamma(x: Decimal) -> Decimal:
    """The integral as far as 300, as a series."""
    term = total = 1 / x
    for k in range(1, 900):
        term *= 300 / (x + k)
        total += term
    return total * 300**x * Decimal(-300).exp()


JUDGES: dict[str, Callable[[Decimal], Decimal]] = {
    "math.exp(-90 * X)": lambda x: (-90 * x).exp(),
    "math.expm1(X)": lambda x: x.exp() - 1,
    "math.log(X)": Decimal.ln,
    "math.log1p(X)": lambda x: (1 + x).ln(),
    "math.log10(X)": Decimal.log10,
    "math.log(7, X)": lambda x: Decimal(7).ln() / x.ln(),
    "math.sqrt(X)": Decimal.sqrt,
    "math.cbrt(-X)": lambda x: -(x ** (Decimal(1) / 3)),
    "X ** -X": lambda x: x**-x,
    "math.sin(3 * X)": lambda x: sine(3 * x),
    "math.cos(X)": lambda x: 1 - 2 * sine(x / 2) ** 2,
    "math.sinh(X)": lambda x: (x.exp() - (-x).exp()) / 2,
    "math.erf(-X)": lambda x: erf(-x),
    "math.erfc(X)": lambda x: 1 - erf(x),
    "math.gamma(-X)": lambda x: gamma(-x),
    "math.lgamma(X)": lambda x: gamma(x).ln(),
    "math.pi": lambda _: pi(),
    "math.e": lambda _: Decimal(1).exp(),
}


@pytest.mark.parametrize("pattern", JUDGES)
def test_values_are_right_to_128_bits(pattern: str) -> None:
    rng = random.Random(pattern)
    points = ["1e-30", "1.000000000000000000000000000001", *(f"{rng.uniform(0, 7):.5f}" for _ in range(3))]
    values = exact_values([pattern.replace("X", point) for point in points])
    with decimal.localcontext(prec=120):
        for point, value in zip(points, values, strict=True):
            assert abs(value / Fraction(JUDGES[pattern](Decimal(point))) - 1) <= Fraction(1, 2**128), point


def test_reals_agree_with_floats() -> None:
    names = "exp expm1 log log1p log2 log10 sqrt cbrt sin cos tan atan asin acos sinh cosh tanh erf erfc gamma lgamma"
    calls = [f"math.{name}({x})" for name in [*names.split(), "radians", "degrees"] for x in (0.125, 0.875)]
    calls += listed("""
        math.atan2(1, -2) ; math.atan2(-1, -2) ; math.atan2(-1, 0) ; math.atan2(0, -1) ; math.atan2(0, 0) ; math.tau
        math.sin(2**80) ; math.tanh(-1e9) ; math.erf(1e9) ; math.erfc(-1e9) ; math.erfc(15.5) ; math.erfc(25)
        math.lgamma(1e15) ; math.lgamma(-100.25) ; math.gamma(150.5) ; math.expm1(-1e9) ; math.acos(-1)
        math.atan(1e99) ; math.log(10**5000 + 1) ; math.hypot(1, 2, 3) ; math.dist((1, 2), [4, 0.5]) ; math.pow(2, 0.3)
        math.e ** -300 ; statistics.stdev([1, 2, 4]) ; statistics.pstdev([1, 2, 4])
        statistics.geometric_mean([1, 2, 5]) ; statistics.NormalDist(1, 2).cdf(-9)
        statistics.NormalDist(1, 2).pdf(0.5)
    """)
    expected = {call: python_value(call) for call in calls}
    expected["statistics.NormalDist(1, 2).cdf(-9)"] = math.erfc(5 / math.sqrt(2)) / 2  # Python's own cancels
    assert dict(zip(calls, map(float, printed(calls)), strict=True)) == pytest.approx(expected, rel=1e-13, abs=0)


def test_rational_values_are_exact_and_bring_no_warning() -> None:
    claims = listed("""
        math.sqrt(9 / 4) == 1.5 ; math.exp(0) == 1 ; math.log2(8) == 3 ; math.log10(0.001) == -3 ; 27 ** (1 / 3) == 3
        math.log(8, 4) == 1.5 ; math.hypot(5, 12) == 13 ; math.gamma(5) == 24 ; math.cbrt(-8) == -2 ; 0 ** 0.5 == 0
        Fraction(1, 6) == Fraction(' 1/6 ') == 1 / 6 ; Fraction(0.5) == Fraction('0.5') ; round(2.675, 2) == 2.68
        math.sqrt(choice([1, 4, 9])) <= 3
    """)
    answer = weigh(IMPORTS + "".join(f"query({claim})\n" for claim in claims), ["--exact", "--strict"]).answer()
    assert [query["fraction"] for query in answer["queries"]] == ["1"] * len(claims)


@pytest.mark.parametrize("value", ["math.sqrt(2)", "2 ** 0.5", "math.pi", "math.log(uniform(2, 9))"])
def test_only_exact_warns_of_rounding_and_once(value: str) -> None:
    source = f"import math\nquery(flip({value} / 4))\nquery(flip({value} / 5))\n"
    assert weigh(source).errors == ""
    assert weigh(source, ["--exact"]).errors.count("rounded to 128 bits") == 1


def test_a_quotient_of_logarithms_of_powers_is_whole() -> None:
    source = "import math\nk = uniform(1, 30)\nquery(math.log(3 ** k) / math.log(3) == k)"
    assert weigh(source).answer()["queries"][0]["probability"] == 1


def test_constants_agree_with_cpython() -> None:
    calls = [f"{name}({x})" for x in (-2.5, -1.5, -0.25, 0.5, 3.5, 7, True) for name in ("round", "float")]
    calls += [f"math.{name}({x})" for x in (-2.5, 0.25, 7) for name in ("floor", "ceil", "trunc", "fabs")]
    calls += [
        f"math.{name}({n}, {k})" for n in (0, 5, 70) for k in (0, 2, 35) for name in ("comb", "perm", "gcd", "lcm")
    ]
    calls += [f"pow({a}, {b}, {m})" for a in (-3, 0, 10) for b in (-1, 0, 77) for m in (-7, 1, 4)]
    calls += listed("""
        round(0.125, 2) ; round(1250, -2) ; round(1350.0, -2) ; round(7, 1) ; round(2.5, None) ; round(2.5, 0)
        round('a') ; pow(2, 10) ; pow(2, -1) ; pow(2, 1, 0) ; pow(2.0, 1, 3) ; 0 ** -0.5 ; float() ; float(' -1_0.5E1 ')
        float('1__0') ; float('x') ; float(None) ; (255).bit_length() ; (-6).bit_count() ; (2.0).is_integer()
        (2.5).is_integer() ; math.isqrt(10**41) ; math.isqrt(-1) ; math.factorial(25) ; math.factorial(-1)
        math.perm(4) ; math.comb(-1, 1) ; math.gcd() ; math.gcd(-12, 18, 8) ; math.lcm() ; math.lcm(-4, 6, 5)
        math.gcd(0.5, 1) ; math.pow(2, 3) ; math.prod([2, 3], start=4) ; math.prod([]) ; math.fsum([1, 2])
        math.copysign(2, -1) ; math.copysign(-2, 0) ; math.fmod(-7, 2) ; math.fmod(7.5, -2) ; math.fmod(1, 0)
        math.isclose(1, 1 + 1e-10) ; math.isclose(0, 1e-10) ; math.isclose(0, 1e-10, abs_tol=1e-9)
        math.isclose(100, 101, rel_tol=0.01) ; math.isnan(1) ; math.isfinite(1) ; math.sqrt(-1) ; math.log(0)
        math.log(2, 1) ; math.log1p(-1) ; math.asin(2) ; math.gamma(0) ; math.exp('a') ; math.dist([1], [1, 2])
        Fraction(6, 8).numerator ; Fraction('-6/8').denominator ; (3).denominator ; Fraction(1, 0) ; Fraction('a')
        (0.75).as_integer_ratio()
    """)
    check_constants(calls, errors=99)


def test_infinity() -> None:
    cases = """
        float('inf') ; -math.inf ; float('-Infinity') < -10**99 ; 3 < math.inf ; math.inf <= 3
        math.inf == float('inf') ; math.inf > math.inf ; math.inf >= math.inf ; math.inf != -math.inf ; min(math.inf, 3)
        max(-math.inf, 3) ; 1 - math.inf ; math.inf + 1 ; math.inf + math.inf ; -2 * math.inf ; math.inf / -2
        1 / math.inf ; abs(-math.inf) ; math.isinf(-math.inf) ; math.isfinite(math.inf) ; math.isnan(math.inf)
        float(math.inf) ; math.isclose(math.inf, 1) ; sorted([math.inf, 1, -math.inf]) ; math.inf == 'a'
        f'{math.inf:>5}' ; math.floor(math.inf)
    """
    check_constants(listed(cases))
    check_distribution("min(min(math.inf, x), math.inf if x < y else y)", {"x": range(3), "y": range(3)})
    assert "no value" in weigh("import math\nquery(math.inf - math.inf)").message()


def test_limit_denominator() -> None:
    rng = random.Random(3)
    calls = [
        f"Fraction({rng.randint(-999, 999)}, {rng.randint(1, 300)}).limit_denominator({rng.randint(1, 40)})"
        for _ in range(300)
    ]
    assert exact_values(calls) == [python_value(call) for call in calls]


@pytest.mark.parametrize(
    "expression",
    listed("""
        math.exp(-0.3 * x) ; math.sqrt(x * x + y) ; 1 / (1 + 10 ** (x / 4)) ; y ** (x / 2) ; y ** 0.5
        math.e ** (40 * x) ; math.log(y, 2) ; math.log(x / y) if x > 0 else 0.0 ; math.atan2(x, y) ; math.hypot(x, y)
        math.erf(x / y) ; round(x / y) ; round(x / 8, y) ; round(25 * x, -1) ; round(math.sqrt(y) * x)
        math.ceil(x / y) ; math.trunc(x / y) ; math.floor(math.log2(y)) ; math.copysign(y, x) ; math.fmod(x, y)
        math.fabs(x) ; float(x) ; float(str(x)) ; math.comb(x + 5, y) ; math.perm(y + 2, y) ; math.factorial(x + 5)
        math.gcd(x, 2 * y) ; math.lcm(x, y) ; math.isqrt(x + 5) ; pow(x, y, 7) ; math.prod(range(1, y + 1))
        x.bit_length() ; x.bit_count() ; (x / y).is_integer() ; Fraction(x, y).denominator ; Fraction(x, y).numerator
        math.isclose(x / y, 1) ; statistics.mean([x, y, 1]) ; statistics.fmean([x, y], [1, 3])
        statistics.median([x, y, 1]) ; statistics.median([x, y, 0, 1]) ; statistics.median_low([x, y])
        statistics.median_high([x, y]) ; statistics.median(range(y)) ; statistics.mode([x, y, 1, 2])
        statistics.multimode([x, y, 1, 2]) ; statistics.variance([x, y, 1]) ; statistics.pvariance([x, y])
        statistics.stdev([x, y, 1]) ; statistics.harmonic_mean([y, 2])
        statistics.quantiles([x, y, 1]) ; statistics.quantiles([x, y, 1, 7], n=5, method='inclusive')
        statistics.covariance([x, y, 1], [1, 2, y]) ; statistics.correlation([x, 9, 1], [0, 5, y])
        math.asinh(x) ; math.acosh(y) ; math.atanh(x / 6)
    """),
)
def test_random_arguments(expression: str) -> None:
    check_distribution(expression, {"x": range(-5, 6), "y": range(1, 5)})


def test_a_domain_error_is_of_the_runs_that_get_there() -> None:
    start = "import math\nx = uniform(-1, 3)\ny = 7 * x * x * x - x\n"
    assert weigh(start + "observe(y + x > 0)\nmean(math.log(y))").status == 0
    reply = weigh(start + "mean(math.sqrt(y))")
    assert reply.place()[0] == 4
    assert "square root" in reply.message()
    assert "0.25" in reply.errors


def test_sums_of_irrationals_are_quick() -> None:
    source = """
import math
mean(sum(math.sqrt(uniform(0, 100)) for _ in range(200)))
query(sum(flip(math.exp(-0.01 * uniform(0, 300))) for _ in range(50)) == 0)
"""
    total, none = weigh(source, ["--timeout", "20"]).answer()["queries"]
    assert total["value"] == pytest.approx(2 * sum(map(math.sqrt, range(100))))
    assert none["probability"] == pytest.approx((1 - sum(math.exp(-0.01 * x) for x in range(300)) / 300) ** 50)


def test_the_far_tail_of_a_table_is_zero_with_a_warning() -> None:
    answer = weigh("import math\nx = uniform(0, 5000)\nfactor(math.exp(-(x - 1) ** 2 / 2))\nmean(x)").answer()
    weights = [math.exp(-((x - 1) ** 2) / 2) for x in range(50)]
    assert answer["queries"][0]["value"] == pytest.approx(sum(x * w for x, w in enumerate(weights)) / sum(weights))
    assert len(answer["warnings"]) == 1


@pytest.mark.parametrize(
    "call",
    listed("""
        math.factorial(10**12) ; math.comb(10**99, 10**6) ; math.exp(1e30) ; math.factorial(uniform(0, 10**5))
        math.sqrt(uniform(0, 10**9)) ; pow(3, 2**99999, 2**99999 + 1) ; format(1, '99999999999')
    """),
)
def test_what_is_too_large_meets_a_limit(call: str) -> None:
    reply = weigh(f"import math\nquery({call})")
    assert (reply.status, reply.place()[0]) == (4, 2)
