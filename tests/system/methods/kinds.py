"""Writes small random models of each kind that has a method, in many spellings.

Each writer takes a generator and whether to spoil the model: one part differs, one draw is read twice, a link can fail
to pass. A spoilt model nearly fits its method, and a method that took it would give a wrong number.
"""

from collections.abc import Callable
from random import Random
from textwrap import indent

Writer = Callable[[Random, bool], str]


def chance(dice: Random) -> str:
    return dice.choice(["0.1", "0.25", "0.3", "0.5", "0.6", "1 / 3", "0.9"])


def die(dice: Random, sides: int) -> str:
    weights = [dice.randint(1, 4) for _ in range(sides)]
    return dice.choice(
        [
            f"uniform(0, {sides})",
            f"discrete({weights})",
            f"binomial({sides - 1}, {chance(dice)})",
            f"max(uniform(0, {sides}), uniform(0, {sides}))",
        ]
    )


def block(*lines: str) -> str:
    return indent("\n".join(lines), "    ")


def alike(dice: Random, spoilt: bool) -> str:
    size, days = dice.randint(7, 8), dice.randint(4, 5)
    p, q = chance(dice), chance(dice)
    step = dice.choice(
        [
            f"int(not flip({p}) if x else flip({q}))",
            f"int(flip({p} if storm else {q}) != x)",
            f"min(2, x + flip({p})) if x < 2 else 2 * flip({q})",
            f"int(flip((1 + sum(y > 0 for y in xs)) / {size + 2}))",
            f"max(x - storm, flip({p}))",
            f"choice([x, 0, 1], [3, 1, {dice.randint(1, 3)}])",
        ]
    )
    census = dice.choice(
        [
            "sum(xs)",
            "xs.count(0)",
            f"{size} - sum(2 * x - 1 for x in xs if x != 1) // 2",
            "sum(xs) + any(x == 0 for x in xs) + max(xs)",
            "sum(xs[:2]) + 2 * sum(xs[2:]) - all(xs)",
            "sum(x == 1 for x in xs) - min(xs)",
        ]
    )
    bound = dice.randint(2, size - 1)
    reading = dice.choice(
        [
            f"result = result or level < {bound}",
            f"result += level >= {bound}",
            f"if level < {bound}:\n    return day + 1",
            f"if level == {bound}:\n    result = day + 1\n    break",
            f"observe(flip(0.8 if level < {bound} else 0.3))\nresult = level",
            "result = max(result, level)",
            "result += level",
        ]
    )
    flaws = [f"xs[1] = int(xs[1] and flip({p}))", "xs[0] = xs[-1]", "result += xs[2]", "xs = xs[1:] + [xs[0] * storm]"]
    turn = block(
        f"storm = flip({chance(dice)})",
        f"xs = [{step} for x in xs]",
        dice.choice(flaws) if spoilt else "pass",
        f"level = {census}",
        reading,
    )
    start = dice.choice([f"[1] * {size}", f"[0] + [1] * {size - 1}", f"[int(flip(0.7)) for _ in range({size})]"])
    body = block(f"xs = {start}", "result = 0", f"for day in range({days}):", turn, "return result")
    return f"def life():\n{body}\n{dice.choice(['query', 'query', 'mean'])}(life())"


def contacts(dice: Random, spoilt: bool) -> str:
    size = 5
    coin = f"flip({chance(dice)})" if not spoilt else dice.choice(["flip(0.2 + (i == 1) * (j == 3) / 4)", "links[i]"])
    spread = dice.choice(
        [
            f"sick = [not ever[j] and any(sick[i] and {coin} for i in range(n) if i != j) for j in range(n)]",
            f"sick = [not all(not ({coin} and sick[i]) for i in range(n)) and not ever[j] for j in range(n)]",
            "new = [False] * n\nfor i in range(n):\n    if sick[i]:\n        for j in range(n):\n"
            f"            if i != j and not ever[j] and {coin}:\n                new[j] = True\nsick = new",
        ]
    )
    turn = block(spread, "ever = [a or b for a, b in zip(ever, sick)]")
    return (
        f"n = {size}\nlinks = [flip(0.5) for _ in range(n)]\nsick = [flip({chance(dice)}) for _ in range(n)]\n"
        f"ever = list(sick)\nfor _ in range({dice.randint(3, 4)}):\n{turn}\n"
        f"query({dice.choice(['sum(ever)', 'ever[0]'])})"
    )


