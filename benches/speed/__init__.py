"""`make bench`: times and memory, beside those of peers and of the last release."""

# It makes the examples importable.
import sampling  # noqa: F401
