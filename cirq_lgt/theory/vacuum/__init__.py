"""A shallow circuit for the ground state: its form, the search for its angles, and its quality."""
