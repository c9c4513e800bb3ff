"""What an operator can do to a running fleet. Each method gives whether anything changed."""

from collections.abc import Sequence

from hs2pd_planner.errors import ConflictError, RefusedError
from hs2pd_planner.fleet.allocator import Allocator
from hs2pd_planner.fleet.controls import FLEET
from hs2pd_planner.floor.floor import Cell


class Operator:
    def __init__(self, allocator: Allocator):
        self._allocator = allocator
        self._controls = allocator.controls

    def pause(self, robot: str, paused: bool) -> bool:
        if robot != FLEET and self._allocator.agent(robot).kind != "robot":
            raise RefusedError(f"{robot} is a worker; take them out of service instead")
        if robot != FLEET:
            self._allocator.roster.members[robot].mishap = ""
        return self._controls.set("paused", [robot], paused)

    def close_cells(self, cells: Sequence[Cell], closed: bool) -> bool:
        for cell in cells:
            if not self._allocator.site.floor.has(cell):
                raise RefusedError(f"cell {list(cell)} is not floor")
        return self._controls.set("closed", cells, closed)

    def set_in_service(self, agent: str, in_service: bool) -> bool:
        self._allocator.agent(agent)
        changed = self._controls.set("out_of_service", [agent], not in_service)
        if in_service:
            return self._controls.set("removed", [agent], False) or changed
        self._allocator.routes.withdraw(agent)
        return changed

    def release(self, agent: str, put_back: bool, now: float) -> bool:
        allocator = self._allocator
        if allocator.agent(agent).kind == "robot" and not allocator.roster.why_still(agent, now):
            raise ConflictError(f"{agent} is still at work; pause it or switch it off first")
        changed = self._controls.set("removed", [agent], True)
        allocator.routes.withdraw(agent)
        cargo = allocator.ledger.cargo(agent)
        for entry in cargo:
            if put_back:
                allocator.lifecycle.put_back(entry, now)
            else:
                allocator.lifecycle.fail(entry, now, f"an operator released it from {agent}")
        return changed or bool(cargo)
