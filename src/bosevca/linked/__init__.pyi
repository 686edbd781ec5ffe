from .api import ground_state, mott, tip
from .thermal.state import thermal_state

__all__ = ["ground_state", "mott", "thermal_state", "tip"]
