"""The New York stand-in, built from public figures. docs/guide/stand-in.md gives their sources."""
