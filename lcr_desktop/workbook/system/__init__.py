"""Reading and writing the system sheets."""
