"""The hops of a small town by road, as the manual states them. Nothing here is the plugin's."""

import math
from collections import defaultdict
from typing import NamedTuple

from .drives import Drives, deflection


class Hop(NamedTuple):
    tail: tuple
    head: tuple
    path: list
    """The points after its first stop."""
    metres: float
    turns: int = 0
    leaves: bool = False
    """It gives up a cheaper way to the end."""
    joins: bool = False
    """It ends where the start has a cheaper way to."""
    loss: float = 0


def swerves(a, b):
    return a.turns + b.turns >= 3 and (a.leaves or b.leaves) and (a.joins or b.joins)


class RoadHops:
    """Every hop of a ``brute.Toy`` that a route may take. States are those of ``Drives``.

    The search may rule out more hops before it looks for circles, and so find fewer. It must thus
    cover the routes of these hops, and may write those of the hops with the rule ``circles``.
    """

    def __init__(self, toy, rules):
        self.toy, self.rules = toy, rules
        self.plain = Drives(toy.edges, toy.waypoints, bans=toy.bans)
        self.start, self.is_end = self.plain.start, self.plain.is_end
        self.leaving, self.circling = defaultdict(list), []
        if self.plain.shortest == math.inf:
            return
        self.direct = Drives(toy.edges, toy.waypoints, bans=toy.bans, price=self._direct_price)
        self.driver = Drives(
            toy.edges, [toy.waypoints[0], toy.waypoints[-1]], bans=toy.bans, price=self._hop_price
        )
        line = next(line for state, line in self.direct.lines(self.start) if self.is_end(state))
        length = sum(map(math.dist, line[1:], line[2:]))
        self.longest = length * (rules["MAX_DETOUR"] or math.inf)
        self.most_turns = self._sum(self._turn, line) + rules["EXTRA_TURNS"]
        self.kerbs = {
            state
            for state, metres in self.plain.from_start.items()
            if metres + self.plain.to_end.get(state, math.inf)
            <= length * (rules["MAX_DETOUR"] or 2) + 0.01
            and self._may_stop(state)
        }
        hops = [hop for state in self.kerbs if not self.is_end(state) for hop in self._from(state)]
        hops = self._within(hops, "turns", self.most_turns)
        hops = self._within(hops, "metres", self.longest + 0.01)
        self.circling = worst_of_circles([(hop.tail, hop.head, hop.loss // 100) for hop in hops])
        for hop, barred in zip(hops, self.circling):
            if not barred or rules.get("circles"):
                self.leaving[hop.tail].append(hop)

    def hops(self, state):
        return self.leaving[state]

    def _may_stop(self, state):
        (_, point), leg = state
        waypoints = self.toy.waypoints
        in_turn = point not in waypoints or point == waypoints[leg] or self.is_end(state)
        return point in self.toy.stops and in_turn

    def _turn(self, a, b, c):
        return bool(a) and len(self.plain.neighbours[b]) > 2 and deflection(a, b, c) >= 60

    def _direct_price(self, a, b, c):
        local = self.rules["LOCAL_PRICE"] / 100 * ((b, c) in self.toy.local)
        return math.dist(b, c) * (1 + local) + self.rules["TURN_PRICE"] * self._turn(a, b, c)

    def _hop_price(self, a, b, c):
        price = self._direct_price(a, b, c)
        if self.rules.get("OBJECTIVE"):
            seconds = math.dist(b, c) * 3.6 / self.toy.edges[b, c]
            seconds += 15 * (len(self.plain.neighbours[c]) > 2)
            price += seconds * 25 / 3.6 - math.dist(b, c)
        return price

    @staticmethod
    def _sum(per_move, line):
        return sum(map(per_move, line, line[1:], line[2:]))

    def _from(self, tail):
        (edge, leg), waypoints = tail, self.toy.waypoints
        before, after = self.direct.from_start, self.direct.to_end
        notable = 100 if self.rules["TURN_PRICE"] else math.inf
        for (reached, _), line in self.driver.lines((edge, 0)):
            head = reached, leg + (reached[1] == waypoints[leg + 1] != waypoints[-1])
            metres = sum(map(math.dist, line[1:], line[2:]))
            spaced = self.rules["MIN_SPACING"] <= metres <= self.rules["MAX_SPACING"]
            if spaced and head in self.kerbs:
                cost, loss = self._sum(self._direct_price, line), after[head] - after[tail]
                least = self.direct.shortest if self.is_end(head) else before[head]
                leaves, joins = cost + loss > notable, before[tail] + cost - least > notable
                turns = self._sum(self._turn, line)
                yield Hop(tail, head, line[2:], metres, turns, leaves, joins, loss)

    def _within(self, hops, figure, most):
        """The hops that lie on a chain from start to end whose total keeps a limit."""
        onward, back = defaultdict(list), defaultdict(list)
        for hop in hops:
            onward[hop.tail].append((hop.head, getattr(hop, figure)))
            back[hop.head].append((hop.tail, getattr(hop, figure)))
        before = Drives.spread([self.start], onward.__getitem__)[0]
        after = Drives.spread(self.plain.ends, back.__getitem__)[0]
        chained = [hop for hop in hops if hop.tail in before and hop.head in after]
        return [h for h in chained if before[h.tail] + getattr(h, figure) + after[h.head] <= most]


def worst_of_circles(hops):
    """For each (tail, head, loss): does it gain nothing, and do hops no worse lead back?"""
    onward = defaultdict(list)
    for tail, head, loss in hops:
        onward[tail].append((head, loss))

    def leads_back(tail, head, most):
        seen, waiting = {head}, [head]
        while waiting and tail not in seen:
            found = {to for to, loss in onward[waiting.pop()] if loss <= most} - seen
            seen |= found
            waiting += found
        return tail in seen

    return [loss >= 0 and leads_back(tail, head, loss) for tail, head, loss in hops]
