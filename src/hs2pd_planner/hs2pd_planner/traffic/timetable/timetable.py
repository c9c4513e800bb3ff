"""The plan for the next steps, behind plain methods. Robots are numbers here."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby, islice, product

import numpy as np

from hs2pd_planner.floor.layout import Layout, Profile
from hs2pd_planner.floor.ways.search import corner_costs
from hs2pd_planner.runtime.jit import Array
from hs2pd_planner.traffic.timetable import path_kernel, push_kernel, retime_kernel, table_kernel
from hs2pd_planner.traffic.timetable.guide_kernel import NONE
from hs2pd_planner.traffic.timetable.guides import Guides
from hs2pd_planner.traffic.timetable.kinematics import Kinematics, timetabled


class Timetable:
    def __init__(self, layout: Layout, profiles: Sequence[Profile], guides: Guides, window: int):
        """`profiles` are by robot."""
        self.window, self._layout, self._profiles = window, layout, profiles
        size, robots, steps = layout.floor.size, len(profiles), window + 1
        moves = [profile.moves for profile in layout.robot_profiles] or [layout.lanes]
        self._table = table_kernel.Table(
            paths=np.zeros((robots, steps), np.int32),
            occupant=np.full((size, steps), NONE, np.int16),
            robots=np.zeros(robots, table_kernel.ROBOT),
            held=np.zeros((robots, steps), np.int32),
            goals=np.zeros((robots, table_kernel.MAX_GOALS + 1), table_kernel.GOAL),
            held_until=np.full(size, NONE, np.int32),
            held_by=np.full(size, NONE, np.int32),
            forbidden=np.zeros((len(layout.robot_profiles), size), bool),
            shut_from=np.full(size, NONE, np.int32),
            exits=np.array([each.exits for each in moves]),
            strides=np.array([timetabled(each) for each in moves]),
            headings=np.array([each.headings for each in moves]),
            corners=np.array([corner_costs(each) for each in moves]),
            first_rival=layout.conflicts.first,
            rivals=layout.conflicts.rivals,
            clashes=layout.conflicts.clashes,
            losses=guides.losses,
            exact_below=guides.exact_below,
        )
        self._table.robots["profile"] = [profile.number for profile in profiles]
        self._table.robots["shape"] = [profile.shape for profile in profiles]
        self._replay = retime_kernel.Replay(
            np.zeros_like(self._table.paths),
            np.zeros(size, bool),
            *np.zeros((2, size, 2), np.int32),
            *np.zeros((4, robots), np.int64),
        )
        self._search = path_kernel.Search(
            states=np.zeros(path_kernel.STATES, path_kernel.STATE),
            known=np.zeros(path_kernel.STATES, np.int16),
            heap=np.zeros(path_kernel.STATES, np.int64),
            work=np.zeros(1, np.int64),
            rank=np.zeros(robots, np.int64),
        )
        self._chain = push_kernel.Chain(
            members=np.zeros(push_kernel.MAX_CHAIN, push_kernel.MEMBER),
            old_paths=np.zeros((push_kernel.MAX_CHAIN, steps), np.int32),
            unmovable=np.zeros(push_kernel.RETRIES, np.int64),
            cost=np.zeros(robots, np.int64),
        )
        self._present, self._cursor = self._table.robots["present"], self._table.robots["cursor"]

    def drop(self, robot: int) -> None:
        """Forget the robot's path."""
        if self._present[robot]:
            self._table.occupant[self._table.paths[robot], np.arange(self.window + 1)] = NONE
            self._present[robot] = False

    def shift(
        self,
        held: Mapping[int, Sequence[int]],
        kinematics: Mapping[int, Kinematics],
        goals: Array,
        forbidden: Array,
        elapsed: int,
    ) -> None:
        """Start from now, with just these robots. `held` is by step."""
        table = self._table
        for robot in set(np.flatnonzero(self._present).tolist()) - held.keys():
            self.drop(robot)
        robots = list(held)
        table.robots["held"][robots] = [len(held[robot]) for robot in robots]
        for index, field in enumerate(Kinematics._fields):
            table.robots[field][robots] = [kinematics[robot][index] for robot in robots]
        _fill(table.held, held)
        table.goals[:] = goals
        staying = np.flatnonzero(self._present)
        newcomers = [robot for robot in robots if not self._present[robot]]
        table.forbidden[:] = forbidden
        for robot, other in product(newcomers, self._layout.robot_profiles):
            taken = self._layout.conflicts.around(
                held[robot], self._profiles[robot].shape, other.shape
            )
            table.forbidden[other.number, taken] = True
        retime_kernel.mark_held(table)
        retime_kernel.retime(table, self._replay, staying, elapsed)
        table.forbidden[:] = forbidden
        for robot in newcomers:
            places = held[robot]
            table.paths[robot] = places[-1]
            table.paths[robot, : len(places)] = places
            table.occupant[table.paths[robot], np.arange(self.window + 1)] = robot
            self._present[robot], self._cursor[robot] = True, len(places) - 1
        retime_kernel.mark_held(table)

    def improve(self, notice: int, work: int, seed: int) -> None:
        """`notice` is the most steps that a robot which is pushed gets to start moving."""
        robots = np.flatnonzero(self._present)
        robots = robots[np.argsort(-self._table.goals["weight"][robots, 0], kind="stable")]
        push_kernel.improve(self._table, self._search, self._chain, robots, notice, work, seed)

    def stalled(self, goals: Array, steps: int) -> Array:
        """By robot, whether its path was planned for this first goal, and stands short of it.

        It must stand for the last `steps`, since a move may take several.
        """
        paths, planned = self._table.paths, self._table.goals["place"][:, 0]
        stands = paths[:, -1] == paths[:, -1 - steps]
        stops_short = stands & (paths != planned[:, None]).all(axis=1)
        return np.asarray(stops_short & (planned == goals["place"][:, 0]))

    def next_place(self, robot: int, by_step: int) -> int | None:
        """If that is due by this step, and those before the robot there have been let in."""
        if not self._present[robot]:
            return None
        step = table_kernel.due_move(self._table, robot, by_step)
        return None if step == NONE else int(self._table.paths[robot, step])

    def let_in(self, robot: int) -> None:
        """Into its next place."""
        path, step = self._table.paths[robot], int(self._cursor[robot])
        while path[step + 1] == path[step]:
            step += 1
        self._cursor[robot] = step + 1

    def shut(self, moves: Iterable[tuple[int, int]]) -> None:
        """From now on these moves, from one place to another, and no others must wait."""
        self._table.shut_from[:] = NONE
        for place, onward in moves:
            self._table.shut_from[onward] = place

    @property
    def paths(self) -> tuple[Array, Array]:
        """The robots that have one, and for each its place at each step."""
        robots = np.flatnonzero(self._present)
        return robots, self._table.paths[robots]

    def visits(self, robot: int) -> tuple[Array, Array]:
        """Its places from the last that it was let into, and the step at which it enters each."""
        cursor = self._cursor[robot]
        path = self._table.paths[robot, cursor:]
        entering = np.flatnonzero(np.diff(path, prepend=NONE))
        return path[entering], entering + cursor

    def onward(self, robot: int, most: int) -> list[int]:
        """The places that follow the last one that the robot was let into."""
        if not self._present[robot]:
            return []
        path = self._table.paths[robot, self._cursor[robot] :].tolist()
        return [place for place, _ in islice(groupby(path), 1, most + 1)]


def _fill(array: Array, rows: Mapping[int, Sequence[object]]) -> None:
    if rows:
        robots = [robot for robot, row in rows.items() for _ in row]
        columns = [column for row in rows.values() for column in range(len(row))]
        array[robots, columns] = [value for row in rows.values() for value in row]
