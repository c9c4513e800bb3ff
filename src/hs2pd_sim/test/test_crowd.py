from harness.case import drawn_case
from hs2pd_fleet_adapter.geometry import Pose
from hs2pd_planner.files.site_file import read_site
from hs2pd_planner.messages import Assignment, Stop
from hs2pd_sim.people.crowd import Crowd
from hs2pd_sim.people.workplace import Workplace
from hs2pd_sim.wheels.world import Motion


def test_a_worker_who_is_done_beside_a_robot_gives_it_room_to_turn(tmp_path):
    drawn_case("A1..hB", "AB").write(tmp_path)
    workplace = Workplace([], {}, confirm_for=lambda name: lambda *stop: True, line_for=None)
    crowd = Crowd(read_site(tmp_path / "site.yaml"), workplace)
    worker, robot = crowd.workers["h1"], Motion(Pose(0.5 + 0.5j, 0))

    def distance_after_a_while(*stops):
        worker.assignment = Assignment("h1", stops=stops)
        for tick in range(100):
            people = crowd.step(tick / 10, 0.1, {"r1": robot})
        return abs(people["h1"] - robot.pose.position)

    assert distance_after_a_while(Stop("1", "load", "A", 0.0)) < 0.5
    assert distance_after_a_while() > 0.9
