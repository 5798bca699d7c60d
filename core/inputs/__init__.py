"""Table schemas, aliases, units and validation."""
