"""The report and the summary for notebooks."""
