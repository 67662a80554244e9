"""A component that fails and is repaired over and over, with any distributions for both."""
