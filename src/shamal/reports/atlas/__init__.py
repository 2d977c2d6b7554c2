"""The folder that `shamal atlas` writes."""
