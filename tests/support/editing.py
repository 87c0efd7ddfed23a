"""Opening the route editor, and making seeded edits in it."""

import numpy as np
from qgis.PyQt.QtCore import QEventLoop, QTimer

from busroute_plugin.core.editing import edits
from busroute_plugin.core.geometry import interpolate

from .tools import pick


def wait_for(signal):
    loop = QEventLoop()
    signal.connect(loop.quit)
    QTimer.singleShot(300_000, loop.quit)
    loop.exec()


def begin(editor, plan, parameters):
    """Start on the balanced pick, and wait until its city is read."""
    route_id = str(pick(plan, "balanced")["route_id"])
    baseline = plan.get("OUTPUT_BASELINE")
    editor.begin(plan["OUTPUT"], plan["OUTPUT_STOPS"], route_id, parameters, baseline, None)
    wait_for(editor.ready)
    assert editor.history, editor.status.text()


def saved(editor):
    layers = {}
    editor.saved.connect(layers.update)
    editor.save()
    editor.saved.disconnect()
    assert layers, editor.status.text()
    return layers


def random_edit(revision, random):
    """An edit and its arguments, within about two blocks of the route."""
    row, shift = int(random.integers(len(revision.stop_xy))), random.normal(0, 150, 2)
    on_line = interpolate(revision.line, random.uniform(0, revision.chainage[-1], 1))[0]
    return [
        (edits.move_stop, (row, revision.stop_xy[row] + shift)),
        (edits.add_stop, (on_line + shift,)),
        (edits.remove_stop, (row,)),
        (edits.pull_line, (on_line, on_line + shift)),
        (edits.toggle_street, (on_line,)),
    ][random.integers(5)]


def random_edits(editor, seed, count):
    """Try some edits, and yield each that could be made with the revision before it."""
    random = np.random.default_rng(seed)
    for _ in range(count):
        before = editor.history.revision
        edit, arguments = random_edit(before, random)
        if editor.apply(edit, arguments):
            yield edit, before
        else:
            assert editor.history.revision is before and "Not changed" in editor.status.text()
