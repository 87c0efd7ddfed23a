"""From road lines to a network, its candidate stops and the drives along it."""
