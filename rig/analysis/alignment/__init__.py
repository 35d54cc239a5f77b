"""The unit's axes in the base's, from theodolites that sight a mirror cube on each.

In the order of the work: sightings (both faces), rounds (the ties), cubes (the axes), errors, and closures.
Angles are in radians. The room's z is up, Hz runs clockwise from its y, and V is the zenith angle.
"""
