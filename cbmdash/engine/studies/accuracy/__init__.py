"""How well each model predicts units that it has not seen."""