def scaled(dice: Random, spoilt: bool) -> str:
    """Sums read past a shift, and other folds do not."""
    size = dice.randint(6, 8)
    item = f"{dice.choice(['2 * ', '-3 * ', '', 'flip(0.5) + '])}{die(dice, 3)} + {dice.randint(1, 3)}"
    folds = ["sum(xs)", "max(xs)", "min(xs)", "sum(x > 3 for x in xs)", "sum(x % 2 for x in xs)", "sum(xs[::-1]) % 3"]
    asked = [*dice.sample(folds, 5), "xs[0] - xs[1]" if spoilt else "sum(x * x for x in xs)"]
    return f"xs = [{item} for _ in range({size})]\nquery(({', '.join(asked)}))"


def formula(dice: Random, leaves: list[str], depth: int) -> str:
    if depth == 0:
        return dice.choice(leaves)
    a, b, c = (formula(dice, leaves, dice.randrange(depth)) for _ in range(3))
    k = dice.randint(1, 3)
    forms = [f"{a} + {b}", f"{a} - {b}", f"{k} * {a} + {k}", f"{k} - {a}", f"{a} + {k}", f"{a} % {k + 1}", f"{a} // 2"]
    forms += [f"min({a}, {b})", f"max({a}, {k})", f"abs({a})", f"{a} * {b}", f"{a} if {b} > {k} else {c}"]
    forms += [f"int({a} < {b})", f"int({a} == {k})", f"int({a} > 0 and not {b} > 1)", f"int({a} != 1 or {b} >= {k})"]
    return f"({dice.choice(forms)})"


def anything(dice: Random, spoilt: bool) -> str:
    """Arbitrary arithmetic in the parts, in their folds, and on what they share."""
    lines = [f"s = {die(dice, 3)}", f"xs = [{die(dice, 4)} for _ in range({dice.randint(8, 9)})]"]
    totals = ["s"]
    for turn in range(dice.randint(1, 2)):
        coin = f"int(flip({chance(dice)}))"
        lines.append(f"xs = [{formula(dice, ['x', 'x', coin, 's'], 2)} for x in xs]")
        lines.append(dice.choice(["", "", "", "xs = sorted(xs)", "xs = sorted(xs)[2:]"]))
        lines.append(f"xs[1] = {formula(dice, ['xs[0]', 'xs[1]', coin], 1)}" if spoilt else "")
        for i in range(dice.randint(4, 5)):
            item = formula(dice, ["x"], dice.randint(0, 2))
            fold = dice.choice(["sum(", "sum(", "sum(", "sum(", "max(", "min(", "0 + any(1 < ", "0 + all(2 != "])
            totals.append(f"t{turn}{i}")
            lines.append(f"{totals[-1]} = {fold}{item} for x in xs)")
        lines.append(
            dice.choice(["", f"s = {formula(dice, totals, 1)} % 3", f"observe({totals[-1]} < 3 or flip(0.5))"])
        )
    asked = dice.choice([f"query(({', '.join(totals[1:])}))", f"mean({' * '.join(totals[-2:])} + {totals[1]})"])
    return "\n".join([*lines, asked])


def agents(dice: Random, spoilt: bool) -> str:
    """An epidemic whose loop over all pairs overwrites each agent's next state."""
    size, p = dice.randint(6, 7), chance(dice)
    meets = dice.choice(
        [
            f"if xs[i] == I:\n    for j in range(n):\n        if xs[j] == S and flip({p}):\n            new[j] = I",
            f"for j in range(n):\n    if xs[i] == I and xs[j] < I:\n        if flip({p}):\n            new[j] = I",
            f"for j in range(n):\n    if j != i and xs[j] != R and xs[i] == I and flip({p}):\n        new[j] = I",
        ]
    )
    heals = dice.choice(["if xs[i] == I:", f"if xs[i] == I and flip({chance(dice)}):", "if xs[i] > S:"])
    flaw = dice.choice(["if i == 2 and xs[0] == S:\n    new[4] = R", "new[1] = new[i] if i == 3 else new[1]"])
    turn = block(meets, heals, "    new[i] = R", flaw if spoilt else "pass")
    day = block("new = list(xs)", "for i in range(n):", turn, "xs = new")
    start = dice.choice(["[I] + [S] * (n - 1)", "[I if flip(0.3) else S for _ in range(n)]"])
    names = dice.choice(["0, 1, 2", "0, 1, 2", "1, 3, 4", "'abc'"])
    ask = dice.choice(["xs.count(S)", "sum(x == R for x in xs)"])
    return f"n = {size}\nS, I, R = {names}\nxs = {start}\nfor day in range(3):\n{day}\nquery({ask})"


