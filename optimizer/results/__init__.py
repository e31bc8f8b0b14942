"""What the public functions return. Attributes are the keys of the JSON output."""
