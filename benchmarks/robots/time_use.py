"""Where the time of robots on wheels goes while they have stops."""

from collections import Counter

from hs2pd_sim.wheels.scene import TICK

USES = "driving", "starting and stopping", "turning", "waiting for release", "people", "handling"


class TimeUse:
    """Watches a simulation. A tick at part of full speed is driving for that part."""

    def __init__(self):
        self.seconds = Counter(dict.fromkeys(USES, 0.0))
        self._causes = {}

    def __call__(self, simulation):
        for name, onboard in simulation.robots.items():
            if simulation.allocator.routes.of[name]:
                velocity = simulation.scene.world.robots[name].velocity
                share = min(1.0, abs(velocity.linear) / simulation.site.robots[name].speed)
                self.seconds["driving"] += share * TICK
                self.seconds[self._cause(simulation, onboard.robot, name)] += (1 - share) * TICK

    def _cause(self, simulation, robot, name):
        """Speeding up counts for whatever slowed the robot down."""
        velocity, report = simulation.scene.world.robots[name].velocity, robot.report()
        speed, (cause, before) = abs(velocity.linear), self._causes.get(name, (USES[1], 0.0))
        trajectory = simulation.control.traffic.trajectory(name, simulation.now, 0)
        if report.reason.startswith(("loading", "unloading")):
            self._causes[name] = USES[1], 0.0
            return "handling"
        if report.reason or robot.drive.slowed_by:
            cause = "people"
        elif abs(velocity.turn) > 0.3:
            cause = "turning"
        elif speed < before or not speed:
            if len(report.held) > 2:
                cause = "turning"
            else:
                cause = USES[1] if trajectory.stop else "waiting for release"
        self._causes[name] = cause, speed
        return cause
