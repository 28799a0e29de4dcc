"""From runs to figures: summaries, ranks and tests of significance."""
