"""Each beat's T end, measured on the last limb of its median beat."""
