"""GTFS feeds: read whole into one ``Schedule``, cut into lines, and written.

- Reading: ``feed`` opens the files and ``table`` parses their cells. ``reading`` builds the
  ``schedule`` from them, with the help of ``routes``, ``modes``, ``services`` and ``times``.
- Using: ``patterns`` and ``shapes`` cut a schedule into lines, and ``weekday`` picks a usual date.
- Writing: ``timetable`` is a regular service, and ``export`` writes it as a feed.
"""
