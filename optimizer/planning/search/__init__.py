"""The search for shifts."""
