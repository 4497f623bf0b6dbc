"""Draws SVG charts with a logarithmic axis of time: Table 1, with a line for each model, and a cactus plot."""

import math

from generators.workloads import TABLE_1, Row

from harness.report import Engines

WIDTH, LEFT, RIGHT, TOP, ROW_HEIGHT = 900, 165, 790, 100, 21
BOTTOM = TOP + ROW_HEIGHT * len(TABLE_1)
SHORTEST, HOUR = 3e-4, 3600.0
TICKS = {0.001: "1 ms", 0.01: "10 ms", 0.1: "0.1 s", 1.0: "1 s", 10.0: "10 s", 100.0: "100 s", HOUR: "timeout (1 h)"}

# Shapes differ as well as colours, so the chart reads in grey too.
MARKS = {
    "weigh": '<circle r="5.5" fill="#0072b2"/>',
    "Dice.jl": '<rect x="-4.5" y="-4.5" width="9" height="9" fill="#d55e00"/>',
    "Ganak": '<rect x="-4" y="-4" width="8" height="8" fill="#d55e00"/>',
    "WebPPL": '<path d="M0-6 5.5 4.5H-5.5z" fill="#777"/>',
}
LEGEND = {
    "weigh": "weigh, with process start",
    "Dice.jl": "Dice.jl, published",
    "WebPPL": "WebPPL, published",
}


def across(seconds: float) -> float:
    return LEFT + (RIGHT - LEFT) * math.log(max(seconds, SHORTEST) / SHORTEST) / math.log(HOUR / SHORTEST)


def text(x: float, y: float, words: str, anchor: str = "start", style: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y + 4:.1f}" text-anchor="{anchor}" {style}>{words}</text>'


def line(x1: float, y1: float, x2: float, y2: float, colour: str) -> str:
    return f'<path d="M{x1:.1f} {y1:.1f}L{x2:.1f} {y2:.1f}" stroke="{colour}"/>'


def mark(system: str, x: float, y: float) -> str:
    return f'<g transform="translate({x:.1f} {y:.1f})">{MARKS[system]}</g>'


def frame() -> list[str]:
    parts = [
        text(20, 22, "Time to answer the 25 models of Cao et al. (UAI 2023), Table 1", style='font-size="17"'),
        text(20, 45, "Further left is faster. The published times are from other hardware, without start-up."),
        text(WIDTH - 20, TOP - 30, "best published", "end"),
        text(WIDTH - 20, TOP - 14, "÷ weigh", "end"),
    ]
    for index, (system, words) in enumerate(LEGEND.items()):
        parts += [mark(system, LEFT + 200 * index, 76), text(LEFT + 200 * index + 12, 76, words)]
    for seconds, words in TICKS.items():
        x = across(seconds)
        parts += [line(x, TOP, x, BOTTOM, "#ddd"), text(x, BOTTOM + 14, words, "middle")]
    return parts


def model_line(row: Row, engines: Engines, y: float) -> list[str]:
    times = {"WebPPL": row.webppl_seconds or HOUR, "Dice.jl": row.dice_seconds or HOUR}
    gain = "no answer"
    if engines.auto.answered:
        times_faster = min(times.values()) / engines.auto.seconds
        gain = f"{times_faster:,.0f}" if times_faster >= 10 else f"{times_faster:.1f}"
        times["weigh"] = engines.auto.seconds
    return [
        text(LEFT - 12, y, row.name, "end"),
        line(across(min(times.values())), y, across(max(times.values())), y, "#bbb"),
        *(mark(system, across(seconds), y) for system, seconds in times.items()),
        text(WIDTH - 20, y, gain, "end"),
    ]


def draw(results: dict[str, Engines]) -> str:
    parts = frame()
    for index, row in enumerate(TABLE_1):
        parts += model_line(row, results[row.name], TOP + ROW_HEIGHT * (index + 0.5))
    return page(parts, BOTTOM + 36)


def page(parts: list[str], height: int) -> str:
    size = f'width="{WIDTH}" height="{height}"'
    opening = f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="13" fill="#222">'
    return "\n".join([opening, f'<rect {size} fill="#fff"/>', *parts, "</svg>\n"])


def draw_cactus(panels: dict[str, dict[str, list[float]]], timeout: float) -> str:
    """Each system's times in rising order, so that its last mark stands at the number that it finished."""
    top, bottom, left, gap = 100, 380, 70, 30
    width = (WIDTH - left) / len(panels) - gap

    def height(seconds: float) -> float:
        return bottom - (bottom - top) * math.log(max(seconds, SHORTEST) / SHORTEST) / math.log(timeout / SHORTEST)

    ticks = {seconds: words for seconds, words in TICKS.items() if seconds <= timeout}
    parts = [text(20, 22, f"Formulas counted within {timeout:g} s, from the quickest on", style='font-size="17"')]
    parts += [text(left - 12, height(seconds), words, "end") for seconds, words in ticks.items()]
    for index, system in enumerate(next(iter(panels.values()))):
        parts += [mark(system, 26 + 90 * index, 48), text(38 + 90 * index, 48, system)]
    for index, (name, systems) in enumerate(panels.items()):
        start, count = left + index * (width + gap), max(1, *map(len, systems.values()))
        finished = {system: sorted(filter(math.isfinite, times)) for system, times in systems.items()}
        totals = ", ".join(f"{system} {len(times)}" for system, times in finished.items())
        parts.append(text(start + width / 2, top - 22, f"{name}: {totals}", "middle"))
        parts += [line(start, height(seconds), start + width, height(seconds), "#ddd") for seconds in ticks]
        parts += [text(start + width * n / count, bottom + 12, str(n), "middle") for n in range(0, count + 1, 5)]
        for system, times in finished.items():
            parts += [mark(system, start + width * n / count, height(seconds)) for n, seconds in enumerate(times, 1)]
    return page([*parts, text(WIDTH / 2, bottom + 36, "formulas finished", "middle")], bottom + 54)
