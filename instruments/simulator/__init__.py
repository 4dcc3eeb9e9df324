"""An HP 8757D bench behind a Prologix controller, built from the instruments' documents."""
