"""The friction at which the preload no longer slides a body home, after Hale and Slocum (2001)."""

import math

import numpy as np

from rig.models.mechanism.contacts.elastic import Contacts
from rig.models.shared.linear_algebra import Array


def limiting_frictions(contacts: Contacts) -> Array:
    """For the path on which each contact is the last to close; infinite where no friction stops it.

    Where the contacts' friction differs, this is the limit on the greatest, with the others in proportion.
    """
    friction = contacts.friction
    proportions = friction / friction.max() if friction.any() else np.ones(len(contacts))
    return np.array([_limit(contacts, proportions, last) for last in range(len(contacts))])


def _limit(contacts: Contacts, proportions: Array, last: int) -> float:
    discs, forces = contacts.discs, contacts.forces
    slides = contacts.tangents @ -contacts.pose[:, last]
    speeds = discs.norms(slides)
    ways = slides / np.where(speeds > 1e-9, speeds, np.inf)[discs.owner]
    # With friction µ, the contacts' forces N are the frictionless ones plus µ · added · N.
    added = (discs.sums(ways[:, None] * contacts.borne(contacts.tangents)) * proportions[:, None]).T
    # The body stalls where the last contact is left with no force, which makes 1/µ an eigenvalue.
    others = np.arange(len(contacts)) != last
    stalled = (added - np.outer(forces / forces[last], added[last]))[np.ix_(others, others)]
    roots = np.linalg.eigvals(stalled)
    greatest = roots.real[np.abs(roots.imag) < 1e-9].max(initial=0)
    return float(1 / greatest) if greatest > 1e-3 else math.inf
