"""The templates from which random programs in ordinary Python grow, with holes as in grammar.py.

An expression for a list, a set, a dict or an instance is often one that exists already, or one of several by a random
condition, so whatever a statement changes is seen through other names. Outside the feature "errors", a template checks
before it does what could raise. None depends on the order of a set, and none lets a bool stand for an int, as a merge
of the two is an int.
"""

from .grammar import Grammar

# The holes that name a variable of each kind. One in capitals may assign it.
HOLES = {
    "int": "x y X Y",
    "bool": "b B",
    "list": "xs ys XS",
    "set": "s S",
    "dict": "d e D",
    "str": "w W",
    "box": "o O",
    "unit": "u U",
    "point": "p P",
    "mood": "mm M",
    "deque": "q Q",
    "counter": "tally TALLY",
    "variate": "r R",
    **{kind: kind for kind in ("rows", "groups", "heap", "boxes", "totals", "cursor")},
    **{name: name for name in ("function", "procedure", "spread", "closure", "generator", "Child", "game")},
}
VARIABLES = {hole: f"own {kind}" if hole.isupper() else kind for kind, holes in HOLES.items() for hole in holes.split()}

CONSTANTS = {
    "k": ["-1", "0", "0", "1", "1", "2", "2", "3", "4"],
    "n": ["1", "2", "2", "3"],
    "m": ["2", "3", "3", "4"],
    "share": ["0.1", "0.25", "0.5", "1 / 3", "0.8"],
    "less": ["<", "<=", ">", ">="],
    "compare": ["<", "<=", ">", ">=", "==", "!="],
    "bitwise": ["&", "|", "^", "-"],
    "extreme": ["min", "max"],
}

DRAWS: dict[str, list[tuple[str, int]]] = {
    "int": [
        *[("uniform(0, 2)", 2), ("uniform(0, 3)", 3), ("random.randint($k, $k + 2)", 3), ("random.randrange(4)", 4)],
        *[("random.choice([1, 2, 40])", 3), ("random.choice($list or [$k])", 3), ("hypergeometric(2, 3, $int % 3)", 2)],
        *[
            ("random.choices([$k, $int], [1, 2])[0]", 2),
            ("int(random.random() * 3)", 3),
            ("multinomial(2, [1, 2])[0]", 4),
        ],
    ],
    "bool": [("flip(0.5)", 2), ("flip(0.3)", 2), ("random.random() $less $share", 2)],
    "list": [
        *[("random.choice([$xs, $list])", 2), ("[$i for $i in (2, 1) if flip(0.5)]", 4), ("shuffled($list[:3])", 4)],
        *[("random.sample([3, 1, 1], $int % 3)", 4), ("random.choices([$k, 5], k=$int % 3)", 3)],
        *[("sample($xs[:3], min(len($xs), 1))", 3), ("list(multinomial($int % 3, [1, 1]))", 3)],
    ],
    "set": [("random.choice([$s, $set])", 2), ("{uniform(0, 3), $k}", 3), ("{uniform(0, 14)}", 14)],
    "dict": [("random.choice([$d, $dict])", 2), ("{uniform(0, 3): $k, 1: $x}", 3)],
    "str": [("random.choice(['a', 'b c', ''])", 3), ("random.choice($str or 'ab')", 2)],
    "box": [("random.choice([$o, $box])", 2), ("random.choice($boxes)", 2)],
    "mood": [("random.choice(list(Mood))", 3)],
}

