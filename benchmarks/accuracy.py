"""Every model on every public data set, each scored on units that its fit never saw."""

import os
from pathlib import Path

from benchmarks.public_data import (
    FIELD_HORIZONS,
    THRESHOLDS,
    TURBOFAN_GOALS,
    cross_validate,
    field_scores,
    load,
    turbofan_errors,
)
from cbmdash.engine.prognostics.predictors.registry import MODEL_NAMES

COLUMNS = {
    "cra": "CRA",
    "alpha_lambda": "Within 10%",
    "nrmse": "nRMSE",
    "coverage": "Coverage",
    "width": "Width",
}


def main():
    if "CBMDASH_TEST_DATA" not in os.environ:
        print("Skipped: set CBMDASH_TEST_DATA to the folder of public data sets.")
        return
    folder = Path(os.environ["CBMDASH_TEST_DATA"])
    print(f"| Data | Model | {' | '.join(COLUMNS.values())} |\n|---|---|{'--:|' * len(COLUMNS)}")
    for name in THRESHOLDS:
        for model, scores in cross_validate(*load(folder, name), MODEL_NAMES).iterrows():
            print(
                f"| {name} | {model} | {' | '.join(f'{100 * scores[key]:.1f}' for key in COLUMNS)} |",
                flush=True,
            )
    print("\n| Data | Within | Model | Predicted | Observed | Concordance |\n|---|--:|---|--:|--:|--:|")
    for name in FIELD_HORIZONS:
        for row in field_scores(folder, name).query("model in ('auto', 'age')").itertuples():
            failures = f"{row.predicted_failures:.1f} | {row.observed_failures:.0f}"
            print(
                f"| {name} | {row.within:g} | {row.model} | {failures} | {row.concordance:.2f} |", flush=True
            )
    errors = [turbofan_errors(folder, MODEL_NAMES, subset) for subset in TURBOFAN_GOALS]
    print(f"\n| C-MAPSS test RMSE (cycles) | {' | '.join(TURBOFAN_GOALS)} |\n|---|{'--:|' * len(errors)}")
    print(f"| Goal for auto | {' | '.join(f'{goal:.1f}' for goal in TURBOFAN_GOALS.values())} |")
    for model in dict.fromkeys(name for each in errors for name in each):
        print(f"| {model} | {' | '.join(f'{each[model]:.1f}' if model in each else '' for each in errors)} |")


if __name__ == "__main__":
    main()
