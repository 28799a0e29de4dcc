"""What components are, and how they are registered and found."""
