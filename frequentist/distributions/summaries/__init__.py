"""A batch of samples reduced to what the likelihood needs."""
