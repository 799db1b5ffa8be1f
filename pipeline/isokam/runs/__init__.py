"""The saved run: what it holds, how it is encoded, and how it reaches the disk safely."""