LEAVES: Grammar = {
    "int": ["$x", "$x", "$x", "$x", "$k", "$k", "len($xs)"],
    "bool": ["$b", "$b", "not $b", "$x $compare $n", "$x $less $y", "$x % 2 == 0", "$x in $xs"],
    "list": ["$xs", "$xs", "$xs", "$xs", "$xs", "[$x, $k]", "[]", "$o.items", "$u.tags", "$rows[-1]"],
    "set": ["$s", "$s", "$s", "$s", "{$x, $k}", "set()"],
    "dict": ["$d", "$d", "$d", "$d", "{$x: $k}", "{}"],
    "str": ["$w", "$w", "$w", "'a'", "'b a'", "str($x)"],
    "iterator": ["$xs", "iter($xs)", "range($x % 3)", "$generator($x)"],
    "box": ["$o", "$o", "$o", "Box($x, $xs)", "Box($k, [])"],
    "unit": ["$u", "$u", "Unit($x)"],
    "point": ["$p", "Point($x)"],
    "mood": ["$mm", "$mm", "Mood.CALM"],
    "deque": ["$q", "$q", "$q", "deque([$x])"],
    "counter": ["$tally", "$tally", "Counter([$x, 1])"],
    "key": ["$x", "$k", "$x % 2"],
    "anything": ["$x", "$xs", "None", "'a'", "$x if $b else $xs"],
    "real": ["Fraction($x, $m)", "$share"],
    "statement": ["$X += $int", "$list.append($int)", "$XS = $list", "$B = $bool"],
}

CORE: Grammar = {
    "int": ["$int + $int", "$int - $int", "$int % $m", "$int if $bool else $int", "len($list)", "sum($list)"],
    "bool": ["$int $compare $int", "not $bool", "$bool and $bool", "$bool or $bool", "not $list", "$int in $list"],
    "likely": ["$bool or $bool", "$int != $k", "$x != $y or $bool"],
    "key": ["$int", "$int % 3", "$int * 1000 + $x"],
    "list": ["$list if $bool else $list", "$list if $bool else $list", "$list or $list", "[$int, $int]", "$list[:]"],
    "set": ["$set if $bool else $set", "set($list)"],
    "dict": ["$dict if $bool else $dict", "{$key: $int, $key: $k}"],
    "str": ["$str if $bool else $str"],
    "iterator": ["$list", "($int@i for $i in $list)", "reversed($list)"],
    "box": ["$box if $bool else $box"],
    "unit": ["$unit if $bool else $unit", "Unit($int, $list)", "replace($unit, hp=$int)"],
    "point": ["$point if $bool else $point", "Point(y=$int, x=$int)", "$point._replace(x=$int)", "max($point, $point)"],
    "mood": ["$mood if $bool else $mood", "Mood($int % 3)", "$mood.after()"],
    "deque": ["$deque if $bool else $deque", "deque($list, $n)", "$deque.copy()"],
    "counter": ["$counter if $bool else $counter", "Counter($list)", "$counter + $counter", "$counter - $counter"],
    "real": ["Fraction($int, $m)", "$real + $real", "$real * $int", "$real if $bool else $real", "abs($real)"],
    "statement": [
        *["$X = $int", "$XS = $list", "$list.append($int)", "observe($likely)", "if $bool:\n $block"],
        *["if $bool:\n $block", "if $bool:\n $block\nelse:\n $block", "for $i in range($int % 3):\n $body@i"],
        "$j = 0\nfor $i in $iterator:\n $j += 1\n if $j > 3:\n  break\n $body@i",
    ],
    "query": ["query($int)", "query($bool)", "query($list)", "mean($int)"],
}

# A statement under a condition of its own, which is where merging can go wrong.
CONDITIONS = ["if $bool:\n {}", "if $bool:\n {}\nelse:\n $statement", "if $bool:\n $statement\nelse:\n {}"]

