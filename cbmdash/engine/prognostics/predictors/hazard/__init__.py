"""The landmark hazard model: the risk of a recorded failure, from age and signals."""
