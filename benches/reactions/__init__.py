"""Reactions from the one line, against experts' runs and exact answers. Units are nm, ps and kJ/mol."""