FEATURES: dict[str, Grammar] = {
    "lists": {
        "int": [
            *["$xs.pop() if $xs else $k", "$xs.pop(0) if $xs else $k", "$list.count($int)", "$xs[-1] if $xs else $k"],
            *["$xs[$x % len($xs)] if $xs else $k", "$xs.index($x) if $x in $xs else $k", "$extreme($list, default=$k)"],
        ],
        "bool": ["$list $compare $list", "$list is $list", "any($list)", "all($bool@i for $i in $list)"],
        "list": [
            *["$list[$int:]", "$list[:$int]", "$list[::-1]", "$list[$k:$int:2]", "($list + $list)[:4]", "$list.copy()"],
            *["[$int] * ($int % 3)", "[$int@i for $i in $list if $bool@i]", "sorted($list, reverse=$bool)"],
            *["[*$list[:2], $int]", "list(tuple($list))", "$extreme($list, $list, key=len)", "$extreme($list, $list)"],
        ],
        "statement": [
            *["$list.append($int)", "$list.insert($int, $int)", "$list.extend($list[:2])", "$list.reverse()"],
            *["$list.sort()", "$list.sort(key=lambda v: v % 2, reverse=$bool)", "$list.clear()", "$XS += $list[:2]"],
            *["$t = $list\nif $t:\n $X = $t.pop($x % len($t))", "$t = $list\nif $x in $t:\n $t.remove($x)"],
            *["$t = $list\nif $t:\n del $t[$x % len($t)]", "$t = $list\nif $t:\n $t[$x % len($t)] += $y"],
            *["$t = $list\nif $t:\n $t[0], $t[-1] = $t[-1], $x", "del $list[$int:]", "del $list[::2]"],
            *["$list[$int:$int] = $list[:2]", "$list[:] = $list", "$list[:$n] = [$int]", "$XS = $XS[1:]"],
            *["if len($XS) < 3:\n $XS *= $int % 3", "if len($xs) < 3:\n $xs.extend($ys[:3] if $bool else $xs)"],
            *["if $xs:\n $X, *$XS = $xs", "$XS, $t = $list, $XS\n$t.append($int)"],
        ],
    },
    "nesting": {
        "int": ["len($rows)", "sum(map(len, $rows))", "len($groups)", "$rows.count($list)"],
        "bool": ["$list in $rows", "$rows[0] is $rows[-1]", "$key in $groups"],
        "list": [
            *["$rows[$x % len($rows)]", "$extreme($rows, key=sum)", "sorted($rows)[0]", "$groups.get($key, $list)"],
            *["$groups.setdefault($key, [])", "$groups.pop($key, $list)", "[$j for $i in $rows for $j in $i][:4]"],
            *["($list, $list)[$int % 2]", "copy.deepcopy($rows)[-1]", "copy.copy($rows)[0]"],
        ],
        "statement": [
            *["$rows.append($list)", "$rows.insert($int, $list)", "$rows[$x % len($rows)] = $list", "$rows.sort()"],
            *["$rows.reverse()", "if len($rows) > 1:\n $XS = $rows.pop($x % len($rows))", "$rows[-1] += [$int]"],
            *["$rows[:] = [$list] * 2", "$rows[:] = copy.deepcopy($rows)", "$groups[$key] = $list"],
            *["for $t in $rows[:3]:\n if $bool:\n  $t.append($int)", "$groups.setdefault($key, $list).append($int)"],
            *["for $t in $groups.values():\n $t.append($x)", "$rows[0], $rows[-1] = $rows[-1], $rows[0]"],
        ],
    },
    "sets": {
        "int": ["len($set)", "sum($set)", "$extreme($set, default=$k)", "len({frozenset($set), frozenset($set)})"],
        "bool": ["$key in $set", "$set $compare $set", "$set.isdisjoint($list)", "$set is $set", "not $set"],
        "list": ["sorted($set)"],
        "set": [
            *["$set $bitwise $set", "{$int@i for $i in $list}", "{$i % $m for $i in $set if $i != $x}", "$set.copy()"],
            *["$set.union($list)", "$set.intersection($list)", "set(frozenset($set) $bitwise $set)", "{*$list, $key}"],
            *["set($dict)", "$set or $set"],
        ],
        "statement": [
            *["$set.add($key)", "$set.add($key)", "$set.discard($key)", "if $x in $s:\n $s.remove($x)", "$S = $set"],
            *["$S $bitwise= $set", "$set.update($iterator)", "$set.difference_update($set)", "$set.clear()"],
            *["$set.symmetric_difference_update($set)", "$set.intersection_update($list)"],
            "if len($s) == 1:\n $X = $s.pop()",
        ],
    },
    "dicts": {
        "int": [
            *["len($dict)", "$dict.get($key, $k)", "$dict.pop($key, $k)", "$dict.setdefault($key, $int)"],
            *["$d[$x] if $x in $d else $k", "sum($dict.values())", "$extreme($d, key=$d.get, default=$k)"],
            *["next(iter($dict), $k)", "sum($i * $j for $i, $j in $dict.items())"],
        ],
        "bool": [
            "$key in $dict",
            "$dict == $dict",
            "$int in $dict.values()",
            "$dict is $dict",
            "($x, $k) in $d.items()",
        ],
        "list": ["list($dict)", "list($dict.values())", "sorted($dict)", "list(reversed($dict))"],
        "dict": [
            *["{$key@i: $int@i for $i in $list}", "$dict | $dict", "{**$dict, $key: $int}", "$dict.copy()"],
            *["dict(zip($list, $list))", "dict.fromkeys($list, $int)", "{$j: $i for $i, $j in $dict.items()}"],
            *["dict(enumerate($list))", "dict(sorted($dict.items()))"],
        ],
        "statement": [
            *["$dict[$key] = $int", "$dict[$key] = $int", "$d[$x] = $d.get($x, 0) + $int", "$D = $dict"],
            *["if $x in $d:\n del $d[$x]", "if $x in $d:\n $d[$x] += $y", "$dict.update($dict)", "$D |= $dict"],
            *["if $d:\n $X, $Y = $d.popitem()", "$dict.clear()", "for $i in $d:\n $d[$i] += $x"],
            *["for $i, $j in list($dict.items()):\n $X += $j\n $body@i", "$t = $d.keys()\n$statement\n$XS = list($t)"],
            "for $i, $j in $dict.items():\n $X = 2 * $X + $j\n if $x in $e:\n  $e[$x] += 1",
        ],
    },
    "strings": {
        "int": ["len($str)", "$str.count('a')", "$str.find($str)", "len($str.split())", "int(str($int))"],
        "bool": ["$str $compare $str", "$str in $str", "$str.startswith($str)", "$str.isdigit()"],
        "list": ["[ord($i) % 5 for $i in $str]"],
        "str": [
            *["($str + $str)[:4]", "$str.upper()", "$str[::-1]", "$str[$int:]", "$str.replace('a', $str)[:4]"],
            *["'-'.join(map(str, $list[:2]))", "f'{$x:>2}{$w}'[:4]", "'{}{}'.format($int, $str)[:4]", "$str.strip()"],
            *["''.join(sorted($str))", "'ab' * ($int % 3)", "'%d' % $int", "str($list[:2])", "$str.partition(' ')[2]"],
        ],
        "statement": ["$W = $str", "$W += 'ab'[$int % 2]", "for $t in $str[:2]:\n $W = $t + $W[:2]\n $body"],
    },
    "functions": {
        "int": [
            *["$function($int)", "$function($int, $list)", "$function(items=$list, first=$int)", "$closure($int)"],
            *["$spread(*$list)", "$spread($int, *$list, step=$int)", "$spread(**{'step': $int, 'other': $k})"],
            *["(lambda $i, $j=$x: $int@i + $j)($int)", "($X := $int)", "($function if $bool else $closure)($int)"],
            "[lambda: $int@i for $i in range(2)][$int % 2]()",
        ],
        "list": ["$procedure($list, $list)"],
        "statement": ["$procedure($list, $list)", "$X += $function($int)", "$t = $list.append\n$statement\n$t($int)"],
    },
    "generators": {
        "int": ["sum($iterator)", "next(iter($iterator), $k)", "next($cursor, $k)", "$extreme($iterator, default=$k)"],
        "bool": ["any($iterator)", "all($bool@i for $i in $iterator)", "$int in $iterator"],
        "list": ["list($iterator)", "sorted($iterator)", "[$int@i for $i in $iterator]"],
        "iterator": [
            *["$generator($int)", "$generator($int)", "map(lambda $i: $int@i, $iterator)", "filter(None, $iterator)"],
            *["filter(lambda $i: $bool@i, $iterator)", "($i for $i in $iterator if $bool@i)", "$cursor"],
            *["($i - $j for $i, $j in zip($iterator, $iterator))", "($i * $j for $i, $j in enumerate($iterator))"],
            *["($i + $j for $i in $list[:2] for $j in $iterator)", "$iterator if $bool else $iterator"],
        ],
        "statement": [
            *["$t = $iterator\n$statement\n$XS = list($t)", "$list.extend($i for $i in $list[:3] if $bool@i)"],
            "$t = $iterator\nif $bool:\n $X = sum($t)\nelse:\n $X = next(iter($t), $k)",
            "$t = iter($list)\n$X = next($t, $k)\n$statement\n$Y = sum($t)",
        ],
    },
    "loops": {
        "statement": [
            *["for $i in range($n):\n $body@i", "for $i in $list[:3]:\n $body@i\nelse:\n $block"],
            *["for $i, $j in zip($list, range(3)):\n $body@i", "for $i, $j in enumerate($list[:3]):\n $body@j"],
            "$j = 0\nwhile $xs and $j < 3:\n $j += 1\n $i = $xs.pop($k and -1)\n $body@i",
            "$i = 0\nwhile ($i := $i + 1) < 3 and $bool@i:\n $body@i\nelse:\n $block",
            "for $i in $xs:\n if $bool@i and $i in $xs:\n  $xs.remove($i)",
        ],
    },
    "match": {
        "bool": ["isinstance($anything, (list, str))", "isinstance($anything, int)", "$anything == $anything"],
        "statement": [
            "match $list:\n case []:\n  $block\n case [$i] if $bool@i:\n  $block@i\n case [1, *$t]:\n  $XS = $t",
            "match $int, $bool:\n case (0 | 1, True):\n  $block\n case ($i, False):\n  $block@i",
            "match $dict:\n case {0: $i}:\n  $block@i\n case {1: 1 | 2}:\n  $block",
            "match $anything:\n case None:\n  $block\n case int($i):\n  $X = $i\n case list() as $t:\n  $t.append($x)",
            "match $point:\n case Point(0, $i):\n  $X = $i\n case Point(x=$i) if $bool@i:\n  $block@i",
        ],
    },
    "classes": {
        "int": ["$box.size", "$box.total", "$box.take()", "Box.made", "getattr($box, 'extra', $k)", "len($boxes)"],
        "bool": ["$box is $box", "$box in $boxes", "hasattr($box, 'extra')", "isinstance($box, $Child)"],
        "list": ["$box.items", "$box.items", "[$i.size for $i in $boxes]"],
        "box": [
            *["Box($int, $list)", "$Child($int, $list)", "$box.put($int)", "$box.link or $box", "copy.copy($box)"],
            *["$boxes[$x % len($boxes)]", "$extreme($boxes, key=lambda v: v.total)", "copy.deepcopy($box)"],
        ],
        "statement": [
            *["$box.size = $int", "$box.size += $int", "$box.items = $list", "$box.items += [$int]", "$O = $box"],
            *["$box.put($int)", "$box.total = $int", "$box.total += $int", "$box.link = $box", "$box.extra = $int"],
            *["$boxes.append($box)", "$boxes.sort(key=lambda v: v.size)", "$box.made += 1", "$O = $O.link or $O"],
            *["for $t in $boxes[:3]:\n if $t.size $less $int:\n  $t.put($int)", "$o.size, $O.size = $O.size, $int"],
            *["if $o in $boxes[1:]:\n $boxes.remove($o)", "if hasattr($o, 'extra'):\n del $o.extra"],
        ],
    },
    "records": {
        "int": ["$unit.hp", "$point.x", "sum($point)", "$mood.value", "len({$point, $point})", "len($mood.name)"],
        "bool": ["$unit $compare $unit", "$point $compare $point", "$mood is $mood", "$mood in {$mood, Mood.SAD}"],
        "list": ["$unit.tags", "list($point)"],
        "statement": [
            *["$U = $unit", "$unit.hp -= $int", "$unit.tags.append($int)", "$P = $point", "$X, $Y = $point"],
            *["$M = $mood", "$X = {$point: $int, $point: $k}.get($point, $k)", "$U = $extreme($unit, $unit)"],
        ],
    },
    "random": {
        "int": ["int($r * $m)", "math.floor($r * $n + $share)", "round($r * $m)"],
        "bool": ["$r $less $share", "$r $less $share", "$r * $m $less $int", "$share < $r <= $real", "1 - $r < $real"],
        "statement": [
            *["$R = random.random()", "if len($xs) < 4:\n random.shuffle($xs)", "$R = 1 - $r"],
            "$t = $r * 4\nfor $i in $list[:3]:\n $t -= $i\n if $t < 0:\n  break\n $X += 1",
        ],
    },
    "numbers": {
        "int": [
            *["math.floor($real)", "math.ceil($real)", "round($real)", "math.comb($int % 5, $n)", "$real.denominator"],
            *["math.gcd($int, $int)", "math.prod($list[:3])", "math.isqrt(abs($int))", "math.factorial($int % 4)"],
            *["statistics.mode($list or [$k])", "statistics.median_low($list or [$k])", "pow($int, 2, 5)"],
            "int(math.sqrt(abs($int)))",
        ],
        "bool": ["$real $compare $real", "min($list, default=math.inf) > $int"],
        "list": ["statistics.multimode($list)"],
        "real": [f"statistics.{name}(map(Fraction, $list or [$k]))" for name in ("mean", "median", "pvariance")],
        "query": ["query($real)"],
    },
    "itertools": {
        "int": ["functools.reduce(lambda $i, $j: 2 * $i + $j, $iterator, $k)", "functools.partial(max, $int)($int)"],
        "list": ["list($iterator)"],
        "iterator": [
            *["itertools.accumulate($iterator)", "itertools.chain($list, $iterator)", "itertools.repeat($int, $x % 3)"],
            *["itertools.islice($iterator, $int % 3)", "itertools.takewhile(lambda $i: $bool@i, $iterator)"],
            *["map(sum, itertools.product($list[:2], $list[:2]))", "map(sum, itertools.combinations($list[:3], 2))"],
            *["($i - $j for $i, $j in itertools.permutations($list[:3], 2))", "itertools.dropwhile(bool, $iterator)"],
            *[
                "($i - $j for $i, $j in itertools.pairwise($iterator))",
                "itertools.islice(itertools.cycle($list[:]), 3)",
            ],
            "($i + len(list($j)) for $i, $j in itertools.groupby($list[:]))",
            "map(sum, itertools.zip_longest($list[:], $list[:], fillvalue=$k))",
        ],
    },
    "collections": {
        "int": [
            *["$counter[$key]", "$counter.total()", "len($counter)", "$totals[$key]", "len($totals)", "sum($deque)"],
            *["$q.popleft() if $q else $k", "$q.pop() if $q else $k", "$q[0] if $q else $k", "$totals.get($key, $k)"],
        ],
        "bool": ["$counter $compare $counter", "$key in $counter", "$int in $deque", "$deque == $deque"],
        "list": ["list($deque)", "[$i for $i, _ in $counter.most_common($n)]", "list($counter.elements())[:3]"],
        "counter": ["$counter | $counter", "$counter & $counter", "$counter.copy()", "+$counter"],
        "statement": [
            *[
                "$counter[$key] += $int % 3",
                "$counter.update($iterator)",
                "$counter.subtract($list)",
                "del $counter[$key]",
            ],
            *["$TALLY = $counter", "$TALLY += $counter", "$TALLY &= $counter", "$totals[$key] += $int"],
            *["$totals.pop($key, 0)", "$deque.append($int)", "$deque.appendleft($int)", "$deque.rotate($int)"],
            *["$deque.extend($list)", "$deque.extendleft($list)", "$Q = $deque", "$deque.clear()", "$deque.reverse()"],
        ],
    },
    "heaps": {
        "int": ["heapq.heappop($heap) if $heap else $k", "heapq.heappushpop($heap, $int)", "$heap[0] if $heap else $k"],
        "list": ["heapq.nlargest($int, $list)", "heapq.nsmallest($n, $list, key=lambda v: v % 2)", "sorted($heap)"],
        "statement": [
            *["heapq.heappush($heap, $int)", "$heap[:] = $list\nheapq.heapify($heap)"],
            *["$xs.sort()\nbisect.insort($xs, $x)", "$X = bisect.bisect_left(sorted($list), $int)"],
        ],
    },
    "expect": {
        "int": ["max(range(2), key=lambda v: expect($game, v, tuple($xs[:2])))", "int(6 * expect($game, $x % 3, ()))"],
        "query": ["query(expect($game, $int % 3, tuple($list[:2])))"],
    },
    "errors": {
        "int": ["$list[$int % 2]", "$list.pop()", "$dict[$key]", "$list.index($int)", "max($list)", "$dict.pop($key)"],
        "statement": [
            *["$list.remove($int)", "del $dict[$key]", "$set.remove($key)", "del $list[$int]", "$X, $Y = $list"],
            *["$list[$int] = $int", "$dict[$key] += 1", "$list[::2] = $list", "$X = next(iter($iterator))"],
            *["if not ($likely):\n raise ValueError('no')", "$X = random.choice($list)", "$X = $o.extra"],
        ],
    },
}

