"""Every code block in the README and the manual runs, and every link leads somewhere."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import bayes_ss
import frequentist

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page):
    return re.findall(r"^```(\S*)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name
)
def test_code_blocks_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    names = {"__name__": "__main__"}
    for language, code in blocks(page):
        assert language in ("python", "sh", "text", "json", "{eval-rst}"), "Name the language."
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        elif language == "sh":
            # The make targets run this very test, or for minutes, so make only plans them.
            script = re.sub(r"^make ", f"make -n -C '{ROOT}' ", code, flags=re.MULTILINE)
            done = subprocess.run(["sh", "-ec", script], capture_output=True, text=True)
            assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title).replace(" ", "-") for title in titles]


def test_the_api_page_lists_every_public_name():
    listed = set(re.findall(r"^   ~?(\w+\.[\w.]+)$", (ROOT / "docs/api.md").read_text(), re.M))
    functions = {f"frequentist.{name}" for name in frequentist.__all__ if name.islower()}
    packages = (bayes_ss, bayes_ss.priors)
    others = {f"{one.__name__}.{name}" for one in packages for name in one.__all__}
    assert listed == functions | others - {"bayes_ss.priors"}
