"""The streams, which are sources that can also be asked directly, and running until precise."""
