"""The colony: its trails, its parameters and the kernel that builds its tours."""
