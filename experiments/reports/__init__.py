"""Tables and pictures, written for the terminal, Markdown, LaTeX, CSV and HTML."""
