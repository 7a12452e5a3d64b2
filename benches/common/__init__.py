"""What both benchmarks use."""
