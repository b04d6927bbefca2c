"""How methods are offered, found and looked up: the hooks, discovery and the registry."""