def gossip(dice: Random, spoilt: bool) -> str:
    """Reachability among all pairs, whose links are drawn beforehand."""
    coin = dice.choice([f"flip({chance(dice)})", "not flip(0.8)"])
    links = f"link = [[{coin} for _ in range(n)] for _ in range(n)]\n"
    links += dice.choice(["", "link = [[link[max(a, b)][min(a, b)] for b in range(n)] for a in range(n)]\n"])
    seeds = dice.choice(["v == 0", "flip(0.2)", "v < 2 or flip(0.2)", "storm and flip(0.5)", "v == 1 and storm"])
    turn = dice.choice(
        [
            "on = [on[b] or any(on[a] and link[a][b] for a in range(n)) for b in range(n)]",
            "for a in range(n):\n    for b in range(n):\n        on[b] = on[b] or on[a] and link[a][b]",
        ]
    )
    spread = f"def spread(on):\n{block('for _ in range(n):', block(turn), 'return on')}\n"
    early = ["link[2][3] = link[3][4]", "link[3][2] = flip(0.35)", "first[3] = link[1][2]", "first[4] = first[3]"]
    late = ["observe(link[2][3] or on[4])", "observe(first[2] or on[3])", "on[2] = spread(first[::-1])[3]"]
    flaw = dice.choice(early + late) if spoilt else ""
    return (
        f"n = 5\nstorm = flip(0.6)\n{links}first = [{seeds} for v in range(n)]\n{spread}{flaw * (flaw in early)}\n"
        f"on = spread(list(first))\n{flaw * (flaw in late)}\nquery({dice.choice(['sum(on)', '(on[2], on[4], storm)'])})"
    )


def cells(dice: Random, spoilt: bool) -> str:
    count, balls = dice.randint(4, 6), dice.randint(6, 8)
    draw = die(dice, count)
    flaws = ["xs[1] = xs[0]", f"xs[2] = uniform(0, {count - 1})", "observe(xs[0] <= xs[1])"]
    tally = dice.choice(
        [
            f"load = [0] * {count}\nfor x in xs:\n    load[x] += 1",
            f"load = [0] * {count}\nfor x in xs:\n    load[x] = load[x] + 1",
            f"load = [xs.count(v) for v in range({count})]",
            f"held = dict.fromkeys(range({count}), 0)\nfor x in xs:\n    held[x] = 1 + held[x]\n"
            "load = list(held.values())",
            "from collections import Counter\nload = list(Counter(xs).values())",
        ]
    )
    subject = dice.choice(
        ["max(load)", "load.count(1)", "sum(c * c for c in load)", "(min(load), sum(xs))", "sorted(load)[-2:]"]
    )
    evidence = dice.choice(["", "", "observe(max(load) < 5)", "observe(xs[0] > 0)"])
    flaw = dice.choice(flaws) if spoilt else ""
    return f"xs = [{draw} for _ in range({balls})]\n{flaw}\n{tally}\n{evidence}\nquery({subject})"


def collisions(dice: Random, spoilt: bool) -> str:
    size = dice.randint(5, 6)
    draw = f"discrete({[dice.randint(1, 5) for _ in range(dice.randint(6, 8))]}){dice.choice(['', ' + 3'])}"
    but = dice.choice([" if (i, j) != (3, 1)", " if i + j != 4"]) if spoilt else ""
    pairs = f"for i in range({size}) for j in range(i){but}"
    others = f"for j in range({size}) if j != i and {'(i, j) != (2, 0)' if spoilt else 'True'}"
    subject = dice.choice(
        [
            f"any(xs[i] == xs[j] {pairs})",
            f"all(xs[i] != xs[j] {pairs}) or flip(0.5)",
            f"sum(3 * (xs[i] != xs[j]) - 1 {pairs})",
            f"sum(xs[i] == xs[j] for i in range({size}) for j in range({size}){but})",
            f"sum(any(xs[i] == xs[j] for j in range(i){but}) for i in range({size}))",
            f"max(sum(xs[i] == xs[j] {others}) for i in range({size}))",
            f"sum(sum(xs[i] == xs[j] {others}) == 0 for i in range({size}))",
        ]
    )
    return f"xs = [{draw} for _ in range({size})]\nquery({subject})"


