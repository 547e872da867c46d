"""What a rhythm of missions means for a plan."""

import math

from scipy.special import ndtr

from cbmdash.engine.planning.settings import MissionSettings


def overrun_chance(missions: MissionSettings) -> float:
    """The chance that a repair outlasts the gap between two missions; 0 where missions are not counted."""
    if not missions.enabled:
        return 0.0
    excess = missions.repair_time - missions.gap
    scatter = math.hypot(missions.repair_time_sd, missions.gap_sd)
    return float(ndtr(excess / scatter)) if scatter else float(excess > 0)
