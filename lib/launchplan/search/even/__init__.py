"""The best evenly spaced plan: one delay, repeated. A single wave is a delay of 0."""
