"""Methods, formats and print(), against CPython."""

import random

import pytest

from .command import weigh
from .cpython import check_constants, check_distribution, listed

PLAIN = "upper lower title capitalize swapcase casefold isupper islower istitle isdigit isalpha isalnum isspace"
# A letter for each argument: a string, an int, one character, or a tuple of strings.
SIGNATURES = {
    **{name: [""] for name in PLAIN.split()},
    **{name: ["", "s"] for name in ("strip", "lstrip", "rstrip")},
    **{name: ["", "s", "si", "Ni"] for name in ("split", "rsplit")},
    **{name: ["s", "si", "sii", "sNi"] for name in ("find", "rfind", "index", "rindex", "count")},
    **{name: ["s", "t", "si", "tii"] for name in ("startswith", "endswith")},
    **{name: ["i", "ic"] for name in ("center", "ljust", "rjust")},
    **{name: ["s"] for name in ("partition", "rpartition", "removeprefix", "removesuffix")},
    "replace": ["ss", "ssi"],
    "splitlines": ["", "i"],
    "zfill": ["i"],
    "join": ["s", "t"],
}


def some_text(rng: random.Random, longest: int) -> str:
    alphabet = rng.choice(["ab", "ab ", "aB 1-'", "AB♠\u3000", "a\n\r\u2028\t\"'\\\0", "+01"])
    return "".join(rng.choices(alphabet, k=rng.randint(0, longest)))


def some_argument(rng: random.Random, letter: str) -> object:
    if letter in "st":
        return some_text(rng, 2) if letter == "s" else tuple(some_text(rng, 2) for _ in range(rng.randrange(4)))
    return {"i": rng.randint(-3, 9), "c": rng.choice("*♠"), "N": None}[letter]


@pytest.mark.parametrize("name", SIGNATURES)
def test_methods_of_constants(name: str) -> None:
    rng = random.Random(name)
    calls = []
    for _ in range(250):
        arguments = ", ".join(ascii(some_argument(rng, letter)) for letter in rng.choice(SIGNATURES[name]))
        calls.append(f"{some_text(rng, 7)!a}.{name}({arguments})")
    check_constants(calls, errors=2)


def some_subject(rng: random.Random) -> str:
    """Its reals are floats exactly, so both sides round the same number."""
    real = rng.choice([0, 1, 5, 25, 1023, 99999, -3, -12345]) / 2 ** rng.choice([0, 1, 2, 3, 10, 14])
    real *= rng.choice([1, 1, 2**20])
    return repr(rng.choice([real, real, rng.choice([0, 7, 65, -255, 1234567]), True, some_text(rng, 5)]))


def test_format_specifications() -> None:
    rng = random.Random(1)
    parts = [["<", ">", "^", "=", "*^", "0=", "♠>"], "+- ", "z", "#", "0", ["1", "7", "8", "12"], ",_"]
    calls = []
    for _ in range(4000):
        start = "".join(rng.choice(part) for part in parts if rng.random() < 0.3)
        precision = rng.choice(["", "", ".0", ".1", ".2", ".5", ".12"])
        kind = rng.choice(["", "", *"bdeEfFgGnosxX%"])
        calls.append(f"format({some_subject(rng)}, '{start}{precision}{kind}')")
    check_constants(calls, errors=40)


def test_percent_formats() -> None:
    rng = random.Random(2)
    calls = []
    for _ in range(2000):
        flags = "".join(rng.sample("-+ #0", rng.randrange(3)))
        size = rng.choice(["", "3", "9"]) + rng.choice(["", "", ".", ".1", ".4"])
        calls.append(f"'<%{flags}{size}{rng.choice('dixXoeEfFgGrsa')}>' % {some_subject(rng)}")
    check_constants(calls, errors=20)


def test_templates() -> None:
    cases = r"""
        '%s of %d%%' % ('a', 2) ; '%(a)s %(b)03d' % {'a': 1, 'b': 2} ; '%*d|%-*.*f' % (4, 1, 6, 2, 0.5)
        '%c%c' % (65, 'b') ; '%s' % [1] ; '%s' % ((1, 2),) ; '%s %s' % 1 ; '%s' % (1, 2) ; '50%' % () ; '%y' % 1
        '%d' % 'a' ; '' % () ; '{} {}'.format(1, 'a') ; '{1}{0}{1}'.format('a', 'b')
        '{a:>{w}}|{b!r}'.format(a=1, w=4, b='x') ; '{{{}}}'.format(1) ; '{0[1]} {0[0][k]}'.format([{'k': 1}, 2])
        '{:{}.{}f}'.format(0.5, 6, 2) ; '{} {0}'.format(1) ; '{}'.format() ; '{'.format() ; '}'.format()
        '{a}'.format(b=1) ; '{!x}'.format(1) ; f'{s!r:>8}|{s!a}|{s!s}' ; f'{n=}' ; f'{n + 1 = :03d}' ; f'{s=!s}'
        f'{n == 3}' ; f'{n != 3}' ; f'{n:{n}}' ; f'{n / 8:*^{n * 3}.{n}f}' ; f'{n:\x2a>4}' ; f'{n:}' ; f'{None:>5}'
        f'{n:.}' ; f'{n:q}' ; f'{65:c}' ; str([1, 'a', (2.5,), (), None, ["it's"]]) ; str(range(3))
        str(range(1, 9, 2)) ; format(n) ; repr(s) ; bin(-5) ; hex(255) ; oct(8) ; bin(0.5) ; ''.join([1])
        '-'.join(str(i) for i in range(4)) ; 'a'.split('')
    """
    check_constants(listed(cases), "n = 3\ns = 'é♠'\n", 99)


