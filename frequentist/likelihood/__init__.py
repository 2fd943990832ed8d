"""The likelihood of a batch of data sets: its peak, and its contours."""
