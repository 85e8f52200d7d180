"""A plan tried once it is found: its reliability, its cost on what it has not seen, and its foresight."""
