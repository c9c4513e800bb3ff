"""Nav2's action servers and its speed limit, on ROS."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from action_msgs.msg import GoalStatus
from action_msgs.srv import CancelGoal
from geometry_msgs.msg import PoseStamped
from rclpy.action import ActionClient
from rclpy.node import Node

from hs2pd_fleet_adapter.geometry import Pose
from hs2pd_fleet_adapter.nav2.servers import Ending, Goal, Servers
from hs2pd_fleet_adapter.settings import Settings

REJECTED = "it rejects the goal; is its lifecycle state active?"


class RosAction:
    """`wording` makes the action's message from a goal."""

    def __init__(self, node: Node, kind: Any, name: str, wording: Callable[[Any], Any]):
        self.name, self._wording = node.resolve_topic_name(name), wording
        self._client = ActionClient(node, kind, name)
        # Only the service itself can cancel goals that this client has not sent.
        self._canceller = node.create_client(CancelGoal, f"{name}/_action/cancel_goal")
        self._goal: Any = None  # the future of the last one's acceptance, while it is wanted
        self._unanswered: set[Any] = set()  # futures of acceptances and of cancellations
        self._ending: Ending | None = None

    @property
    def is_offered(self) -> bool:
        return bool(self._client.server_is_ready() and self._canceller.service_is_ready())

    @property
    def is_busy(self) -> bool:
        return self._goal is not None or bool(self._unanswered)

    def send(self, goal: Goal) -> None:
        self._goal, self._ending = self._client.send_goal_async(self._wording(goal)), None
        self._unanswered.add(self._goal)
        self._goal.add_done_callback(self._on_acceptance)

    def cancel(self) -> None:
        self._goal = self._ending = None
        answer = self._canceller.call_async(CancelGoal.Request())
        self._unanswered.add(answer)
        answer.add_done_callback(self._unanswered.discard)

    def take_ending(self) -> Ending | None:
        ending, self._ending = self._ending, None
        return ending

    def forget(self) -> None:
        for answer in self._unanswered:
            self._canceller.remove_pending_request(answer)
        self._unanswered.clear()
        self._goal = None

    def _on_acceptance(self, acceptance: Any) -> None:
        self._unanswered.discard(acceptance)
        if acceptance is self._goal and not acceptance.result().accepted:
            self._goal, self._ending = None, Ending(False, words=REJECTED)
        elif acceptance is self._goal:
            result = acceptance.result().get_result_async()
            result.add_done_callback(partial(self._on_result, acceptance))
        elif self._goal is None:  # our cancellation may have overtaken this goal
            self.cancel()

    def _on_result(self, acceptance: Any, answer: Any) -> None:
        if acceptance is self._goal:
            status, result = answer.result().status, answer.result().result
            is_success = status == GoalStatus.STATUS_SUCCEEDED and getattr(result, "success", True)
            code, words = getattr(result, "error_code", 0), getattr(result, "error_msg", "")
            self._goal, self._ending = None, Ending(is_success, code, words[:200])


class NotInstalled:
    """In place of the docking server's actions, which Humble's nav2_msgs lacks."""

    is_offered = is_busy = False

    def __init__(self, name: str):
        self.name = name

    def send(self, goal: Goal) -> None: ...
    def cancel(self) -> None: ...
    def take_ending(self) -> None: ...
    def forget(self) -> None: ...


def connect(node: Node, settings: Settings) -> Servers:
    try:
        from nav2_msgs import action
        from nav2_msgs.msg import SpeedLimit
    except ImportError:
        raise ValueError("the driver 'nav2' needs nav2_msgs; source the robot's Nav2") from None
    limits = node.create_publisher(SpeedLimit, settings.speed_limit_topic, 1)

    def limit_speed(speed: float) -> None:
        message = SpeedLimit(percentage=False, speed_limit=float(speed))
        message.header.stamp = node.get_clock().now().to_msg()
        limits.publish(message)

    def docking(name: str) -> Any:
        # Staging would drive wherever Nav2's planner likes. The robot is there already.
        return action.DockRobot.Goal(use_dock_id=True, dock_id=name, navigate_to_staging_pose=False)

    following = partial(_following, action.FollowPath, settings)
    follow = RosAction(node, action.FollowPath, settings.follow_path_action, following)
    if not hasattr(action, "DockRobot"):
        absent = NotInstalled(settings.dock_action), NotInstalled(settings.undock_action)
        return Servers(follow, *absent, limit_speed)
    return Servers(
        follow,
        RosAction(node, action.DockRobot, settings.dock_action, docking),
        RosAction(
            node, action.UndockRobot, settings.undock_action, lambda _: action.UndockRobot.Goal()
        ),
        limit_speed,
    )


def _following(kind: Any, settings: Settings, path: Sequence[Pose]) -> Any:
    """Stamps stay 0, so that Nav2 takes its latest transform for as long as the goal lasts."""
    goal = kind.Goal(controller_id=settings.controller_id, goal_checker_id=settings.goal_checker_id)
    if hasattr(goal, "progress_checker_id"):  # not on Humble
        goal.progress_checker_id = settings.progress_checker_id
    goal.path.header.frame_id = settings.map_frame
    for position, yaw in path:
        stamped = PoseStamped(header=goal.path.header)
        stamped.pose.position.x, stamped.pose.position.y = position.real, position.imag
        orientation = stamped.pose.orientation
        orientation.z, orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
        goal.path.poses.append(stamped)
    return goal
