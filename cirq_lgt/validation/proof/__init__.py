"""Validation at any size, by checking the compiler's certificate."""
