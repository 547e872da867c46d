"""The engineering studies beside the same work done one history or one axle at a time."""

import time

import numpy as np
from scipy.integrate import solve_ivp

from cbmdash.engine.chunks import serial_map
from cbmdash.engine.physics.axle_growth import growth_rate, spectrum_arrays
from cbmdash.engine.physics.axle_paths import draw_thresholds
from cbmdash.engine.studies.availability.alarms import alarm_chances
from cbmdash.engine.studies.availability.histories import POLICIES, PREDICTIVE, prediction_grid, simulate
from cbmdash.engine.studies.availability.lives import lives_for
from cbmdash.engine.studies.axle.cracks import grow_fleets
from cbmdash.engine.studies.axle.settings import PRESET_SCATTER
from cbmdash.engine.studies.catalog import find_study
from cbmdash.engine.studies.scenario import Scenario

SCENARIO = Scenario()
LOOPED_HISTORIES, LOOPED_AXLES = 500, 20


def timed(work, *arguments):
    start = time.process_time()
    result = work(*arguments)
    return time.process_time() - start, result


def all_policies(settings):
    lives = lives_for(settings, 0)
    return [simulate(settings, lives, policy, 0).downtime.mean() / settings.period for policy in POLICIES]


def looped_unavailability(settings, policy):
    """The loop of the paper's appendix: a draw for each prediction of each life."""
    lives, random, downtime = lives_for(settings, 0), np.random.default_rng(0), 0.0
    first, steps = prediction_grid(settings, lives)
    for _ in range(LOOPED_HISTORIES):
        clock = 0.0
        while clock < settings.period:
            life = random.integers(len(first))
            age, down = lives.failure[life], settings.stop_duration * settings.repair_time_ratio
            if policy == "fixed_age" and age > settings.replacement_age:
                age, down = settings.replacement_age, settings.stop_duration
            if policy in PREDICTIVE:
                chances = alarm_chances(settings, steps[[life]].astype(int), policy == "predictive_normal")[0]
                alarm = next((k for k, chance in enumerate(chances) if random.random() < chance), None)
                if alarm is not None:
                    age = first[life] + (alarm + settings.reaction_steps) * settings.prediction_interval
                    down = settings.stop_duration
            downtime += np.clip(settings.period - clock - age, 0, down)
            clock += age + down
    return downtime / LOOPED_HISTORIES / settings.period


def looped_life(axle, threshold, random):
    """One axle by scipy's solver, a call for each load block."""

    def rate(_, depth, stress):
        return growth_rate(axle, np.minimum(depth, axle.failure_depth), np.array(stress), threshold)

    def broken(_, depth, stress):
        return depth[0] - axle.failure_depth

    broken.terminal = True
    blocks, depth, cycles = np.column_stack(spectrum_arrays(axle)), [axle.initial_depth], 0.0
    for _ in range(axle.passes):
        for stress, length in random.permutation(blocks):
            path = solve_ivp(rate, (0, length), depth, args=(stress,), events=broken, rtol=1e-6)
            depth, cycles = path.y[:, -1], cycles + path.t[-1]
            if path.status == 1:
                return cycles / axle.cycles_per_km
    return axle.followed_km


def availability_row():
    settings = SCENARIO.availability
    ours, shares = timed(all_policies, settings)
    looped, others = timed(lambda: [looped_unavailability(settings, policy) for policy in POLICIES])
    gap = np.abs(np.subtract(shares, others)).max()
    return (
        "15,000 histories of four policies, with their 20,000 lives",
        f"{ours:.2f} s",
        f"{looped * settings.histories / LOOPED_HISTORIES:.0f} s in a loop (scaled from {LOOPED_HISTORIES}); "
        f"unavailability within {gap:.3f}",
        "2 s",
    )


def axle_row(preset):
    axle, random = SCENARIO.axle, np.random.default_rng(0)
    ours, _ = timed(grow_fleets, axle, [PRESET_SCATTER[preset]], 0, serial_map)
    thresholds = draw_thresholds(axle, PRESET_SCATTER[preset], LOOPED_AXLES, random)
    looped, _ = timed(lambda: [looped_life(axle, threshold, random) for threshold in thresholds])
    baseline = f"{looped * axle.axles / LOOPED_AXLES:.0f} s by solve_ivp (scaled from {LOOPED_AXLES})"
    return f"3,000 axle paths, {preset} scatter", f"{ours:.2f} s", baseline, "5 s"


def rows():
    yield availability_row()
    yield from map(axle_row, PRESET_SCATTER)
    for name, label, changes in (
        ("availability", " with its sweeps and cost map", {"with_sweeps": True}),
        ("requirements", " with its simulation", {}),
        ("axle", ", both presets", {}),
        ("axle", " with its prognosis", {"with_prognosis": True}),
    ):
        seconds, _ = timed(find_study(name).run, SCENARIO.changed({name: changes}), None, serial_map)
        yield f"The {name} study{label}, one core", f"{seconds:.1f} s", "", ""


def main():
    print("| Work | Ours | Peer or baseline | Goal |\n|---|---|---|---|")
    for row in rows():
        print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
