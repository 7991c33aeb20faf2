"""Where? The columns that name places, and the tree of regions."""
