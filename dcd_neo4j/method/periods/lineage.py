"""Give the lives lasting ids, and list the events.

Where lives begin or end, each id passes along the largest stream of people. A community that comes
together again gets its old id back. An event is listed only if a life's absence before or after is
more than chance, given how active it was.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from dcd_neo4j.graph.partition import sort_by_label
from dcd_neo4j.method.periods.lives import FEWEST, Lives
from dcd_neo4j.method.periods.slots import Calendar, Slots, real_evidence
from dcd_neo4j.method.periods.timeline import Event

_REMEMBERED = 3  # ended communities of each node, which may come together again
_NEAR = 3  # slots whose members are a community's people on one side of an event


class Lineage(NamedTuple):
    """Each row's id, the events in order, and the first id that is still unused."""

    ids: np.ndarray
    events: list[Event]
    next_id: int


class _Stream(NamedTuple):
    people: tuple[int, int]
    old: int
    new: int


def lineage_of(calendar: Calendar, slots: Slots) -> Lineage:
    """Walk through the periods in which a life begins or ends."""
    lives = Lives.of(calendar, slots)
    walk = _Walk(calendar, lives)
    active = np.unique(lives.slots.period)
    following = np.append(active, calendar.n_periods)[np.searchsorted(active, lives.last, "right")]
    following = np.maximum(following, np.where(lives.target >= 0, lives.first[lives.target], 0))
    turns: dict[int, tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
    for life, (first, end) in enumerate(zip(lives.first.tolist(), following.tolist(), strict=True)):
        turns[first][0].append(life)
        turns[end][1].append(life)
    for period in sorted(turns.keys() - {calendar.n_periods}):
        walk.turn(period, *turns[period])
    return Lineage(walk.ids[lives.slots.of_row], walk.events, walk.next_id)


class _Walk:
    """The ids as of one period."""

    def __init__(self, calendar: Calendar, lives: Lives) -> None:
        self.lives, self.slots, self.events = lives, lives.slots, list[Event]()
        slots, fixed, labels = lives.slots, calendar.fixed, calendar.past.community
        self.stored = np.full(len(slots.size), -1, np.int32)
        self.stored[slots.of_row[fixed]] = labels[fixed]
        self.ids, self.next_id = (
            self.stored.copy(),
            max(calendar.past.next_id, int(labels.max()) + 1),
        )
        self.last_stored = np.full(self.next_id, -1)
        np.maximum.at(self.last_stored, labels[fixed], calendar.period[fixed])
        self.held: dict[int, int] = {}
        """The id of each life that has begun and not ended."""
        self.ended: dict[int, int] = {}
        """The last size of each id that has ended."""
        self.former = np.full((calendar.node.max() + 1, _REMEMBERED), -1)
        """The last ids that ended with each node in it."""
        order, self.bounds, _ = sort_by_label(slots.of_row)
        self.members = calendar.node[order]
        self.real_start, self.real_end = _beyond_chance(calendar, lives)

    def turn(self, period: int, begin: list[int], end: list[int]) -> None:
        """Pass on the ids, and note the events."""
        merging, splitting = self._streams(period, begin, end)
        streams = {*merging, *splitting}
        lasting = {life for s in streams for life in s[1:]} - {*begin, *end}
        parted, joined = {s.old for s in splitting}, {s.new for s in merging}
        streams |= {
            _Stream(
                self._people(life, period, after=life in parted or life not in joined), life, life
            )
            for life in lasting
        }
        old = {life: self.held.pop(life) for life in (*lasting, *end)}
        new = {life: id_ for life in (*lasting, *begin) if (id_ := self._stored(life, period)) >= 0}
        passed = set(new.values())
        for _, source, life in sorted(streams, reverse=True):
            if (
                life not in new
                and old[source] not in passed
                and not self._pinned(old[source], period)
            ):
                new[life] = old[source]
                passed.add(old[source])
        for life in sorted({*begin, *lasting} - new.keys()):
            new[life] = self._fresh_id(life, period)
        for life, id_ in old.items():
            if id_ not in passed:
                self._end(id_, life, period)
        for life, id_ in new.items():
            self.held[life] = id_
            self.ended.pop(id_, None)
            self.ids[self._slot(life, period) : self.slots.bounds[life + 1]] = id_
        self._note(period, streams, old, new, begin, end)

    def _streams(
        self, period: int, begin: list[int], end: list[int]
    ) -> tuple[list[_Stream], list[_Stream]]:
        """Return where the lives that end go, and whence those that begin come."""
        begun, over, merging, splitting = set(begin), set(end), [], []
        for life in end:
            heir = int(self.lives.target[life])
            if heir in begun or (self.real_end[life] and heir in self.held and heir not in over):
                merging.append(_Stream(self._people(life, period, after=False), life, heir))
        for life in begin:
            source = int(self.lives.source[life])
            if source in over or (self.real_start[life] and source in self.held):
                splitting.append(_Stream(self._people(life, period, after=True), source, life))
        people = {s[1:]: s.people for s in merging}
        both = {s[1:]: min(s.people, people[s[1:]]) for s in splitting if s[1:] in people}
        return (
            [s._replace(people=both.get(s[1:], s.people)) for s in merging],
            [s._replace(people=both.get(s[1:], s.people)) for s in splitting],
        )

    def _note(
        self,
        period: int,
        streams: set[_Stream],
        old: dict[int, int],
        new: dict[int, int],
        begin: list[int],
        end: list[int],
    ) -> None:
        sources, targets = defaultdict(list), defaultdict(list)
        for _, source, life in sorted(streams, reverse=True):
            sources[life].append(old[source])
            targets[source].append(new[life])
        for life, ids in sorted(sources.items()):
            if len(ids) > 1:
                self.events.append(Event(period, "merge", _led_by(new[life], ids), (new[life],)))
        for life, ids in sorted(targets.items()):
            if len(ids) > 1:
                self.events.append(Event(period, "split", (old[life],), _led_by(old[life], ids)))
        born = (life for life in begin if life not in sources and self.real_start[life])
        dead = (life for life in end if life not in targets and self.real_end[life])
        self.events += [Event(period, "birth", (), (new[life],)) for life in born]
        self.events += [Event(period, "death", (old[life],), ()) for life in dead]

    def _fresh_id(self, life: int, period: int) -> int:
        """Return the id of an ended community that had mostly these members, or else a new one."""
        members = self._members(self._slot(life, period), self.slots.bounds[life + 1])
        ids, counts = np.unique(self.former[members], return_counts=True)
        for count, id_ in sorted(zip(counts.tolist(), ids.tolist(), strict=True), reverse=True):
            if id_ in self.ended and 2 * count > max(len(members), self.ended[id_]):
                del self.ended[id_]
                return id_
        self.next_id += 1
        return self.next_id - 1

    def _end(self, id_: int, life: int, period: int) -> None:
        last = self._slot(life, period)
        members = self._members(max(last - _NEAR, self.slots.bounds[life]), last)
        self.ended[id_] = len(members)
        members = members[(self.former[members] != id_).all(axis=1)]
        self.former[members] = np.c_[np.full(len(members), id_), self.former[members, :-1]]

    def _stored(self, life: int, period: int) -> int:
        stored = self.stored[self._slot(life, period) : self.slots.bounds[life + 1]]
        return int(stored.max(initial=-1))

    def _pinned(self, id_: int, period: int) -> bool:
        return id_ < len(self.last_stored) and self.last_stored[id_] >= period

    def _slot(self, life: int, period: int) -> int:
        first, last = self.slots.bounds[life : life + 2]
        return int(first + np.searchsorted(self.slots.period[first:last], period))

    def _people(self, life: int, period: int, after: bool) -> tuple[int, int]:
        """Count a life's members on one side of a period; a tie goes to the first node."""
        slot, (first, last) = self._slot(life, period), self.slots.bounds[life : life + 2]
        first, last = (slot, last) if after else (max(slot - _NEAR, first), slot)
        members = self._members(first, last)
        return len(members), -int(members[:1].sum())

    def _members(self, first: int, last: int) -> np.ndarray:
        """Return the members of the first few of these slots."""
        return np.unique(self.members[self.bounds[first] : self.bounds[min(first + _NEAR, last)]])


def _led_by(lasting: int, ids: list[int]) -> tuple[int, ...]:
    return tuple(sorted(ids, key=lambda id_: id_ != lasting))


def _beyond_chance(calendar: Calendar, lives: Lives) -> tuple[np.ndarray, np.ndarray]:
    """Mark the lives whose rows would hardly all start so late, and end so early, by chance."""
    slots = lives.slots
    so_far = np.r_[0, np.cumsum(np.bincount(calendar.period))]
    before, until = so_far[lives.first], so_far[lives.last + 1]
    rows = np.bincount(slots.labels)
    pairs = np.unique(slots.labels.astype(np.int64) << 32 | calendar.node)
    enough, toll = np.bincount(pairs >> 32) >= FEWEST, real_evidence(len(rows))
    late, early = (rows * np.log(span / (until - before)) for span in (until, so_far[-1] - before))
    return enough & (late > toll), enough & (early > toll)
