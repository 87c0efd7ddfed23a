"""The tutorial's two paths, by mouse: a new line between terminals, or today's line improved."""

from hand import Hand
from qgis.core import QgsApplication
from qgis.PyQt.QtTest import QTest


def play(values, folder, seen):
    hand = Hand()
    hand.open_workbench()
    bench = hand.bench
    hand.add_files(values["files"])
    hand.shoot(folder / "data.png")
    if "terminals" in values:
        hand.press("terminals")
        for lonlat in values["terminals"]:
            hand.click_map(lonlat)
        hand.wait()
    else:
        hand.press("pick")
        while not (bench.form.line() and bench.form.line().name.startswith(values["line"])):
            assert hand.clicks < 25, hand.said()
            hand.click_map(values["on_line"])
        hand.press("improve")
    seen["said"] = [hand.said()]
    for action in values["actions"]:
        hand.press(action)
        seen["said"].append(hand.said())
    seen["clicks"], seen["opened"] = hand.clicks, hand.opened
    hand.click(bench.explorer.zoom)
    hand.shoot(folder / "workbench.png")
    plot, table = bench.explorer.scatter, bench.explorer.table
    seen["overlap"] = plot.geometry().intersects(table.geometry())
    seen["rows"] = table.viewport().height() // table.rowHeight(0)
    seen["compared"] = bool(bench.explorer.front.existing)
    seen["window"] = [hand.window.width(), hand.window.height()]
    QgsApplication.setUITheme("Night Mapping")
    QTest.qWait(200)
    hand.shoot(folder / "dark.png")
    hand.done()
