// A Gazebo system that lets another process fill and step the world over a unix socket.
//
// Each request is a line of words. Only the last two are answered, each with a line of numbers.
//
//   add NAME SDF                  a robot or an actor
//   remove NAME
//   place NAME X Y YAW            put a robot down elsewhere
//   wheels NAME LEFT RIGHT        in rad/s, from now on
//   load NAME Z                   the height of the robot's visual "load"
//   walk NAME X Y Z YAW SECONDS   an actor's pose, and the time of its animation
//   step COUNT                    answer: x, y and yaw of each robot, in the order of their adding
//   scan NAME SECONDS             answer: ranges of that time or later; none if the lidar is new
#include <gz/msgs/laserscan.pb.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <algorithm>
#include <condition_variable>
#include <gz/plugin/Register.hh>
#include <gz/sim/Actor.hh>
#include <gz/sim/Link.hh>
#include <gz/sim/Model.hh>
#include <gz/sim/SdfEntityCreator.hh>
#include <gz/sim/System.hh>
#include <gz/sim/components/Actor.hh>
#include <gz/sim/components/JointVelocityCmd.hh>
#include <gz/sim/components/Pose.hh>
#include <gz/transport/Node.hh>
#include <list>
#include <map>
#include <mutex>
#include <optional>
#include <sdf/Root.hh>
#include <sstream>

namespace hs2pd {
using namespace gz::sim;
using gz::math::Pose3d;
using Seconds = std::chrono::duration<double>;

// Gazebo's own way to end would wait for the step that we are in.
[[noreturn]] void Fail(const std::string& cause) {
  std::cerr << "lockstep: " << cause << std::endl;
  _exit(1);
}

// The latest scan. Lidars are rendered in a thread of their own, and only for a subscriber.
class Lidar {
 public:
  explicit Lidar(const std::string& topic) { node.Subscribe(topic, &Lidar::Keep, this); }

  std::vector<double> RangesSince(double time) {
    std::unique_lock lock(mutex);
    const auto is_there = [&] { return ranges.empty() || stamp >= time; };
    if (!scanned.wait_for(lock, kPatience, is_there)) Fail("a lidar has stopped");
    return ranges;
  }

 private:
  static constexpr Seconds kPatience{120};

  void Keep(const gz::msgs::LaserScan& scan) {
    std::lock_guard lock(mutex);
    stamp = scan.header().stamp().sec() + scan.header().stamp().nsec() * 1e-9;
    ranges.assign(scan.ranges().begin(), scan.ranges().end());
    scanned.notify_all();
  }

  std::mutex mutex;
  std::condition_variable scanned;
  double stamp = 0;
  std::vector<double> ranges;
  gz::transport::Node node;  // last, so that it ends first
};

struct Robot {
  Robot(const std::string& name, Model model, EntityComponentManager& ecm)
      : name(name),
        model(model),
        wheels{model.JointByName(ecm, "left"), model.JointByName(ecm, "right")},
        load(Link(model.LinkByName(ecm, "base_link")).VisualByName(ecm, "load")),
        lidar("/" + name + "/scan") {}

  std::string name;
  Model model;
  Entity wheels[2], load;
  double rates[2] = {0, 0};
  Lidar lidar;
};

class Lockstep : public System, public ISystemConfigure, public ISystemPreUpdate {
 public:
  void Configure(const Entity& entity, const std::shared_ptr<const sdf::Element>& settings,
                 EntityComponentManager& manager, EventManager& events) override {
    world = entity;
    ecm = &manager;
    creator.emplace(manager, events);
    sockaddr_un address{AF_UNIX};
    settings->Get<std::string>("socket").copy(address.sun_path, sizeof address.sun_path - 1);
    link = socket(AF_UNIX, SOCK_STREAM, 0);
    if (connect(link, reinterpret_cast<sockaddr*>(&address), sizeof address)) Fail("no socket");
    input = fdopen(link, "r");
  }

  void PreUpdate(const UpdateInfo& info, EntityComponentManager&) override {
    if (info.paused) return;
    if (steps_left > 0 && --steps_left == 0) AnswerWithPoses();
    while (steps_left == 0) Obey(std::istringstream(ReadLine()));
    // The physics forgets a command after each step.
    for (auto& robot : robots) {
      for (int side : {0, 1}) {
        ecm->SetComponentData<components::JointVelocityCmd>(robot.wheels[side], {robot.rates[side]});
      }
    }
  }

