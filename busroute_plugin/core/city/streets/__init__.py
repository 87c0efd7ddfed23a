"""From road lines to a city of legal moves and stop sites, and one trip on it.

The modules build on each other, and are best read in this order.

1. What a road's tags mean to a bus: ``tags``, which draws on ``classes``, ``access``, ``oneway``,
   ``conditions``, ``units`` and ``vehicle``. ``vendors``, ``nested`` and ``overture``, with
   ``scopes``, read other schemas than OpenStreetMap's.
2. The geometry: ``network`` holds nodes and segments. ``stretches`` and ``joining`` make it from
   lines, ``barriers`` cuts it, and ``loaded`` keeps it between runs.
3. Legal driving: ``chains`` groups segments, and ``tape`` lays the chains end to end. ``moves`` and
   ``bans`` say where a bus may go next, and ``driving`` makes a graph of it all.
   ``transitions`` gives ``bans`` the turn restrictions of Overture.
4. The local streets that are open to a bus: ``fitness``, with ``through`` and ``served``.
5. Where a bus may stop: ``sites`` and ``candidates``.
6. ``city`` gathers 2 to 5, none of which depends on a trip.
7. One trip: ``terminals`` puts its ends and via points on the streets, ``trip`` finds its direct
   drive, and ``doubling`` says which arcs one route may not both drive.
8. Describing a route: ``corners``, ``sides`` (of the road), ``signs`` and ``naming``.
9. On foot: ``footways`` says which street a walk starts on.
"""
