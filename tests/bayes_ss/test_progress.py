import io
import sys
import time

from bayes_ss.progress import progress_bar, working


def test_a_notebook_shows_only_the_outermost_bar(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "ipykernel", None)
    with progress_bar("Outer", 2, delay=0), progress_bar("Inner", 2) as inner:
        inner.refresh()
    shown = capsys.readouterr().err
    assert "Outer" in shown and "Inner" not in shown and "\x1b" not in shown


def test_silent_work_shows_a_message_on_a_terminal(monkeypatch):
    terminal = type("Terminal", (io.StringIO,), {"isatty": lambda _: True})()
    monkeypatch.setattr(sys, "stderr", terminal)
    with working("Quick"):
        pass
    with working("Slow"):
        for _ in range(300):
            time.sleep(0 if terminal.getvalue() else 0.1)
    assert "Slow" in terminal.getvalue()
    assert "Quick" not in terminal.getvalue()
