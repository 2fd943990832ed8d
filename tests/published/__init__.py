"""The papers' simulation tables, run again. `python -m tests.published` does them all."""
