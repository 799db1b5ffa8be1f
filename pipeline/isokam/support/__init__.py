"""What knows nothing of metals: errors, notes, names, locks, threads and stages."""
