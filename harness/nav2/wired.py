"""The adapter's Nav2 drive and the stand-in, joined without ROS. Each message takes a tick."""

from functools import partial

from harness.nav2.stand_in import CANCELLED, StandIn, docks_of, obstacles_in
from hs2pd_fleet_adapter.geometry import Velocity
from hs2pd_fleet_adapter.nav2.drive import Nav2Drive
from hs2pd_fleet_adapter.nav2.servers import Servers
from hs2pd_fleet_adapter.robot import Robot
from hs2pd_fleet_adapter.settings import Settings
from hs2pd_sim.wheels.onboard import adapter_parameters, walls_of


class Wire:
    """One action, as the drive sees it."""

    def __init__(self, name):
        self.name, self.is_offered = name, True
        self._wanted = self._ending = None
        self._under_way = []

    @property
    def is_busy(self):
        return self._wanted is not None or bool(self._under_way)

    def send(self, goal):
        self._wanted, self._ending = object(), None
        finish = partial(self._on_ending, self._wanted)
        self._under_way.append(lambda server: server.start(goal, finish))

    def cancel(self):
        self._wanted = self._ending = None
        self._under_way.append(lambda server: server.end(CANCELLED))

    def take_ending(self):
        ending, self._ending = self._ending, None
        return ending

    def forget(self):
        self._wanted, self._under_way = None, []

    def deliver(self, server):
        while self._under_way:
            self._under_way.pop(0)(server)

    def _on_ending(self, goal, ending):
        if goal is self._wanted:
            self._wanted, self._ending = None, ending


class Nav2Robot(Robot):
    """Its commands are the stand-in's. A test may set `nav2` to None, as if that were killed."""

    def __init__(self, settings, confirm, world, nav2):
        self.nav2, self._world, self._name = nav2, world, settings.name
        self.wires = {name: Wire(name) for name in ("follow", "dock", "undock")}
        servers = Servers(*self.wires.values(), self._limit_speed)
        super().__init__(Nav2Drive(settings, servers), confirm)

    def command(self, now, seconds):
        for name, wire in self.wires.items() if self.nav2 else ():
            wire.deliver(getattr(self.nav2, name))
        super().command(now, seconds)
        if not self.nav2:
            return Velocity()
        pose = self._world.robots[self._name].pose
        return self.nav2.command(pose, obstacles_in(self._world.scan(self._name), pose), now)

    def _limit_speed(self, speed):
        if self.nav2:
            self.nav2.follow.speed = speed


def on_nav2(*names):
    """A watcher for `Case.run_on_wheels`, which hands these robots to the stand-in."""

    def watch(simulation):
        site = simulation.site
        for name in names:
            onboard = simulation.robots[name]
            if not isinstance(onboard.robot, Nav2Robot):
                settings = Settings(**adapter_parameters(site.robots[name], False), driver="nav2")
                nav2 = StandIn(docks_of(site), radius=site.robots[name].body.radius)
                confirm, world = partial(simulation._confirm, name), simulation.scene.world
                onboard.robot = Nav2Robot(settings, confirm, world, nav2)
                onboard.robot.guard.walls = walls_of(site)

    return watch
