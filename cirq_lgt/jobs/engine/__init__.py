"""A job's way to Quantum Engine and back."""