def first_repeat(dice: Random, spoilt: bool) -> str:
    """Uniform draws go into a set until one is in it."""
    values, draws = dice.choice([(13, 5), (14, 6)])
    stop = dice.choice(["return turn", "result = True\nbreak", "result += 1", "result = turn\nbreak"])
    flaw = dice.choice(["if turn == 2 and flip(0.5):\n    continue", "result += x == 0"]) if spoilt else "pass"
    turn = block(f"x = uniform(0, {values})", "if x in seen:", block(stop), flaw, "seen.add(x)")
    body = block("seen = set()", "result = 0", f"for turn in range({draws}):", turn, "return int(result)")
    return f"def trial():\n{body}\nquery(trial())"


def survivors(dice: Random, spoilt: bool) -> str:
    """The years are alike, and so are those who live through them."""
    size, years = dice.randint(7, 9), dice.randint(10, 14)
    dies = f"flip({chance(dice)} if storm else 0.125)"
    step = dice.choice([f"x and not {dies}", f"False if x and {dies} else x"])
    flaw = "xs[0] = xs[0] and (xs[1] or storm)" if spoilt else "pass"
    turn = block(f"storm = flip({chance(dice)})", f"xs = [{step} for x in xs]", flaw)
    return f"xs = [True] * {size}\nfor year in range({years}):\n{turn}\nquery(sum(xs))"


def random_sum(dice: Random, spoilt: bool) -> str:
    most = dice.randint(14, 22)
    number = dice.choice(
        [f"binomial({most}, {chance(dice)})", f"uniform(2, {most})", f"binomial({most}, 0.2 if bad else 0.6)"]
    )
    unit = dice.choice([1, 1, 5])
    sizes = [unit * size for size in dice.sample(range(dice.choice([-5, 0, 1]), 40), 4)]
    term = dice.choice(
        [f"choice({sizes})", f"choice({sizes}) * (1 + bad)", f"choice({sizes}, [5, 3, 2, 1]) + flip(0.5)"]
    )
    if spoilt:
        term = dice.choice([f"{term} + (i == 3) * n", f"{term} * (1 + (i % 3 == 0) * bad)", f"{term} + shared[i % 2]"])
    total = dice.choice(
        [
            f"total = sum({term} for i in range(n))",
            f"total = 7\nfor i in range(n):\n    total += {term}",
            f"total = 0\nfor i in range({most}):\n    if i >= n:\n        break\n    total = total - ({term})",
            f"total = sum([{term} for i in range({most})][:n]) + uniform(0, 3)",
        ]
    )
    ask = dice.choice(
        [
            "query(total)",
            f"query(total > {dice.randint(20, 200)})",
            "query(min(total, 90))\nquery(n)",
            "observe(total % 3 == 0)\nquery(n)",
            "observe(n > 3)\nmean(max(total - 60, 0))",
            "observe(total < 150)\nquery(bad)",
        ]
    )
    return f"bad = flip(0.3)\nshared = [flip(0.5), flip(0.5)]\nn = {number}\n{total}\n{ask}"


def wide_sum(dice: Random, spoilt: bool) -> str:
    sizes = [dice.randint(dice.choice([-20, 1]), 90) for _ in range(dice.randint(18, 24))]
    odds = dice.choice(["(1 + state) / 10", "0.1 if state == 0 else 0.4", "(1 + state + sector[i % 2]) / 7", "1e-40"])
    term = (
        f"size * flip({odds})" if not spoilt else dice.choice(["size * coins[i // 2]", "size * (coins[i] > coins[0])"])
    )
    total = dice.choice(
        [
            f"total = sum({term} for i, size in enumerate(sizes))",
            f"total = 0\nfor i, size in enumerate(sizes):\n    if {term}:\n        total += size",
        ]
    )
    ask = dice.choice(["query(total)", "query(total >= 300)\nquery(state)", "observe(total < 250)\nquery(total)"])
    return (
        f"sizes = {sizes}\nstate = discrete([3, 2, 1])\nsector = [flip(0.2), flip(0.7)]\n"
        f"coins = [flip((1 + state) / 5) for _ in sizes]\n{total}\n{ask}"
    )


