"""The science, free of I/O: pandas in, frozen typed results out."""
