"""Planning the runs of a comparison and making them, on this machine or a cluster."""
