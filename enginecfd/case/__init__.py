"""The case file: its schema, units and loading."""
