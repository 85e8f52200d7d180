"""A second reading of the rules, applied to the result tables. It shares no code with the model."""
