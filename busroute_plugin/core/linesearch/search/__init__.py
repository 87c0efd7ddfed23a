"""The two searches of a stop graph. ``docs/reference/glossary.md`` has their words.

``depthfirst`` is the published search. All the rest is the optimal search, best read in this order:

1. ``scores`` and ``gaps``: what a route is worth, and how near one vector is to another.
2. ``states``, ``gains``, ``unfolding``, ``building``: a graph in which scores add up along a path.
3. ``bounds`` and ``regions``: which paths cannot be good enough.
4. ``labels`` and ``sweep``: a few apexes that bound all the other paths.
5. ``faults``, ``memory``, ``relaxation``: correcting the paths that are not true routes.
6. ``pool``, ``ledger``, ``selection``, ``workspace``: what is found, recorded and chosen.
7. ``optimal``, and its steps ``seeds``, ``scouting``, ``shortlist``, ``proving`` and ``settling``.
"""
