"""Results to HTML, figures, LaTeX and CSV. No economics is computed here."""