SHARED: Grammar = {"anything": ["$anything if $bool else $anything", "$int", "$list", "$str", "None", "($x, $k)"]}

EXITS = {
    "loop": ["if $bool:\n break", "if $bool:\n continue", "if $bool:\n $statement\n break"],
    "function": ["if $bool:\n return $int", "if $bool:\n $statement\n return $int"],
    "procedure": ["if $bool:\n return $list", "if $bool:\n $statement\n return $list"],
    "generator": ["yield $int", "if $bool:\n yield $int", "if $bool:\n return", "yield from $list[:2]"],
}

DECLARATIONS: dict[str, list[tuple[str, str, str]]] = {
    "core": [
        *[("flag", "bool", "flip(0.4)"), ("xs", "list", "[$x, $k, $n]"), ("ys", "list", "[$k] * ($x % 3)")],
        ("zs", "list", "$list"),
    ],
    "nesting": [("rows", "rows", "[$list, $list]"), ("groups", "groups", "{$k: $list}")],
    "sets": [("seen", "set", "{$k, $int}"), ("met", "set", "$set")],
    "dicts": [("table", "dict", "{$k: $int, 1: $k}"), ("other", "dict", "$dict")],
    "strings": [("word", "str", "$str")],
    "generators": [("cursor", "cursor", "iter($list)")],
    "classes": [("one", "box", "Box($int, $list)"), ("two", "box", "$box"), ("boxes", "boxes", "[$box, Box($k, [])]")],
    "records": [
        ("unit", "unit", "Unit($int)"),
        ("ally", "unit", "$unit"),
        ("point", "point", "$point"),
        ("mood", "mood", "Mood($x % 3)"),
    ],
    "random": [("real", "variate", "random.random()")],
    "collections": [
        *[("tally", "counter", "Counter($list)"), ("votes", "counter", "$counter")],
        *[("totals", "totals", "defaultdict(int)"), ("queue", "deque", "deque($list, 3)"), ("line", "deque", "$deque")],
    ],
    "heaps": [("heap", "heap", "sorted($list)")],
}

