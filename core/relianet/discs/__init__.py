"""Where a disc of a given radius would hurt a network most."""
