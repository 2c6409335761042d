"""The arithmetic that study files are written in. Text becomes a tree; it is never run as Python."""
