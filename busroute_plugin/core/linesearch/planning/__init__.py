"""From the roads of a trip to measured routes, or to the reason why there are none.

In reading order: ``settings``; ``corridor`` finds the trip's streets and candidates; ``plan`` is
the main step, and calls ``feasibility``, then ``diagnosis`` or a search, then ``route`` and
``notices``. ``returning`` finds the way back.
"""
