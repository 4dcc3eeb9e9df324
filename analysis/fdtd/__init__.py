"""An antenna as a time-domain solver needs it, and a trace from that solver's signals. openEMS does the stepping."""
