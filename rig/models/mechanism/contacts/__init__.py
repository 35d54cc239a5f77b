"""Balls that a preload presses on flats: the seats of a vee, a socket or a pad."""
