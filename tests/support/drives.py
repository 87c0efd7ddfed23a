"""A plain reference for driving distances. It shares no code with the plugin."""

import heapq
import math
from collections import defaultdict


def deflection(a, b, c):
    """Degrees by which b-c turns away from a-b."""
    turn = math.atan2(c[1] - b[1], c[0] - b[0]) - math.atan2(b[1] - a[1], b[0] - a[0])
    return abs((math.degrees(turn) + 180) % 360 - 180)


class Drives:
    """Directed ``edges`` between points. A state is (the edge just driven, the leg of the trip).

    The bus never reverses, and makes no turn over 150 degrees at a fork unless ``excused``.
    ``bans`` are triples of points. ``price`` is the cost of such a triple's last edge, if that is
    not its length.
    """

    def __init__(self, edges, waypoints, excused=(), bans=(), price=None):
        self.waypoints, self.excused, self.bans = waypoints, excused, bans
        self.price = price or (lambda a, b, c: math.dist(b, c))
        self.onward, self.neighbours = defaultdict(list), defaultdict(set)
        for a, b in edges:
            self.onward[a].append(b)
            self.neighbours[a].add(b)
            self.neighbours[b].add(a)
        self.start = ((None, waypoints[0]), 0)
        self.from_start = self.spread([self.start], self.moves)[0]
        self.ends = [state for state in self.from_start if self.is_end(state)]
        before = defaultdict(list)
        for state in self.from_start:
            for following, metres in self.moves(state):
                before[following].append((state, metres))
        self.to_end = self.spread(self.ends, before.__getitem__)[0]
        self.shortest = self.to_end.get(self.start, math.inf)

    def is_end(self, state):
        return state[0][1] == self.waypoints[-1] and state[1] == len(self.waypoints) - 2

    def moves(self, state):
        (a, b), leg = state
        for c in self.onward[b]:
            sharp = a and len(self.neighbours[b]) > 2 and deflection(a, b, c) > 150
            legal = c not in (a, self.waypoints[0]) and (a, b, c) not in self.bans
            if legal and (not sharp or (a, b, c) in self.excused):
                via = leg < len(self.waypoints) - 2 and c == self.waypoints[leg + 1]
                yield ((b, c), leg + via), self.price(a, b, c)

    @staticmethod
    def spread(sources, moves, limit=math.inf):
        """Dijkstra's algorithm: the distance to each state, and the state before it."""
        distance, previous = {}, {}
        heap = [(0.0, i, state, None) for i, state in enumerate(sources)]
        count = len(heap)
        while heap:
            metres, _, state, parent = heapq.heappop(heap)
            if state not in distance and metres <= limit:
                distance[state], previous[state] = metres, parent
                for following, more in moves(state):
                    count += 1
                    heapq.heappush(heap, (metres + more, count, following, state))
        return distance, previous

    def progresses(self, before, after, slack=0.0):
        reached = self.shortest if self.is_end(after) else self.from_start.get(after, -math.inf)
        return (
            reached > self.from_start[before] - slack
            and self.to_end.get(after, math.inf) < self.to_end[before] + slack
        )

    def lines(self, state):
        """(state reached, points) of each cheapest drive from a state, whose edge comes first."""
        lines = {state: list(state[0])}
        for reached, parent in self.spread([state], self.moves)[1].items():
            if parent:
                lines[reached] = [*lines[parent], reached[0][1]]
                yield reached, lines[reached]
