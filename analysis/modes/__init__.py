"""The modes of a whole patch, built from the cut-offs of strips."""
