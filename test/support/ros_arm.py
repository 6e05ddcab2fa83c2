"""The planner node with the arm of `moveit_config`, whose joint states the test gives."""

import numpy as np
import pinocchio as pin
import yaml
from geometry_msgs.msg import Pose, Quaternion, TransformStamped, Vector3
from rcl_interfaces.srv import GetParameters
from sensor_msgs.msg import JointState
from support.moveit_config import ARM, BENT, URDF, write_config
from support.ros_plant import state_message
from support.ros_rig import Rig, as_trajectory, point

LEFT, RIGHT = BENT | {"joint1": 0.8}, BENT | {"joint1": -0.8}
_MODEL = pin.buildModelFromXML(URDF)


def placement(link, positions):
    """By Pinocchio alone."""
    data, posture = _MODEL.createData(), pin.neutral(_MODEL)
    for name, position in positions.items():
        posture[_MODEL.idx_qs[_MODEL.getJointId(name)]] = position
    pin.framesForwardKinematics(_MODEL, data, posture)
    return data.oMf[_MODEL.getFrameId(link, pin.BODY)].copy()


# The middle of the forearm's rod passes here on the straight way from LEFT to RIGHT.
IN_THE_WAY = placement("link4", BENT).act(np.array([0, 0, 0.1]))


def postures(message, count=150):
    trajectory = as_trajectory(message)
    rows = trajectory.sample(np.linspace(0, trajectory.duration, count)).position
    return [dict(zip(message.joint_names, row, strict=True)) for row in rows]


def gap(message, center):
    """The least distance from the point to the arm's rods during a JointTrajectory."""
    rods = [f"link{index}" for index in range(1, 7)]
    local = np.array([placement(rod, one).actInv(np.array(center)) for one in postures(message) for rod in rods])
    beyond = np.maximum([np.hypot(*local.T[:2]) - 0.03, np.abs(local[:, 2] - 0.1) - 0.06], 0)
    return np.hypot(*beyond).min()


def pose(position=(0, 0, 0), rpy=(0, 0, 0)):
    parts = pin.Quaternion(pin.rpy.rpyToMatrix(*map(float, rpy))).coeffs().tolist()
    return Pose(position=point(position), orientation=Quaternion(**dict(zip("xyzw", parts, strict=True))))


def transform(parent, child, position=(0, 0, 0), rpy=(0, 0, 0)):
    message = TransformStamped(child_frame_id=child)
    message.header.frame_id, message.transform.rotation = parent, pose(rpy=rpy).orientation
    message.transform.translation = Vector3(**dict(zip("xyz", map(float, position), strict=True)))
    return message


class ArmRig(Rig):
    def __init__(self, folder, **planner):
        super().__init__()
        (folder / "cell.yaml").write_text(yaml.safe_dump({"robot": write_config(folder)}))
        self.time, self.joints = 100.0, {}
        self._states = self.node.create_publisher(JointState, "joint_states", 10)
        self.start("planner", problem=str(folder / "cell.yaml"), **planner)
        self._echo = self.client(GetParameters, "prioc_planner/get_parameters")
        self.wait(self._states.get_subscription_count)
        self.idle = self.step

    def stand(self, positions):
        """Returns once the planner has heard of it."""
        self.joints = dict.fromkeys([*ARM, "left", "swivel"], 0.0) | positions
        for _ in range(3):
            self.time += 0.01
            self.step()
            self.sync()
        return self

    def step(self):
        self._states.publish(state_message(self.time, self.joints, self.joints.values(), [0] * len(self.joints)))
        self.pass_wall_time(0.02)

    def sync(self):
        self.wait(self._echo.call_async(GetParameters.Request()).done, self.spin)

    def publisher(self, kind, topic, qos=10):
        made = self.node.create_publisher(kind, topic, qos)
        self.wait(made.get_subscription_count)
        return made

    def send(self, publisher, message):
        publisher.publish(message)
        publisher.wait_for_all_acked()
        self.sync()
