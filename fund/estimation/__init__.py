"""Monte Carlo estimators, and their standard errors. `choice` says which serves whom."""
