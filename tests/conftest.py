from hypothesis import settings

import rig.api.analyze
from support.refusals import following_refusals

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")

rig.api.analyze.analyze = following_refusals(rig.api.analyze.analyze)
