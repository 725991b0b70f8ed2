"""The strategy behind a solution: extracting it, its file, its viewer and walking it."""
