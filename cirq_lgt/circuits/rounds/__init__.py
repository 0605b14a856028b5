"""Rounds that measure the stabilizers, and may correct what they find."""
