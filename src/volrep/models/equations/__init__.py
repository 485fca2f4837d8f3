"""The parts of a model: the mean, one variance family a file, and the distributions."""
