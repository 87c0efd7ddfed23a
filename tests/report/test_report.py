import html
import json
import re
import shutil

import pytest

from tests.support.installed import command
from tests.support.tools import Log, only, pick, refusal, run

HOSTILE = "<script>console.error('run')</script>"


@pytest.fixture(scope="module")
def report(plan, city, tmp_path_factory):
    """A report in which the stops, the streets and the title all hold markup."""

    def renamed(layer, *fields):
        for field in fields:
            text = "'{}'".format(HOSTILE.replace("'", "''"))
            layer = run(
                "native:fieldcalculator", INPUT=layer, FIELD_NAME=field, FIELD_TYPE=2, FORMULA=text
            )["OUTPUT"]
        return layer

    path = tmp_path_factory.mktemp("report") / "report.html"
    run(
        "report",
        ROUTES=renamed(plan["OUTPUT"], "streets", "warnings", "weighting"),
        STOPS=renamed(plan["OUTPUT_STOPS"], "stop_id", "road", "name"),
        BASELINE=plan["OUTPUT_BASELINE"],
        CANDIDATES=plan["OUTPUT_CANDIDATES"],
        ROADS=city["ROADS"],
        TITLE=HOSTILE,
        CREDITS=HOSTILE,
        OUTPUT=str(path),
    )
    return path


def chromium(page, *options):
    """Open a page in a browser that can resolve no host: (output, console lines, requests)."""
    if not shutil.which("chromium"):
        pytest.skip("needs chromium")
    log, network = page.with_suffix(".log"), page.with_suffix(".json")
    output = command(
        page.parent,
        "chromium",
        *("--headless", "--no-sandbox", "--use-angle=swiftshader", "--enable-unsafe-swiftshader"),
        *("--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"),
        *("--enable-logging", f"--log-file={log}", "--virtual-time-budget=3000", *options),
        f"--log-net-log={network}",
        page.as_uri(),
    )
    lines = log.read_text(errors="replace").splitlines()
    events = [event.get("params", {}) for event in json.loads(network.read_text())["events"]]
    # A page's requests have an origin, unlike those that the browser makes for itself.
    requests = [one for one in events if one.get("initiator", "not an origin") != "not an origin"]
    return (
        output,
        [line for line in lines if ":CONSOLE" in line and "GL Driver" not in line],
        requests,
    )


def test_it_has_every_section_and_the_picks_figures(report, plan):
    text = report.read_text("utf-8")
    headings = re.findall(r"<h2>(.*?)</h2>", text)
    wanted = {"The alternatives", "The trade-off", "Families of routes", "Where the demand is"}
    assert wanted | {"All routes", "Appendix"} <= set(headings)
    for best_for in ("pop", "poi", "length_m", "balanced"):
        route = pick(plan, best_for)
        assert re.search(rf"(The stops of route|<summary>Route) {route['route_id']}\b", text)
        assert f">{route['pop']:,.0f}<" in text and f">{route['pop_pct']:+.1f}<" in text


def test_in_a_browser_it_draws_offline_without_errors_and_markup_stays_text(report):
    page, console, requests = chromium(report, "--dump-dom")
    assert console == requests == []
    assert re.search(r'<div id="front3d".*?<canvas', page, re.DOTALL)
    assert f'<td class="text">{html.escape(HOSTILE, quote=False)}</td>' in page


def test_the_browser_check_notices_a_request_and_an_error(tmp_path):
    (tmp_path / "bad.html").write_text(f'<img src="http://example.invalid/a.png">{HOSTILE}')
    _, console, requests = chromium(tmp_path / "bad.html", "--dump-dom")
    assert console and requests


@pytest.mark.parametrize("paper", ["A4", "letter"])
def test_it_prints_on_a_few_full_pages_and_the_summary_on_one(report, paper):
    if not shutil.which("pdftotext"):
        pytest.skip("needs pdftotext")
    page, pdf = report.with_name(f"{paper}.html"), report.with_name(f"{paper}.pdf")
    sized = report.read_text("utf-8").replace("@page {", f"@page {{ size: {paper};", 1)
    page.write_text(sized, "utf-8")
    chromium(page, "--no-pdf-header-footer", f"--print-to-pdf={pdf}")
    command(pdf.parent, "pdftotext", "-layout", str(pdf))
    pages = pdf.with_suffix(".txt").read_text("utf-8").split("\f")[:-1]
    assert 4 <= len(pages) <= 8
    assert "What gets worse" in pages[0] and "Times are modelled" in pages[0]
    assert pages[1].lstrip().startswith("The alternatives")
    assert all(len(list(filter(None, text.splitlines()))) > 4 for text in pages)


def test_planroute_reports_its_settings_and_warnings(trip, tmp_path):
    result = run("planroute", **trip, MAX_ROUTES=1, RADIUS=437, REPORT=str(tmp_path / "a b.html"))
    text = (tmp_path / "a b.html").read_text("utf-8")
    appendix = text.partition("<h2>Appendix</h2>")[2]
    assert result["log"].warnings
    for warning in map(html.escape, result["log"].warnings):
        assert text.count(warning) == appendix.count(warning) == 1
    assert re.search(r"Reach of a stop \(m\)</span><span>437<", text)


def test_a_cancelled_report_leaves_the_old_file(plan, tmp_path):
    class CancelOnWarning(Log):
        def pushWarning(self, text):
            self.cancel()

    path = tmp_path / "report.html"
    path.write_text("old")
    stops = only(plan["OUTPUT_STOPS"], "route_id = 1")
    run("report", CancelOnWarning(), ROUTES=plan["OUTPUT"], STOPS=stops, OUTPUT=str(path))
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "old"


def test_a_report_that_cannot_be_written_says_where(plan, tmp_path):
    (tmp_path / "file").touch()
    path = str(tmp_path / "file" / "report.html")
    assert path in refusal("report", ROUTES=plan["OUTPUT"], STOPS=plan["OUTPUT_STOPS"], OUTPUT=path)
