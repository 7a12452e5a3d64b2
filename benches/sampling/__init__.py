"""`make bench-sampling`: free energies of small peptides by our bias and its peers, against parallel tempering."""
