"""Layouts for two and three dimensions that repeat one unit cell across the chip."""
