"""GTFS feeds: read whole into one ``Schedule``.

- Reading: ``feed`` opens the files and ``table`` parses their cells. ``reading`` builds the
  ``schedule`` from them, with the help of ``routes``, ``modes``, ``services``, ``times``,
  ``strays`` and ``transfers``.
- Using: ``shapes`` places stops along a shape, and ``weekday`` picks a usual date. ``clocks`` puts
  schedules on one town's clock. ``timetable`` is a regular service.
"""
