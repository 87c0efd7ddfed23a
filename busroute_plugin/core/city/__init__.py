"""The city: its streets, legal moves, stop sites and demand.

The folders build on each other, and are best read in this order.

1. ``streets``: nodes and segments, joined from lines and cut at barriers.
2. ``driving``: where a bus may go next, as one graph.
3. ``fitness``: the local streets that are open to a bus.
4. ``stops``: where a bus may stop, and what a stop is called.
5. ``demand``: people and POIs, and the walks to them.
6. ``city`` gathers these, none of which depends on a line.
7. ``corridor``: the streets that are open to a line between two terminals.
"""
