// A Gazebo Classic world plugin that lets another process step the world over a unix socket.
// All values are doubles. classic_world.py is the other end, and describes the requests.
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <cmath>
#include <gazebo/physics/physics.hh>
#include <gazebo/sensors/RaySensor.hh>
#include <gazebo/sensors/SensorManager.hh>
#include <gazebo/common/Plugin.hh>
#include <gazebo/common/Events.hh>

namespace gazebo {

class Lockstep : public WorldPlugin {
 public:
  void Load(physics::WorldPtr loaded, sdf::ElementPtr settings) override {
    world = loaded;
    path = settings->Get<std::string>("socket");
    for (int i = 0; auto robot = world->ModelByName("robot" + std::to_string(i)); ++i) {
      robots.push_back(robot);
    }
    for (int i = 0; auto model = world->ModelByName("person" + std::to_string(i)); ++i) {
      auto actor = boost::dynamic_pointer_cast<physics::Actor>(model);
      auto steered = std::make_shared<physics::TrajectoryInfo>();
      steered->type = "walking";
      steered->duration = 1.0;
      actor->SetCustomTrajectory(steered);
      people.push_back({actor, world->ModelByName("legs" + std::to_string(i))});
    }
    updates = event::Events::ConnectWorldUpdateBegin([this](auto) { Update(); });
  }

 private:
  enum Request { kStep, kScan, kPlace };
  static constexpr double kHipHeight = 1.03;
  static constexpr double kScriptSecondsPerMetre = 4.0;
  static constexpr double kWheelTorque = 20.0;

  void Update() {
    if (link < 0 && !Connect()) return;
    if (--stepsLeft > 0) return;
    SendPoses();
    while (stepsLeft <= 0) {
      switch (static_cast<int>(Read())) {
        case kStep: Step(); break;
        case kScan: Scan(); break;
        case kPlace: Place(); break;
      }
    }
  }

  bool Connect() {
    if (!sensors::SensorManager::Instance()->SensorsInitialized()) return false;
    sockaddr_un address{AF_UNIX};
    path.copy(address.sun_path, sizeof address.sun_path - 1);
    link = socket(AF_UNIX, SOCK_STREAM, 0);
    if (connect(link, reinterpret_cast<sockaddr*>(&address), sizeof address)) _exit(1);
    return true;
  }

  void Step() {
    stepsLeft = Read();
    for (auto& robot : robots) {
      for (auto name : {"left", "right"}) {
        robot->GetJoint(name)->SetParam("fmax", 0, kWheelTorque);
        robot->GetJoint(name)->SetParam("vel", 0, Read());
      }
    }
    for (auto& [actor, legs] : people) {
      const double x = Read(), y = Read(), z = Read(), yaw = Read(), walked = Read();
      actor->SetWorldPose({x, y, z + kHipHeight, M_PI_2, 0, yaw + M_PI_2}, false, false);
      actor->SetScriptTime(walked * kScriptSecondsPerMetre);
      legs->SetWorldPose({x, y, z, 0, 0, yaw});
    }
  }

  void Scan() {
    const auto base = robots.at(Read())->GetLink("base_link");
    auto lidar = std::dynamic_pointer_cast<sensors::RaySensor>(
        sensors::SensorManager::Instance()->GetSensor(base->GetSensorName(0)));
    // The lidar sits inside the chassis, and must not see that.
    const auto chassis = base->GetCollision("chassis_body");
    Collide(chassis, GZ_NONE_COLLIDE);
    lidar->Update(true);
    Collide(chassis, GZ_ALL_COLLIDE);
    std::vector<double> ranges;
    lidar->Ranges(ranges);
    Send(ranges);
  }

  static void Collide(physics::CollisionPtr part, unsigned bits) {
    part->SetCategoryBits(bits);
    part->SetCollideBits(bits);
  }

  void Place() {
    auto robot = robots.at(Read());
    const double x = Read(), y = Read(), yaw = Read();
    robot->ResetPhysicsStates();
    robot->SetWorldPose({x, y, 0, 0, 0, yaw});
  }

  void SendPoses() {
    std::vector<double> values{world->SimTime().Double()};
    for (auto& robot : robots) {
      const auto pose = robot->WorldPose();
      values.insert(values.end(), {pose.Pos().X(), pose.Pos().Y(), pose.Rot().Yaw()});
    }
    Send(values);
  }

  // Gazebo has nothing to save, so it ends at once when the other side has gone.
  double Read() {
    double value;
    if (recv(link, &value, sizeof value, MSG_WAITALL) != sizeof value) _exit(0);
    return value;
  }

  void Send(const std::vector<double>& values) {
    if (send(link, values.data(), values.size() * sizeof(double), MSG_NOSIGNAL) < 0) _exit(0);
  }

  physics::WorldPtr world;
  std::string path;
  int link = -1;
  int stepsLeft = 0;
  std::vector<physics::ModelPtr> robots;
  std::vector<std::pair<physics::ActorPtr, physics::ModelPtr>> people;
  event::ConnectionPtr updates;
};

GZ_REGISTER_WORLD_PLUGIN(Lockstep)

}  // namespace gazebo