# How the last query shows a variable of each kind.
SHOWN = {
    **dict.fromkeys(("int", "bool", "list", "rows", "set", "str", "unit", "point", "mood", "deque"), "{}"),
    **dict.fromkeys(("dict", "groups", "counter", "totals"), "list({}.items())"),
    "box": "({0}.size, {0}.items, {0}.made)",
    "boxes": "[(v.size, v.items) for v in {}]",
    "heap": "sorted({})",
    "variate": "{} < 0.3",
}

# By feature: the name of each function, how its body is left, the variables that it may assign, and its templates.
FUNCTIONS: dict[str, list[tuple[str, str, dict[str, str], list[str]]]] = {
    "functions": [
        (
            "function",
            "function",
            {"first": "int", "items": "list", "a": "int"},
            [
                "def NAME(first, items=[]):\n global a\n $block\n return $int",
                "def NAME(first, items=xs):\n global a\n for $i in items[:2]:\n  $body@i\n return $int",
            ],
        ),
        (
            "procedure",
            "procedure",
            {"left": "list", "right": "list", "ys": "list"},
            ["def NAME(left, right):\n global ys\n $block\n return $list"],
        ),
        (
            "spread",
            "function",
            {"step": "int"},
            ["def NAME(*rest, step=1, **named):\n $statement\n return sum(rest) + len(named) + $int"],
        ),
        (
            "closure",
            "function",
            {"count": "int", "kept": "list", "first": "int"},
            [
                "def make(count, kept):\n def inner(first):\n  nonlocal count, kept\n  $block\n"
                "  count += 1\n  return count + $int\n return inner\nNAME = make(b, zs)",
                "@functools.cache\ndef NAME(first):\n count, kept = 0, xs\n $block\n return $int",
            ],
        ),
    ],
    "generators": [
        (
            "generator",
            "generator",
            {"first": "int"},
            [
                "def NAME(first):\n $block\n yield $int\n $statement",
                "def NAME(first):\n for $i in range(first % 3):\n  yield $int@i\n  $body@i",
                "def NAME(first):\n for $i in $list[:3]:\n  if $bool@i:\n   yield $i\n  $body@i\n yield first",
            ],
        )
    ],
    "classes": [
        (
            "Child",
            "function",
            {"self": "box"},
            ["class NAME(Box):\n def take(self):\n  $statement\n  return Box.take(self) + $int"],
        )
    ],
    "expect": [
        (
            "game",
            "function",
            {},
            [
                "def NAME(move, held):\n pile = list(held)\n if flip($share):\n  pile.append(move)\n"
                " observe(len(pile) != $n or flip(0.5))\n return sum(pile) * uniform(0, 3) - move * $share"
            ],
        )
    ],
}

