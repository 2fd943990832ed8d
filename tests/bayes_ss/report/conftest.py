import warnings
from collections import defaultdict
from html.parser import HTMLParser

import pytest

import bayes_ss as ss
from bayes_ss.posterior.fitting import QUICKEST


class Page(HTMLParser):
    """A report's tags, and by section its text and table rows."""

    def __init__(self, html):
        super().__init__()
        self.html, self.tags, self.section, self.row = html, [], "", None
        self.text, self.rows = defaultdict(str), defaultdict(list)
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))
        if tag in ("header", "section"):
            self.section = dict(attrs)["id"]
        elif tag == "tr":
            self.row = []
        elif tag in ("th", "td"):
            self.row.append("")

    def handle_endtag(self, tag):
        if tag == "tr":
            self.rows[self.section].append([cell.strip() for cell in self.row])
            self.row = None

    def handle_data(self, data):
        self.text[self.section] += data
        if self.row:
            self.row[-1] += data


@pytest.fixture(scope="session")
def read():
    return Page


@pytest.fixture(scope="session")
def compared():
    def compare(problem, **options):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ss.ReliabilityWarning)
            return ss.compare(problem, sampler=QUICKEST, rng=1, **options)

    return compare


@pytest.fixture(scope="session")
def awkward():
    return "<b>kN</b> $x$ {{ 7*7 }} 荷重"


@pytest.fixture(scope="session")
def fluid(compared):
    return compared(ss.example("insulating-fluid"), target=0.78)


@pytest.fixture(scope="session")
def written(fluid, awkward, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    notes = (f"</svg><script>{awkward}\x1b\u202e",)
    html = fluid.to_html(path, title=awkward, labels={"stress": awkward}, notes=notes)
    assert path.read_text(encoding="utf-8") == html
    return path


@pytest.fixture(scope="session")
def page(written):
    return Page(written.read_text(encoding="utf-8"))
