"""Recipes: named assemblies of components."""
