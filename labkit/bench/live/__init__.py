"""A live page for trimming an antenna on the bench."""
