"""One module a kind of test. Each is found through the entry point `rig.studies`, and nothing here imports them."""
