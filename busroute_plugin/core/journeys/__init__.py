"""Door-to-door journeys on foot and by timetable.

Read the modules in this order:

1. ``walking``, in ``city/demand``: the walks between two sets of points.
2. ``timetable``: what can be ridden in one period of one date. ``service`` checks that date,
   ``changes`` has the rules for changing vehicles, and ``blocks`` those for staying aboard.
3. ``rides``: the timetable laid out so that finding the next vehicle takes one look-up, and the
   ``Query`` on it that both searches answer.
4. ``raptor``: the search that works forwards from each origin, one ride at a time.
5. ``backwards``: the search that works back from the destinations, for all departures at once.
6. ``router``: picks the quicker search, and takes the median over the departures.
7. ``network``: a city's timetable and streets together, which is what the tools ask.
8. ``places`` and ``impact``: where people live and go, and what a new line does for them.

A *run* is one vehicle's trip along its line on one day, and a *call* is one of its halts at a stop.
A *ride* is a passenger's time on one vehicle, and a *change* leads from one ride to the next, at
the same stop or by a walk. A *journey* is all the walks and rides from an origin to a destination.
"""
