"""The breath table: its schema, signals, metadata and flags, and the errors of the whole library."""