def pools(dice: Random, spoilt: bool) -> str:
    two = dice.random() < 0.5
    size, sides = (dice.randint(4, 5), dice.randint(5, 6)) if two else (dice.randint(7, 8), dice.randint(7, 9))
    reverse = dice.choice(["", ", reverse=True"])
    extra = dice.choice(["", "", f" + [uniform(0, {sides - 2}) for _ in range(2)]" * (not two)])
    scale = dice.choice(["", "", " * 10 - 20"])
    lines = [f"xs = [{die(dice, sides)}{scale} for _ in range({size})]{extra}"]
    if spoilt:
        lines.append(dice.choice(["xs[1] = xs[0]", "xs[2] = min(xs[2], xs[3])", "observe(xs[0] != xs[1])"]))
    lines.append(f"a = sorted(xs{reverse})")
    if two:
        lines.append(f"b = sorted([{die(dice, sides)}{scale} for _ in range({size})]{reverse})")
        pair = dice.choice(
            ["x > y", "x == y", "x + 1 >= y", "max(x - y, 0)", "abs(x - y)", "x if x > y else -1", "x * y"]
        )
        subject = f"{dice.choice(['sum', 'sum', 'max'])}({pair} for x, y in zip(a, b))"
    else:
        subject = dice.choice(
            [
                "sum(a[2:])",
                "sum(a[1:-1]) + sum(xs) % 2",
                "a[-2] - a[1]",
                "sum(i * x * x for i, x in enumerate(a))",
                "sum(x == y for x, y in zip(a, a[1:]))",
                "max(abs(y - x) for x, y in zip(a, a[1:]))",
                "(a[1], a[3], a[5])",
                "all(abs(y - x) <= 1 for x, y in zip(a[::-1], a[-2::-1]))",
            ]
        )
    numeric = not subject.startswith("(")
    return "\n".join(
        [*lines, f"{dice.choice(['query', 'query', 'mean', 'variance']) if numeric else 'query'}({subject})"]
    )


def decks(dice: Random, spoilt: bool) -> str:
    ranks, suits = dice.choice([(5, 3), (7, 2), (4, 4), (9, 2)])
    cards, rank, suit = dice.choice(
        [
            (f"[(r, s) for r in range({ranks}) for s in range({suits})]", "c[0]", "c[1]"),
            (f"list(range({ranks * suits}))", f"c % {ranks}", f"c // {ranks}"),
            (f"[str(r) + s for s in 'abcd'[:{suits}] for r in range({ranks})]", "int(c[0])", "'abcd'.index(c[1])"),
        ]
    )
    count = 5
    deal = dice.choice(
        [
            f"hand = random.sample(deck, {count})",
            f"random.shuffle(deck)\nhand = deck[:{count}]",
            f"random.shuffle(deck)\nhand = [deck.pop() for _ in range({count})]",
            f"hand = random.sample(deck, {count - 1} + flip(0.5))",
            f"random.shuffle(deck)\nhand = [deck.pop() for _ in range({count}) if flip(0.9)]",
        ]
    )
    subject = dice.choice(
        [
            f"sum(max({rank} - 2, 0) for c in hand)",
            f"sum({suit} == 0 for c in hand[:2]), sum({rank} == 1 for c in hand[2:])",
            f"len({{{rank} for c in hand}})",
            f"max(sum({rank} == r for c in hand) for r in range({ranks})), sum({suit} == 1 for c in hand)",
            f"sum(sorted({rank} for c in hand)[1:])",
        ]
    )
    flaws = ["observe(len(hand) < 2 or hand[0] < hand[1])", "query(hand[:1])", "assert len(set(hand)) == len(hand)"]
    return f"import random\ndeck = {cards}\n{deal}\n{dice.choice(flaws) if spoilt else ''}\nquery(({subject}))"


