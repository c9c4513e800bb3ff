"""Where each lidar sits on the robot."""

from typing import TYPE_CHECKING

from hs2pd_fleet_adapter.geometry import Pose
from hs2pd_fleet_adapter.guard.scan import Mount
from hs2pd_fleet_adapter.settings import Settings

if TYPE_CHECKING:
    from hs2pd_fleet_adapter.ros.transforms import Transforms


class Mounts:
    """From the parameters, else from the scan's frame. A mount is never guessed."""

    def __init__(self, settings: Settings, transforms: "Transforms | None"):
        numbers, self._base, self._tf = settings.lidar_mounts, settings.base_frame, transforms
        self._given = {
            topic: Mount(Pose(complex(*numbers[i : i + 2]), numbers[i + 2]), bool(numbers[i + 3]))
            for topic, i in zip(settings.scan_topics, range(0, len(numbers), 4), strict=False)
        }

    def of(self, topic: str, frame: str) -> Mount | None:
        if topic in self._given:
            return self._given[topic]
        if frame.rpartition("/")[2] == self._base.rpartition("/")[2]:
            return Mount()
        return self._tf.mount(frame) if self._tf and frame else None

    def why_unknown(self, frame: str) -> str:
        source = "publish its static transform" if self._tf else "install tf2_ros"
        return (
            f"the lidar's frame '{frame}' has no known mount on '{self._base}': "
            f"{source}, or set lidar_mounts"
        )
