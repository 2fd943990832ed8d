"""Problems and systems: which sides meet, and how they give R."""