 private:
  void Obey(std::istringstream request) {
    std::string verb, name;
    double x, y, z, yaw, seconds;
    request >> verb;
    if (verb == "step") {
      request >> steps_left;
      return;
    }
    request >> name;
    if (verb == "add") {
      Add(name, std::string(std::istreambuf_iterator<char>(request >> std::ws), {}));
    } else if (verb == "remove") {
      creator->RequestRemoveEntity(Find(name)->model.Entity());
      robots.erase(Find(name));
    } else if (verb == "place" && request >> x >> y >> yaw) {
      Find(name)->model.SetWorldPoseCmd(*ecm, Pose3d(x, y, 0, 0, 0, yaw));
    } else if (verb == "wheels") {
      request >> Find(name)->rates[0] >> Find(name)->rates[1];
    } else if (verb == "load" && request >> z) {
      auto pose = ecm->Component<components::Pose>(Find(name)->load)->Data();
      pose.SetZ(z);
      SetPose(Find(name)->load, pose, ComponentState::OneTimeChange);
    } else if (verb == "walk" && request >> x >> y >> z >> yaw >> seconds) {
      Walk(actors.at(name), Pose3d(x, y, z, 0, 0, yaw), Seconds(seconds));
    } else if (verb == "scan" && request >> seconds) {
      Answer(Find(name)->lidar.RangesSince(seconds));
    } else {
      Fail("cannot read: " + request.str());
    }
  }

  void Add(const std::string& name, const std::string& text) {
    sdf::Root root;
    if (const auto errors = root.LoadSdfString(text); !errors.empty()) Fail(errors[0].Message());
    const Entity entity = root.Actor() ? creator->CreateEntities(root.Actor())
                                       : creator->CreateEntities(root.Model());
    creator->SetParent(entity, world);
    if (root.Actor()) {
      actors[name] = entity;
      Actor(entity).SetAnimationName(*ecm, root.Actor()->AnimationByIndex(0)->Name());
      // Its plain pose steers it, since the first picture of it leaves its trajectory out.
      Actor(entity).SetTrajectoryPose(*ecm, Pose3d::Zero);
    } else {
      robots.emplace_back(name, Model(entity), *ecm);
    }
  }

  void Walk(Entity actor, const Pose3d& pose, Seconds time) {
    SetPose(actor, pose, ComponentState::PeriodicChange);
    // SetComponentData does not compile for a duration.
    Actor(actor).SetAnimationTime(*ecm, std::chrono::duration_cast<std::chrono::nanoseconds>(time));
    ecm->SetChanged(actor, components::AnimationTime::typeId, ComponentState::PeriodicChange);
  }

  // The window hears only of what is marked as changed.
  void SetPose(Entity entity, const Pose3d& pose, ComponentState change) {
    if (ecm->SetComponentData<components::Pose>(entity, pose)) {
      ecm->SetChanged(entity, components::Pose::typeId, change);
    }
  }

  std::list<Robot>::iterator Find(const std::string& name) {
    const auto has_name = [&](const Robot& robot) { return robot.name == name; };
    const auto found = std::find_if(robots.begin(), robots.end(), has_name);
    if (found == robots.end()) Fail("no robot " + name);
    return found;
  }

  void AnswerWithPoses() {
    std::vector<double> numbers;
    for (auto& robot : robots) {
      const auto pose = ecm->Component<components::Pose>(robot.model.Entity())->Data();
      numbers.insert(numbers.end(), {pose.X(), pose.Y(), pose.Yaw()});
    }
    Answer(numbers);
  }

  // The world ends when the other process hangs up.
  std::string ReadLine() {
    if (getline(&line, &line_room, input) < 0) _exit(0);
    return line;
  }

  void Answer(const std::vector<double>& numbers) {
    std::ostringstream text;
    text.precision(12);
    for (double number : numbers) text << number << ' ';
    const auto answer = text.str() + '\n';
    if (send(link, answer.data(), answer.size(), MSG_NOSIGNAL) < 0) _exit(0);
  }

  Entity world = kNullEntity;
  EntityComponentManager* ecm = nullptr;
  std::optional<SdfEntityCreator> creator;
  int link = -1, steps_left = 0;
  FILE* input = nullptr;
  char* line = nullptr;
  size_t line_room = 0;
  std::list<Robot> robots;
  std::map<std::string, Entity> actors;
};
}  // namespace hs2pd

GZ_ADD_PLUGIN(hs2pd::Lockstep, gz::sim::System, gz::sim::ISystemConfigure, gz::sim::ISystemPreUpdate)
