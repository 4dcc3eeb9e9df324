"""Physical constants, in SI units."""

import math

SPEED_OF_LIGHT = 299_792_458.0
VACUUM_PERMEABILITY = 1.25663706e-6
FREE_SPACE_IMPEDANCE = VACUUM_PERMEABILITY * SPEED_OF_LIGHT
HZ_PER_WAVENUMBER = SPEED_OF_LIGHT / (2 * math.pi)
REFERENCE_OHM = 50.0
MAD_TO_SIGMA = 1.4826  # a normal distribution's sigma over its median absolute deviation
