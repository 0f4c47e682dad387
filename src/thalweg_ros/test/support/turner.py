"""The smallest node that serves a skill and asks for one, to test the base on."""

from thalweg.control.command import Command
from thalweg.errors import InputError
from thalweg.geometry.pose import Twist
from thalweg.parameters import parameters, setting
from thalweg.sensing.observation import Observation
from thalweg.skills.requests import Spin, Wait
from thalweg.skills.skill import Outcome, Skill
from thalweg_ros.hosting.commands import CommandPublisher
from thalweg_ros.hosting.frames import Frames
from thalweg_ros.hosting.node import CONTROL_PERIOD, IDLE_PERIOD, ManagedNode
from thalweg_ros.hosting.process import run_nodes
from thalweg_ros.hosting.servers import RosServers
from thalweg_ros.hosting.settings import NodeSettings
from thalweg_ros.hosting.skills import SkillHost


@parameters
class TurnerSettings(NodeSettings):
    rate: float = setting(1.0, "rad/s", "How fast to turn.", gt=0)
    enable_stamped_cmd_vel: bool = setting(False, "", "Stamped commands.")
    broken: bool = setting(False, "", "Refuse to configure.")


class Turn(Skill):
    def __init__(self, request, rate):
        self.angle, self.rate, self.began, self.turned = request.target_yaw, rate, None, 0.0

    def step(self, observation):
        self.began = self.began or observation.time
        self.turned = (observation.time - self.began) * self.rate
        if self.angle < 0 and self.turned > 0.1:
            raise ZeroDivisionError("a bug")
        return Outcome() if self.turned >= abs(self.angle) else Command(Twist(wz=self.rate))

    def feedback(self):
        return {"angular_distance_traveled": self.turned}


class Delegate(Skill):
    def __init__(self, task):
        self.task = task

    def step(self, observation):
        return self.task.outcome

    def cancel(self):
        self.task.cancel()


class Turner(ManagedNode):
    NAME, SETTINGS = "turner", TurnerSettings

    def configure(self):
        if self.settings.broken:
            raise InputError("turner.yaml", "broken", "set it false")
        frames = Frames(self)
        self.hosts = SkillHost(self, frames, CommandPublisher(self, "cmd_vel_nav", "base")), SkillHost(self, frames)
        servers = RosServers(self, frames, [Spin])
        self.hosts[0].serve(Spin, lambda request: Turn(request, self.settings.rate))
        self.hosts[1].serve(Wait, lambda request: Delegate(servers.start(Spin(request.time))))

    def tick(self, now):
        for host in self.hosts:
            host.step(Observation(now))
        self.period = CONTROL_PERIOD if any(host.busy for host in self.hosts) else IDLE_PERIOD


if __name__ == "__main__":
    run_nodes(Turner)