@pytest.mark.parametrize(
    "expression",
    [
        "s.upper() + t.title()",
        "s.split(t)",
        "s.find(t, n)",
        "s.replace(t, s, n)",
        "s.startswith((t, 'x'))",
        "s.center(n + 4, '*')",
        "t.join([s, 'k', str(n)])",
        "'-'.join(c for c in s if c != t)",
        "'+'.join(str(i) for i in range(n))",
        "''.join(sorted(s))",
        "str([n, (s,), n > 0])",
        "str(list(range(n)))",
        "f'{n / 8:.1%} {s!r:>{n + 6}}'",
        "str(n / 4)",
        "'%5s|%+.2f|%d' % (s, n / 4, n / 2)",
        "'{} {k:03d}'.format(s, k=n)",
        "bin(n * 1000003).count('1')",
    ],
)
def test_random_strings(expression: str) -> None:
    check_distribution(expression, {"s": ["ab a", "b", "", "a,b,"], "t": ["a", ",", "b"], "n": range(-1, 4)})


@pytest.mark.parametrize(
    "use",
    [
        "'HTH' in s",
        "s.count('HH')",
        "s.count('')",
        "s.find('TT')",
        "s.startswith(('HH', 'T')), s.endswith('H-T')",
        "len(s), s[-1], sum(c == 'H' for c in s)",
        "s == 'H' * 17, s == s + '', s != 3",
        "('T' + s + s + 'H').count('TH')",
        "isinstance(s, str), type(s) == str",
        "s[-3:], s[n % 5 : 6], s[::-1][:2], s[n % 3 :].count('H')",
        "s < 'HHT', 'T' <= s, s > s[1:], s >= s[::-1], s[:9] in 'HHHHHHHHHTHTHHTHH'",
        "s.lower()[:3], s.upper() == s, s.isalpha(), s.isdigit(), s.replace('H', 'xy').count('yx')",
        "max(len(run) for run in s.split('T')), s.index(s[3]), s.endswith(''), (s * 2).count('TH')",
        "len({s, s[::-1], 'H' * 17}), {s: 1}.get(s + ''), s in ['H' * 17]",
        "s[:9], f'{s[:9]:>10}', s[:9].title(), s[:9].count('H', 2), "
        "int(s[:9].replace('-', '').replace('H', '1')[0] == '1')",
    ],
)
@pytest.mark.parametrize("separator", ["", "-"])
def test_a_string_with_too_many_cases_can_be_searched(use: str, separator: str) -> None:
    """The reader sees 17 random characters, while CPython has few runs to list."""
    flips = "'HT'[(n * k * k >> k % 5) & 1] for k in range(1, 18)"
    check_distribution(f"[({use}) for s in [{separator!r}.join({flips})]]", {"n": range(64)})


def test_a_streak_in_a_hundred_flips() -> None:
    without = [1, 2, 4, 8, 16, 32]  # by length, the strings that lack six heads in a row
    while len(without) <= 100:
        without.append(sum(without[-6:]))
    (query,) = weigh("query('H' * 6 in ''.join(choice('HT') for _ in range(100)))").answer()["queries"]
    assert query["probability"] == pytest.approx(1 - without[100] / 2**100)


def test_an_error_is_of_the_runs_that_get_there() -> None:
    start = "s = choice(['ab', 'b', 'bb', 'd'])\n"
    assert weigh(start + "query(s.index('a') if s == 'ab' else 1)").status == 0
    assert "0.25" in weigh(start + "query(s.index('b'))").errors


@pytest.mark.parametrize("call", ["'é'.upper()", "'ß'.title()", "'²'.isdigit()", "repr('\\u0378')"])
def test_what_needs_the_tables_of_unicode_is_refused(call: str) -> None:
    assert "Unicode" in weigh(f"query({call})").message()


def test_constants_are_printed_once_however_often_the_model_is_read() -> None:
    source = """
print('a', 1, [0.5, 'b'], sep='|', end='!\\n')
def heads():
    return 1 + heads() if flip(0.9) else 0
n = heads()
for i in range(2):
    print(i, flush=True)
print()
query(n > 3)
"""
    reply = weigh(source)
    assert reply.answer()["queries"][0]["probability"] == pytest.approx(0.9**4)
    assert reply.errors == "a|1|[0.5, 'b']!\n0\n1\n\n"


def test_what_is_printed_before_an_error_is_shown() -> None:
    assert weigh("print('here')\nquery(1 / 0)").errors.startswith("here\n")


@pytest.mark.parametrize("shown", ["x", "f'x is {x}'", "[uniform(0, 6) for _ in range(50)]", "{'a': x}"])
def test_printing_a_random_value_names_query(shown: str) -> None:
    reply = weigh(f"x = uniform(0, 6)\nprint({shown})\nquery(x)")
    assert "query()" in reply.message()
    assert reply.place()[0] == 2


def test_under_a_random_condition_print_only_warns() -> None:
    reply = weigh("for i in range(3):\n    won = flip(0.5)\n    if won:\n        print('You ' + 'win')\nquery(won)")
    assert len(reply.answer()["warnings"]) == 1
    assert "You win" not in reply.errors
