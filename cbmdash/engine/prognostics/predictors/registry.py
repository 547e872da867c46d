"""The predictors by name. To add one, write its module in this package and give it a line here."""

PREDICTOR_MODULES = {
    "age": "age",
    "bayes_exponential": "bayesian.exponential",
    "bayes_linear": "bayesian.linear",
    "bayes_two_phase": "bayesian.two_phase",
    "matched_level": "matched_level",
    "fuzzy_similarity": "similarity.fuzzy",
    "sliding_similarity": "similarity.sliding",
    "particle_paris": "particle.paris",
    "particle_clogging": "particle.clogging",
    "hybrid": "similarity.hybrid",
    "wear_process": "wear_process.model",
    "hazard": "hazard.predictor",
}
AGE, WEAR_PROCESS, HAZARD = DISTRIBUTIONS = ("age", "wear_process", "hazard")
"""The predictors that give whole distributions. The others give medians."""
PREDICTOR_NAMES = tuple(PREDICTOR_MODULES)
MODEL_NAMES = ("auto", *PREDICTOR_NAMES)
