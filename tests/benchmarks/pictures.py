"""A contact sheet of the picks of some cases, beside their real lines."""

import numpy as np
from qgis.PyQt.QtCore import QLineF, QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QImage, QPainter, QPen, QPolygonF

from busroute_plugin.standalone import start
from tests.support import judging, real
from tests.support.tools import coordinates, pick, rows, run

from . import contest

WIDTH = 1800
CAPTION = 78
"""Pixels above each map, for four lines of text."""
STYLES = ("#0072b2", 3), ("#d55e00", -3)
"""Each pick's colour, and the pixels by which it is drawn to one side."""
CREDIT = (
    "Streets © OpenStreetMap contributors, ODbL. Sources of lines and demand: see the case study."
)


def pen(colour, width, style=Qt.PenStyle.SolidLine):
    return QPen(QColor(colour), width, style, Qt.PenCapStyle.FlatCap, Qt.PenJoinStyle.RoundJoin)


def aside(pixels, by):
    """A line moved sideways, at right angles to its heading over a few pixels."""
    along = np.r_[0, np.hypot(*np.diff(pixels, axis=0).T).cumsum()]
    places = pixels @ [1, 1j]
    heading = np.interp(along + 3, along, places) - np.interp(along - 3, along, places)
    moved = places + by * 1j * np.exp(1j * np.angle(heading))
    return np.c_[moved.real, moved.imag]


def caption(title, figures):
    return "{}: {km:.1f} km, {corners} corners, {local:.0%} local".format(title, **figures)


def traces(case, settings, improve):
    """The title, and (caption, colour, offset, line, stops) for the real line and each pick."""
    if improve:
        plan = contest.unless_refused(case.improved, **settings)
        scored = plan and plan["OUTPUT_BASELINE"]
    else:
        plan = contest.unless_refused(run, "planroute", **case.trip, **settings)
        scored = contest.scored_line(case)
    if scored is None:
        line, text = coordinates(case.real_line()["LINE"])[0], "Real line: its stops, joined"
    else:
        line = coordinates(scored)[0]
        text = caption("Real line", contest.line_figures(case.city, scored))
    stops = np.vstack(coordinates(case.real_line()["STOPS"])) if improve else []
    found = [(text, "black", 0, line, stops)]
    if plan is None:
        return f"{case}: no route", found
    verdicts, shapes = judging.verdicts(case.city, plan), judging.shapes(plan)
    chosen = [(title, pick(plan, name)) for name, title in contest.PICKS.items()]
    recommended = [("Recommended", row) for row in rows(plan["OUTPUT"]) if row.get("recommend")]
    for (title, row), style in zip(recommended + chosen, STYLES):
        route = row["route_id"]
        texts = [caption(title, contest.route_figures(verdicts[route])), *verdicts[route].faults]
        if improve:
            texts.append("people +{gained_pop:,.0f} -{lost_pop:,.0f}".format(**row))
        found.append((", ".join(texts), *style, *shapes[route]))
    return f"{case}: {plan['ROUTE_COUNT']} routes, gap {plan['PROVEN_GAP']:.1f}%", found


def draw_streets(painter, roads, pixels, frame):
    a, b = pixels[roads.tail[::2]], pixels[roads.head[::2]]
    seen = (np.maximum(a, b) > 0) & (np.minimum(a, b) < (frame.right(), frame.bottom()))
    shown = seen.all(axis=1) & (roads.open[::2] | roads.open[1::2])
    for local, colour, width in ((True, "#d8d8d8", 1), (False, "#909090", 1.6)):
        painter.setPen(pen(colour, width))
        for ends in np.c_[a, b][shown & (roads.local[::2] == local)].tolist():
            painter.drawLine(QLineF(*ends))


def draw_panel(painter, case, title, found, width, height):
    roads, frame = judging.road_map(case.city), QRectF(4, CAPTION, width - 8, height - CAPTION - 4)
    drawn = roads.metres(np.vstack([trace[3] for trace in found]))
    low, high = drawn.min(axis=0), drawn.max(axis=0)
    scale = 0.93 * min((frame.width(), frame.height()) / np.maximum(high - low, 1))

    def pixels(xy):
        return (xy - (low + high) / 2) * (scale, -scale) + (frame.center().x(), frame.center().y())

    for row, (text, colour, *_) in enumerate([(title, "black"), *found]):
        painter.setPen(QColor(colour))
        painter.drawText(8, 18 + 18 * row, text)
    painter.setPen(pen("black", 1))
    painter.drawRect(frame)
    painter.setClipRect(frame)
    draw_streets(painter, roads, pixels(roads.xy), frame)
    for _, colour, by, line, stops in found[::-1]:
        path = pixels(roads.metres(line))
        moved = aside(path, by)
        painter.setPen(pen(colour, 2.2) if by else pen(colour, 1.6, Qt.PenStyle.DashLine))
        painter.drawPolyline(QPolygonF([QPointF(*point) for point in moved.tolist()]))
        painter.setBrush(QColor("white"))
        for stop in pixels(roads.metres(stops)):
            painter.drawEllipse(QPointF(*moved[np.hypot(*(path - stop).T).argmin()]), 3, 3)
    painter.setPen(pen("black", 2))
    for label, (x, y) in zip("AB", pixels(roads.metres([case.start, case.end])).tolist()):
        painter.drawText(QPointF(x + 7, y - 7), label)
    painter.drawLine(QLineF(14, height - 14, 14 + 500 * scale, height - 14))
    painter.drawText(14, height - 20, "500 m")


def main():
    parser = contest.command_line(__doc__)
    parser.add_argument("--output", required=True, help="the PNG file to write")
    parser.add_argument("--columns", type=int, default=2)
    parser.add_argument("--informed", action="store_true", help="give today's other lines")
    parser.add_argument("--improve", action="store_true", help="improve each line instead")
    options = parser.parse_args()
    if not options.names:
        parser.error(f"name some cases, or some of {', '.join(real.CITIES)}")
    start()
    cases = contest.chosen_cases(options, circular=options.improve)
    width = WIDTH // options.columns
    height = width * 3 // 4 + CAPTION
    bottom = height * -(-len(cases) // options.columns)
    image = QImage(WIDTH, bottom + 24, QImage.Format.Format_RGB32)
    image.fill(QColor("white"))
    with QPainter(image) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        font = painter.font()
        font.setPixelSize(15)
        painter.setFont(font)
        painter.drawText(8, bottom + 16, CREDIT)
        for number, case in enumerate(cases):
            row, column = divmod(number, options.columns)
            settings = dict(options.set) | (case.other_lines() if options.informed else {})
            painter.save()
            painter.translate(column * width, row * height)
            draw_panel(painter, case, *traces(case, settings, options.improve), width, height)
            painter.restore()
    if not image.save(options.output):
        parser.error(f"cannot write {options.output}")


if __name__ == "__main__":
    main()
