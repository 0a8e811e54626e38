"""The Outlook tab."""
