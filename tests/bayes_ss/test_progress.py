import sys

from bayes_ss.progress import progress_bar


def test_a_notebook_shows_only_the_outermost_bar(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "ipykernel", None)
    with progress_bar("Outer", 2, delay=0), progress_bar("Inner", 2) as inner:
        inner.refresh()
    shown = capsys.readouterr().err
    assert "Outer" in shown and "Inner" not in shown and "\x1b" not in shown
