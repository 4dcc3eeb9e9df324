"""The moment method on triangles, for copper of any outline (docs/outlines.md)."""
