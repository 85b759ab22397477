"""What a problem or a run says: the recommendation, comparisons and diagnostics."""
