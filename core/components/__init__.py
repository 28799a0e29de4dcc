"""The kinds of component, their options, the hooks and the registry."""
