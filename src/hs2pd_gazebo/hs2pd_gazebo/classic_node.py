"""The simulator node, with Gazebo Classic for its world."""

from collections.abc import Mapping, Sequence

from hs2pd_fleet_adapter.geometry import Pose
from hs2pd_gazebo.classic_world import ClassicWorld
from hs2pd_planner.nodes.fleet_node import run
from hs2pd_sim.simulator_node import SimulatorNode
from hs2pd_sim.wheels.world import World


class ClassicNode(SimulatorNode):
    def make_world(self, poses: Mapping[str, Pose], people: Sequence[str], seed: int) -> World:
        window = self.parameter("window", False, "Whether to open Gazebo's window")
        return ClassicWorld(self.site, poses, people, seed, window)


def main() -> None:
    run(ClassicNode)


if __name__ == "__main__":
    main()
