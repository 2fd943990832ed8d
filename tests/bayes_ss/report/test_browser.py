import html
import json
import os
import re
import shutil
import subprocess
import tempfile

import pytest

pytestmark = pytest.mark.slow
FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
    --disable-component-update --disable-sync"""
# The report allows no script of its own, so a page around it takes the measurements.
MEASURE = """<pre id="found"></pre><script>
const each = measure => [...document.querySelectorAll("iframe")].map(measure);
onload = () => found.textContent = JSON.stringify(each(f => {
  const page = f.contentDocument, all = selector => [...page.querySelectorAll(selector)];
  const box = element => element.getBoundingClientRect();
  const plots = all("svg").filter(svg => box(svg).width);
  const labels = plots.flatMap(svg => [...svg.querySelectorAll("text")]);
  const outside = text => {
    const inner = box(text), outer = box(text.ownerSVGElement);
    return inner.left < outer.left - 3 || inner.right > outer.right + 3;
  };
  return {
    title: page.querySelector("h1").innerText,
    overflow: all("html, .ss-scroll").map(e => e.scrollWidth - e.clientWidth),
    plots: plots.length,
    labels: labels.map(text => text.textContent),
    smallest: Math.min(...labels.map(text => Math.max(box(text).height, 0))),
    cut: labels.filter(outside).map(text => text.textContent),
    answer: box(page.querySelector("header")).bottom,
    signed: Math.max(...all(".ss-verdict, .ss-signed").map(e => box(e).bottom)),
    fetched: f.contentWindow.performance.getEntriesByType("resource").length,
  };
}));
</script>"""


@pytest.fixture(scope="module")
def chromium():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        stop = pytest.fail if os.environ.get("REQUIRE_BROWSER") == "1" else pytest.skip
        stop("Chromium is not installed, so the report was not tested in a browser.")

    def run(path, *options):
        root = ["--no-sandbox"] if os.geteuid() == 0 else []
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
            flags = [*FLAGS.split(), *root, f"--user-data-dir={profile}", *options]
            done = subprocess.run(
                [program, *flags, path.as_uri()], capture_output=True, timeout=120
            )
        assert done.returncode == 0, done.stderr.decode(errors="replace")
        return done.stdout.decode()

    return run


def test_the_page_is_legible_on_a_desk_and_on_a_phone(chromium, written, awkward, tmp_path):
    source = html.escape(written.read_text(encoding="utf-8"))
    frames = "".join(
        f'<iframe width={w} height=800 srcdoc="{source}"></iframe>' for w in (1200, 375)
    )
    around = tmp_path / "around.html"
    around.write_text(f'<meta charset="utf-8">{MEASURE}{frames}', encoding="utf-8")
    dumped = re.search(r'<pre id="found">(.*?)</pre>', chromium(around, "--dump-dom"), re.S)
    desk, phone = json.loads(html.unescape(dumped[1]))
    for seen in (desk, phone):
        assert seen["title"] == awkward
        assert f"Stress: {awkward}" in seen["labels"]
        assert seen["plots"] == 8
        assert max(seen["overflow"]) <= 1
        assert seen["smallest"] >= 9 and not seen["cut"]
        assert seen["answer"] < 800  # on the first screen
        assert seen["signed"] < 600
        assert seen["fetched"] == 0


def test_it_prints_on_a_few_pages(chromium, written, tmp_path):
    pdf = tmp_path / "report.pdf"
    chromium(written, f"--print-to-pdf={pdf}", "--no-pdf-header-footer")
    assert 3 <= len(re.findall(rb"/Type /Page\b", pdf.read_bytes())) <= 6
