"""Every setting of the product, in one tree."""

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
