"""Laws: distributions with every parameter given, which the engine takes for each side."""
