"""What a model's ``fit`` returns: BaseFit, then Estimates and Fit for GARCH-type models."""
