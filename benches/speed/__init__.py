"""`make bench`: times and memory, beside those of peers and of the last release."""
