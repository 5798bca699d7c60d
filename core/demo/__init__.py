"""A schematic central Rome. Its places are roughly where they belong; all else is made up."""
