"""The plan with the least mean cost, for a smooth law."""
