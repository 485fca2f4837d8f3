"""The parts that combine into a model: the mean, one variance family a file, and the laws."""