MODULES = ("random", "math", "itertools", "functools", "statistics", "heapq", "bisect", "copy")

# What a program starts with if it has the name in it.
DEFINITIONS = {
    **{name: f"import {name}" for name in MODULES},
    **{name: f"from collections import {name}" for name in ("Counter", "defaultdict", "deque")},
    "Fraction": "from fractions import Fraction",
    "Box": """
class Box:
    made = 0
    link = None
    def __init__(self, size, items):
        self.size, self.items = size, items
        Box.made += 1
    def put(self, item):
        self.items.append(item)
        return self
    def take(self):
        self.size -= 1
        return self.items.pop() if self.items else self.size
    @property
    def total(self):
        return self.size + len(self.items)
    @total.setter
    def total(self, total):
        self.size = total - len(self.items)""",
    "Unit": """
from dataclasses import dataclass, field, replace
@dataclass(order=True)
class Unit:
    hp: int
    tags: list = field(default_factory=list)""",
    "Point": """
from typing import NamedTuple
class Point(NamedTuple):
    x: int
    y: int = 1""",
    "Mood": """
from enum import Enum
class Mood(Enum):
    CALM = 0
    SAD = 1
    MERRY = 2
    def after(self):
        return Mood.SAD if self is Mood.CALM else Mood.MERRY""",
}
