"""Every Python snippet in the manuals runs, and so does the example."""

import re
from pathlib import Path
from typing import Any

import pytest
import weigh

from python.support import ROOT, extra, run_python

EXTRAS = r"^(?:import|from) (torch|jax|dask|matplotlib|pandas|scipy)\b"
PAGES = {
    str(path.relative_to(ROOT)): snippets
    for path in sorted([ROOT / "README.md", ROOT / "examples" / "README.md", *ROOT.glob("docs/*.md")])
    if (snippets := re.findall(r"^```python\n(.*?)^```", path.read_text(), re.MULTILINE | re.DOTALL))
}


@pytest.mark.parametrize("page", PAGES)
def test_the_snippets_run(page: str, tmp_path: Path, monkeypatch: Any, capsys: Any) -> None:
    """They share their names.  Until one imports the package they are .wg programs.

    A comment after a `print` is what it prints, and "..." in it stands for anything.
    """
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    scope: dict[str, Any] = {"__name__": "snippet"}
    for number, snippet in enumerate(PAGES[page]):
        if "weigh" not in scope and not re.search(r"^(import|from) weigh", snippet, re.MULTILINE):
            assert weigh.loads(snippet).run()
            continue
        try:
            for name in re.findall(EXTRAS, snippet, re.MULTILINE):
                extra(name)
        except pytest.skip.Exception:
            continue
        path = tmp_path / f"snippet{number}.py"
        path.write_text(snippet)
        exec(compile(snippet, path, "exec"), scope)
        printed = capsys.readouterr().out
        for expected in re.findall(r"^ *print\(.*\) +# (.*)", snippet, re.MULTILINE):
            assert re.search(f"^{'.*'.join(map(re.escape, expected.split('...')))}$", printed, re.MULTILINE), printed


@pytest.mark.parametrize("digits", ["2", "15"])
def test_the_network_learns_to_read_digits(digits: str) -> None:
    extra("torch"), extra("sklearn")
    printed = run_python("examples/learn_digits.py", "--digits", digits, "--steps", "250")
    assert float(re.findall(r"held-out digits: (.*)%", printed)[0]) > 90
