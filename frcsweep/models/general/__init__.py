"""Model `general`."""

from frcsweep.models.general.model import General
from frcsweep.models.general.outputs import ANGLE, AXIAL_FORCE, OUTPUTS

__all__ = ["ANGLE", "AXIAL_FORCE", "OUTPUTS", "General"]
