"""The `floor-field` crowd: walkers who hop between cells."""
