"""Passages: long single lanes and dead ends, in which two robots cannot get past each other."""

from collections.abc import Iterator, Mapping, Set

import numpy as np

from hs2pd_planner.floor.floor import NOWHERE, Place
from hs2pd_planner.floor.ways.moves import Moves

LEAST_LENGTH = 6  # places; the timetable sees through a shorter one
BAY = 2  # places; a dead end this short holds no convoy, so a passage goes on past it


class Passages:
    """Arrays are by place, with NOWHERE outside them. A dead end is numbered from its mouth."""

    def __init__(self, moves: Moves):
        links = {
            place: set(row) for place, row in enumerate((moves.graph + moves.graph.T).tolil().rows)
        }
        bays = _bays(links)
        lanes = {place: others - bays for place, others in links.items() if place not in bays}
        self.numbers, self.depths = np.full((2, moves.floor.size), NOWHERE)
        self.lengths: list[int] = []  # by passage, as is the next
        self.is_dead_end: list[bool] = []  # with no bay either
        for row in _rows(lanes):
            row = row[::-1] if len(lanes[row[0]]) == 1 else row
            has_an_end = len(lanes[row[-1]]) == 1
            if len(row) >= LEAST_LENGTH or (has_an_end and len(row) > BAY):
                self.numbers[row], self.depths[row] = len(self.lengths), range(len(row))
                self.lengths.append(len(row))
                has_bays = any(links[place] & bays for place in row)
                self.is_dead_end.append(has_an_end and not has_bays)


def _bays(links: Mapping[Place, Set[Place]]) -> set[Place]:
    """The places of the short dead ends that lead off a lane which goes on."""
    short = [
        set(row)
        for row in _rows(links)
        if len(row) <= BAY and any(len(links[place]) == 1 for place in row)
    ]
    all_short, bays = set[Place]().union(*short), set[Place]()
    for row in short:
        junctions = {other for place in row for other in links[place]} - row
        if any(len(links[junction] - all_short) >= 2 for junction in junctions):
            bays |= row
    return bays


def _rows(links: Mapping[Place, Set[Place]]) -> Iterator[list[Place]]:
    """Each run of places between junctions and ends, in its order. A bare ring has none."""
    narrow = {place for place, others in links.items() if 0 < len(others) <= 2}
    left = set(narrow)
    for place in sorted(narrow):
        if place in left and len(links[place] & narrow) < 2:
            row = [place]
            left.remove(place)
            while onward := links[row[-1]] & left:
                row.append(min(onward))
                left.remove(row[-1])
            yield row
