"""Settles each project year by itself, and works out what a closing makes due."""
