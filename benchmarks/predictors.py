"""The particle filter beside ProgPy, the Bayesian model beside SurPyval, and the time to fit auto."""

import json
import os
import subprocess
import timeit
from pathlib import Path

import numpy as np

from cbmdash.engine.data.fleet import Fleet, Life
from cbmdash.engine.prognostics.fitting import fit
from cbmdash.engine.prognostics.settings import PrognosisSettings

NEW, THRESHOLD, NOISE, SCATTER, TYPICAL_LIFE, EXPONENT = 10.0, 50.0, 0.2, 0.15, 1000.0, 3.0
PARTICLES = 500


def paris(share):
    power = 1 - EXPONENT / 2
    return (NEW**power + (THRESHOLD**power - NEW**power) * share) ** (1 / power)


def exponential(share):
    return NEW * (THRESHOLD / NEW) ** share


def simulate(law, units, step, seed, whole):
    """A fleet that follows `law`, read to failure or to a random age, and each unit's remaining life."""
    random, lives, remaining = np.random.default_rng(seed), [], []
    for number in range(units):
        life = TYPICAL_LIFE * random.lognormal(0, SCATTER)
        time = np.arange(0, 1.02 * life + step if whole else life * random.uniform(0.3, 0.9), step)
        lives.append(
            Life(str(number), time, (law(time / life) + random.normal(0, NOISE, len(time)))[:, None])
        )
        remaining.append(life - time[-1])
    return Fleet(tuple(lives)), np.array(remaining)


def plain(fleet):
    return [{"time": life.time.tolist(), "value": life.values[:, 0].tolist()} for life in fleet.lives]


def ask_peer(script, **work):
    command = [os.environ["CBMDASH_PEERS_PYTHON"], Path(__file__).parent / "peers" / script]
    answer = json.loads(subprocess.check_output(command, input=json.dumps(work), text=True))
    return answer["seconds"], np.array(answer["quantiles"])


def describe(seconds, quantiles, truth):
    error = np.mean(np.abs(quantiles[:, 1] - truth) / truth)
    held = np.mean((quantiles[:, 0] <= truth) & (truth <= quantiles[:, 2]))
    return f"{1e3 * seconds:,.0f} ms; error {error:.1%}, 90% interval held {held:.0%}"


def compare(work, prognosis, live, truth, peer, theirs, goal):
    def predict():
        return prognosis.predict(live).remaining.quantiles([0.05, 0.5, 0.95])

    seconds = min(timeit.repeat(predict, number=1, repeat=5))
    verdict = f"{goal} times faster; it is {theirs[0] / seconds:,.0f}"
    return work, describe(seconds, predict(), truth), f"{peer}: {describe(*theirs, truth)}", verdict


def particle_row():
    history, (live, truth) = simulate(paris, 50, 40, 1, True)[0], simulate(paris, 10, 40, 2, False)
    settings = PrognosisSettings(threshold=THRESHOLD, model="particle_paris")
    prognosis = fit(history, settings.changed({"paris_m": EXPONENT, "particles.count": PARTICLES}))
    power = 1 - EXPONENT / 2
    constant = (THRESHOLD**power - NEW**power) / power / np.pi ** (EXPONENT / 2) / TYPICAL_LIFE
    law = {"exponent": EXPONENT, "log_c": np.log(constant), "scatter": SCATTER, "noise": NOISE, "step": 10}
    theirs = ask_peer("progpy_filter.py", units=plain(live), threshold=THRESHOLD, particles=PARTICLES, **law)
    work = f"Particle filter and prediction: Paris's law, {PARTICLES} particles, {len(truth)} units"
    return compare(work, prognosis, live, truth, "ProgPy", theirs, 100)


def bayes_row():
    history, (live, truth) = (
        simulate(exponential, 50, 10, 1, True)[0],
        simulate(exponential, 1000, 10, 2, False),
    )
    prognosis = fit(history, PrognosisSettings(threshold=THRESHOLD, model="bayes_exponential"))
    theirs = ask_peer(
        "surpyval_degradation.py", history=plain(history), units=plain(live), threshold=THRESHOLD
    )
    return compare(
        "`bayes_exponential` on 1,000 units, after fitting", prognosis, live, truth, "SurPyval", theirs, 20
    )


def fit_row():
    history = simulate(paris, 100, TYPICAL_LIFE / 300, 1, True)[0]
    seconds = timeit.timeit(lambda: fit(history, PrognosisSettings(threshold=THRESHOLD)), number=1)
    return "Fit `auto` to 100 units of 300 readings, one core", f"{seconds:.1f} s", "", "about 5 s"


def main():
    print("| Work | Ours | Peer or baseline | Goal |\n|---|---|---|---|")
    for row in (particle_row, bayes_row, fit_row):
        print(f"| {' | '.join(row())} |", flush=True)


if __name__ == "__main__":
    main()
