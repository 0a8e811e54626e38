"""The declaration of the study's and the system's sheets."""
