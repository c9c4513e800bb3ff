"""When a robot at a station enters its dock, and when it leaves it."""

from hs2pd_fleet_adapter.fleet.messages import Dock
from hs2pd_fleet_adapter.geometry import Pose, wrap
from hs2pd_fleet_adapter.nav2.servers import NO_CODE, Ending

TRIES = 3
IN_LINE = 0.5  # rad


class Docking:
    def __init__(self) -> None:
        self.is_docked = False  # by the docking server's word
        self.is_manoeuvring = False  # it has left the station for the dock, and is not back yet
        self._is_free = False  # the server holds that it is not docked, wherever it is
        self._failures = 0

    def recognise(self, dock: Dock, pose: Pose, room: float) -> None:
        """An adapter may start while its robot is in a dock."""
        faces_it = dock.yaw is not None and abs(wrap(pose.yaw - dock.yaw)) < IN_LINE
        if faces_it and dock.away(pose.position) <= room and self._is_well_in(dock, pose):
            self.is_manoeuvring = True

    def must_undock(self, dock: Dock, pose: Pose) -> bool:
        """Undocking goes back by the whole distance, which is too far from less than half way."""
        return self.is_docked or (not self._is_free and self._is_well_in(dock, pose))

    def begin(self) -> None:
        self.is_manoeuvring, self._is_free = True, False

    def leave(self) -> None:
        self.is_docked = self.is_manoeuvring = False
        self._failures = 0

    def note_docking(self, ending: Ending) -> bool:
        """Gives whether it has now failed too often."""
        self.is_docked = ending.is_success
        return self._is_hopeless(ending)

    def note_undocking(self, ending: Ending) -> bool:
        """Likewise. The server aborts without a code if it finds the robot off its charger."""
        if ending.is_success or (ending.code == NO_CODE and not ending.words):
            self.is_docked, self._is_free = False, True
            return self._is_hopeless(Ending(True))
        return self._is_hopeless(ending)

    def _is_hopeless(self, ending: Ending) -> bool:
        self._failures = 0 if ending.is_success else self._failures + 1
        return self._failures > 0 and self._failures % TRIES == 0

    def _is_well_in(self, dock: Dock, pose: Pose) -> bool:
        return abs(pose.position - dock.station) > abs(dock.distance) / 2
