"""The results store, and the runs read back from it."""
