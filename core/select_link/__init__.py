"""Select link analysis: the flows and the pairs of those who use some links, lines or lots."""
