"""Engines take their turns on separate threads, and the same one wins with any number of those."""

from pathlib import Path

import pytest

from .harness import weigh

EXAMPLES = Path(__file__).resolve().parents[3] / "examples"


@pytest.mark.parametrize(
    ("model", "winner"), [(["book.wg"], "bdd"), (["gcd.wg", "--set", "bits=11"], "table"), (["tugofwar.wg"], "table")]
)
def test_threads_change_neither_the_digits_nor_the_winner(model: list[str], winner: str) -> None:
    runs = [weigh(EXAMPLES / model[0], *model[1:], "--json", "--stats", "--threads", count) for count in "123"]
    assert len({done.stdout for done in runs}) == 1
    assert f'"engine": "{winner}"' in runs[0].stdout
    assert all("bdd work" in done.stderr and "table work" in done.stderr for done in runs)
