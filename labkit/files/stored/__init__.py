"""What labkit stores: runs and calibrations."""
