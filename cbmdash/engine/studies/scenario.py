"""Every setting of the product, in one tree."""

from functools import cache
from zoneinfo import available_timezones

from pydantic import field_validator

from cbmdash.engine.physics.reference_fleet import ReferenceFleetSettings
from cbmdash.engine.planning.settings import PlanningSettings
from cbmdash.engine.planning.workshop.settings import WorkshopSettings
from cbmdash.engine.prognostics.settings import PrognosisSettings
from cbmdash.engine.settings import Settings, setting
from cbmdash.engine.spares.settings import SparesSettings
from cbmdash.engine.studies.accuracy.settings import AccuracySettings
from cbmdash.engine.studies.availability.settings import AvailabilitySettings
from cbmdash.engine.studies.axle.settings import AxleSettings
from cbmdash.engine.studies.policies.settings import PolicySettings
from cbmdash.engine.studies.requirements.settings import RequirementsSettings
from cbmdash.engine.studies.sensitivity.settings import SensitivitySettings


class Scenario(Settings):
    """One complete set of assumptions."""

    seed: int = setting(0, "Random seed", "The same seed gives the same result.", ge=0, le=2**32, expert=True)
    within: float | None = setting(
        None,
        "Risk within",
        "Gives each unit's chance of failing within this much of the file's time after its last reading.",
        unit="time",
        gt=0,
    )
    timezone: str = setting(
        "UTC", "Time zone", "Days are cut at midnight there. A name such as Europe/Berlin.", max_length=64
    )
    prognosis: PrognosisSettings = PrognosisSettings()
    planning: PlanningSettings = PlanningSettings()
    workshop: WorkshopSettings = WorkshopSettings()
    spares: SparesSettings = SparesSettings()
    reference: ReferenceFleetSettings = ReferenceFleetSettings()
    policies: PolicySettings = PolicySettings()
    sensitivity: SensitivitySettings = SensitivitySettings()
    accuracy: AccuracySettings = AccuracySettings()
    availability: AvailabilitySettings = AvailabilitySettings()
    requirements: RequirementsSettings = RequirementsSettings()
    axle: AxleSettings = AxleSettings()

    @field_validator("timezone")
    @classmethod
    def _is_known_zone(cls, name: str) -> str:
        if known := _zones().get(name.strip().casefold() or "utc"):
            return known
        raise ValueError(f"there is no zone {name!r}. Give a name such as Europe/Berlin or UTC")


@cache
def _zones() -> dict[str, str]:
    """Looked up by name, so that no setting is ever taken for a path."""
    return {name.casefold(): name for name in available_timezones() - {"localtime"}}
