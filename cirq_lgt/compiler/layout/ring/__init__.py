"""The search for a loop or a path of qubits, with tails, on a chip with dead parts."""
