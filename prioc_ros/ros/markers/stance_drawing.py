"""What holds a floating robot up."""

from prioc_ros.ros.markers.scene import Scene, color_of, faded
from prioc_ros.view.stance import FORCE_COLOR, MASS_COLOR, SUPPORT_COLOR, Stance


def draw_stance(scene: Scene, stance: Stance) -> None:
    mass = color_of(MASS_COLOR)
    for center, radius in ((stance.center, 0.9), (stance.below, 0.45)):
        scene.ball("center_of_mass", center, radius * scene.unit, mass)
    scene.line("center_of_mass", [stance.center, stance.below], faded(mass, 0.7), 0.7)
    if len(stance.support):
        scene.line("support", stance.support, color_of(SUPPORT_COLOR), 1.5)
    for ends in stance.forces:
        scene.line("forces", ends, color_of(FORCE_COLOR), 2.0, arrow=True)
