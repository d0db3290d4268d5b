"""One run on several processes. docs/scaling.md has the design."""
