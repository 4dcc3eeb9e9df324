"""An HP 8757D bench behind a Prologix controller, and a NanoVNA, built from the instruments' documents."""
