"""Finding the QRS complexes, and the apex of each."""
