"""The posterior of R: without sampling, by independent draws, and by NUTS."""
