"""Where the wires go: candidate coupling graphs, and their places on a device."""
