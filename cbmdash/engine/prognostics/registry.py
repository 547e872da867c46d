"""The predictors by name. To add one, write `predictors/<name>.py` and give it a line here."""

PREDICTOR_NAMES = (
    "age",
    "bayes_exponential",
    "bayes_linear",
    "bayes_two_phase",
    "matched_level",
    "fuzzy_similarity",
    "sliding_similarity",
    "particle_paris",
    "particle_clogging",
    "hybrid",
)
MODEL_NAMES = ("auto", *PREDICTOR_NAMES)
