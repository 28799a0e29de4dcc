"""Controllers: each changes the parameters of a colony as it runs."""
