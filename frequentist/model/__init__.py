"""The sampling model: families, samples, problems, and the engine that computes R."""
