# Written by source/build.py.
{type: assets, version: 1.0.0}