def chain(dice: Random, spoilt: bool) -> str:
    top, p = dice.randint(3, 5), chance(dice)
    setup, x = dice.choice(
        [
            ("x = START", "x"),
            ("x = [0, START]", "x[1]"),
            ("x = {'at': START}", "x['at']"),
            ("x = Box(START)", "x.at"),
        ]
    )
    clock, time = dice.choice([("t = 0", "t"), ("t = 0.5", "t"), ("t = Box(3)", "t.at")])
    start = dice.choice(["1", "2", "uniform(0, 3)", "1 + bad"])
    move = dice.choice(
        [
            f"{x} += 1 if flip({p}) else -1",
            f"{x} = {x} + choice([-1, 0, 2], [2, 1, 1 + bad])",
            f"roll = uniform(0, 4)\nif roll == 0:\n    continue\n{x} += roll - 2",
            f"{x} = push({x})",
        ]
    )
    tick = dice.choice([f"{time} += 1", f"{time} -= uniform(0, 3)", f"if {x} > 1:\n    {time} = {time} + 0.25"])
    asides = ["pass", "pass", f"observe(flip(0.9) or {x} != 2)", f"if {x} == 2 and flip(0.2):\n    return ({time}, -5)"]
    flaws = [f"if {time} > 3 and flip(0.5):\n    break", f"{time} = {time} * flip(0.7)", f"{x} -= {time} == 2"]
    turn = [tick, dice.choice(flaws if spoilt else asides), move]
    loop = dice.choice(
        [
            f"while 0 < {x} < {top}:\n{block(*turn)}",
            f"while True:\n{block(f'if not 0 < {x} < {top}:', '    break', *turn)}",
            f"while flip(0.9) and 0 < {x} < {top}:\n{block(*turn)}\nelse:\n    {x} += 10",
        ]
    )
    body = block(setup.replace("START", start), clock, loop, f"return {time}, {x}")
    asks = ["mean(t)", "variance(2 * t + x)", "query(x)", "mean(t * x)", "query(t > 2)", "mean(t if x > 1 else 1)"]
    return (
        "class Box:\n    def __init__(self, at):\n        self.at = at\n"
        f"def push(x):\n    return x - 1 if flip({p}) else x + 1\n"
        f"bad = flip(0.4)\ndef play():\n{body}\nt, x = play()\n"
        + dice.choice(["", "observe(x > 0 or bad)\n"])
        + "\n".join(dice.sample(asks, 2))
    )


def nested(dice: Random, spoilt: bool) -> str:
    lead, p, q = dice.randint(1, 2), dice.choice(["0.8", "0.9"]), dice.choice(["0.1", "0.15"])
    flaws = ["luck[0] = 1 - luck[0]", "global form\nform = 1 - form"]
    game = block(
        dice.choice(flaws) if spoilt else "pass",
        "a = b = 0",
        f"while max(a, b) < 2 or abs(a - b) < {lead + 1}:",
        block("if flip(p if form == luck[0] else 1 - p):", "    a += 1", "else:", "    b += 1"),
        dice.choice(["return a > b", "return min(a, 3) > b"]),
    )
    play = dice.choice(
        [
            f"won = 0\nfor i in range(3):\n    won += game({p} if (i + won) % 2 else {q})",
            f"won = sum(game({p}) for _ in range(3))",
            f"won = lost = 0\nwhile max(won, lost) < 2:\n    if game({p} if won > lost else {q}):\n        won += 1\n"
            "    else:\n        lost += 1",
        ]
    )
    return f"form = 0\nluck = [0]\ndef game(p):\n{game}\n{play}\nquery(won)"


