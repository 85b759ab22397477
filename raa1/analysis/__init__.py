"""What a problem or a run says: its assessment, what that costs, and diagnostics."""
