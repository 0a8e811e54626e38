"""Reading and writing the study sheets."""
