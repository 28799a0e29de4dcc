"""Problems: cities, their distances, and what is asked of a tour."""
