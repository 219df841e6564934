"""Files and services in, typed series out."""
