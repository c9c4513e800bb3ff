"""The simulator node, with Gazebo for its world."""

import os
from collections.abc import Mapping

from hs2pd_fleet_adapter.geometry import Pose
from hs2pd_gazebo.gazebo_world import GazeboWorld
from hs2pd_planner.nodes.fleet_node import run
from hs2pd_planner.site import Agent
from hs2pd_sim.simulator_node import SimulatorNode
from hs2pd_sim.wheels.world import World


class GazeboNode(SimulatorNode):
    def make_world(self, poses: Mapping[str, Pose], seed: int) -> World:
        window = self.parameter("window", False, "Whether to open Gazebo's window")
        world = GazeboWorld(self.site, poses, seed, window)

        def watch_the_window() -> None:
            if world.has_lost_its_window():
                display = os.environ.get("DISPLAY")
                self.get_logger().error(f"Gazebo's window failed on display {display}", once=True)

        self.create_wall_timer(1.0, watch_the_window)
        return world

    def simulates(self, agent: Agent) -> bool:
        if agent.kind == "robot" and agent.drive != "differential":
            self.get_logger().error(
                f"{agent.name} is left out: Gazebo has differential drives only"
            )
            return False
        return super().simulates(agent)


def main() -> None:
    run(GazeboNode)


if __name__ == "__main__":
    main()
