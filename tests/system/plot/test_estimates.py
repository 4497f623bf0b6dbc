"""Charts of estimates, measured against the answers."""

import itertools
import json
from pathlib import Path
from typing import Any

import pytest
from cli.harness import output_of
from cli.test_estimates import HASH, MIXED, check_digits

from .test_plot import Chart


def queries_of(model: str, *options: str) -> list[dict[str, Any]]:
    return list(json.loads(output_of("-", "--json", *options, model=model))["queries"])


def test_labels_have_errors_and_limits(tmp_path: Path) -> None:
    texts = list(map(str, Chart(tmp_path, MIXED, "--samples", "5000").texts))
    low, rare, _, minus, _, word = queries_of(MIXED, "--samples", "5000")
    after = dict(itertools.pairwise(texts))
    check_digits(after["low"], low["probability"], low["standard_error"])
    check_digits(after["minus"], minus["value"], minus["standard_error"])
    for outcome in word["distribution"]:
        check_digits(after[outcome["value"]], outcome["probability"], outcome["standard_error"])
    assert after["coin"] == "0.25"
    assert 1 <= float(after["rare"].removeprefix("< ")) / rare["upper_limit"] < 1.1
    assert f"Values that no sample hit are each below {after['rare'].removeprefix('< ')}." in texts
    assert not any(text.startswith("mean ") for text in texts)
    assert texts[-1].startswith("Estimated from 5000 samples; ")


def test_digits_at_every_magnitude(tmp_path: Path) -> None:
    model = HASH + "".join(f"mean(-1.09e{power} * (h - 499000), 'm{power}')\n" for power in range(-20, 21))
    after = dict(itertools.pairwise(Chart(tmp_path, model, "--samples", "1000").texts))
    for query in queries_of(model, "--samples", "1000"):
        check_digits(str(after[query["name"]]), query["value"], query["standard_error"])


def test_bars_have_error_bars(tmp_path: Path) -> None:
    model = HASH + "query(h % 2 == 0)\nquery(['x', 'y'][h % 2])\nquery(h == 5 and a == 77)\nquery(flip(0.5))"
    chart = Chart(tmp_path, model, "--samples", "200")
    even, word, rare, _ = queries_of(model, "--samples", "200")
    spans = [2 * found["standard_error"] for found in (even, *word["distribution"])] + [rare["upper_limit"]]
    full = chart.sizes("track", "width")[0]
    assert [width / full for width in chart.sizes("error", "width")] == pytest.approx(spans, abs=1e-3)


def test_columns_have_error_bars(tmp_path: Path) -> None:
    model = HASH + "query(h % 8)"
    chart = Chart(tmp_path, model, "--samples", "500")
    spans = [2 * outcome["standard_error"] for outcome in queries_of(model, "--samples", "500")[0]["distribution"]]
    assert [chart.height_of(pixels) for pixels in chart.sizes("error", "height")] == pytest.approx(spans, abs=1e-3)


@pytest.mark.parametrize("query", ["h % 1000", "(h % 40, 0)"])
def test_values_that_are_drawn_together_have_an_error(query: str, tmp_path: Path) -> None:
    chart = Chart(tmp_path, f"{HASH}query({query})", "--samples", "5000")
    assert len(chart.sizes("error", "x")) == len(chart.sizes("bar", "x"))
    assert all("±" in str(number) for name, number in itertools.pairwise(chart.texts) if "other values" in str(name))
