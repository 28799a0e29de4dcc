"""The TSP's neighbours, each with the searches that know it."""
