"""What a skeleton costs in native gates, and its translation into them."""
