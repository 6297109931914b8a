"""What every layer shares: errors, diagnostics, validation, vocabulary, settings and the workspace."""
