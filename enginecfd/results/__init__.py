"""What a run writes: its history, summary, fields and picture."""
