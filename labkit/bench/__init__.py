"""The bench: opening, calibrating, checking and measuring, once, in campaigns or live."""
