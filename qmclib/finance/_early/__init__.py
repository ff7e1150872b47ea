"""Early exercise: the classical estimators, a lattice, and bounds from a fitted rule."""
