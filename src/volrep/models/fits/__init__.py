"""What a model's ``fit`` returns: BaseFit, then Estimates, Fit, and its two special kinds."""
