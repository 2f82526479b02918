"""Settings: read, merged with the defaults, and checked before any work starts."""
