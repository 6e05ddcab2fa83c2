"""The controller's entry in /diagnostics."""

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue

from prioc_ros.control import Status
from prioc_ros.ros.control_loop import Loop
from prioc_ros.ros.odometry import TOPIC


def diagnose(status: Status, loop: Loop, refusal: str) -> DiagnosticStatus:
    values = {
        "mode": status.mode.value,
        "rate": f"{0.0 if loop.silent else status.rate:.1f}",
        "dropped_share": f"{status.dropped_share:.3f}",
        "delay": f"{status.delay:.4f}",
        "tracking_error": f"{status.tracking_error:.6f}",
        "worst_joint": status.worst_joint,
        "levels": str(status.levels),
        "saturated": ", ".join(status.saturated),
    }
    errors, warnings = [status.fault], [status.warning]
    missing = [name for name in loop.states.missing if name not in loop.states.base_names]
    if not loop.started:
        awaited = f"the joint states of {', '.join(missing)}" if missing or not loop.states.base_names else TOPIC
        warnings = [f"Waiting for {awaited}"]
    elif loop.paused:
        warnings.append("Simulated time is paused")
    elif loop.silent:
        errors, warnings = [status.fault or "The states stopped"], []
    if loop.started and missing:
        errors.append(f"No usable position for {', '.join(missing)}")
    errors.append(loop.fault)
    if loop.states.unstamped > 1:
        warnings.append("The states have no stamps, so this node's clock stands in. In Gazebo, bridge /clock")
    if refusal:
        warnings.append(f"The last trajectory was refused: {refusal}")
    level = DiagnosticStatus.ERROR if any(errors) else DiagnosticStatus.WARN if any(warnings) else DiagnosticStatus.OK
    return DiagnosticStatus(
        level=level,
        message="; ".join(filter(None, errors + warnings)) or status.mode.value,
        values=[KeyValue(key=key, value=value) for key, value in values.items()],
    )