def reach(dice: Random, spoilt: bool) -> str:
    size = dice.randint(6, 8)
    pairs = [(a, b) for a in range(size) for b in range(size) if a != b]
    edges = dice.sample(pairs, dice.randint(size + 1, size + 6))
    if dice.random() < 0.3:  # wide enough for a frontier
        size, edges = 7, [(a, b) for a in range(7) for b in range(a) if dice.random() < 0.85]
    holder = dice.choice(["list", "list", "set", "dict"])
    has = ("({} in on)" if holder == "set" else "on[{}]").format
    put = ("on.add({})" if holder == "set" else "on[{}] = True").format
    first = dice.choice(["v == 0", "v == 0", "v < 2 and flip(0.5)"])
    start = {
        "list": f"[{first} for v in range(n)]",
        "set": f"{{v for v in range(n) if {first}}}",
        "dict": f"{{v: {first} for v in range(n)}}",
    }[holder]
    tests = [
        (f"ok and {has('a')} and not {has('b')}", [put("b")]),
        (f"ok and {has('a')} != {has('b')}", [put("a"), put("b")]),
        (f"({has('a')} or {has('b')}) and not ({has('a')} and {has('b')}) and ok", [put("b"), put("a")]),
    ]
    test, effect = dice.choice(tests)
    turns = dice.choice(["n - 1", "n", "2 * n"])
    flaw = dice.choice(["short", "two", "rival", "lazy"]) if spoilt else ""
    test += {"two": f" and (a != 1 or {has(2)})", "rival": f" and (a != 1 or not {has(3)})"}.get(flaw, "")
    flag = "changed = changed or a != 1" if flaw == "lazy" else "changed = True"
    sweep = f"changed = False\nfor (a, b), ok in zip(edges, works):\n{block(f'if {test}:', block(*effect, flag))}"
    loops = [
        f"for _ in range({4 if flaw == 'short' else turns}):\n{block(sweep)}",
        f"changed = True\nwhile changed:\n{block(sweep)}",
        f"for _ in range({turns}):\n{block(sweep, 'if not changed:', '    break')}",
    ]
    if holder == "list" and not spoilt:
        step = "[on[v] or any(on[a] and ok for (a, b), ok in zip(edges, works) if b == v) for v in range(n)]"
        loops += [f"for _ in range({turns}):\n    on = {step}"]
        loops += [f"while True:\n    new = {step}\n    if new == on:\n        break\n    on = new"]
    ask = dice.choice([has("n - 1"), f"({has(2)}, {has(4)})", f"sum({has('v')} for v in range(n))"])
    evidence = dice.choice(["", f"observe({has(3)} or works[0])"])
    return (
        f"n = {size}\nedges = {edges}\nworks = [flip({chance(dice)}) for _ in edges]\non = {start}\n"
        f"{dice.choice(loops)}\n{evidence}\nquery({ask})"
    )


def epidemic(dice: Random, spoilt: bool) -> str:
    """In ProbLog."""
    p, q = dice.choice(["0.1", "0.25", "0.5"]), dice.choice(["0.2", "0.4"])
    links = dice.choice(
        [
            f"{p}::knows(X,Y) :- person(X), person(Y).\nsmokes(X) :- knows(X,Y), smokes(Y).",
            f"{p}::smokes(X) :- person(X), person(Y), smokes(Y).",
            f"{p}::pair(X,Y) :- person(X), person(Y), X < Y.\n"
            "smokes(X) :- pair(X,Y), smokes(Y).\nsmokes(Y) :- pair(X,Y), smokes(X).",
        ]
    )
    seeds = dice.choice(
        [
            f"{q}::stress(X) :- person(X).\nsmokes(X) :- stress(X).",
            f"{q}::stress(X) :- person(X).\nsmokes(X) :- stress(X).\nquery(stress(2)).",
            f"{q}::calm(X) :- person(X).\n0.5::smokes(X) :- person(X), \\+calm(X).\n0.3::smokes(4).",
            f"{q}::boom.\n0.5::smokes(X) :- person(X), boom.",
            "0.7::smokes(7).",
        ]
    )
    flaw = (
        dice.choice(["0.3::smokes(1) :- smokes(2).", "0.5::odd.\nsmokes(3) :- odd, smokes(4).\nquery(odd)."])
        if spoilt
        else ""
    )
    ask = dice.choice(
        ["query(smokes(1)).", "query(smokes(X)) :- person(X).", "evidence(smokes(2)).\nquery(smokes(7))."]
    )
    return f"person(X) :- between(1, 7, X).\n{links}\n{seeds}\n{flaw}\n{ask}"


# With each, the methods of which one should serve a good share of its models.
KINDS: dict[str, tuple[Writer, set[str]]] = {
    "alike": (alike, {"counts of alike parts"}),
    "survivors": (survivors, {"counts of alike parts"}),
    "scaled": (scaled, {"counts of alike parts"}),
    "agents": (agents, {"counts of alike parts"}),
    "gossip": (gossip, {"generations of an epidemic"}),
    "contacts": (contacts, {"counts of alike parts"}),
    "cells": (cells, {"counts of alike parts"}),
    "collisions": (collisions, {"counts of alike parts"}),
    "random sum": (random_sum, {"convolution"}),
    "wide sum": (wide_sum, {"convolution"}),
    "pools": (pools, {"sweep of sorted pools", "chain of sorted values"}),
    "decks": (decks, {"kinds of card"}),
    "chain": (chain, {"absorbing chain"}),
    "nested": (nested, {"summary of a loop"}),
    "reach": (reach, {"reachability"}),
}
