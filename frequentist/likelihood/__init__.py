"""The likelihood of one or many data sets: its peak, its contours, and densities built on it."""
