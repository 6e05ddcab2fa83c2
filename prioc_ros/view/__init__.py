"""Pictures of a run. They need no screen, GPU or OpenGL."""

from prioc_ros.view.pictures import PICTURES, draw_pictures

__all__ = ["PICTURES", "draw_pictures"]
