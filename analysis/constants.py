"""Physical constants, in SI units."""

import math

SPEED_OF_LIGHT = 299_792_458.0
VACUUM_PERMEABILITY = 1.25663706e-6
HZ_PER_WAVENUMBER = SPEED_OF_LIGHT / (2 * math.pi)
