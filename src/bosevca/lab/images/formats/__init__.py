"""One module for each format. Each lists all that a file holds, and chooses nothing."""
