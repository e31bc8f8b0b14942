"""What users type and bring, checked once and converted to one time unit."""
