"""Problems, the plugin system, the solver loop and the colony kernel."""
