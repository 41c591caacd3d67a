"""The water around plates that have a draft."""
