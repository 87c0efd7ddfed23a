"""From the streets of a corridor to measured routes, or to the reason why there are none.

In reading order: ``settings``; ``corridor`` finds its streets and candidates; ``plan`` is
the main step, and calls ``feasibility``, then ``diagnosis`` or a search, then ``route`` and
``notices``. ``returning`` finds the way back.
"""
