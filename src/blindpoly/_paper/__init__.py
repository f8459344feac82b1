"""The paper's equations, under its names: V, D, Pascal, the cost, PNE and the scenario."""
