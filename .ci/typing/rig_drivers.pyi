# The folder drivers/ installs as rig_drivers. mypy goes by folder names, so this joins the two.
from drivers import *  # noqa: F403
from drivers import finding as finding
from drivers import revisions as revisions
