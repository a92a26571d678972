"""Finding inputs that meet a model's targets. General over the model language: no code per template."""
