"""The plan with the least mean cost on a step law, such as measured times."""
